//! Watching a batch from another thread.

use std::sync::Arc;

use parking_lot::Mutex;

/// How far the batch that it is [given to](super::Batch::progress) has come. Clones share their
/// figures, which lag by a few milliseconds of work and start again with each run.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Mutex<Figures>>);

#[derive(Debug, Default)]
struct Figures {
    terms: u64,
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

    /// About how many bytes of the input, as it is stored, those terms took.
    pub fn bytes(&self) -> u64 {
        self.0.lock().bytes
    }

    /// The size of the input, once the run has started, unless some of it is a stream.
    pub fn total_bytes(&self) -> Option<u64> {
        self.0.lock().total_bytes
    }

    pub(super) fn start(&self, terms: u64, total_bytes: Option<u64>) {
        *self.0.lock() = Figures { terms, bytes: 0, total_bytes };
    }

    pub(super) fn advance(&self, terms: u64, bytes: u64) {
        let mut figures = self.0.lock();
        figures.terms += terms;
        figures.bytes += bytes;
    }
}
