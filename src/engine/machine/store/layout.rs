//! The parts of a store: `constants | a shard for each worker | old entries`, and of each shard:
//! `survivors | nursery | survivors`.
//!
//! New entries go in the nursery, which fits the processor's cache. What outlives it moves to one of
//! the survivor spaces, and what outlives that becomes old. The wait matters: the cell that a lazy
//! stream is at would otherwise become old, and then keep every later cell alive.

use std::ops::Range;

use crate::engine::machine::program::Handle;

pub(super) const FIRST_NURSERY: u32 = 1 << 13;
pub(super) const USUAL_NURSERY: usize = 1 << 17;
/// Compacting is costly if it moves more than one in so many of the words appended.
const COSTLY_SHARE: usize = 8;
const NURSERY_PER_LIVE: usize = 16;
const LARGEST_ROOMY_NURSERY: usize = 1 << 22;

/// Where one shard lies.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Young {
    pub(super) start: Handle,
    /// In words.
    pub(super) nursery: u32,
    /// Whether the survivors are in the second space.
    pub(super) flipped: bool,
    /// The words of those.
    pub(super) survived: u32,
}

impl Young {
    fn survivor_words(&self) -> u32 {
        self.nursery.min(USUAL_NURSERY as u32) / 4
    }

    /// The most words that can be in use.
    pub(super) fn words(&self) -> usize {
        self.nursery as usize + self.survivor_words() as usize
    }

    /// The same with the empty survivor space.
    pub(super) fn extent(&self) -> usize {
        self.words() + self.survivor_words() as usize
    }

    pub(super) fn nursery(&self) -> Range<Handle> {
        let start = self.start.plus(self.survivor_words());
        start..start.plus(self.nursery)
    }

    pub(super) fn survivors(&self) -> Range<Handle> {
        let start = if self.flipped { self.nursery().end } else { self.start };
        start..start.plus(self.survivor_words())
    }

    /// Whether moving the survivors again and again would take next to no time.
    pub(super) fn has_few_survivors(&self) -> bool {
        self.survived < self.nursery / 128
    }

    /// The entries that are still young if they survive a compaction.
    pub(super) fn staying(&self, with_survivors: bool) -> Range<Handle> {
        if with_survivors { self.in_use() } else { self.nursery() }
    }

    /// The nursery and the survivors, which are always neighbours.
    pub(super) fn in_use(&self) -> Range<Handle> {
        let start = if self.flipped { self.nursery().start } else { self.start };
        start..start.plus(self.words() as u32)
    }
}

/// How much has survived a shard's compactions, which says how large its nursery should be.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Survival {
    /// The most words that a partial compaction has moved, fading with each compaction since.
    pub(super) moved: usize,
    /// Since the last look at what survives: the words appended, and those that compactions moved.
    since_look: [usize; 2],
    /// The words that survived then, and whether compactions had been moving much that soon died.
    live: usize,
    moves_short_lived: bool,
    /// The words moved beyond their usual share.
    excess: usize,
    /// The words appended since a roomy nursery was last called for.
    appended_since: usize,
    /// The nursery in which most entries would die before they are moved, or 0 if the usual one will do.
    /// In a sieve of many lazy filters, every entry lives for one round of them all, however long a
    /// round has become.
    roomy_nursery: usize,
}

impl Survival {
    /// Notes a compaction that has moved so many words, of which `aged` are now old.
    pub(super) fn note(&mut self, full: bool, appended: usize, moved: usize, aged: usize) {
        let [appended, all_moved] = [self.since_look[0] + appended, self.since_look[1] + moved];
        self.since_look = [appended, all_moved];
        self.moved -= self.moved / 32;
        if !full {
            self.moved = self.moved.max(moved);
        }
        // Otherwise it is too early to say whether what has become old will stay alive.
        if full || 8 * aged <= moved {
            // A roomy nursery brings the share down, and must not be given up for that.
            let share = if self.roomy_nursery > 0 { 4 * NURSERY_PER_LIVE } else { COSTLY_SHARE };
            let is_steady = 8 * moved.abs_diff(self.live) < moved;
            self.moves_short_lived = share * all_moved > appended && is_steady;
            (self.live, self.since_look) = (moved, [0; 2]);
            self.choose_nursery(appended, all_moved);
        }
    }

    /// A new size costs about as much as moving that many words, so that much must have been lost for
    /// want of it. It is given up only after it has been filled several times in vain.
    fn choose_nursery(&mut self, appended: usize, moved: usize) {
        let wanted = NURSERY_PER_LIVE.saturating_mul(self.live);
        self.excess = self.excess.saturating_add(moved).saturating_sub(appended / COSTLY_SHARE);
        self.appended_since = self.appended_since.saturating_add(appended);
        let is_paid = self.roomy_nursery > 0 || self.excess >= wanted;
        if self.moves_short_lived && is_paid && wanted <= 2 * LARGEST_ROOMY_NURSERY {
            (self.roomy_nursery, self.appended_since) = (wanted.min(LARGEST_ROOMY_NURSERY), 0);
        } else if self.appended_since / COSTLY_SHARE >= self.roomy_nursery {
            self.roomy_nursery = 0;
        }
    }

    pub(super) fn roomy_nursery(&self) -> usize {
        self.roomy_nursery
    }
}
