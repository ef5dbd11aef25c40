//! What a worker does between two slices of work: it checks the limits, compacts, and looks after
//! the other workers.
//!
//! Slices are measured in fuel, not in β-steps, so that a run which makes output and no steps still
//! meets its limits.

use super::state::{Pause, Worker};
use crate::engine::data::{APPROXIMANT_NODES, Amount, Choice, Reason};
use crate::engine::machine::mam::Compaction;
use crate::engine::parallel::approximant::{Fragment, Retry};
use crate::engine::parallel::policy::{Guessing, Wish};
use crate::engine::parallel::task::{Duty, Progress, Task};

/// The compactions that a task gets in one turn, if a task to its left may have no worker.
const COMPACTIONS_PER_TURN: u64 = 64;
/// A guess that takes more fuel than this to suspend first lets other workers try to take a ready job.
const MOST_SUSPENDED_AT_ONCE: usize = 1 << 16;
/// How many of a worker's outermost entries under evaluation are compared with those that tasks wait for.
const FRAMES_COMPARED: usize = 256;

/// What the waiting tasks need of one worker.
#[derive(Clone, Copy, Default)]
pub(super) struct Awaited {
    /// One of them can go on.
    pub(super) is_ready: bool,
    /// One can once this worker has published its records.
    pub(super) has_record: bool,
    /// One needs an entry that this worker is evaluating.
    pub(super) is_evaluating: bool,
}

