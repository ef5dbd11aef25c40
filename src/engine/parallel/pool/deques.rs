//! The pool: a work-stealing deque of tasks for each worker, and the protocol around them.
//!
//! # Protocol
//!
//! The calling thread is the *leader*. Every other worker is a *helper*: a task on a rayon pool
//! that takes a vacant [`Deque`], works while it finds tasks, and then returns its thread.
//!
//! A worker is *busy*, *searching* or *asleep*; a vacant deque counts as asleep. A busy worker
//! offers a task only when [`Pool::is_hungry`], by pushing it on its own deque. If tasks then
//! outnumber searchers, it wakes the leader or calls a helper. A searcher falls asleep only under
//! the lock, and only if the others are enough for the tasks.
//!
//! **No task is lost.** A worker searches only when its own deque is empty, and nobody else adds to
//! it. So every queued task has a busy owner that will pop it, even if no helper ever starts. That
//! is why a call from inside a full rayon pool cannot deadlock.
//!
//! **The leftmost task runs.** A worker's newest offer comes right after its own task in the normal
//! form, and it pops the newest first. A task that has been waiting may lie anywhere, so a worker
//! that queues one lets its tasks [take turns](Pool::take_turns). Either way, endless work to the
//! right of the leftmost task cannot keep a limit from being reached.
//!
//! **Everyone leaves.** [`Pool::close`] sets a flag under the lock and wakes the leader, who checks
//! the flag under the lock before sleeping. The leader then waits for the helpers that have started,
//! and for no others; one that starts later sees the flag. A panic closes the pool, and the leader
//! raises it again. So does the last busy worker, if it leaves no task queued.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;

use crossbeam::deque::{Stealer, Worker};

use super::sync::{AtomicIsize, Condvar, Mutex, SEARCHES, pause};

/// What the workers do.
pub(crate) trait Workers<T, S> {
    fn work(&self, task: T, deque: &mut Deque<T>, state: &mut S);

    /// The pool is closing: tasks under way should end soon.
    fn stop(&self);
}

/// A worker's own end of its deque.
pub(crate) struct Deque<T> {
    tasks: Worker<T>,
    index: usize,
    /// The tasks it has taken from others.
    pub(crate) steals: u64,
}

impl<T> Deque<T> {
    pub(crate) fn queued(&self) -> usize {
        self.tasks.len()
    }

    /// The worker's number. The leader's is 0.
    pub(crate) fn index(&self) -> usize {
        self.index
    }
}

pub(crate) struct Pool<T, S> {
    stealers: Vec<Stealer<T>>,
    /// The workers that are not busy, less the tasks queued. Only a hint.
    hunger: AtomicIsize,
    state: Mutex<State<T, S>>,
    leader: Condvar,
}

struct State<T, S> {
    /// Each with what its worker keeps from task to task.
    vacant: Vec<(Deque<T>, S)>,
    queued: usize,
    busy: usize,
    /// Includes a leader or helper that was called and has not woken yet.
    searching: usize,
    /// Helpers called and not started, each with a vacant deque waiting.
    called: usize,
    helping: usize,
    leader_asleep: bool,
    closed: bool,
    panic: Option<Box<dyn Any + Send>>,
}

impl<T, S: Default> Pool<T, S> {
    pub(crate) fn new(workers: usize) -> Pool<T, S> {
        let deque = |index| (Deque { tasks: Worker::new_lifo(), index, steals: 0 }, S::default());
        let vacant: Vec<_> = (0..workers).rev().map(deque).collect();
        Pool {
            stealers: vacant.iter().rev().map(|(deque, _)| deque.tasks.stealer()).collect(),
            hunger: AtomicIsize::new(workers as isize - 1),
            state: Mutex::new(State {
                vacant,
                queued: 0,
                busy: 1,
                searching: 0,
                called: 0,
                helping: 0,
                leader_asleep: false,
                closed: false,
                panic: None,
            }),
            leader: Condvar::new(),
        }
    }

    /// Works on `first` and whatever comes of it, until the pool closes and its helpers have left.
    pub(crate) fn lead(&self, first: T, workers: &impl Workers<T, S>) {
        let (mut deque, mut own) = self.state.lock().vacant.pop().expect("a pool has a worker");
        self.guarded(workers, || {
            self.work(first, &mut deque, &mut own, workers);
            loop {
                self.serve(&mut deque, &mut own, workers, |state| state.leader_asleep = true);
                let mut state = self.state.lock();
                while state.leader_asleep && !state.closed {
                    self.leader.wait(&mut state);
                }
                if state.closed {
                    break;
                }
            }
        });
        let mut state = self.state.lock();
        while state.helping > 0 {
            self.leader.wait(&mut state);
        }
        // What the deques hold goes now, not when the last late helper lets go of the pool.
        let (deques, panic) = (std::mem::take(&mut state.vacant), state.panic.take());
        drop((state, deques));
        self.stealers.iter().for_each(|stealer| while !stealer.steal().is_empty() {});
        if let Some(panic) = panic {
            resume_unwind(panic);
        }
    }

