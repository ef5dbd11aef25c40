//! Guesses: evaluating entries ahead of need.
//!
//! A worker takes a guess to its value, and goes on into the delayed entries that the value holds; a
//! lazy list would otherwise get only its first cell. It writes no output and gives no verdict. All it
//! leaves is records, whose costs are counted only by a job that uses them. So it may stop at any time,
//! for any reason, and change nothing but the time.
//!
//! A guess never waits. It is suspended instead, and holds no claims afterwards. Whoever needs its
//! entry goes on from there, and if nobody does, a compaction drops it.

use std::sync::atomic::Ordering::Relaxed;

use super::checkpoint::Awaited;
use super::evaluate::InTurn;
use super::state::{Pause, Worker};
use crate::engine::data::{Allowance, Amount, Choice, Reason};
use crate::engine::machine::mam::Compaction;
use crate::engine::machine::program::Handle;
use crate::engine::machine::store::{Mark, Ticket};
use crate::engine::parallel::approximant::Interruption;
use crate::engine::parallel::context::Local;
use crate::engine::parallel::policy::{GUESS_BUDGET, Guessing, MARKED_WORK, words_ahead_allowed};
use crate::engine::parallel::task::{Duty, Task};

/// How many of the innermost entries under evaluation a search knows to pass over.
const FRAMES_MARKED: usize = 256;