impl Worker<'_> {
    /// Afterwards there is fuel for any transition, and `need` besides. Handles may have changed.
    #[inline(never)]
    pub(super) fn checkpoint(&mut self, need: usize) -> Result<(), Pause> {
        let context = self.context;
        context.guard.check()?;
        self.pay_for_delay();
        self.check_costs()?;
        let old_words = self.local.mam.old_words();
        if context.attempt.is_walked
            && self.local.mam.program().is_worth_compiling(self.clock(), old_words)
        {
            return Err(Retry::Compiled.into());
        }
        self.clip_output();

        let full_after = (!self.task.has_jobs())
            .then(|| Guessing::work_per_full_compaction(old_words, self.local.mam.shard_words()));
        let compaction = self.local.mam.make_room(need, full_after, &context.guard)?;
        if let Some(compaction) = compaction {
            self.after_compaction(compaction)?;
        }
        let awaited = self.serve_waiting(compaction.is_some())?;
        if self.task.has_jobs() {
            self.count_job_work();
        } else {
            self.watch_guess(awaited, compaction)?;
        }
        let wished = std::mem::take(&mut self.local.wants_to_unroll);
        if context.is_hungry(self.deque) {
            if context.config.policy.simulates {
                self.report();
            }
            self.feed(wished)?;
        } else if !self.task.has_jobs() {
            self.offer_guesses_early()?;
        }
        self.local.mam.refuel(need)?;
        self.time_slice();

        self.local.takes_turns &= self.deque.queued() > 0;
        let is_due = self.local.takes_turns
            && self.task.has_jobs()
            && self.local.mam.effort().compactions.is_multiple_of(COMPACTIONS_PER_TURN);
        let is_due = compaction.is_some() && self.decides(Choice::TakeTurn, is_due);
        if self.local.mam.guess() == Some(Default::default()) {
            Err(Pause::Unwanted)
        } else if (is_due || context.config.policy.simulates) && self.deque.queued() > 0 {
            self.task.fuel_needed = need;
            Err(Pause::Turn)
        } else {
            Ok(())
        }
    }

    fn after_compaction(&mut self, compaction: Compaction) -> Result<(), Pause> {
        self.stats.steps_made += compaction.steps_made;
        if compaction.has_wrapped {
            self.note_wrapped()?;
        }
        if self.report_progress() {
            self.context.guard.take_turn();
        }
        if !self.context.attempt.is_alone {
            self.earn();
        }
        if !self.context.config.no_proofs && self.task.has_jobs() {
            self.task.loops.look(&self.local.mam, self.task.fragment.output.extent.size)?;
        }
        Ok(())
    }

    pub(super) fn awaited(&self) -> Awaited {
        let (mam, mut awaited) = (&self.local.mam, Awaited::default());
        if self.context.waiting.count() > 0 {
            self.context.waiting.for_each(|task| match mam.awaited(task.ticket()) {
                None => awaited.is_ready = true,
                Some(entry) if mam.has_record_of(entry) => awaited.has_record = true,
                Some(entry) => {
                    let mut frames = mam.evaluations().iter().take(FRAMES_COMPARED);
                    awaited.is_evaluating |= frames.any(|frame| frame.entry == entry);
                }
            });
        }
        awaited
    }

    /// Lets waiting tasks go on. Records are published early only for the sake of an idle worker.
    ///
    /// A worker that works ahead of need leaves the tasks for itself to take if none is idle, or if
    /// there is no credit: a job that follows close behind a guess would wait again and again.
    fn serve_waiting(&mut self, has_compacted: bool) -> Result<Awaited, Reason> {
        let is_hungry = self.context.is_hungry(self.deque);
        if !is_hungry && !has_compacted && self.task.has_jobs() {
            return Ok(Awaited::default());
        }
        let mut awaited = self.awaited();
        // A task becomes ready when some worker publishes, and it is for that worker to wake it.
        awaited.is_ready &= has_compacted;
        if awaited.has_record && is_hungry && self.local.pacing.may_publish(self.clock()) {
            self.local.mam.publish(&self.context.guard)?;
            awaited.is_ready = true;
        }
        let gives_way = (!is_hungry || !self.context.credit.allows_guesses(0))
            && self.local.mam.fuel_to_suspend() < MOST_SUSPENDED_AT_ONCE;
        let gives_way = !self.task.has_jobs() && self.decides(Choice::GiveWay, gives_way);
        if awaited.is_ready && !gives_way {
            self.wake_others();
            awaited.is_ready = false;
        }
        Ok(awaited)
    }

    /// Finds work for an idle worker: jobs if there are any to give, or else guesses.
    fn feed(&mut self, wished: bool) -> Result<(), Reason> {
        let has_jobs = !self.local.mam.jobs().is_empty() && self.are_few_waiting();
        if has_jobs && self.decides(Choice::GiveJobs, self.may_give()) {
            let (stride, local) = ((&self.context.stride, self.stride()), &mut *self.local);
            match local.giving.consider(&local.mam, stride, wished) {
                Wish::Give(count) => return self.give(count),
                Wish::Unroll => local.wants_to_unroll = true,
            }
        }
        if self.decides(Choice::OfferGuesses, !has_jobs) { self.offer_guesses() } else { Ok(()) }
    }

    /// Where jobs wait, more of them would mostly wait for the same entry.
    fn are_few_waiting(&self) -> bool {
        self.context.waiting.count() < self.context.workers.div_ceil(2)
    }

    pub(super) fn may_give(&self) -> bool {
        self.local.giving.is_paid(self.clock()) && self.context.credit.allows_jobs()
    }

    pub(super) fn stride(&self) -> u32 {
        self.amount(Amount::Stride, self.context.stride.get().into()) as u32
    }

    /// Puts the `count` oldest jobs in the pool, where an idle worker can steal them.
    pub(super) fn give(&mut self, count: usize) -> Result<(), Reason> {
        let context = self.context;
        if let Duty::Fill(own) = self.task.duty
            && count > 0
        {
            let (roots, words) =
                self.measured(|own| own.local.mam.park_jobs(count, &context.guard))?;
            self.local.giving.gave(self.local.mam.work());
            context.credit.pay(words);
            let (hole, allowance) = context.approximant.split(own);
            let size = self.task.fragment.output.extent.size;
            let allowance = allowance.min(self.task.allowance).less(self.steps(), size);
            let task = Task::new(Some(roots), Duty::Fill(hole), allowance, context.account());
            context.offer(self.deque, task);
        }
        Ok(())
    }

    /// Tells the monitor how far the task has come. Returns whether the side runners are due a turn.
    pub(super) fn report_progress(&mut self) -> bool {
        let (steps, size) = (self.steps()[0], self.task.fragment.output.extent.size);
        let (has_jobs, reported) = (self.task.has_jobs(), &mut self.task.reported);
        let more_steps =
            if has_jobs { (steps - reported.steps).clamp(0, u64::MAX.into()) } else { 0 };
        let more_nodes = size - std::mem::replace(&mut reported.size, size);
        reported.steps += more_steps;
        if let Some(monitor) = &self.context.config.monitor {
            monitor.advance(more_steps as u64, more_nodes);
        }
        let more_made = if has_jobs { self.count_steps_made() } else { 0 };
        self.context.guard.is_due(more_steps as u64, more_made, more_nodes)
    }

    fn clip_output(&mut self) {
        let Progress { fragment: Fragment { output, .. }, kept_bytes, .. } = &mut *self.task;
        if !self.context.goal.keeps_tree() && output.extent.size > APPROXIMANT_NODES as u64 {
            let kept = *kept_bytes.get_or_insert(output.code.byte_len());
            output.code.buffer().truncate(kept);
        }
    }
}
