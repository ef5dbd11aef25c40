//! Which mechanisms a run uses, and when. No policy changes a result.
//!
//! A caller always gets the default. Tests and profiles make others.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub(crate) struct Policy {
    pub(crate) first: Tier,
    pub(crate) closures: Closures,
    pub(crate) native: MachineCode,
    /// Each worker keeps up to this many tasks, as if others were idle, and runs them in turns. On
    /// one thread that is a parallel run with a fixed schedule.
    pub(crate) turns: Option<usize>,
    /// With `turns`, tasks change at every checkpoint, and are timed as if each had a core.
    pub(crate) simulates: bool,
    /// Runs as many workers as threads, even on fewer cores.
    pub(crate) ignores_cores: bool,
    pub(crate) overrides: Option<Arc<dyn Overrides>>,
}

/// Lets a test overrule the engine, whose own choice is `usual`. `clock` is the worker's work.
pub(crate) trait Overrides: Debug + Send + Sync + RefUnwindSafe {
    fn decides(&self, choice: Choice, usual: bool, clock: u64) -> bool;

    fn amount(&self, _: Amount, usual: u64, _clock: u64) -> u64 {
        usual
    }
}

/// Something that a worker may do or leave, with the same result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    Compact,
    CompactFully,
    ResolveProjections,
    GiveJobs,
    OfferGuesses,
    /// Stop working ahead of need, for a job that has no worker.
    GiveWay,
    /// Let the oldest task in the worker's deque run in place of this one.
    TakeTurn,
    Burst,
}

/// A number that changes only how time is spent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Amount {
    /// The fuel between two checkpoints.
    Slice,
    /// The cells of a list that are unrolled at a time.
    Stride,
    BurstNodes,
    BurstFuel,
    /// The work that one task may do ahead of need, and the least that gets a mark of its own.
    GuessBudget,
    MarkedWork,
}

impl Policy {
    #[inline]
    pub(crate) fn decides(&self, choice: Choice, usual: bool, clock: u64) -> bool {
        let usual = match choice {
            Choice::TakeTurn => usual || self.turns.is_some(),
            Choice::GiveWay => usual && self.turns.is_none(),
            _ => usual,
        };
        self.overrides.as_ref().map_or(usual, |other| other.decides(choice, usual, clock))
    }

    #[inline]
    pub(crate) fn amount(&self, amount: Amount, usual: u64, clock: u64) -> u64 {
        self.overrides.as_ref().map_or(usual, |other| other.amount(amount, usual, clock))
    }
}

/// How the variables of a closure are kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Closures {
    /// Each closure holds just the entries it uses.
    #[default]
    Flat,
    /// The same, but even a tiny term is read in parts and compiled a few blocks at a time.
    #[cfg_attr(not(any(test, fuzzing)), allow(dead_code))]
    Piecemeal,
    /// The same, but even a huge term gets no stubs.
    #[cfg_attr(not(test), allow(dead_code))]
    Whole,
    /// Each closure points to a chain of all the entries in scope.
    Linked,
}

/// The ways to normalize a term, in the order in which they are tried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(any(test, fuzzing)), allow(dead_code))]
pub(crate) enum Tier {
    #[default]
    Substitution,
    SmallMachine,
    Workers,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(any(test, fuzzing)), allow(dead_code))]
pub(crate) enum MachineCode {
    Never,
    #[default]
    WhenWarm,
    AtOnce,
}
