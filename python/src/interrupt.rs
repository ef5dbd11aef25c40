//! Work that Ctrl-C can stop.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use diamond_machine::Monitor;
use pyo3::prelude::*;

const POLL: Duration = Duration::from_millis(50);

/// Runs `work` on another thread, without the GIL, while this one runs Python's signal handlers and
/// `check`. If either raises, `monitor` is cancelled, and the exception goes on once `work` ends.
pub fn watch<R: Send>(
    py: Python<'_>,
    monitor: &Monitor,
    check: impl Fn(Python<'_>) -> PyResult<()> + Send,
    work: impl FnOnce() -> R + Send,
) -> PyResult<R> {
    py.detach(move || {
        std::thread::scope(|scope| {
            // Nothing is sent: the channel closes when `work` returns or panics.
            let (working, ended) = channel::<()>();
            let worker = std::thread::Builder::new().spawn_scoped(scope, move || {
                let _working = working;
                work()
            })?;
            let mut raised = Ok(());
            while raised.is_ok() && ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                raised = Python::attach(|py| py.check_signals().and_then(|()| check(py)));
            }
            if raised.is_err() {
                monitor.cancel();
            }
            let result = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            raised.map(|()| result)
        })
    })
}
