//! Watching a batch from another thread.

use std::sync::Arc;

use parking_lot::Mutex;

use super::{Status, Summary};

/// How far the batch that it is [given to](super::Batch::progress) has come. Clones share their
/// figures, which lag by a few milliseconds of work and start again with each run.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Mutex<Figures>>);

#[derive(Debug, Default)]
struct Figures {
    terms: u64,
    resumed_terms: u64,
    counts: [u64; Status::ALL.len()],
    bytes: u64,
    total_bytes: Option<u64>,
}

impl Progress {
    /// Progress that has seen nothing yet.
    pub fn new() -> Progress {
        Progress::default()
    }

    /// The terms finished, with those that a resumed run had finished before.
    pub fn terms(&self) -> u64 {
        self.0.lock().terms
    }

    /// Those of them that have this status.
    pub fn count(&self, status: Status) -> u64 {
        self.0.lock().counts[status as usize]
    }

    /// Those of them that a resumed run had finished before.
    pub fn resumed_terms(&self) -> u64 {
        self.0.lock().resumed_terms
    }

    /// About how many bytes of the input, as it is stored, those terms took.
    pub fn bytes(&self) -> u64 {
        self.0.lock().bytes
    }

    /// The size of the input, once the run has started, unless some of it is a stream.
    pub fn total_bytes(&self) -> Option<u64> {
        self.0.lock().total_bytes
    }

    pub(super) fn start(&self, resumed: &Summary, total_bytes: Option<u64>) {
        *self.0.lock() =
            Figures { resumed_terms: resumed.terms(), total_bytes, ..Figures::default() };
        self.advance(resumed, 0);
    }

    pub(super) fn advance(&self, finished: &Summary, bytes: u64) {
        let mut figures = self.0.lock();
        figures.terms += finished.terms();
        Status::ALL.iter().for_each(|&of| figures.counts[of as usize] += finished.count(of));
        figures.bytes += bytes;
    }
}
