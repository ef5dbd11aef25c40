//! Places in a grammar's tree, and the first place at which a limit is passed.
//!
//! The EXAM writes a normal form one *piece* at a time: a binder, or a head with the applications
//! above it. The steps that lead to a piece come before it, and limits are judged after each.

use super::{Grammar, PARAMETER};
use crate::engine::data::Reason;
use crate::engine::fuse::fuel::{Fuel, Pause};
use crate::engine::fuse::shapes::{
    APPLIED, Form, HAS_CUT, HAS_HOLE, HAS_PENDING, Leaf, Part, REPEATED, ShapeId, View,
};

/// A stretch of a tree in prefix order. Its figures saturate.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    steps: u128,
    /// The nodes up to the end of its last whole piece, or `None` if it has no whole piece.
    whole: Option<u128>,
    /// The applications after those, whose head is still to come.
    applications: u128,
    pub(super) has_holes: bool,
}

impl Span {
    pub(super) const APP: Span = Span { steps: 0, whole: None, applications: 1, has_holes: false };
    pub(super) const LAM: Span =
        Span { steps: 0, whole: Some(1), applications: 0, has_holes: false };

    fn of_steps(steps: u128) -> Span {
        Span { steps, ..Span::default() }
    }

    /// The nodes before the piece that this ends in.
    pub(super) fn position(self) -> u128 {
        self.whole.unwrap_or(0)
    }

    fn size(self) -> u128 {
        self.position().saturating_add(self.applications)
    }

    pub(super) fn then(self, next: Span) -> Span {
        let steps = self.steps.saturating_add(next.steps);
        let has_holes = self.has_holes || next.has_holes;
        match next.whole {
            Some(whole) => {
                Span { steps, whole: Some(self.size().saturating_add(whole)), has_holes, ..next }
            }
            None => {
                let applications = self.applications.saturating_add(next.applications);
                Span { steps, applications, ..self }
            }
        }
    }
}

/// What a function's body has on the way to the first occurrence of its parameter.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Context {
    pub(super) before: Span,
    /// The nodes above that occurrence, and the binders among them. Both saturate.
    pub(super) path: u64,
    pub(super) binders: u32,
}

/// Where a run through the tree would end early.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine::fuse) struct Stop {
    /// The limit that is passed, or `None` if the tree has not been normalized any further.
    pub(in crate::engine::fuse) limit: Option<Reason>,
    /// The nodes before the piece that it ends at.
    pub(in crate::engine::fuse) position: u128,
}

impl Grammar {
    /// The whole tree of a shape.
    pub(super) fn span(&self, id: ShapeId) -> Span {
        let has_holes = self.shapes[id].leaves & (HAS_HOLE | HAS_CUT) != 0;
        Span { steps: self.steps(id), whole: Some(self.size(id)), applications: 0, has_holes }
    }

    pub(super) fn context(&self, function: ShapeId) -> Context {
        *self.contexts.get(&function).expect("each function that is called has one")
    }

    /// Whether a function's parameter occurs just once.
    pub(super) fn is_linear(&self, function: ShapeId) -> bool {
        self.shapes.parameter(function) & REPEATED == 0
    }

    /// Whether a function's parameter occurs just once, and is not applied there.
    pub(super) fn is_passive(&self, function: ShapeId) -> bool {
        self.shapes.parameter(function) & (REPEATED | APPLIED) == 0
    }

    /// Works out the context of `function`. Those of the functions that it calls must be known.
    pub(super) fn find_context(
        &self,
        function: ShapeId,
        fuel: &mut Fuel,
    ) -> Result<Context, Pause> {
        let mut part = self.shapes.enter(&Part::of(function, &self.shapes), PARAMETER);
        let mut total = Context::default();
        loop {
            fuel.spend(1)?;
            let node = |before, binders| Context { before, path: 1, binders };
            let step;
            (step, part) = match self.shapes.view(&part, 0) {
                View::Variable(_) | View::Leaf(_) => return Ok(total),
                View::Tick(body, steps) => {
                    let before = Span::of_steps(self.shapes.counts.value(steps));
                    (Context { before, ..Context::default() }, body)
                }
                View::Lam(_, body) => (node(Span::LAM, 1), body),
                View::App(left, _) if left.has(PARAMETER) => (node(Span::APP, 0), left),
                View::App(left, right) => (node(Span::APP.then(self.span(left.shape)), 0), right),
                View::Call(inner, argument) => (self.context(inner.shape), argument),
            };
            total = Context {
                before: total.before.then(step.before),
                path: total.path.saturating_add(step.path),
                binders: total.binders.saturating_add(step.binders),
            };
        }
    }

    /// The first piece that passes a limit or is pending, if there is one.
    pub(in crate::engine::fuse) fn first_stop(
        &mut self,
        max_steps: Option<u64>,
        max_size: Option<u64>,
        fuel: &mut Fuel,
    ) -> Result<Option<Stop>, Pause> {
        let [max_steps, max_size] =
            [max_steps, max_size].map(|max| max.map_or(u128::MAX, u128::from));
        let is_within = |span: Span| span.steps <= max_steps && span.position() <= max_size;
        let gets_past = |grammar: &Grammar, start: Span, id: ShapeId| {
            grammar.shapes[id].leaves & HAS_PENDING == 0 && is_within(start.then(grammar.span(id)))
        };
        let (mut behind, mut id) = (Span::default(), self.root);
        if gets_past(self, behind, id) {
            return Ok(None);
        }
        // The stop is always inside `id`, which comes right after `behind`.
        let limit = loop {
            fuel.spend(1)?;
            (behind, id) = match self.shapes[id].form {
                _ if behind.steps > max_steps => break Some(Reason::StepLimit),
                Form::Leaf(Leaf::Pending) => break None,
                Form::Lam(_, body, _) if is_within(behind.then(Span::LAM)) => {
                    (behind.then(Span::LAM), body)
                }
                Form::Variable | Form::Leaf(_) | Form::Lam(..) => break Some(Reason::SizeLimit),
                Form::Tick(body, steps) => {
                    (behind.then(Span::of_steps(self.shapes.counts.value(steps))), body)
                }
                Form::App(function, argument) => match behind.then(Span::APP) {
                    inside if gets_past(self, inside, function) => {
                        (inside.then(self.span(function)), argument)
                    }
                    inside => (inside, function),
                },
                Form::Call(function, argument) => {
                    match behind.then(self.context(function).before) {
                        inside if is_within(inside) && !gets_past(self, inside, argument) => {
                            (inside, argument)
                        }
                        _ => (behind, self.contract(&Part::of(id, &self.shapes), fuel)?.shape),
                    }
                }
            };
        };
        Ok(Some(Stop { limit, position: behind.position() }))
    }
}
