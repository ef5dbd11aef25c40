//! Pointers for the interpreter's loop, where a bounds check on each word would double the time.

/// A place in a table. A debug build knows the table's bounds, and checks every access.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor<T> {
    at: *mut T,
    #[cfg(debug_assertions)]
    bounds: [usize; 2],
}

// SAFETY: it is only an address. Reading or writing through it is `unsafe`, with conditions of its
// own.
unsafe impl<T: Send> Send for Cursor<T> {}

impl<T> Cursor<T> {
    /// At the start of `table`.
    #[inline(always)]
    pub(super) fn new(table: *const [T]) -> Cursor<T> {
        let at = table.cast::<T>().cast_mut();
        Cursor {
            at,
            #[cfg(debug_assertions)]
            bounds: [at.addr(), at.wrapping_add(table.len()).addr()],
        }
    }

    #[inline(always)]
    pub(super) fn plus(mut self, items: usize) -> Cursor<T> {
        self.at = self.at.wrapping_add(items);
        self
    }

    #[inline(always)]
    pub(super) fn minus(self, items: usize) -> Cursor<T> {
        self.plus(items.wrapping_neg())
    }

    /// The items between `start` and this.
    #[inline(always)]
    pub(super) fn since(self, start: Cursor<T>) -> usize {
        (self.at.addr() - start.at.addr()) / size_of::<T>()
    }

    /// The item that is `index` further on.
    #[inline(always)]
    pub(super) fn item(self, index: usize) -> *mut T {
        let item = self.at.wrapping_add(index);
        #[cfg(debug_assertions)]
        assert!((self.bounds[0]..self.bounds[1]).contains(&item.addr()));
        item
    }

    /// # Safety
    ///
    /// The table must be alive, and have this item.
    #[inline(always)]
    pub(super) unsafe fn get(self, index: usize) -> T
    where
        T: Copy,
    {
        // SAFETY: the caller's promise.
        unsafe { *self.item(index) }
    }

    /// # Safety
    ///
    /// As for [`Cursor::get`], and the cursor must come from a unique borrow that still holds.
    #[inline(always)]
    pub(super) unsafe fn set(self, index: usize, item: T) {
        // SAFETY: the caller's promise.
        unsafe { *self.item(index) = item };
    }
}
