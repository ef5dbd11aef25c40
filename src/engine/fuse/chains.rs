//! Folds chains in normal forms: `u (v t)` becomes a call of `\z.u (v z)`, if `u` and `v` have the same
//! free variables, and `t` has another one but is not just a variable.
//!
//! While a chain grows, two equal neighbouring links become one, as carries do in a binary counter. Once
//! it has ended, it is joined into one call. So a function that adds a link to a chain, as those in `succ` and `pred` do,
//! keeps a small normal form however often it is composed. A function that is nothing but a chain is
//! left in pieces: it is never contracted, and joining would add functions to each copy of a grammar.

use super::counts::Count;
use super::heap::NONE;
use super::machine::Machine;
use super::shapes::{Form, Part, ShapeId, Variables, View, sorted};
use crate::engine::data::Reason;
use crate::term::Name;

/// An application or a call of `function` to `rest`, under a tick.
struct Link {
    steps: Count,
    function: Part,
    is_call: bool,
    rest: Part,
}

impl Machine {
    /// Applies or calls `outer`.
    pub(super) fn extend_chain(
        &mut self,
        is_call: bool,
        outer: Part,
        rest: Part,
    ) -> Result<Part, Reason> {
        let rest =
            if self.next_link(&outer, &rest).is_some() { rest } else { self.end_chain(rest)? };
        self.join_links(Link { function: outer, is_call, rest, steps: Count::ZERO }, false)
    }

    /// Ends the chain that the body of an abstraction starts with, unless that is all of the body.
    pub(super) fn end_body(&mut self, body: Part) -> Result<Part, Reason> {
        let Some(Link { function, mut rest, .. }) = self.link(&body) else { return Ok(body) };
        while let Some(next) =
            self.link(&rest).filter(|next| self.are_akin(&function, &next.function))
        {
            rest = next.rest;
        }
        if rest.shape == ShapeId::VARIABLE { Ok(body) } else { self.end_chain(body) }
    }

    /// Joins all the links that `part` starts with.
    fn end_chain(&mut self, part: Part) -> Result<Part, Reason> {
        match self.link(&part) {
            Some(link) if self.next_link(&link.function, &link.rest).is_some() => {
                self.join_links(link, true)
            }
            _ => Ok(part),
        }
    }

    fn link(&self, part: &Part) -> Option<Link> {
        let (shape, steps) = self.shapes.bare(part.shape);
        let is_call = match self.shapes[shape].form {
            Form::App(..) => false,
            Form::Call(..) => true,
            _ => return None,
        };
        let bare = Part { shape, variables: Variables::from_slice(&part.variables) };
        let (View::App(function, rest) | View::Call(function, rest)) =
            self.shapes.view(&bare, NONE)
        else {
            return None;
        };
        Some(Link { steps, function, is_call, rest })
    }

    /// Whether two functions have the same free variables.
    fn are_akin(&self, first: &Part, second: &Part) -> bool {
        self.shapes[first.shape].leaves == self.shapes[second.shape].leaves
            && (first.variables == second.variables
                || sorted(&first.variables) == sorted(&second.variables))
    }

    /// Whether `rest` has a free variable that `function` lacks. If not, it may be a part of that
    /// function, as in `f t t`, and joining links would make copies of what was shared.
    fn has_more_variables(&self, rest: &Part, function: &Part) -> bool {
        let known = sorted(&function.variables);
        self.shapes[rest.shape].leaves & !self.shapes[function.shape].leaves != 0
            || rest.variables.iter().any(|variable| known.binary_search(variable).is_err())
    }

    /// The link that `part` starts with, if that can be joined to `outer`.
    fn next_link(&self, outer: &Part, part: &Part) -> Option<Link> {
        let link = self.link(part)?;
        let is_joined = link.rest.shape != ShapeId::VARIABLE
            && self.are_akin(outer, &link.function)
            && self.has_more_variables(&link.rest, outer);
        is_joined.then_some(link)
    }

    /// Joins each next link to `outer`, for as long as it is equal to that or it `joins_all`.
    fn join_links(&mut self, mut outer: Link, joins_all: bool) -> Result<Part, Reason> {
        while let Some(inner) = self.next_link(&outer.function, &outer.rest)
            && (joins_all || inner.function == outer.function)
        {
            let body = self.shapes.join(inner.is_call, inner.function, &Part::variable(NONE))?;
            let body = self.shapes.tick(body, inner.steps)?;
            let body = self.shapes.join(outer.is_call, outer.function, &body)?;
            let function = self.shapes.lam(Name::NONE, NONE, body)?;
            self.shapes.mark_normal(function.shape);
            outer = Link { function, is_call: true, rest: inner.rest, ..outer };
            self.work += 4;
        }
        let part = self.shapes.join(outer.is_call, outer.function, &outer.rest)?;
        self.shapes.tick(part, outer.steps)
    }
}
