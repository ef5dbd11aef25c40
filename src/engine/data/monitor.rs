//! Watching and cancelling runs from another thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};

/// Watches and cancels the runs of every [`Normalizer`](crate::Normalizer) it is given to.
///
/// Clones share their state. The figures are sums over those runs, and lag a little: a run that
/// ends within a millisecond may not show in them.
///
/// ```
/// use diamond_machine::{Monitor, Normalizer, Reason, Term};
///
/// let monitor = Monitor::new();
/// let normalizer = Normalizer::new().monitor(&monitor);
/// monitor.cancel();
/// assert_eq!(normalizer.normalize(&Term::var("x")).unwrap_err().reason(), Reason::Cancelled);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<State>);

#[derive(Debug, Default)]
struct State {
    cancelled: AtomicBool,
    steps: AtomicU64,
    size: AtomicU64,
    parent: Option<Monitor>,
    report: Option<Report>,
}

/// The callback of [`Monitor::reporting`]. It only gets copies of the totals, so a panic in it cannot
/// leave the monitor broken.
struct Report(std::panic::AssertUnwindSafe<Box<dyn Fn(u64, u64) + Send + Sync>>);

impl std::fmt::Debug for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Report")
    }
}

impl Monitor {
    /// A monitor that has seen nothing yet.
    pub fn new() -> Monitor {
        Monitor::default()
    }

    /// A monitor that calls `report` with its [steps](Monitor::steps) and [size](Monitor::size)
    /// whenever a run adds to them. This is for a program that has no second thread to watch from,
    /// as on WebAssembly. The call comes often and holds up a worker, so it should be quick.
    ///
    /// ```
    /// use diamond_machine::{Monitor, Normalizer, syntax::Reader};
    ///
    /// let (sender, reports) = std::sync::mpsc::channel();
    /// let monitor = Monitor::reporting(move |steps, _| sender.send(steps).unwrap());
    /// let term = Reader::new().prelude().read("even (pow 2 20)")?.into_term();
    /// let normalizer = Normalizer::new().threads(1).sharing(false).monitor(&monitor);
    /// normalizer.normalize(&term)?;
    /// assert_eq!(reports.try_iter().last(), Some(monitor.steps()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn reporting(report: impl Fn(u64, u64) + Send + Sync + 'static) -> Monitor {
        let report = Some(Report(std::panic::AssertUnwindSafe(Box::new(report))));
        Monitor(Arc::new(State { report, ..State::default() }))
    }

    /// A monitor that reports to this one and is cancelled with it, but can also be cancelled alone.
    #[cfg(feature = "corpus")]
    pub(crate) fn child(&self) -> Monitor {
        Monitor(Arc::new(State { parent: Some(self.clone()), ..State::default() }))
    }

    /// Stops the runs under way, and all later ones. A thread that sees this also sees what the
    /// caller wrote before it, such as the reason.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Release);
    }

    /// Whether [`cancel`](Monitor::cancel) was called.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Acquire) || self.0.parent.as_ref().is_some_and(Monitor::is_cancelled)
    }

    /// The leftmost steps counted so far.
    pub fn steps(&self) -> u64 {
        self.0.steps.load(Relaxed)
    }

    /// The nodes of normal form produced so far.
    pub fn size(&self) -> u64 {
        self.0.size.load(Relaxed)
    }

    pub(crate) fn advance(&self, steps: u64, size: u64) {
        let add = |steps_before: u64| Some(steps_before.saturating_add(steps));
        let _ = self.0.steps.fetch_update(Relaxed, Relaxed, add);
        self.0.size.fetch_add(size, Relaxed);
        self.0.report.iter().for_each(|report| report.0.0(self.steps(), self.size()));
        self.0.parent.iter().for_each(|parent| parent.advance(steps, size));
    }
}
