//! A worker with a task in hand.

use std::sync::atomic::Ordering::Relaxed;

use crate::engine::data::{Amount, Choice, Goal, Reason, Stats};
use crate::engine::machine::store::Effort;
use crate::engine::parallel::approximant::{Interruption, Retry};
use crate::engine::parallel::context::{Context, Local};
use crate::engine::parallel::policy::WORK_PER_NANOSECOND;
use crate::engine::parallel::pool::Deque;
use crate::engine::parallel::task::{Progress, Task};

pub(crate) struct Worker<'a> {
    pub(super) context: &'a Context,
    pub(super) deque: &'a Deque<Task>,
    pub(super) local: &'a mut Local,
    pub(super) task: Box<Progress>,
    /// The worker's clock and its compactions, when they were last added to the run's figures.
    pub(super) reported: (u64, Effort),
    /// Its clock and the words that it had made old, when it last noted what the task has gained.
    pub(super) noted: (u64, u64),
    /// The [time](Worker::time) up to which it has added to the credit.
    pub(super) earned_at: u64,
    pub(super) stats: Stats,
}

/// Why a worker stops evaluating before it has a piece of output.
pub(super) enum Pause {
    End(Interruption),
    Retry(Retry),
    /// Another task has claimed the active term.
    Wait,
    /// Another task in the worker's deque should have a turn.
    Turn,
    /// Output cannot be made before its turn, in the fuel given.
    OutOfTurn,
    /// Nothing reaches the guess any more.
    Unwanted,
    /// The task has done as much ahead of need as it may.
    Spent,
    /// The task works ahead of need, and a job has no worker.
    GiveWay,
}

impl From<Reason> for Pause {
    fn from(reason: Reason) -> Pause {
        Pause::End(reason.into())
    }
}

impl From<Retry> for Pause {
    fn from(retry: Retry) -> Pause {
        Pause::Retry(retry)
    }
}

impl Worker<'_> {
    #[inline(always)]
    pub(super) fn steps(&self) -> [i128; 2] {
        self.task.steps(self.local.mam.counter())
    }

    pub(super) fn steps_made(&self) -> i64 {
        self.local.mam.counter().made + self.task.sides.other.made
    }

    /// The work that this worker has done.
    #[inline(always)]
    pub(super) fn clock(&self) -> u64 {
        self.local.mam.work()
    }

    /// The time since the run began, in units of work. It is the worker's work under a fixed schedule,
    /// and until a task has been offered, so that whether a term starts threads is not up to chance.
    pub(super) fn time(&self) -> u64 {
        let Context { config, has_shared, start, .. } = self.context;
        if config.policy.turns.is_some() || !has_shared.load(Relaxed) {
            return self.clock();
        }
        start.elapsed().as_nanos() as u64 * WORK_PER_NANOSECOND
    }

    #[inline(always)]
    pub(super) fn decides(&self, choice: Choice, usual: bool) -> bool {
        self.context.config.policy.decides(choice, usual, self.clock())
    }

    #[inline(always)]
    pub(super) fn amount(&self, amount: Amount, usual: u64) -> u64 {
        self.context.config.policy.amount(amount, usual, self.clock())
    }

    /// Runs `compact`, and also returns the words that its partial compactions went through before
    /// they were due. Had the nursery been full, that would have been no extra work.
    pub(super) fn measured<R>(
        &mut self,
        compact: impl FnOnce(&mut Self) -> Result<R, Reason>,
    ) -> Result<(R, u64), Reason> {
        let (before, earliness) = (self.local.mam.effort().partial, self.local.mam.earliness());
        let result = compact(self)?;
        Ok((result, ((self.local.mam.effort().partial - before) as f64 * earliness) as u64))
    }

    /// Notes what the task has gained since the last call, if it has jobs.
    pub(super) fn count_job_work(&mut self) {
        if self.task.has_jobs() {
            let work = self.clock() - std::mem::replace(&mut self.noted.0, self.local.mam.work());
            if self.context.has_shared.load(Relaxed) {
                self.local.gained += self.task.overlap.gain(&self.context.credit, work, true);
            }
        }
    }

    /// Adds this worker's time since the last call to the credit, and what its jobs have gained.
    pub(super) fn earn(&mut self) {
        let (now, credit) = (self.time(), &self.context.credit);
        credit.earn(now.saturating_sub(std::mem::replace(&mut self.earned_at, now)));
        credit.gain(std::mem::take(&mut self.local.gained));
    }

    /// Call before a cost can leave the task.
    pub(super) fn check_costs(&self) -> Result<(), Pause> {
        self.task.allowance.check(self.steps(), 0)?;
        Ok(self.check_wrapping()?)
    }

    #[inline]
    pub(super) fn has_wrapped(&self) -> bool {
        self.steps().iter().any(|&steps| steps > u64::MAX.into())
    }

    #[inline]
    pub(super) fn check_wrapping(&self) -> Result<(), Retry> {
        if self.has_wrapped() { self.note_wrapped() } else { Ok(()) }
    }

    /// Past 2^64 costs wrap. That is harmless if leftmost reduction has come to the same place, since
    /// the count of the whole run has then passed 2^64 too. The run's end shows whether it had, unless
    /// a low count keeps the run from ever reaching its step limit.
    pub(super) fn note_wrapped(&self) -> Result<(), Retry> {
        if self.context.attempt.is_in_turn {
            return Ok(());
        } else if !self.context.has_wrapped.load(Relaxed) {
            self.context.has_wrapped.store(true, Relaxed);
        }
        self.context.config.max_steps.map_or(Ok(()), |_| Err(Retry::InTurn))
    }

    /// Adds the steps that the task has made since the last call to the statistics, and returns them.
    #[inline]
    pub(super) fn count_steps_made(&mut self) -> u64 {
        // Under an abstraction the counter is behind for a while.
        let more = (self.steps_made() - self.task.reported.made).max(0);
        self.task.reported.made += more;
        self.stats.steps_made += more as u64;
        self.stats.steps_ahead += if self.task.has_jobs() { 0 } else { more as u64 };
        more as u64
    }

    /// Notes that a job has used the steps of a mark, which may have saturated.
    pub(super) fn count_steps_used(&mut self, steps: u64) {
        self.stats.steps_ahead_used = self.stats.steps_ahead_used.saturating_add(steps);
    }

    /// Adds what this worker has done to the run's figures.
    pub(super) fn report(&mut self) {
        let now = (self.clock(), self.local.mam.effort());
        let (clock, effort) = std::mem::replace(&mut self.reported, now);
        self.stats.compactions += now.1.compactions - effort.compactions;
        *self.context.stats.lock() += std::mem::take(&mut self.stats);
        if self.context.goal == Goal::Profile {
            *self.context.effort.lock() = now.1;
        } else if self.context.config.policy.simulates {
            // Every queued task would have a core of its own, and have run meanwhile.
            let (work, mut profile) = (now.0 - clock, self.context.profile.lock());
            profile.work += work;
            profile.span += work / (1 + self.deque.queued() as u64);
        }
    }
}
