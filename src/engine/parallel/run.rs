//! One attempt at a term on the workers, from compiling to the verdict.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock, Weak};

use crossbeam::utils::CachePadded;

use super::approximant::{Approximant, Fragment, Interruption, Retry};
use super::context::{Attempt, Context, Local};
use super::policy::{Credit, Stride};
use super::pool::{Deque, Pool, Waiting, Workers};
use super::task::{Duty, Task};
use super::worker::Worker;
use crate::engine::data::{
    Account, Allowance, Closures, Config, Goal, Guard, Profile, Reason, Stats,
};
use crate::engine::machine::compile::{Optimize, compile};
use crate::engine::machine::mam::Executable;
use crate::engine::machine::store::{Effort, Store};
use crate::platform;
use crate::term::Code;

/// A run has a worker for so many bytes of its memory limit at most, which is a few times a shard.
const MEMORY_PER_WORKER: u64 = 8 << 20;

pub(crate) struct Report {
    pub(crate) fragment: Fragment,
    pub(crate) stats: Stats,
    pub(crate) profile: Profile,
    /// For a profile: the compactions, which `profile` leaves out.
    pub(crate) effort: Effort,
}

struct Run(Context);

/// It adds to `stats` whether or not it has a verdict. A panic is [`Reason::Internal`].
pub(crate) fn run(
    config: &Config,
    code: &Code,
    goal: Goal,
    attempt: Attempt,
    stats: &mut Stats,
) -> Result<Report, Retry> {
    let run = AssertUnwindSafe(|| run_workers(config, code, goal, attempt, stats));
    catch_unwind(run).unwrap_or_else(|_| Ok(stopped(config, Reason::Internal)))
}

fn stopped(config: &Config, reason: Reason) -> Report {
    let fragment = Fragment::new(Account::new(config.budget()));
    let (fragment, (stats, effort)) =
        (Fragment { end: Err(reason.into()), ..fragment }, Default::default());
    Report { fragment, stats, profile: Profile { work: 0, span: 0 }, effort }
}

fn run_workers(
    config: &Config,
    code: &Code,
    goal: Goal,
    attempt: Attempt,
    stats: &mut Stats,
) -> Result<Report, Retry> {
    let (guard, budget, policy) = (Guard::new(config), config.budget(), &config.policy);
    let closures = if attempt.is_walked { Closures::Linked } else { policy.closures };
    let workers = if attempt.is_alone { 1 } else { workers(config) };
    // It pays for the program until the attempt ends.
    let mut account = Account::new(budget);
    let made = compile(code, closures, Optimize::under(config), &guard, &mut account)
        .and_then(|program| Ok((Store::new(&program, workers, account.sibling())?, program)));
    let (store, program) = match made {
        Ok(made) => made,
        Err(reason) => return Ok(stopped(config, reason)),
    };
    let run = Arc::new_cyclic(|this: &Weak<Run>| {
        let (this, threads) = (Weak::clone(this), config.threads.clone());
        let call_helper = move || {
            let run = Weak::clone(&this);
            threads.spawn(move || run.upgrade().iter().for_each(|run| run.0.pool.help(&**run)));
        };
        Run(Context {
            goal,
            attempt,
            executable: Arc::new(Executable::new(program).for_workers(workers)),
            store: Arc::downgrade(&store),
            config: config.clone(),
            guard,
            start: platform::Instant::now(),
            workers: policy.turns.filter(|_| policy.simulates).unwrap_or(workers),
            pool: CachePadded::new(Pool::new(workers)),
            jobs_queued: 1.into(),
            waiting: CachePadded::new(Waiting::new()),
            call_helper: Box::new(call_helper),
            approximant: Approximant::new(config, goal, account.sibling()),
            credit: CachePadded::new(Credit::new()),
            stride: Stride::default(),
            has_wrapped: false.into(),
            has_shared: false.into(),
            stats: Default::default(),
            effort: Default::default(),
            profile: Profile { work: 0, span: 0 }.into(),
        })
    });
    let term = Duty::Fill(Approximant::ROOT);
    run.0.pool.lead(Task::new(None, term, Allowance::new(config), account.sibling()), &*run);
    run.report(stats)
}

/// More workers than cores would only take turns.
fn workers(config: &Config) -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| platform::cores().unwrap_or(usize::MAX));
    let affordable = (config.budget().limit() / MEMORY_PER_WORKER).try_into().unwrap_or(usize::MAX);
    match config.threads.count().min(affordable) {
        0 | 1 => 1,
        count if config.policy.ignores_cores => count,
        count => count.min(*CORES),
    }
}

impl Run {
    fn report(&self, stats: &mut Stats) -> Result<Report, Retry> {
        let Context { goal, approximant, has_shared, has_wrapped, config, .. } = &self.0;
        *stats += *self.0.stats.lock();
        // The marks of an entry and of one inside it can both be used, for the same steps.
        stats.steps_ahead_used = stats.steps_ahead_used.min(stats.steps_ahead);
        // A run that was cut short still shows what the tasks that were waiting had written.
        for Task { progress, .. } in self.0.waiting.take(|_| true) {
            if let Duty::Fill(hole) = progress.duty {
                let end = Err(Reason::Cancelled.into());
                approximant.plug(hole, Fragment { end, ..progress.fragment }, 0);
            }
        }
        let fragment = approximant.take()?;
        // A count that has used a wrapped cost is too low, so it can only show that a limit was passed.
        let relies_on_count = match fragment.end {
            Err(Interruption::Stopped(Reason::MemoryLimit)) if has_shared.load(Relaxed) => {
                // The memory may have gone to work that one worker would never do.
                return Err(Retry::Alone);
            }
            Ok(()) if *goal != Goal::Compare => fragment.steps[0] <= u64::MAX.into(),
            Ok(()) | Err(Interruption::Differs(_) | Interruption::Stopped(Reason::SizeLimit)) => {
                config.max_steps.is_some()
            }
            Err(_) => false,
        };
        if relies_on_count && has_wrapped.load(Relaxed) {
            return Err(Retry::InTurn);
        }
        Ok(Report {
            fragment,
            stats: *stats,
            profile: *self.0.profile.lock(),
            effort: *self.0.effort.lock(),
        })
    }
}

impl Workers<Task, Option<Local>> for Run {
    fn work(&self, task: Task, deque: &mut Deque<Task>, local: &mut Option<Local>) {
        let context = &self.0;
        context.stats.lock().steals += std::mem::take(&mut deque.steals);
        let local = local.get_or_insert_with(|| Local::new(context, deque.index()));
        let mut next = Some(context.dequeued(task));
        while let Some(task) = next {
            next = Worker::perform(context, task, deque, local);
        }
        if context.approximant.has_verdict() {
            context.pool.close(self);
        }
        local.mam.leave();
    }

    fn stop(&self) {
        self.0.guard.end();
        self.0.store.upgrade().iter().for_each(|store| store.close(Reason::Cancelled));
    }
}
