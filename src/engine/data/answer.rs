//! What a caller asks of a run, and all that it can get.

use num_bigint::BigUint;

use super::outcome::{Measure, Normalized};
use super::shared::Shared;
use crate::term::Term;

/// What [`Normalizer::answer`](crate::Normalizer::answer) keeps of a normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// Only its figures.
    Nothing,
    /// Its tree.
    Term,
    /// Its graph, with each repeated subterm stored once.
    Graph,
    /// Its number if it is a Church numeral, of any size, and otherwise its tree.
    Number,
    /// As [`Keep::Number`], and a numeral's tree too, unless that is larger than the limit on memory.
    NumberAndTerm,
}

/// What a run is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Normalize(Keep),
    /// Comparing two terms. The run is given them as one: a hole applied to both.
    Compare,
    /// Measuring the work and the longest chain of jobs. Only the workers have this goal.
    Profile,
}

impl Goal {
    /// Whether the workers must keep the whole tree for it.
    pub(crate) fn keeps_tree(self) -> bool {
        matches!(self, Goal::Normalize(keep) if keep != Keep::Nothing)
    }
}

/// A normal form's figures in full, however large they are.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Exact {
    pub(crate) steps: BigUint,
    pub(crate) size: BigUint,
    pub(crate) bits: Option<BigUint>,
}

impl Exact {
    /// The figures of `measure`, unless one of them has saturated.
    pub fn of(measure: &Measure) -> Option<Exact> {
        let (steps, size) = (measure.steps.into(), measure.size.into());
        (!measure.has_saturated()).then(|| Exact {
            steps,
            size,
            bits: measure.bits.map(Into::into),
        })
    }

    /// The number of leftmost-outermost β-steps.
    pub fn steps(&self) -> &BigUint {
        &self.steps
    }

    /// The number of variables, abstractions and applications in the result.
    pub fn size(&self) -> &BigUint {
        &self.size
    }

    /// The result's length in binary lambda calculus, if it is closed and has no holes.
    pub fn bits(&self) -> Option<&BigUint> {
        self.bits.as_ref()
    }
}

impl Measure {
    pub(crate) fn has_saturated(&self) -> bool {
        self.saturated || self.size_saturated || self.bits_saturated
    }
}

/// What was [kept](Keep) of a normal form, with the figures of its [`Measure`].
#[derive(Clone)]
pub struct Answer {
    pub(crate) measure: Measure,
    pub(crate) exact: Option<Exact>,
    pub(crate) number: Option<BigUint>,
    pub(crate) term: Option<Term>,
    pub(crate) shared: Option<Shared>,
}

impl Answer {
    /// The figures in full, if [`Normalizer::exact`](crate::Normalizer::exact) asked for them.
    pub fn exact(&self) -> Option<&Exact> {
        self.exact.as_ref()
    }

    /// The number that the normal form stands for, if that was asked for and it is a numeral.
    pub fn number(&self) -> Option<&BigUint> {
        self.number.as_ref()
    }

    /// The tree, if it was kept.
    pub fn term(&self) -> Option<&Term> {
        self.term.as_ref()
    }

    /// The tree with its figures, if the tree was kept.
    pub fn normalized(&self) -> Option<Normalized> {
        self.term.clone().map(|term| Normalized { term, measure: self.measure })
    }

    /// The graph, if it was kept.
    pub fn shared(&self) -> Option<&Shared> {
        self.shared.as_ref()
    }
}

impl std::ops::Deref for Answer {
    type Target = Measure;

    fn deref(&self) -> &Measure {
        &self.measure
    }
}

impl std::fmt::Debug for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Answer { measure, exact, number, .. } = self;
        let mut fields = f.debug_struct("Answer");
        fields.field("measure", measure).field("exact", exact).field("number", number);
        fields.finish_non_exhaustive()
    }
}