impl Worker<'_> {
    pub(super) fn guessing_task(&self, roots: Option<Ticket>) -> Task {
        // A guess that takes more steps than the whole run may is of no use.
        let allowance = Allowance::new(&self.context.config);
        Task::new(roots, Duty::Guess(Guessing::new()), allowance, self.context.account())
    }

    fn guessing(&mut self) -> &mut Guessing {
        let Duty::Guess(guessing) = &mut self.task.duty else { unreachable!("it works ahead") };
        guessing
    }

    /// Evaluates the worker's guesses, until there are none or a job should have the worker.
    pub(super) fn take_guesses(&mut self) -> Result<(), Pause> {
        loop {
            if self.local.mam.guess().is_none() {
                if self.local.mam.start_guess().is_none() {
                    return Ok(());
                }
                self.task.reported.made = 0;
            }
            let pause = match self.local.mam.guess() {
                Some(Handle::NOTHING) => Pause::Unwanted,
                _ => match self.evaluate::<InTurn>() {
                    Ok(_) if self.conclude_guess()? => return Ok(()),
                    Ok(_) => continue,
                    Err(pause) => pause,
                },
            };
            match pause {
                Pause::Wait | Pause::Unwanted => self.suspend_guess(false)?,
                Pause::GiveWay => {
                    let mam = &mut self.local.mam;
                    mam.guess().into_iter().try_for_each(|guess| mam.add_guess(guess))?;
                    return self.suspend_guess(false);
                }
                Pause::Spent | Pause::End(Interruption::Stopped(Reason::StepLimit)) => {
                    self.local.mam.guesses_mut().clear();
                    return self.suspend_guess(true);
                }
                pause => return Err(pause),
            }
        }
    }

    #[inline]
    fn count_guessing(&mut self, is_awaited: bool) {
        let (now, steps) =
            ((self.clock(), self.local.mam.effort().made_old), self.count_steps_made());
        let (clock, words) = std::mem::replace(&mut self.noted, now);
        let (work, credit) = (now.0 - clock, &self.context.credit);
        let gain = self.task.overlap.gain(credit, work, is_awaited);
        let guessing = self.guessing();
        guessing.add(work, now.1 - words, steps, gain);
        // The job may not come to the mark for a long time, but it is sure to.
        if is_awaited {
            credit.gain_from(guessing.mark);
            guessing.mark.gain = 0;
            let steps = std::mem::take(&mut guessing.mark.steps);
            self.count_steps_used(steps);
        }
    }

    /// The guess has its value. Returns whether a job has been waiting for that.
    #[inline]
    fn conclude_guess(&mut self) -> Result<bool, Pause> {
        self.check_wrapping()?;
        // Looking at every guess would cost as much as a short one does. A checkpoint comes soon enough.
        let is_old = self.local.mam.guess().is_some_and(|guess| self.local.mam.is_old(guess));
        let is_awaited = is_old && self.awaited().has_record;
        self.count_guessing(is_awaited);
        if self.guessing().goes_deeper() {
            let Local { mam, search, .. } = &mut *self.local;
            search.begin(false);
            search.in_value(mam);
            search.found.iter().try_for_each(|&entry| mam.add_guess(entry))?;
        }
        let (has_wrapped, least) =
            (self.has_wrapped(), self.amount(Amount::MarkedWork, MARKED_WORK));
        let is_last = is_awaited || self.local.mam.guesses().is_empty();
        if is_last || has_wrapped || self.guessing().unmarked_work() >= least {
            let mark = Mark { has_wrapped, ..self.guessing().mark };
            if self.local.mam.mark_guess(mark) {
                self.guessing().marked();
            }
        }
        self.local.mam.clear_roots();
        Ok(is_awaited)
    }

    /// With `is_spent`, only a job will go on with it.
    fn suspend_guess(&mut self, is_spent: bool) -> Result<(), Pause> {
        self.check_wrapping()?;
        self.count_guessing(false);
        if !self.local.mam.evaluations().is_empty() {
            let mark = Mark { is_spent, has_wrapped: self.has_wrapped(), ..self.guessing().mark };
            self.guessing().marked();
            self.local.mam.suspend(Some(mark), &self.context.guard)?;
        }
        self.local.mam.clear_roots();
        Ok(())
    }

    /// At the end of a checkpoint: notes when a guess's next slice begins.
    #[inline]
    pub(super) fn time_slice(&mut self) {
        if !self.task.has_jobs() {
            self.guessing().slice_start = Some(self.time());
        }
    }

    /// At the start of a checkpoint: pays for the time that the system has kept this guess from its
    /// core, if that held up another task.
    #[inline]
    pub(super) fn pay_for_delay(&mut self) {
        if let Duty::Guess(Guessing { slice_start, .. }) = &mut self.task.duty
            && let Some(start) = slice_start.take()
            && (self.context.waiting.count() > 0 || self.local.mam.is_stopping())
        {
            self.context.credit.pay_for_slice(self.time().saturating_sub(start));
        }
    }

    /// At each checkpoint: stops guesses that are no longer worth their worker.
    pub(super) fn watch_guess(
        &mut self,
        awaited: Awaited,
        compaction: Option<Compaction>,
    ) -> Result<(), Pause> {
        self.count_guessing(awaited.is_evaluating || awaited.has_record);
        self.local.mam.set_awaited(awaited.is_evaluating);
        let budget = self.amount(Amount::GuessBudget, GUESS_BUDGET);
        let (ahead, allowed) = self.words_ahead();
        let is_job_queued = self.context.jobs_queued.load(Relaxed) > 0;
        let guessing = self.guessing();
        if compaction.is_some() {
            guessing.in_the_way = if is_job_queued { guessing.in_the_way + 1 } else { 0 };
        }
        // One task may have half of the memory, so that an endless guess leaves some for good ones.
        let is_large = ahead > allowed || ahead.min(guessing.words as usize) > allowed / 2;
        // An idle worker may be on its way to the job, so that gets the time between two compactions.
        let is_in_the_way = guessing.in_the_way > 1;
        if guessing.work > budget || (is_large && !awaited.is_evaluating) {
            Err(Pause::Spent)
        } else if awaited.is_ready || self.decides(Choice::GiveWay, is_in_the_way) {
            Err(Pause::GiveWay)
        } else {
            Ok(())
        }
    }

    /// The live words of work ahead of need that no job has used, and the most that there may be.
    fn words_ahead(&self) -> (usize, usize) {
        let [needed, ahead] = self.local.mam.live_words();
        (
            ahead,
            words_ahead_allowed(
                needed,
                self.context.workers.max(1),
                self.context.config.budget().limit(),
            ),
        )
    }

    /// Whether to search for guesses.
    fn may_guess(&self) -> bool {
        let (ahead, allowed) = self.words_ahead();
        let has_credit = self.context.credit.allows_guesses(self.local.mam.words_for_early_roots());
        self.local.mam.program().sharing
            && ahead <= allowed
            && self.decides(Choice::OfferGuesses, has_credit)
    }

    /// Leaves the best guesses in `search.found`, the very best last. The stacks of waiting tasks come
    /// before the worker's own, which they would lie below on one worker.
    fn search(&mut self) {
        // Until guesses gain, they are only entries that are old anyway. The cell that a stream is at
        // would otherwise become old, and keep every later cell alive.
        let wants_old = !self.decides(Choice::OfferGuesses, self.context.credit.has_been_gaining());
        let (context, Local { mam, search, pacing, .. }) = (self.context, &mut *self.local);
        mam.mark_busy(FRAMES_MARKED);
        search.begin(wants_old);
        let passed = search.among(mam, mam.guesses());
        mam.guesses_mut().drain(..passed);
        let mut in_stacks =
            |stacks: [&[Handle]; 2]| stacks.map(|stack| search.in_stack(mam, stack));
        context.waiting.for_each(|task| _ = mam.with_parked(task.ticket(), &mut in_stacks));
        in_stacks([mam.held(), mam.arguments()]);
        search.found.reverse();
        context.credit.pay_for_search(search.visits);
        pacing.searched(!search.found.is_empty(), mam.work());
    }

    /// Tries to put some guesses in the pool, for an idle worker.
    pub(super) fn offer_guesses(&mut self) -> Result<(), Reason> {
        let context = self.context;
        if !self.local.pacing.is_due(self.clock()) || !self.may_guess() {
            return Ok(());
        }
        self.local.mam.prepare(&context.guard)?;
        self.search();
        if !self.local.search.found.is_empty() {
            let (roots, words) = self.measured(|Worker { local, .. }| {
                local.mam.park_guesses(&local.search.found, &context.guard)
            })?;
            context.credit.pay(words);
            context.offer(self.deque, self.guessing_task(Some(roots)));
        }
        Ok(())
    }

    /// At the start of a task of guesses, while they gain: queues the next ones before anybody is idle.
    /// The stack is still shallow and the shard nearly empty, so that costs least now.
    pub(super) fn offer_guesses_early(&mut self) -> Result<(), Reason> {
        let context = self.context;
        let is_first = !std::mem::replace(&mut self.guessing().has_offered, true);
        let is_due = is_first && self.deque.queued() == 0 && context.credit.has_been_gaining();
        if is_due && context.config.policy.turns.is_none() { self.offer_guesses() } else { Ok(()) }
    }

    /// A task for a worker that has nothing else to do: its earlier guesses, or new ones.
    pub(super) fn own_guesses(&mut self) -> Result<Option<Task>, Reason> {
        if !self.may_guess() {
            return Ok(None);
        } else if self.local.mam.guesses().is_empty() && self.context.waiting.count() > 0 {
            self.search();
            let Local { mam, search, .. } = &mut *self.local;
            search.found.iter().try_for_each(|&entry| mam.add_guess(entry))?;
        }
        let has_guesses = !self.local.mam.guesses().is_empty();
        Ok(has_guesses.then(|| self.guessing_task(None)))
    }
}
