//! Taking up a task, working on it, putting it down, and finding the next.
//!
//! However a task ends, it gives up its claims, unless the run ends with it. So nobody waits in vain.

use std::sync::atomic::Ordering::Relaxed;

use super::evaluate::InTurn;
use super::state::{Pause, Worker};
use crate::engine::data::{Choice, Goal, Reason, Stats};
use crate::engine::machine::store::{Job, Ticket};
use crate::engine::parallel::approximant::{Fragment, Interruption};
use crate::engine::parallel::context::{Context, Local};
use crate::engine::parallel::pool::Deque;
use crate::engine::parallel::task::{Duty, Task};

impl<'a> Worker<'a> {
    /// Works on `task` until it must be put down. Returns the one to go on with, if any.
    pub(crate) fn perform(
        context: &'a Context,
        Task { roots, progress: task }: Task,
        deque: &'a Deque<Task>,
        local: &'a mut Local,
    ) -> Option<Task> {
        let (clock, effort, stats) = (local.mam.work(), local.mam.effort(), Stats::default());
        let (reported, noted) = ((clock, effort), (clock, effort.made_old));
        let mut worker =
            Worker { context, deque, local, task, reported, noted, earned_at: 0, stats };
        worker.earned_at = worker.time();
        let outcome = worker.take_up(roots).and_then(|()| match worker.task.duty {
            Duty::Fill(_) => worker.take_jobs(),
            Duty::Guess(_) => worker.take_guesses(),
        });
        let next = worker.put_down(outcome);
        worker.report();
        next.unwrap_or_else(|pause| {
            context.approximant.give_up(match pause {
                Pause::Retry(retry) => Err(retry),
                Pause::End(interruption) => Ok(interruption.reason()),
                _ => unreachable!("no other pause ends the run"),
            });
            None
        })
    }

    fn take_up(&mut self, roots: Option<Ticket>) -> Result<(), Pause> {
        let mam = &mut self.local.mam;
        mam.enter()?;
        if let Some(roots) = roots {
            mam.unpark(roots)?;
            let need = std::mem::take(&mut self.task.fuel_needed);
            mam.limit_fuel(need + mam.program().max_fuel as usize, &self.context.guard)?;
            mam.refuel(need)?;
        } else if self.task.has_jobs() {
            mam.start_term()?;
            self.task.running = Some(Job::default());
            self.task.sides.are_joined = self.context.goal == Goal::Compare;
        }
        Ok(())
    }

    /// Takes the jobs, leftmost first.
    fn take_jobs(&mut self) -> Result<(), Pause> {
        let mut running = self.task.running.take();
        // While another worker is idle, the tail of a list goes on to it at once.
        self.local.wants_to_unroll = running.is_none()
            && self.context.is_hungry(self.deque)
            && self.local.mam.jobs().len() < self.stride() as usize
            && self.decides(Choice::GiveJobs, self.may_give());
        loop {
            if let Some(mut job) = running.take() {
                self.advance(&mut job, &mut InTurn)
                    .inspect_err(|_| self.task.running = Some(job))?;
            }
            if self.local.wants_to_unroll {
                self.unroll_and_give()?;
            }
            let Some(job) = self.local.mam.jobs_mut().pop() else { return Ok(()) };
            match self.local.mam.early_output(job.entry) {
                Some(output) => self.write_early(output, job.depth)?,
                None => running = self.begin(job, &mut InTurn)?.then_some(job),
            }
        }
    }

    /// An error ends the run.
    fn put_down(&mut self, outcome: Result<(), Pause>) -> Result<Option<Task>, Pause> {
        let context = self.context;
        self.report_progress();
        self.count_steps_made();
        self.count_job_work();
        self.earn();
        match outcome {
            Err(Pause::Turn) => {
                let task = self.park(!self.task.has_jobs())?;
                self.wake_others();
                return Ok(Some(context.take_turns(self.deque, task)));
            }
            Err(Pause::Wait) => {
                self.check_wrapping()?;
                // Work that others do while this task waits is no gain of this task.
                self.task.overlap = Default::default();
                let (task, words) = self.measured(|worker| worker.park(false))?;
                context.credit.pay(words);
                context.waiting.add(task);
            }
            Ok(()) => self.finish(Ok(()))?,
            Err(Pause::End(interruption)) if self.task.has_jobs() => {
                self.finish(Err(interruption))?
            }
            Err(pause) => return Err(pause),
        }
        if context.approximant.has_verdict() { Ok(None) } else { self.next_task() }
    }

    fn park(&mut self, with_guesses: bool) -> Result<Task, Reason> {
        let roots = self.local.mam.park(with_guesses, &self.context.guard)?;
        let empty = self.guessing_task(None).progress;
        Ok(Task { roots: Some(roots), progress: std::mem::replace(&mut self.task, empty) })
    }

    /// Plugs the task's output into the approximant, and leaves nothing claimed or unpublished.
    fn finish(&mut self, end: Result<(), Interruption>) -> Result<(), Pause> {
        let context = self.context;
        if let Duty::Fill(hole) = self.task.duty {
            let wrapping = self.check_wrapping();
            let fragment =
                std::mem::replace(&mut self.task.fragment, Fragment::new(context.account()));
            let fragment = Fragment { end, steps: self.steps(), ..fragment };
            context.approximant.plug(hole, fragment, context.pool.idle());
            if context.approximant.has_verdict() {
                return Ok(());
            }
            wrapping?;
            self.local.giving.adapt(&context.stride, self.local.mam.work());
        }
        let mam = &mut self.local.mam;
        if !mam.evaluations().is_empty() {
            mam.suspend(None, &context.guard)?;
        }
        mam.clear_roots();
        if mam.has_records() {
            mam.publish(&context.guard)?;
        }
        Ok(())
    }

    /// A task that has waited comes first, then those in the pool, and then guesses.
    fn next_task(&mut self) -> Result<Option<Task>, Pause> {
        let mut ready = self.take_ready().into_iter();
        if let Some(first) = ready.next() {
            ready.for_each(|task| self.context.offer(self.deque, task));
            self.local.takes_turns = true;
            return Ok(Some(first));
        }
        let is_free = self.deque.queued() == 0 && self.context.jobs_queued.load(Relaxed) == 0;
        Ok(if is_free { self.own_guesses()? } else { None })
    }

    fn take_ready(&mut self) -> Vec<Task> {
        let ready =
            self.context.waiting.take(|task| self.local.mam.awaited(task.ticket()).is_none());
        self.stats.results_shared += ready.len() as u64;
        ready
    }

    /// Queues the waiting tasks that can go on.
    pub(super) fn wake_others(&mut self) {
        for task in self.take_ready() {
            self.local.takes_turns = true;
            self.context.offer(self.deque, task);
        }
    }
}
