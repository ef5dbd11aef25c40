//! What the [pool](super) synchronizes with. Its tests put a model checker's in their place.

pub(super) use std::sync::atomic::{AtomicIsize, AtomicUsize};

pub(super) use parking_lot::{Condvar, Mutex};

/// How often an idle worker looks for a task before it sleeps: for some tens of microseconds.
pub(super) const SEARCHES: u32 = 96;

/// Waits a moment after a search that failed. It does not yield: on a busy machine, each yield would
/// keep the worker queued for a core for milliseconds, and the workers that have tasks would get less.
pub(super) fn pause() {
    (0..16).for_each(|_| std::hint::spin_loop());
}
