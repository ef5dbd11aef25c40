//! The layout of the store's entries.
//!
//! An entry is what a variable stands for. It is a [`Header`] word and then fields, of which the
//! [`Handle`]s come first. So a [`Shape`] is all that a compaction needs to know.
//!
//! An entry is *delayed* while it is an application that has not been evaluated. Its *value* is its
//! weak head normal form, and its *cost* the leftmost steps to that.

use crate::engine::data::{Level, Rigid};
use crate::term::Name;

/// The most arguments that a block takes at once.
pub(crate) const MAX_ARITY: usize = 8;
/// The least size of a delayed term: it must have room to become [`Header::EVALUATED`].
pub(crate) const DELAYED_WORDS: u32 = 4;
/// The size of a [`Header::EARLY_OUTPUT`] entry.
pub(crate) const EARLY_OUTPUT_WORDS: usize = 8;
/// The size of a [`Header::LINK`] entry.
pub(crate) const LINK_WORDS: usize = 6;

/// Where an entry starts in the store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub(crate) struct Handle(pub(crate) u32);

impl Handle {
    /// The null handle. The words that it points to are zero, so they read as an empty linked
    /// environment.
    pub(crate) const NOTHING: Handle = Handle(0);

    /// The handle of the word at `offset`. A store has fewer than 2^31 words.
    #[inline(always)]
    pub(crate) fn at(offset: usize) -> Handle {
        debug_assert!(offset <= i32::MAX as usize);
        Handle(offset as u32)
    }

    #[inline(always)]
    pub(crate) fn offset(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub(crate) fn plus(self, words: u32) -> Handle {
        Handle(self.0 + words)
    }
}

/// The first word of an entry: its row in the program's tables of shapes and actions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct Header(pub(crate) u32);

impl Header {
    /// `[value, cost (2 words)]`: a delayed term that has reached its value. The value is never
    /// delayed or evaluated itself.
    pub(crate) const EVALUATED: Header = Header(0);
    /// A delayed term under evaluation, which no longer keeps its captured variables alive. An entry
    /// that all workers can read stays busy until its value is
    /// [published](crate::engine::machine::store).
    pub(crate) const BUSY: Header = Header(1);
    /// `[level]`, `[name]` and `[unused]`: the three kinds of [`Rigid`] head.
    pub(crate) const LEVEL: Header = Header(2);
    pub(crate) const FREE: Header = Header(3);
    pub(crate) const HOLE: Header = Header(4);
    /// A piece of output that was computed before its turn.
    pub(crate) const EARLY_OUTPUT: Header = Header(5);
    /// `[environment, place]`: a subterm of the [`Tree`](super::Tree) with its linked environment.
    /// The first kind records its value, and the second does not.
    pub(crate) const LINKED_DELAYED: Header = Header(6);
    pub(crate) const LINKED_TERM: Header = Header(7);
    /// `[entry, next, jump, length, span]`: one variable of a linked environment.
    pub(crate) const LINK: Header = Header(8);
    /// `[term, cost (2 words)]`: a delayed term whose evaluation stopped at `term`.
    pub(crate) const SUSPENDED: Header = Header(9);
    /// `[term, figures]`: stands for `term`, and says how much work an idle worker did to reach that
    /// ahead of need. The first task to use it takes the figures, and leaves `term` applied to no
    /// arguments.
    pub(crate) const MARK: Header = Header(10);
    pub(crate) const MARK_WORDS: usize = 7;
    /// The input of a program, where it has not been read.
    pub(crate) const UNREAD: Header = Header(11);

    /// `[term, arguments, the last one first]`, for up to [`MAX_ARITY`] arguments.
    pub(crate) const fn applied(arguments: u32) -> Header {
        Header(Header::UNREAD.0 + 1 + arguments)
    }

    /// The header of this function applied to too few arguments to run. The fields are those of
    /// [`Header::applied`].
    #[inline(always)]
    pub(crate) fn partial(self, arguments: u32) -> Header {
        Header(self.0 + arguments)
    }

    #[inline(always)]
    pub(crate) fn row(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    /// The size of an entry, with its header.
    pub(crate) words: u32,
    pub(crate) handles: u32,
}

/// What entering an entry does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// Counts the cost, and enters the value.
    Follow,
    /// Starts to evaluate it, counts the cost so far, and enters the term.
    Resume,
    /// Does as `Follow` if this worker has evaluated the busy entry and not yet published its value,
    /// and otherwise as `Trap`.
    Recall,
    /// Ends the MAM's run at a rigid head.
    Rigid,
    /// Ends the MAM's run, for its caller to deal with the entry.
    Trap,
    /// Pushes this many arguments, and enters the term that they were given to.
    Unfold(u32),
    /// Runs the block with this index.
    Run(u32),
    /// Ends the MAM's run, for its caller to compile the entry's code.
    Stub { is_delayed: bool },
    /// Interprets the entry's subterm of the [`Tree`](super::Tree).
    Walk,
}

/// The header, words, handles and action of the entries that every program has, in order.
pub(super) const FIXED_SHAPES: [(Header, u32, u32, Action); 13] = [
    (Header::EVALUATED, DELAYED_WORDS, 1, Action::Follow),
    (Header::BUSY, DELAYED_WORDS, 0, Action::Recall),
    (Header::LEVEL, 2, 0, Action::Rigid),
    (Header::FREE, 2, 0, Action::Rigid),
    (Header::HOLE, 2, 0, Action::Rigid),
    (Header::EARLY_OUTPUT, EARLY_OUTPUT_WORDS as u32, 0, Action::Trap),
    (Header::LINKED_DELAYED, DELAYED_WORDS, 1, Action::Walk),
    (Header::LINKED_TERM, 3, 1, Action::Walk),
    (Header::LINK, LINK_WORDS as u32, 3, Action::Trap),
    (Header::SUSPENDED, DELAYED_WORDS, 1, Action::Resume),
    (Header::MARK, Header::MARK_WORDS as u32, 1, Action::Trap),
    (Header::UNREAD, DELAYED_WORDS, 0, Action::Trap),
    (Header::applied(0), 2, 1, Action::Unfold(0)),
];

impl Rigid {
    pub(crate) fn entry(self) -> [u32; 2] {
        match self {
            Rigid::Level(level) => [Header::LEVEL.0, level.word()],
            Rigid::Free(name) => [Header::FREE.0, name.0],
            Rigid::Hole => [Header::HOLE.0, 0],
        }
    }

    #[inline(always)]
    pub(crate) fn from_entry([header, field]: [u32; 2]) -> Rigid {
        match Header(header) {
            Header::LEVEL => Rigid::Level(Level::from_word(field)),
            Header::FREE => Rigid::Free(Name(field)),
            Header::HOLE => Rigid::Hole,
            _ => unreachable!("the entry is a rigid head"),
        }
    }
}

/// A 64-bit number as two words, the low one first.
#[inline(always)]
pub(crate) fn split(number: u64) -> [u32; 2] {
    [number as u32, (number >> 32) as u32]
}

#[inline(always)]
pub(crate) fn join([low, high]: [u32; 2]) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}
