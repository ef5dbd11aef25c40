//! The limits of a run.

use std::time::Duration;

use super::Monitor;

#[derive(Clone, Debug, Default)]
pub(crate) struct Limits {
    pub(crate) max_steps: Option<u64>,
    pub(crate) max_size: Option<u64>,
    pub(crate) depth: Option<u64>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) no_sharing: bool,
    pub(crate) monitor: Option<Monitor>,
}

impl Limits {
    #[inline]
    pub(crate) fn is_cancelled(&self) -> bool {
        self.monitor.as_ref().is_some_and(Monitor::is_cancelled)
    }
}
