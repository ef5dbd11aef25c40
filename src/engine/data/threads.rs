//! The rayon pool that workers run on.
//!
//! Asking for more threads never makes a run fail. The threads are started first, and the pool is
//! built from as many as the system granted. If it granted none, the caller works alone. Under a
//! limit on address space, so few are asked for that their stacks take only a small part of it.

use std::error::Error;
use std::io;
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, LazyLock, OnceLock};

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use crate::platform::{self, memory};

/// The address space for each thread: 16 times its stack.
const SPACE_PER_THREAD: u64 = 32 << 20;

/// The caller's rayon pool, or one of a given size that starts on first use.
#[derive(Clone, Debug, Default)]
pub(crate) struct Threads(Option<Arc<OwnPool>>);

#[derive(Debug)]
struct OwnPool {
    wanted: usize,
    /// `None` if the system refused the threads.
    pool: OnceLock<Option<ThreadPool>>,
}

impl OwnPool {
    fn pool(&self) -> Option<&ThreadPool> {
        let build = || {
            let mut idle = IdleThreads::start(self.wanted);
            let builder = ThreadPoolBuilder::new().num_threads(idle.count());
            builder.spawn_handler(|worker| idle.run(worker)).build().ok()
        };
        self.pool.get_or_init(build).as_ref()
    }
}

/// Whether the calling thread can use a rayon pool: the one that it is in, or the global one. This
/// starts the global pool itself, because rayon would panic if the system refused a thread for it.
fn has_current_pool() -> bool {
    static GLOBAL: LazyLock<bool> = LazyLock::new(|| {
        let given = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.parse().ok());
        let cores = || platform::cores().unwrap_or(1);
        let wanted = given.filter(|&count| count > 0).unwrap_or_else(cores);
        let mut idle = IdleThreads::start(affordable(wanted));
        let builder = ThreadPoolBuilder::new().num_threads(idle.count());
        // An error with no source means that the global pool had been built already.
        let built = builder.spawn_handler(|worker| idle.run(worker)).build_global();
        built.err().is_none_or(|error| error.source().is_none())
    });
    rayon::current_thread_index().is_some() || *GLOBAL
}

fn affordable(wanted: usize) -> usize {
    let room = memory::address_space().map_or(u64::MAX, |bytes| bytes / SPACE_PER_THREAD);
    (wanted.min(rayon::max_num_threads()) as u64).min(room.max(1)) as usize
}

/// Started threads that wait to be given to a pool. Any that are left over end when this is dropped.
struct IdleThreads(std::vec::IntoIter<Sender<ThreadBuilder>>);

impl IdleThreads {
    fn start(wanted: usize) -> IdleThreads {
        memory::limit_arenas();
        let start = |index| {
            let (sender, worker) = channel::<ThreadBuilder>();
            let thread = std::thread::Builder::new().name(format!("exam-{index}"));
            thread.spawn(move || worker.recv().map(ThreadBuilder::run).is_ok()).ok().map(|_| sender)
        };
        IdleThreads((0..wanted).map_while(start).collect::<Vec<_>>().into_iter())
    }

    /// How many there are, but at least 1, since rayon takes 0 to mean its default.
    fn count(&self) -> usize {
        self.0.len().max(1)
    }

    fn run(&mut self, worker: ThreadBuilder) -> io::Result<()> {
        let sent = self.0.next().and_then(|thread| thread.send(worker).ok());
        sent.ok_or(io::ErrorKind::WouldBlock.into())
    }
}

impl Threads {
    pub(crate) fn new(count: usize) -> Threads {
        let own = || Arc::new(OwnPool { wanted: affordable(count), pool: OnceLock::new() });
        Threads((count > 0).then(own))
    }

    /// The workers that a run may use. For a pool that has not started, those that it will ask for.
    pub(crate) fn count(&self) -> usize {
        match &self.0 {
            None if has_current_pool() => rayon::current_num_threads(),
            None => 1,
            Some(own) => match own.pool.get() {
                None => own.wanted,
                Some(pool) => pool.as_ref().map_or(1, ThreadPool::current_num_threads),
            },
        }
    }

    /// Runs `work` inside the pool. Returns `None`, and runs nothing, if one thread was asked for or
    /// the system granted none.
    pub(crate) fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> Option<R> {
        match &self.0 {
            None => has_current_pool().then(work),
            Some(own) if own.wanted == 1 => None,
            Some(own) => own.pool().map(|pool| pool.install(work)),
        }
    }

    /// Queues `task` on the pool. Returns `false`, and drops it, if there are no threads to be had.
    pub(crate) fn spawn(&self, task: impl FnOnce() + Send + 'static) -> bool {
        match self.0.as_ref().map(|own| own.pool()) {
            None if has_current_pool() => rayon::spawn(task),
            Some(Some(pool)) => pool.spawn(task),
            _ => return false,
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use crate::Normalizer;

    #[test]
    fn only_a_term_with_work_to_give_starts_threads() {
        let normalizer = Normalizer::new().threads(4);
        let has_started = |text: &str| {
            normalizer.normalize(&text.parse().unwrap()).unwrap();
            normalizer.config.threads.0.as_ref().unwrap().pool.get().is_some()
        };
        assert!(!has_started(r"x ((\y.y) z) ((\w.w w) z)"));
        assert!(!has_started(r"(\two.two two two two) (\s z.s (s z))"));
        assert!(has_started(r"(\two.two two two (\t.k t t) z) (\s z.s (s z))"));
    }
}
