//! Blocks: the compiled code of functions and delayed terms.

use super::entry::Header;
use super::span::Span;
use crate::term::Name;

/// A word that a block writes: the value of one of its *slots*, plus an offset. The slots are the
/// values that a block has at hand while it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Operand {
    pub(crate) slot: u32,
    pub(crate) offset: u32,
}

impl Operand {
    /// In order, the slots hold zero, the handle of the first entry that the block appends, the entry
    /// being run, the arguments, the captured variables, and the members of the bundles.
    pub(crate) const ZERO: u32 = 0;
    pub(crate) const FRESH: u32 = 1;
    pub(crate) const OWN: u32 = 2;
    pub(crate) const ARGUMENTS: u32 = 3;

    pub(crate) fn slot(slot: u32) -> Operand {
        Operand { slot, offset: 0 }
    }

    pub(crate) fn constant(word: u32) -> Operand {
        Operand { slot: Operand::ZERO, offset: word }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter {
    pub(crate) name: Name,
    /// The β-steps that lead from the block's term to this abstraction, given the earlier arguments.
    pub(crate) steps: u32,
}

/// A *bundle* is an entry that holds many captured variables, its *members*. Closures made in a loop
/// share it, and do not each copy the variables. A block copies members into slots when it starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bundle {
    pub(crate) slot: u32,
    /// The block reads `members` members, from this index on.
    pub(crate) first: u32,
    pub(crate) members: u32,
}

/// All the MAM transitions from one `sub` to the next: take arguments (`beta`), append entries to
/// the store and push them (`sea_app`), and enter a head (`sub`).
///
/// With no parameters it is the code of a delayed term. A function's steps are counted only when it
/// has all its arguments, or when its λ is output. So a partial application has counted none of them.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    /// The header of the entries that run this block.
    pub(crate) header: Header,
    /// The header that was made with this block. It has the machine code, and the headers of the
    /// partial applications come right after it. It differs from `header` only if the entries began
    /// as stubs.
    pub(crate) code: Header,
    pub(crate) parameters: Span,
    /// A bit for each parameter that it never uses. A partial application does not keep those.
    pub(crate) unused: u8,
    pub(crate) captured: u32,
    pub(crate) bundles: Span,
    pub(crate) steps: u32,
    /// The fuel that running it takes: the sum of the words that it appends, the arguments that it
    /// pushes, the members that it reads, and [`DELAYED_WORDS`](super::DELAYED_WORDS).
    pub(crate) fuel: u32,
    pub(crate) appends: Span,
    /// The last argument comes first.
    pub(crate) pushes: Span,
    pub(crate) head: Operand,
    /// The head's block, where that is known.
    pub(crate) callee: Option<u32>,
}
