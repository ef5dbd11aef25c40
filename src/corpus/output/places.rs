//! A hash table of places in a list, whose memory can be asked for before it is needed.
//!
//! With a million groups, a lookup takes its time in waiting for memory. Here it reads one line of
//! the cache, which is known from the hash alone, so many lookups can wait at once.

use std::hint::black_box;

/// A hash, and one more than its place. An empty slot is all zeros.
type Slot = (u32, u32);

/// Open addressing with linear probing. A hash belongs at the same fraction of a table of any size.
#[derive(Default)]
pub(super) struct Places {
    /// None, or a power of two of them. At most three quarters are used.
    slots: Vec<Slot>,
    len: usize,
}

impl Places {
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// Brings the slots of `hashes` into the cache.
    #[inline]
    pub(super) fn fetch(&self, hashes: impl Iterator<Item = u32>) {
        let slots = hashes.filter_map(|hash| self.slots.get(self.home(hash)));
        black_box(slots.fold(0, |all, slot| all ^ slot.1));
    }

    /// The place with this hash that `is_same` accepts.
    #[inline]
    pub(super) fn find(&self, hash: u32, is_same: impl Fn(usize) -> bool) -> Option<usize> {
        let mut at = self.home(hash);
        loop {
            let &(other, after) = self.slots.get(at)?;
            let place = after.checked_sub(1)? as usize;
            if other == hash && is_same(place) {
                return Some(place);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    /// Gives `hash` the next place. Returns `None` if there is no memory for that.
    #[inline]
    pub(super) fn push(&mut self, hash: u32) -> Option<()> {
        if self.len >= self.slots.len() / 4 * 3 {
            self.grow()?;
        }
        self.len += 1;
        self.put((hash, self.len as u32));
        Some(())
    }

    /// The most bytes that it has during a `push`: while it grows, it is there beside its double.
    pub(super) fn peak_bytes(&self) -> usize {
        3 * size_of_val(&self.slots[..])
    }

    #[inline]
    fn put(&mut self, slot: Slot) {
        let mut at = self.home(slot.0);
        while self.slots[at].1 != 0 {
            at = (at + 1) & (self.slots.len() - 1);
        }
        self.slots[at] = slot;
    }

    #[cold]
    fn grow(&mut self) -> Option<()> {
        let count = u32::try_from(self.slots.len().max(8) * 2).ok()? as usize;
        let mut slots = Vec::new();
        slots.try_reserve_exact(count).ok()?;
        slots.resize(count, (0, 0));
        let old = std::mem::replace(&mut self.slots, slots);
        old.into_iter().filter(|slot| slot.1 != 0).for_each(|slot| self.put(slot));
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::Places;

    #[test]
    fn equal_hashes_and_those_at_the_end_are_all_found() {
        let hash = |place: usize| u32::MAX - (place % 7) as u32 * 0x1000_0001;
        let mut places = Places::default();
        for count in 0..200 {
            assert_eq!(places.find(hash(count), |place| place == count), None);
            places.push(hash(count)).unwrap();
            for wanted in 0..=count {
                assert_eq!(places.find(hash(wanted), |place| place == wanted), Some(wanted));
            }
        }
    }
}
