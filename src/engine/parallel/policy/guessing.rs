//! How far to take guesses, and when to search for more.
//!
//! Work that is never needed is bounded in three ways. It ends when nothing reaches its entry. A task
//! has a budget of work, after which only a job goes on with its guess. And all that no job has used
//! yet may keep only so much memory alive.

use super::credit::{HANDOVER_PRICE, WORD_PRICE};
use crate::engine::machine::store::Mark;

/// After a search that finds nothing, the work before the next one doubles, within these bounds.
const PAUSES: [u64; 2] = [1 << 13, 1 << 20];

/// The least work between two compactions that are made only to wake a task.
const PUBLISHING_PAUSE: u64 = 16 * HANDOVER_PRICE;

/// The work that a task may do ahead of need: about a tenth of a second.
pub(crate) const GUESS_BUDGET: u64 = 1 << 28;
/// It goes on into the delayed entries in its values only while they take this much work on average.
/// Cheaper ones cost less to evaluate than to pass between cores. So many may be cheap in a row.
const ENTRY_PRICE: u64 = 1024;
const CHEAP_ENTRIES: u64 = 32;
/// A mark stands for at least this much work, unless it is the last of its task.
pub(crate) const MARKED_WORK: u64 = 1 << 14;
/// Only a full compaction shows that nothing reaches a guess any more. So a task asks for one after
/// this much work for each old word, and for each word of the shards, which grow with their stacks.
const WORK_PER_OLD_WORD: u64 = 256;
const WORK_PER_SHARD_WORD: u64 = 8;
/// The words that unused guesses may always keep alive.
const SPARE_WORDS: usize = 3 << 20;

/// When one worker searches for guesses. Its figures are amounts of the worker's work.
#[derive(Debug, Default)]
pub(crate) struct Pacing {
    pause: u64,
    next_search: u64,
    next_publishing: u64,
}

impl Pacing {
    /// Whether a worker that has other work should pause in it to search.
    pub(crate) fn is_due(&self, clock: u64) -> bool {
        clock >= self.next_search
    }

    /// Whether to publish records now, before the nursery is full, for a task that waits for one.
    /// A job that reads a list as fast as a guess makes it would otherwise be woken for each few cells.
    pub(crate) fn may_publish(&mut self, clock: u64) -> bool {
        let is_due = clock >= self.next_publishing;
        if is_due {
            self.next_publishing = clock + PUBLISHING_PAUSE;
        }
        is_due
    }

    pub(crate) fn searched(&mut self, has_found: bool, clock: u64) {
        self.pause = if has_found { 0 } else { (2 * self.pause).clamp(PAUSES[0], PAUSES[1]) };
        self.next_search = clock + self.pause;
    }
}

/// The live words that unused guesses may add: half of what the jobs need, for each further worker.
/// It is at most a small part of the memory limit, since a full compaction needs thrice the live words.
pub(crate) fn words_ahead_allowed(needed: usize, workers: usize, memory_limit: u64) -> usize {
    let words = SPARE_WORDS.saturating_add((needed / 2).saturating_mul(workers - 1));
    (words as u64).min(memory_limit / (16 * size_of::<u32>() as u64)) as usize
}

/// One task's account of its work ahead of need.
#[derive(Debug)]
pub(crate) struct Guessing {
    /// What has been done since the last mark was placed, and the work in that.
    pub(crate) mark: Mark,
    unmarked_work: u64,
    /// The task's work so far, and the words that it has made old.
    pub(crate) work: u64,
    pub(crate) words: u64,
    /// What the last entries took beyond their price.
    surplus: i64,
    /// The compactions in a row at which a job was queued.
    pub(crate) in_the_way: u32,
    /// Whether it has had its first chance to offer guesses.
    pub(crate) has_offered: bool,
    /// The time at which its slice of work began.
    pub(crate) slice_start: Option<u64>,
}

impl Guessing {
    pub(crate) fn new() -> Guessing {
        let (mark, surplus) = (Mark::default(), (CHEAP_ENTRIES * ENTRY_PRICE) as i64);
        Guessing {
            mark,
            unmarked_work: 0,
            work: 0,
            words: 0,
            surplus,
            in_the_way: 0,
            has_offered: false,
            slice_start: None,
        }
    }

    /// Adds work that it has done, of which `gain` was beside needed work.
    #[inline]
    pub(crate) fn add(&mut self, work: u64, words: u64, steps: u64, gain: u64) {
        (self.work, self.words) = (self.work + work, self.words + words);
        self.unmarked_work += work;
        self.surplus = (self.surplus + work as i64 - (WORD_PRICE * words) as i64)
            .min((CHEAP_ENTRIES * ENTRY_PRICE) as i64);
        let narrow = |wide: u64| wide.try_into().unwrap_or(u32::MAX);
        self.inherit(Mark { steps, gain: narrow(gain), words: narrow(words), ..Mark::default() });
    }

    /// It has used what another guess reached, so whoever uses its own result uses that too.
    #[inline]
    pub(crate) fn inherit(&mut self, mark: Mark) {
        // Several marks can stand for the same work, so their sum can double with each guess.
        self.mark.steps = self.mark.steps.saturating_add(mark.steps);
        self.mark.gain = self.mark.gain.saturating_add(mark.gain);
        self.mark.words = self.mark.words.saturating_add(mark.words);
    }

    pub(crate) fn unmarked_work(&self) -> u64 {
        self.unmarked_work
    }

    pub(crate) fn marked(&mut self) {
        (self.mark, self.unmarked_work) = (Mark::default(), 0);
    }

    /// An entry has its value. Returns whether to go on into that.
    #[inline]
    pub(crate) fn goes_deeper(&mut self) -> bool {
        self.surplus = (self.surplus - ENTRY_PRICE as i64).max(0);
        self.surplus > 0
    }

    pub(crate) fn work_per_full_compaction(old_words: usize, shard_words: usize) -> u64 {
        WORK_PER_SHARD_WORD * shard_words as u64 + WORK_PER_OLD_WORD * old_words as u64
    }
}

#[cfg(test)]
mod tests {
    use super::Guessing;

    #[test]
    fn a_mark_that_is_inherited_twice_at_each_level_saturates() {
        let mut guessing = Guessing::new();
        guessing.add(1, 1, 1, 1);
        (0..100).for_each(|_| guessing.inherit(guessing.mark));
        let mark = guessing.mark;
        assert_eq!((mark.steps, mark.gain, mark.words), (u64::MAX, u32::MAX, u32::MAX));
    }
}
