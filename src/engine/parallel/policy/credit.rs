//! What passing work between workers may cost.
//!
//! Nobody knows beforehand whether some work is worth more than handing it over costs. So every
//! handover, and every wait that it leads to, is paid from one *credit*. That grows by a small part of
//! the workers' time, and by a large part of what was *gained*: work done while other needed work went on.
//! Work is needed if it is a job's, or a job waits for it. A guess's gain counts once it is needed. A
//! program with nothing to gain loses the small part, and less as it goes on.

use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::Relaxed};

use crate::engine::machine::store::Mark;

/// Time is given in units of work, at the pace of a program whose data fits the processor's cache.
pub(crate) const WORK_PER_NANOSECOND: u64 = 2;
/// The credit grows by one in so many units of time, and of gain, up to a few milliseconds' worth.
const TIME_SHARE: u64 = 64;
const GAIN_SHARE: u64 = 4;
const MOST_CREDIT: i64 = 1 << 22;
/// The time that it takes to hand a task over, to wake a thread, to move a word, and to look at an entry.
pub(super) const HANDOVER_PRICE: u64 = 24_000;
const WAKING_PRICE: u64 = 3 * HANDOVER_PRICE;
pub(crate) const WORD_PRICE: u64 = 4;
const VISIT_PRICE: u64 = 8;
/// A slice of work takes this long only if the system has given its worker's core to another program.
const LONGEST_SLICE: u64 = 1 << 21;
/// Jobs are always needed, so they may be given on an overdraft. It takes some tries to find how many
/// to give at a time.
const OVERDRAFT: i64 = 32 * HANDOVER_PRICE as i64;
/// The share of the time is halved once handovers have lost this much, and shrinks on until they have
/// lost the second amount.
const SMALL_LOSS: u64 = 8 * HANDOVER_PRICE;
const MOST_LOSS: u64 = 16 * SMALL_LOSS;

/// Workers report their work a slice at a time, so one may be a few slices ahead of another.
const MOST_UNMATCHED: u64 = 1 << 16;

/// In units of work. Its figures steer only how time is spent, so they need no ordering.
#[derive(Debug)]
pub(crate) struct Credit {
    balance: AtomicI64,
    /// The price of the handovers that gains have not made up for.
    loss: AtomicU64,
    /// All needed work since there has been a second task.
    needed: AtomicU64,
}

/// How much needed work of others one task has seen, and has not matched with work of its own.
#[derive(Debug, Default)]
pub(crate) struct Overlap {
    seen: Option<u64>,
    unmatched: u64,
}

impl Overlap {
    /// The gain in the `work` that the task has done since the last call.
    #[inline]
    pub(crate) fn gain(&mut self, credit: &Credit, work: u64, is_needed: bool) -> u64 {
        let (now, own) = match is_needed {
            true => (credit.needed.fetch_add(work, Relaxed), work),
            false => (credit.needed.load(Relaxed), 0),
        };
        let others = self.seen.replace(now + own).map_or(0, |seen| now.saturating_sub(seen));
        let beside = (self.unmatched + others).min(MOST_UNMATCHED);
        self.unmatched = beside.saturating_sub(work);
        beside.min(work)
    }
}

impl Credit {
    /// A short run offers no guess, and so starts no thread for one.
    pub(crate) fn new() -> Credit {
        Credit {
            balance: AtomicI64::new(-(HANDOVER_PRICE as i64)),
            loss: 0.into(),
            needed: 0.into(),
        }
    }

    fn add(&self, work: u64) {
        if self.balance.load(Relaxed) < MOST_CREDIT {
            self.balance.fetch_add(work.min(MOST_CREDIT as u64) as i64, Relaxed);
        }
    }

    fn subtract(&self, price: u64) {
        self.balance.fetch_sub(price as i64, Relaxed);
    }

    pub(crate) fn earn(&self, time: u64) {
        self.add(time / TIME_SHARE * SMALL_LOSS / (SMALL_LOSS + self.loss.load(Relaxed)));
    }

    pub(crate) fn gain(&self, work: u64) {
        let (share, loss) = (work / GAIN_SHARE, self.loss.load(Relaxed));
        self.add(share);
        if loss > 0 {
            self.loss.store(loss.saturating_sub(share), Relaxed);
        }
    }

    /// A job has come to use what `mark` stands for.
    pub(crate) fn gain_from(&self, mark: Mark) {
        self.gain(u64::from(mark.gain).saturating_sub(WORD_PRICE * u64::from(mark.words)));
    }

    /// Pays for a compaction that was made for another task's sake, and went through so many words.
    pub(crate) fn pay(&self, words: u64) {
        self.subtract(HANDOVER_PRICE + WORD_PRICE * words);
        self.loss.store(MOST_LOSS.min(self.loss.load(Relaxed) + HANDOVER_PRICE), Relaxed);
    }

    /// Pays for a slice of work that another task has waited for, if its worker was descheduled. One
    /// long delay is no sign of more to come, so it takes no more than the overdraft.
    pub(crate) fn pay_for_slice(&self, time: u64) {
        if time > LONGEST_SLICE {
            let most = (self.balance.load(Relaxed) + OVERDRAFT).max(0);
            self.subtract((time / GAIN_SHARE).min(most as u64));
        }
    }

    pub(crate) fn pay_for_waking(&self) {
        self.subtract(WAKING_PRICE);
    }

    pub(crate) fn pay_for_search(&self, visits: u32) {
        self.subtract(VISIT_PRICE * u64::from(visits));
    }

    /// Whether the last few handovers have gained anything.
    pub(crate) fn has_been_gaining(&self) -> bool {
        self.loss.load(Relaxed) < SMALL_LOSS
    }

    /// Whether to offer guesses, if that takes a compaction of at least so many words.
    pub(crate) fn allows_guesses(&self, words: u64) -> bool {
        self.balance.load(Relaxed) > (WORD_PRICE * words) as i64
    }

    pub(crate) fn allows_jobs(&self) -> bool {
        self.balance.load(Relaxed) > -OVERDRAFT
    }
}
