//! Whether a grammar's tree has some form, found without going through the tree.

use super::Grammar;
use super::figures::operands;
use crate::engine::fuse::shapes::{Form, ShapeId, UNUSED};

impl Grammar {
    /// Whether the tree has no η-redex.
    pub(crate) fn is_eta_normal(&self) -> bool {
        let shapes = &self.shapes;
        // For each shape that is an application to a variable, the place of that variable.
        let mut last_arguments = Vec::<Option<u32>>::with_capacity(shapes.len());
        let mut has_redex = Vec::with_capacity(shapes.len());
        for id in (0..=self.root.0).map(ShapeId) {
            let last = |part: ShapeId| last_arguments[part.0 as usize];
            let if_variable = |argument| {
                (shapes.bare(argument).0 == ShapeId::VARIABLE).then(|| shapes.places(id)[0])
            };
            let is_redex = matches!(shapes[id].form,
                Form::Lam(_, body, place) if last(body) == Some(place) && self.is_linear(id));
            let inherits = operands(shapes, id).into_iter().flatten().any(|at| has_redex[at]);
            has_redex.push(is_redex || inherits);
            last_arguments.push(match shapes[id].form {
                Form::Variable | Form::Leaf(_) | Form::Lam(..) => None,
                Form::Tick(body, _) => last(body),
                Form::App(_, argument) => if_variable(argument),
                Form::Call(function, argument) => match shapes.body(function) {
                    (body, place) if last(body) == Some(place) => if_variable(argument),
                    (body, place) => last(body).map(|at| at - u32::from(at > place)),
                },
            });
        }
        !has_redex[self.root.0 as usize]
    }

    /// Whether the tree is a Church numeral. The numeral n has 2n + 3 nodes, so the size then gives
    /// its number.
    pub(crate) fn is_numeral(&self) -> bool {
        let shapes = &self.shapes;
        // A chain is `a (b (… z))`, where all are variables. If a function's body is a chain, and its
        // parameter occurs once and is not applied, then the parameter is that `z`.
        let ends_chain = |function| shapes.body(function).1 != UNUSED && self.is_passive(function);
        let mut is_chain = Vec::with_capacity(shapes.len());
        for id in 0..=self.root.0 {
            let chain = |part: ShapeId| is_chain[part.0 as usize];
            is_chain.push(match shapes[ShapeId(id)].form {
                Form::Variable => true,
                Form::Leaf(_) | Form::Lam(..) => false,
                Form::Tick(body, _) => chain(body),
                Form::App(function, rest) => {
                    shapes.bare(function).0 == ShapeId::VARIABLE && chain(rest)
                }
                Form::Call(function, rest) => {
                    ends_chain(function) && chain(shapes.body(function).0) && chain(rest)
                }
            });
        }
        let Form::Lam(_, inner, _) = shapes[shapes.bare(self.root).0].form else { return false };
        let inner = shapes.bare(inner).0;
        matches!(shapes[inner].form, Form::Lam(_, body, _) if is_chain[body.0 as usize] && ends_chain(inner))
    }
}
