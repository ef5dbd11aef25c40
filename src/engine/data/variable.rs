//! The two ways to number a variable. They are different types, so that they cannot be confused.

/// A variable by the number of binders between it and its own: its de Bruijn index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Index(pub(crate) u32);

/// A variable by the number of binders around its own: its de Bruijn level. Unlike an index, it is
/// the same at every occurrence.
///
/// An index that points past all the binders of the whole term is *loose*. The levels of loose
/// indices count down from -1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Level(i32);

impl Level {
    /// The most binders around a binder. It leaves room to add a loose index without passing 32 bits.
    pub(crate) const MAX_DEPTH: u32 = i32::MAX as u32 - 1;

    /// The variable of a binder with `depth` others around it.
    #[inline(always)]
    pub(crate) fn under(depth: u32) -> Level {
        debug_assert!(depth <= Level::MAX_DEPTH);
        Level(depth as i32)
    }

    /// The variable that is `index` past all the binders of the whole term.
    pub(crate) fn loose(index: u32) -> Level {
        Level(!index as i32)
    }

    #[inline(always)]
    pub(crate) fn is_loose(self) -> bool {
        self.0 < 0
    }

    #[inline(always)]
    pub(crate) fn binders_outside(self) -> u32 {
        debug_assert!(!self.is_loose());
        self.0 as u32
    }

    /// Its index under `depth` binders.
    #[inline(always)]
    pub(crate) fn index(self, depth: u32) -> Index {
        Index(depth.wrapping_add(!self.0 as u32))
    }

    #[inline(always)]
    pub(crate) fn word(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    pub(crate) fn from_word(word: u32) -> Level {
        Level(word as i32)
    }
}

impl From<u16> for Level {
    fn from(depth: u16) -> Level {
        Level(depth.into())
    }
}
