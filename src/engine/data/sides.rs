//! Side runners, and their share of a run's time.
//!
//! A *side runner* is another way to a term's answer, which the workers take turns at. It starts from
//! the term, shares nothing with the workers, and ends as they would. So the clock decides only who has
//! the answer first. There are two: the prover and the fusing machine.
//!
//! One rule gives each its time. For every second of the workers, a runner gets 1/256 of a second
//! times its *lead*, but at least 1/64 of a second and at most eight seconds. Its lead is the time that
//! the workers would need to come as far as it has, divided by the time that they have run. So a term
//! that gains nothing loses under 2% to each runner, and a lead that comes to nothing costs little of
//! the time to close it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;

use super::config::Guard;
use crate::platform::Instant;

const LEAST_SHARE: f64 = 1.0 / 64.0;
const MOST_SHARE: f64 = 8.0;
/// A shorter run than this has not paid for any turn.
const FIRST_TURN: Duration = Duration::from_micros(100);
/// A turn ends after the slice that passes this, so that the worker can report its progress.
const LONGEST_TURN: Duration = Duration::from_millis(20);
/// Each turn starts with cold caches, so the next waits until the run is longer by one part in this many.
const PARTS_BETWEEN_TURNS: u32 = 8;

/// How far the workers have come.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    /// It saturates.
    pub(crate) steps: u64,
    pub(crate) steps_made: u64,
    pub(crate) nodes: u64,
    /// The run's time, less that of the side runners.
    pub(crate) time: Duration,
}

impl Progress {
    /// The lead at which a runner gets as much time as the workers.
    pub(crate) const LEAD_FOR_EQUAL_TIME: f64 = 256.0;

    /// The time that `runner` may have had by now.
    pub(crate) fn time_for(self, runner: &dyn SideRunner) -> Duration {
        let share = runner.lead(self) / Progress::LEAD_FOR_EQUAL_TIME;
        self.time.mul_f64(if share > LEAST_SHARE { share.min(MOST_SHARE) } else { LEAST_SHARE })
    }
}

/// How a slice of a side runner's work ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Turn {
    Paused,
    GaveUp,
    /// The runner holds the answer.
    Answered,
}

pub(crate) trait SideRunner: Send {
    /// About the time that the next slice takes.
    fn price(&self) -> Duration;

    /// How many times as long as they have run the workers would need to come as far.
    fn lead(&self, _workers: Progress) -> f64 {
        0.0
    }

    /// Does a slice of work. A long one looks at `guard`.
    fn run(&mut self, workers: Progress, guard: &Guard) -> Turn;
}

/// The side runners of one run.
pub(crate) struct Sides {
    start: Instant,
    /// The time of the next turn, in nanoseconds from the start. It is rarely written.
    due: AtomicU64,
    is_answered: AtomicBool,
    steps: AtomicU64,
    steps_made: AtomicU64,
    nodes: AtomicU64,
    turns: Mutex<Turns>,
}

struct Turns {
    /// Those that have not ended, each with the time that it has had.
    runners: Vec<(Arc<Mutex<dyn SideRunner>>, Duration)>,
    /// The time of all turns.
    time: Duration,
}

impl Sides {
    /// Starts the clock.
    pub(crate) fn new(runners: impl Iterator<Item = Arc<Mutex<dyn SideRunner>>>) -> Sides {
        let runners = runners.map(|runner| (runner, Duration::ZERO)).collect();
        Sides {
            start: Instant::now(),
            due: AtomicU64::new(FIRST_TURN.as_nanos() as u64),
            is_answered: false.into(),
            steps: 0.into(),
            steps_made: 0.into(),
            nodes: 0.into(),
            turns: Mutex::new(Turns { runners, time: Duration::ZERO }),
        }
    }

    pub(crate) fn is_answered(&self) -> bool {
        self.is_answered.load(Relaxed)
    }

    /// Adds to the workers' progress, and says whether a turn is due.
    pub(super) fn is_due(&self, more_steps: u64, more_made: u64, more_nodes: u64) -> bool {
        let due = self.due.load(Relaxed);
        let add = |steps: u64| Some(steps.saturating_add(more_steps));
        _ = self.steps.fetch_update(Relaxed, Relaxed, add);
        self.steps_made.fetch_add(more_made, Relaxed);
        self.nodes.fetch_add(more_nodes, Relaxed);
        due != u64::MAX && self.start.elapsed() >= Duration::from_nanos(due)
    }

    /// How far the workers have come. No turn may be under way.
    pub(crate) fn progress(&self) -> Progress {
        self.progress_less(self.turns.lock().time)
    }

    fn progress_less(&self, turns: Duration) -> Progress {
        let [steps, steps_made, nodes] =
            [&self.steps, &self.steps_made, &self.nodes].map(|count| count.load(Relaxed));
        Progress { steps, steps_made, nodes, time: self.start.elapsed().saturating_sub(turns) }
    }

    /// Gives each runner the time that it has to its credit, unless another thread is doing that.
    #[cold]
    pub(super) fn take_turn(&self, guard: &Guard) {
        let Some(mut turns) = self.turns.try_lock() else { return };
        self.due.store(u64::MAX, Relaxed);
        let (workers, began) = (self.progress_less(turns.time), self.start.elapsed());
        let (mut now, mut wait) = (began, workers.time / PARTS_BETWEEN_TURNS);
        turns.runners.retain_mut(|(runner, spent)| {
            let (runner, mut turn) = (&mut *runner.lock(), Turn::Paused);
            while turn == Turn::Paused && *spent + runner.price() <= workers.time_for(runner) {
                if now - began > LONGEST_TURN || guard.check().is_err() {
                    wait = Duration::ZERO;
                    break;
                }
                turn = runner.run(workers, guard);
                let before = std::mem::replace(&mut now, self.start.elapsed());
                *spent += now - before;
            }
            self.is_answered.fetch_or(turn == Turn::Answered, Relaxed);
            turn == Turn::Paused
        });
        turns.time += now - began;
        if !turns.runners.is_empty() && !self.is_answered() {
            self.due.store((now + wait).as_nanos() as u64, Relaxed);
        }
    }
}

impl fmt::Debug for Sides {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sides").field("is_answered", &self.is_answered).finish_non_exhaustive()
    }
}
