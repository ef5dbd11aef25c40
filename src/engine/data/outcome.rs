//! What a run gives back.

use std::fmt;

use crate::prover::Proof;
use crate::term::Term;

/// The *figures* of a finished run: its steps, and the size and bits of its result. They depend only
/// on the term and the options, unlike its [`stats`](Measure::stats).
#[derive(Clone, Copy, Debug, Default)]
pub struct Measure {
    pub(crate) steps: u64,
    pub(crate) saturated: bool,
    pub(crate) size: u64,
    pub(crate) size_saturated: bool,
    pub(crate) bits: Option<u64>,
    pub(crate) bits_saturated: bool,
    pub(crate) partial: bool,
    pub(crate) stats: Stats,
}

impl Measure {
    /// The number of leftmost-outermost β-steps, or `u64::MAX` if it is larger.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Whether the number of steps is larger than `u64::MAX`.
    pub fn steps_saturated(&self) -> bool {
        self.saturated
    }

    /// The number of variables, abstractions and applications in the result, or `u64::MAX` if it is
    /// larger.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Whether the size is larger than `u64::MAX`.
    pub fn size_saturated(&self) -> bool {
        self.size_saturated
    }

    /// The result's length in binary lambda calculus, if it is closed and has no holes, or
    /// `u64::MAX` if that is larger.
    pub fn bits(&self) -> Option<u64> {
        self.bits
    }

    /// Whether the length in bits is larger than `u64::MAX`.
    pub fn bits_saturated(&self) -> bool {
        self.bits_saturated
    }

    /// Whether the result has holes, as [`Normalizer::depth`](crate::Normalizer::depth) leaves.
    pub fn is_partial(&self) -> bool {
        self.partial
    }

    /// How the run went.
    pub fn stats(&self) -> Stats {
        self.stats
    }
}

/// How a run went. These figures depend on the threads, the schedule and the release.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The steps really made, as opposed to counted from a shared result.
    pub steps_made: u64,
    /// How often one worker took jobs from another.
    pub steals: u64,
    /// How often the store, or one worker's part of it, was compacted to reclaim memory.
    pub compactions: u64,
    /// How often a worker used a costly result of another.
    pub results_shared: u64,
    /// Of the steps made, those on entries that an idle worker evaluated ahead of need.
    pub steps_ahead: u64,
    /// Of those, the steps on entries that were then needed. The rest were wasted.
    pub steps_ahead_used: u64,
    /// The tier that ended the run. In a sum, it is that of the last run added.
    pub answered_by: Option<AnsweredBy>,
}

/// One of the ways in which the engine answers a term. All give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AnsweredBy {
    /// A few steps of substitution on a tiny term.
    Substitution,
    /// A short run on the calling thread.
    SmallMachine,
    /// The EXAM, on any number of threads.
    Workers,
    /// The machine that takes repetition in logarithmic time.
    FusingMachine,
    /// A [`Proof`] that there is no normal form.
    Prover,
}

impl AnsweredBy {
    /// Its name in a report, such as `small-machine`.
    pub fn as_str(self) -> &'static str {
        match self {
            AnsweredBy::Substitution => "substitution",
            AnsweredBy::SmallMachine => "small-machine",
            AnsweredBy::Workers => "workers",
            AnsweredBy::FusingMachine => "fusing-machine",
            AnsweredBy::Prover => "prover",
        }
    }
}

impl std::ops::AddAssign for Stats {
    fn add_assign(&mut self, other: Stats) {
        self.steps_made += other.steps_made;
        self.steals += other.steals;
        self.compactions += other.compactions;
        self.results_shared += other.results_shared;
        self.steps_ahead += other.steps_ahead;
        self.steps_ahead_used = self.steps_ahead_used.saturating_add(other.steps_ahead_used);
        self.answered_by = other.answered_by.or(self.answered_by);
    }
}

/// A normal form, with the figures of its [`Measure`].
#[derive(Clone, Debug)]
pub struct Normalized {
    pub(crate) term: Term,
    pub(crate) measure: Measure,
}

impl Normalized {
    /// The normal form.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// The normal form, by value.
    pub fn into_term(self) -> Term {
        self.term
    }
}

impl std::ops::Deref for Normalized {
    type Target = Measure;

    fn deref(&self) -> &Measure {
        &self.measure
    }
}

/// Why a run ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// The term was proved to have no normal form.
    Diverges,
    /// Leftmost reduction takes more steps than allowed.
    StepLimit,
    /// The result has more nodes than allowed.
    SizeLimit,
    /// The run needed more memory than allowed, or than the engine can address.
    MemoryLimit,
    /// The run took longer than allowed.
    Timeout,
    /// [`Monitor::cancel`](crate::Monitor::cancel) was called.
    Cancelled,
    /// The engine failed a check of its own. That is a fault in this library, not in the term.
    Internal,
}