    /// The body of a helper, once for each time that [`Pool::offer`] asked for one.
    pub(crate) fn help(&self, workers: &impl Workers<T, S>) {
        let mut state = self.state.lock();
        if state.closed {
            return;
        }
        let (mut deque, mut own) = state.vacant.pop().expect("a called helper has a deque");
        state.called -= 1;
        state.helping += 1;
        drop(state);
        self.guarded(workers, || self.serve(&mut deque, &mut own, workers, |_| {}));
        let mut state = self.state.lock();
        state.vacant.push((deque, own));
        state.helping -= 1;
        if state.closed {
            self.leader.notify_all();
        }
    }

    /// How many workers have no task, and none queued for them.
    pub(crate) fn idle(&self) -> usize {
        self.hunger.load(Relaxed).max(0) as usize
    }

    /// Whether a task offered now would find a worker.
    pub(crate) fn is_hungry(&self) -> bool {
        self.idle() > 0
    }

    /// Queues `task` in place of the deque's oldest, and returns that one.
    pub(crate) fn take_turns(&self, deque: &Deque<T>, task: T) -> T {
        let Some(oldest) = self.stealers[deque.index].steal().success() else { return task };
        deque.tasks.push(task);
        oldest
    }

    /// Queues a task. Returns whether a helper should be started for it.
    #[must_use]
    pub(crate) fn offer(&self, deque: &Deque<T>, task: T) -> bool {
        self.hunger.fetch_sub(1, Relaxed);
        let mut state = self.state.lock();
        state.queued += 1;
        deque.tasks.push(task);
        if state.queued <= state.searching {
            false
        } else if std::mem::take(&mut state.leader_asleep) {
            state.searching += 1;
            self.leader.notify_all();
            false
        } else if state.vacant.len() > state.called {
            state.searching += 1;
            state.called += 1;
            true
        } else {
            false
        }
    }

    pub(crate) fn close(&self, workers: &impl Workers<T, S>) {
        workers.stop();
        self.state.lock().closed = true;
        self.leader.notify_all();
    }

    fn guarded(&self, workers: &impl Workers<T, S>, body: impl FnOnce()) {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(body)) {
            self.state.lock().panic.get_or_insert(panic);
            self.close(workers);
        }
    }

    /// Runs `task` and then the deque's own offers that nobody took. Ends as a searcher.
    fn work(&self, mut task: T, deque: &mut Deque<T>, own: &mut S, workers: &impl Workers<T, S>) {
        loop {
            workers.work(task, deque, own);
            self.hunger.fetch_add(1, Relaxed);
            let next = deque.tasks.pop();
            let mut state = self.state.lock();
            match next {
                Some(next) if !state.closed => task = next,
                _ => {
                    (state.searching, state.busy) = (state.searching + 1, state.busy - 1);
                    if state.busy == 0 && state.queued == 0 {
                        state.closed = true;
                        self.leader.notify_all();
                    }
                    return;
                }
            }
            state.queued -= 1;
        }
    }

    /// Searches and works until the pool closes, or until it calls `fall_asleep` under the lock.
    fn serve(
        &self,
        deque: &mut Deque<T>,
        own: &mut S,
        workers: &impl Workers<T, S>,
        fall_asleep: impl FnOnce(&mut State<T, S>),
    ) {
        loop {
            let task = self.search(deque);
            let mut state = self.state.lock();
            if state.closed {
                return;
            } else if let Some(task) = task {
                state.searching -= 1;
                state.queued -= 1;
                state.busy += 1;
                drop(state);
                deque.steals += 1;
                self.work(task, deque, own, workers);
            } else if state.queued < state.searching {
                state.searching -= 1;
                return fall_asleep(&mut state);
            }
        }
    }

    fn search(&self, deque: &Deque<T>) -> Option<T> {
        let (before, after) = self.stealers.split_at(deque.index);
        let others = || after[1..].iter().chain(before);
        // With many deques, one round takes as long as several do with few.
        (0..SEARCHES.div_ceil(1 + self.stealers.len() as u32 / 16)).find_map(|_| {
            let task = others().find_map(|stealer| stealer.steal().success());
            if task.is_none() && self.stealers.len() > 1 {
                pause();
            }
            task
        })
    }
}
