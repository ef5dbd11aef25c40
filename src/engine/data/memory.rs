//! The memory limit: a budget that workers draw on before they allocate.

use std::sync::atomic::{
    AtomicU64,
    Ordering::{AcqRel, Acquire, Relaxed},
};
use std::sync::{Arc, LazyLock};

use super::outcome::Reason;
use crate::platform::memory::{self, prefer_huge_pages};

#[derive(Debug)]
pub(crate) struct Budget {
    limit: u64,
    used: AtomicU64,
}

impl Budget {
    pub(crate) fn new(limit: u64) -> Budget {
        Budget { limit, used: AtomicU64::new(0) }
    }

    /// The default budget, which all runs share. It is half of the memory that the process may use.
    pub(crate) fn global() -> &'static Arc<Budget> {
        static GLOBAL: LazyLock<Arc<Budget>> =
            LazyLock::new(|| Arc::new(Budget::new(memory::total() / 2)));
        &GLOBAL
    }

    pub(crate) fn limit(&self) -> u64 {
        self.limit
    }

    pub(crate) fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }
}

/// What one owner has drawn from a budget. Dropping it gives that back.
#[derive(Debug)]
pub(crate) struct Account {
    budget: Arc<Budget>,
    held: u64,
}

impl Account {
    pub(crate) fn new(budget: &Arc<Budget>) -> Account {
        Account { budget: Arc::clone(budget), held: 0 }
    }

    /// The bytes that have been charged to it.
    pub(crate) fn held(&self) -> u64 {
        self.held
    }

    /// The bytes that the budget has left.
    pub(crate) fn available(&self) -> u64 {
        self.budget.limit.saturating_sub(self.budget.used())
    }

    /// An empty account on the same budget.
    pub(crate) fn sibling(&self) -> Account {
        Account::new(&self.budget)
    }

    pub(crate) fn charge(&mut self, bytes: usize) -> Result<(), Reason> {
        let Budget { limit, used } = &*self.budget;
        let add = |used: u64| used.checked_add(bytes as u64).filter(|used| used <= limit);
        // When a charge fails in a batch, the caller reads whether other terms were running. Acquire
        // and release make sure that it sees those whose charges took the memory.
        used.fetch_update(AcqRel, Acquire, add).map_err(|_| Reason::MemoryLimit)?;
        self.held += bytes as u64;
        Ok(())
    }

    fn refund(&mut self, bytes: usize) {
        let bytes = self.held.min(bytes as u64);
        self.held -= bytes;
        self.budget.used.fetch_sub(bytes, Relaxed);
    }

    /// Makes room for `extra` more items. All of `vec`'s capacity must come from this account.
    #[inline]
    pub(crate) fn reserve<T>(&mut self, vec: &mut Vec<T>, extra: usize) -> Result<(), Reason> {
        if vec.capacity() - vec.len() >= extra { Ok(()) } else { self.grow(vec, extra) }
    }

    #[cold]
    fn grow<T>(&mut self, vec: &mut Vec<T>, extra: usize) -> Result<(), Reason> {
        // Growing by a quarter keeps appending linear, and the unused part small.
        let capacity = (vec.len() + extra).max(vec.capacity() + vec.capacity() / 4 + 16);
        let bytes = (capacity - vec.capacity()).saturating_mul(size_of::<T>());
        self.charge(bytes)?;
        vec.try_reserve_exact(capacity - vec.len()).map_err(|_| {
            self.refund(bytes);
            Reason::MemoryLimit
        })?;
        prefer_huge_pages(vec.as_ptr().addr(), vec.capacity() * size_of::<T>());
        Ok(())
    }

    #[inline]
    pub(crate) fn push<T>(&mut self, vec: &mut Vec<T>, item: T) -> Result<(), Reason> {
        self.reserve(vec, 1)?;
        vec.push(item);
        Ok(())
    }

    /// Lengthens `vec` to at least `len`.
    #[inline]
    pub(crate) fn fill<T: Clone + Default>(
        &mut self,
        vec: &mut Vec<T>,
        len: usize,
    ) -> Result<(), Reason> {
        if vec.len() < len {
            self.reserve(vec, len - vec.len())?;
            vec.resize(len, T::default());
        }
        Ok(())
    }

    /// Gives back all but `capacity` items of room, and drops the items past that.
    pub(crate) fn shrink<T>(&mut self, vec: &mut Vec<T>, capacity: usize) {
        let before = vec.capacity();
        vec.truncate(capacity);
        vec.shrink_to(capacity);
        self.refund((before - vec.capacity()) * size_of::<T>());
    }
}

impl Drop for Account {
    fn drop(&mut self) {
        self.budget.used.fetch_sub(self.held, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accounts_share_the_budget_and_give_it_back() {
        let budget = Arc::new(Budget::new(1000));
        let (mut first, mut second) = (Account::new(&budget), Account::new(&budget));
        first.reserve(&mut Vec::<u32>::new(), 200).unwrap();
        assert_eq!(second.charge(201), Err(Reason::MemoryLimit));
        drop(first);
        assert_eq!(second.charge(1000), Ok(()));
    }
}
