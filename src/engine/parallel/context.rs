//! What the workers of one run share, and what each keeps from task to task.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Weak};

use crossbeam::utils::CachePadded;
use parking_lot::Mutex;

use super::approximant::Approximant;
use super::policy::{Credit, Giving, Pacing, Search, Stride};
use super::pool::{Deque, Pool, Waiting};
use super::task::Task;
use crate::engine::data::{Account, Config, Goal, Guard, Profile, Stats};
use crate::engine::machine::mam::{Driver, Executable};
use crate::engine::machine::store::{Effort, Store};
use crate::platform::Instant;

/// What sets one attempt at a term apart from another. The first has no [`Retry`](super::Retry) behind it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Attempt {
    /// Whether it has just one task.
    pub(crate) is_alone: bool,
    /// Whether it makes every step only when leftmost reduction would.
    pub(crate) is_in_turn: bool,
    /// Whether the term is walked as it is, until it is worth compiling.
    pub(crate) is_walked: bool,
}

pub(crate) struct Context {
    pub(super) goal: Goal,
    pub(super) attempt: Attempt,
    pub(super) executable: Arc<Executable>,
    /// The caller owns it, so that its memory goes when the run ends, and not when the last late
    /// helper lets go of this.
    pub(super) store: Weak<Store>,
    pub(super) config: Config,
    pub(super) guard: Guard,
    pub(super) start: Instant,
    /// How many there are, or are simulated.
    pub(super) workers: usize,
    pub(super) pool: CachePadded<Pool<Task, Option<Local>>>,
    /// How many of the pool's tasks have jobs. Only a hint.
    pub(super) jobs_queued: AtomicUsize,
    pub(super) waiting: CachePadded<Waiting<Task>>,
    /// Starts a thread on the pool's tasks.
    pub(super) call_helper: Box<dyn Fn() + Send + Sync>,
    pub(super) approximant: Approximant,
    pub(super) credit: CachePadded<Credit>,
    pub(super) stride: Stride,
    /// Some counter has passed 2^64, so a recorded cost may be too low.
    pub(super) has_wrapped: AtomicBool,
    /// There has been more than one task.
    pub(super) has_shared: AtomicBool,
    pub(super) stats: Mutex<Stats>,
    pub(super) profile: Mutex<Profile>,
    pub(super) effort: Mutex<Effort>,
}

/// What a worker keeps from one task to the next.
pub(crate) struct Local {
    pub(super) mam: Driver,
    pub(super) giving: Giving,
    pub(super) pacing: Pacing,
    pub(super) search: Search,
    /// What its jobs have gained since it last added to the credit.
    pub(super) gained: u64,
    /// The work that has paid for the bursts that were thrown away.
    pub(super) burst_at: u64,
    /// Whether to unroll when the running job ends.
    pub(super) wants_to_unroll: bool,
    /// Its deque may hold a task that lies left of the running one.
    pub(super) takes_turns: bool,
}

impl Context {
    pub(super) fn account(&self) -> Account {
        Account::new(self.config.budget())
    }

    pub(super) fn is_hungry(&self, deque: &Deque<Task>) -> bool {
        let in_turns = |turns| deque.queued() + 1 < turns;
        !self.attempt.is_alone
            && self.config.policy.turns.map_or_else(|| self.pool.is_hungry(), in_turns)
    }

    pub(super) fn offer(&self, deque: &Deque<Task>, task: Task) {
        self.has_shared.store(true, Relaxed);
        self.jobs_queued.fetch_add(task.progress.has_jobs().into(), Relaxed);
        if self.pool.offer(deque, task) {
            self.credit.pay_for_waking();
            (self.call_helper)();
        }
    }

    /// Queues `task` in place of the deque's oldest, and returns that one.
    pub(super) fn take_turns(&self, deque: &Deque<Task>, task: Task) -> Task {
        self.jobs_queued.fetch_add(task.progress.has_jobs().into(), Relaxed);
        self.dequeued(self.pool.take_turns(deque, task))
    }

    pub(super) fn dequeued(&self, task: Task) -> Task {
        self.jobs_queued.fetch_sub(task.progress.has_jobs().into(), Relaxed);
        task
    }
}

impl Local {
    pub(super) fn new(context: &Context, index: usize) -> Local {
        let store = context.store.upgrade().expect("the store outlasts the workers");
        let Context { executable, config, attempt, .. } = context;
        Local {
            mam: Driver::new(
                executable,
                (&store, index),
                config.policy.clone(),
                !attempt.is_in_turn,
                context.account(),
            ),
            giving: Giving::default(),
            pacing: Pacing::default(),
            search: Search::default(),
            gained: 0,
            burst_at: 0,
            wants_to_unroll: false,
            takes_turns: false,
        }
    }
}
