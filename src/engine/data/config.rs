//! The configuration of a run: its limits, its options, and what it runs on.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use super::memory::Budget;
use super::monitor::Monitor;
use super::outcome::Reason;
use super::policy::Policy;
use super::sides::Sides;
use super::threads::Threads;
use crate::platform::Instant;

#[derive(Clone, Debug, Default)]
pub(crate) struct Config {
    pub(crate) max_steps: Option<u64>,
    pub(crate) max_size: Option<u64>,
    pub(crate) depth: Option<u64>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) no_sharing: bool,
    pub(crate) no_proofs: bool,
    pub(crate) monitor: Option<Monitor>,
    pub(crate) eta: bool,
    /// Whether the steps, size and bits are wanted exactly even past `u64::MAX`.
    pub(crate) exact: bool,
    pub(crate) fusing: Fusing,
    pub(crate) threads: Threads,
    /// `None` stands for the budget that the whole process shares.
    pub(crate) memory: Option<Arc<Budget>>,
    pub(crate) policy: Policy,
    /// When the current term's timeout ends. It is `None` until [`Config::started`] sets it.
    pub(crate) deadline: Option<Instant>,
    /// The [side runners](super::sides) of the current run, which cancel the workers once one of them
    /// has the answer.
    pub(crate) sides: Option<Arc<Sides>>,
}

/// When the fusing machine runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Fusing {
    /// As a side runner, in turns with the workers.
    #[default]
    Beside,
    Never,
    /// Before the workers, with the policy that this seed chooses.
    #[cfg(any(test, fuzzing))]
    Forced(u64),
}

impl Config {
    pub(crate) fn budget(&self) -> &Arc<Budget> {
        self.memory.as_ref().unwrap_or_else(|| Budget::global())
    }

    /// A copy with its deadline set, so that every later attempt at the term ends at the same time.
    pub(crate) fn started(&self) -> Config {
        Config { deadline: self.deadline(), ..self.clone() }
    }

    fn deadline(&self) -> Option<Instant> {
        self.deadline.or_else(|| self.timeout.and_then(|time| Instant::now().checked_add(time)))
    }

    /// Whether there is a limit on steps or size. Those are *exact*: whether a term passes one does
    /// not depend on the computer or the schedule, so they are judged in leftmost order.
    pub(crate) fn has_exact(&self) -> bool {
        self.max_steps.is_some() || self.max_size.is_some()
    }

    #[inline]
    pub(crate) fn is_cancelled(&self) -> bool {
        self.monitor.as_ref().is_some_and(Monitor::is_cancelled)
    }
}

/// What is left of the limits on steps and size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    /// The steps left for each of the two terms of a comparison. Any other run uses only the first.
    pub(crate) steps: [i128; 2],
    pub(crate) size: u64,
}

impl Allowance {
    pub(crate) fn new(config: &Config) -> Allowance {
        let steps = config.max_steps.map_or(i128::MAX, i128::from);
        Allowance { steps: [steps; 2], size: config.max_size.unwrap_or(u64::MAX) }
    }

    pub(crate) fn less(self, steps: [i128; 2], size: u64) -> Allowance {
        let steps = [0, 1].map(|side| self.steps[side].saturating_sub(steps[side]));
        Allowance { steps, size: self.size.saturating_sub(size) }
    }

    pub(crate) fn min(self, other: Allowance) -> Allowance {
        let steps = [0, 1].map(|side| self.steps[side].min(other.steps[side]));
        Allowance { steps, size: self.size.min(other.size) }
    }

    /// The steps that lead to a node come before the node, so they are checked first.
    #[inline(always)]
    pub(crate) fn check(&self, steps: [i128; 2], size: u64) -> Result<(), Reason> {
        if steps[0] > self.steps[0] || steps[1] > self.steps[1] {
            Err(Reason::StepLimit)
        } else if size > self.size {
            Err(Reason::SizeLimit)
        } else {
            Ok(())
        }
    }
}

/// Checks what can end a run from outside its jobs: the deadline, a cancellation, or an answer that
/// was found elsewhere. Every loop that can run long calls [`Guard::check`] regularly.
#[derive(Debug)]
pub(crate) struct Guard {
    deadline: Option<Instant>,
    monitor: Option<Monitor>,
    sides: Option<Arc<Sides>>,
    over: AtomicBool,
}

impl Guard {
    /// Starts the clock, unless `config` has a deadline already.
    pub(crate) fn new(config: &Config) -> Guard {
        let (monitor, sides) = (config.monitor.clone(), config.sides.clone());
        Guard { deadline: config.deadline(), monitor, sides, over: AtomicBool::new(false) }
    }

    /// The run has its verdict, so whatever is still running is cancelled.
    pub(crate) fn end(&self) {
        self.over.store(true, Relaxed);
    }

    /// Takes note of the steps that a worker has counted and made since it last asked, and of its nodes.
    /// Says whether the side runners are due a turn.
    #[inline]
    pub(crate) fn is_due(&self, steps: u64, steps_made: u64, nodes: u64) -> bool {
        self.sides.as_deref().is_some_and(|sides| sides.is_due(steps, steps_made, nodes))
    }

    /// Runs the side runners until they have had their share of the time, which may take long. It
    /// returns at once if another worker is running them.
    pub(crate) fn take_turn(&self) {
        if let Some(sides) = &self.sides {
            sides.take_turn(self);
        }
    }

    /// Says why the run must end, if it must.
    pub(crate) fn check(&self) -> Result<(), Reason> {
        if self.over.load(Relaxed) || self.monitor.as_ref().is_some_and(Monitor::is_cancelled) {
            Err(Reason::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Reason::Timeout)
        } else if self.sides.as_deref().is_some_and(Sides::is_answered) {
            Err(Reason::Cancelled)
        } else {
            Ok(())
        }
    }
}