impl Reason {
    /// Whether this is the limit on steps or on size, which are judged in leftmost order.
    pub(crate) fn is_exact_limit(self) -> bool {
        matches!(self, Reason::StepLimit | Reason::SizeLimit)
    }

    /// The status in a record, such as `step-limit`.
    pub fn as_str(self) -> &'static str {
        match self {
            Reason::Diverges => "diverges",
            Reason::StepLimit => "step-limit",
            Reason::SizeLimit => "size-limit",
            Reason::MemoryLimit => "memory-limit",
            Reason::Timeout => "timeout",
            Reason::Cancelled => "cancelled",
            Reason::Internal => "internal-error",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Reason::Diverges => "the term has no normal form",
            Reason::StepLimit => "the step limit was reached",
            Reason::SizeLimit => "the size limit was reached",
            Reason::MemoryLimit => "the memory limit was reached",
            Reason::Timeout => "the time ran out",
            Reason::Cancelled => "the run was cancelled",
            Reason::Internal => "the engine met an internal error",
        })
    }
}

/// A run that ended without an answer.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{reason}")]
pub struct Stopped {
    pub(crate) reason: Reason,
    pub(crate) proof: Option<Proof>,
    pub(crate) approximant: Term,
    pub(crate) stats: Stats,
}

impl Stopped {
    /// Why it ended.
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// How the term was proved to have no normal form. [`Reason::Diverges`] always has a proof.
    ///
    /// A step or size limit may have one too. Such a run goes on to the limit, for the sake of its
    /// approximant, and a proof then says that no larger limit would be enough.
    ///
    /// ```
    /// use diamond_machine::{Normalizer, Proof, Reason};
    ///
    /// let y = r"\f.(\x.f (x x)) (\x.f (x x))".parse()?;
    /// let stopped = Normalizer::new().normalize(&y).unwrap_err();
    /// assert_eq!((stopped.reason(), stopped.proof()), (Reason::Diverges, Some(Proof::NeedsItself)));
    /// let stopped = Normalizer::new().max_size(1_000).normalize(&y).unwrap_err();
    /// assert_eq!((stopped.reason(), stopped.proof()), (Reason::SizeLimit, Some(Proof::NeedsItself)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn proof(&self) -> Option<Proof> {
        self.proof
    }

    /// The leftmost part of the normal form that was reached, up to about a million nodes, with
    /// holes for the rest.
    pub fn approximant(&self) -> &Term {
        &self.approximant
    }

    /// How the run went.
    pub fn stats(&self) -> Stats {
        self.stats
    }
}

/// Whether two terms have the same normal form.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(crate) difference: Option<Difference>,
    pub(crate) partial: bool,
    pub(crate) stats: Stats,
}

impl Comparison {
    /// Whether the normal forms are α-equivalent.
    pub fn is_equal(&self) -> bool {
        self.difference.is_none()
    }

    /// Whether parts were left out of the comparison, as
    /// [`Normalizer::depth`](crate::Normalizer::depth) leaves them.
    pub fn is_partial(&self) -> bool {
        self.partial
    }

    /// The leftmost place where they differ.
    pub fn difference(&self) -> Option<&Difference> {
        self.difference.as_ref()
    }

    /// How the run went.
    pub fn stats(&self) -> Stats {
        self.stats
    }
}

/// The leftmost place where two normal forms differ.
#[derive(Clone, Debug)]
pub struct Difference {
    pub(crate) position: u64,
    pub(crate) approximants: Option<(Term, Term)>,
    /// Whether one side has an abstraction there, which η might remove.
    pub(crate) is_at_binder: bool,
}

impl Difference {
    /// How many nodes, in prefix order, come before the two subterms that differ, or `u64::MAX` if
    /// there are more.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Both normal forms up to and including the binder or head variable where they differ, with
    /// holes for the rest. `None` if that is more than about a million nodes in.
    pub fn approximants(&self) -> Option<(&Term, &Term)> {
        self.approximants.as_ref().map(|(left, right)| (left, right))
    }
}

/// The parallelism in a term, in the engine's units of work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Profile {
    /// The work of all jobs, and of the compactions of the store.
    pub work: u64,
    /// The time that the work takes on as many cores as it can use.
    ///
    /// Two estimates are made: the longest chain of jobs, each made by the one before, and a
    /// simulated run on up to 128 workers, which also evaluate ahead of need. The span is the lesser,
    /// plus the part of the compactions that cannot be spread over workers.
    pub span: u64,
}
