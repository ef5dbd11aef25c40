//! The small machine's copy of a term: one word for each node.

use super::table::{Table, table};
use crate::engine::data::Rigid;
use crate::term::{APP, Code, Depth, LAM, Name, Op, VAR};

/// Terms with more bytes of code than this go straight to the workers.
pub(super) const MAX_BYTES: usize = 1 << 13;

/// A node's position in prefix order. An application's function, or an abstraction's body, is at the
/// next place.
pub(super) type Place = u16;

/// A place that no node has, for a closure that stands for a variable which the output binds. It
/// reads as a [`Node::Leaf`].
pub(super) const VARIABLE: Place = Place::MAX;
/// Another such place, for a free index in a term that was assumed to be closed.
pub(super) const UNBOUND: Place = VARIABLE - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Node {
    /// Holds the place of the argument.
    App(Place),
    Lam(Name),
    /// The index of a bound variable.
    Var(u32),
    Leaf,
}

/// A node that is not a bound variable, and has no children.
#[derive(Clone, Copy, Debug)]
pub(super) enum Leaf {
    Rigid(Rigid),
    /// A definition or a numeral, by a number that its [`Definitions`](super::Definitions) know.
    Reference(u32),
}

// The low two bits of a word are its tag. Leaves have 0, so that in a new table of zeros the two
// special places already read as leaves.
const LEAF_TAG: u32 = 0;
const APP_TAG: u32 = 1;
const LAM_TAG: u32 = 2;
const VAR_TAG: u32 = 3;

/// For the byte of each node: its word, and how it changes the number of arguments still to come.
const NODES: [(u32, u16); 256] = {
    let (mut nodes, mut byte) = ([(APP_TAG, 1); 256], LAM as usize);
    while byte < 256 {
        nodes[byte] = match byte.checked_sub(VAR as usize) {
            Some(index) => ((index as u32) << 2 | VAR_TAG, u16::MAX),
            None => ((byte as u32 - LAM as u32) << 2 | LAM_TAG, 0),
        };
        byte += 1;
    }
    nodes
};

#[derive(Debug)]
pub(super) struct Nodes {
    words: Table<u32>,
    /// The places in use, unless the term was [taken to be closed](Nodes::load_as_closed).
    count: Place,
    leaves: Vec<Leaf>,
    /// While loading: the applications whose argument is still to come, from index 1.
    open: Table<Place>,
    depth: Depth,
}

impl Default for Nodes {
    fn default() -> Nodes {
        let (leaves, depth) = Default::default();
        Nodes { words: table(), count: 0, leaves, open: table(), depth }
    }
}

impl Nodes {
    /// Loads a term of at most [`MAX_BYTES`] quickly, with no branch on the kind of a node. Returns
    /// `false`, and loads nothing, if the term has a hole or a node of more than one byte.
    ///
    /// It assumes that no index is free. Looking up one that is gives the entry at [`UNBOUND`].
    #[inline]
    pub(super) fn load_as_closed(&mut self, bytes: &[u8]) -> bool {
        if bytes.iter().fold(false, |wide, &byte| wide | (APP < byte && byte < LAM)) {
            return false;
        }
        let (words, open) = (&mut *self.words, &mut *self.open);
        // While no application is open, the write to the innermost one goes to this unused place.
        open[0] = UNBOUND - 1;
        let mut height = 0u16;
        for (&byte, place) in bytes.iter().zip(0..) {
            let (word, change) = NODES[usize::from(byte)];
            words[usize::from(place)] = word;
            // Each node claims that the argument of the innermost open application comes next. The
            // last to do so ends that application's function, and so is right.
            words[usize::from(open[usize::from(height)])] = (u32::from(place) + 1) << 2 | APP_TAG;
            open[usize::from(height.wrapping_add(1))] = place;
            height = height.wrapping_add(change);
        }
        true
    }

    pub(super) fn clear(&mut self) {
        self.count = 0;
        self.leaves.clear();
    }

    /// Loads any term of at most [`MAX_BYTES`], in place of all others.
    pub(super) fn load(&mut self, code: &Code) {
        self.clear();
        self.append(code.ops().map(Ok));
    }

    /// Whether a term of so many nodes can still be appended.
    pub(super) fn has_room(&self, nodes: u64) -> bool {
        nodes < (UNBOUND - 1 - self.count).into()
    }

    /// Adds a whole term, and returns its place. An `Err` among `nodes` is the number of a reference.
    pub(super) fn append(&mut self, nodes: impl Iterator<Item = Result<Op, u32>>) -> Place {
        let (start, mut height) = (self.count, 0);
        for node in nodes {
            let (place, binders) = (self.count, self.depth.visit(node.unwrap_or(Op::Hole)));
            self.count += 1;
            let mut leaf = |leaf| {
                self.leaves.push(leaf);
                (self.leaves.len() as u32 - 1) << 2 | LEAF_TAG
            };
            self.words[usize::from(place)] = match node {
                Ok(Op::App) => APP_TAG,
                Ok(Op::Lam(name)) => name.0 << 2 | LAM_TAG,
                Ok(Op::Var(index)) if index < binders => index << 2 | VAR_TAG,
                Ok(Op::Var(index)) => leaf(Leaf::Rigid(Rigid::loose(index - binders))),
                Ok(Op::Free(name)) => leaf(Leaf::Rigid(Rigid::Free(name))),
                Ok(Op::Hole) => leaf(Leaf::Rigid(Rigid::Hole)),
                Err(number) => leaf(Leaf::Reference(number)),
            };
            if node == Ok(Op::App) {
                height += 1;
                self.open[height] = place;
            } else if !matches!(node, Ok(Op::Lam(_))) && height > 0 {
                self.words[usize::from(self.open[height])] |= u32::from(self.count) << 2;
                height -= 1;
            }
        }
        start
    }

    #[inline(always)]
    pub(super) fn at(&self, place: Place) -> Node {
        let word = self.words[usize::from(place)];
        match word & 3 {
            APP_TAG => Node::App((word >> 2) as Place),
            // The signed shift restores the high bits of `Name::UNCOUNTED`.
            LAM_TAG => Node::Lam(Name((word.cast_signed() >> 2).cast_unsigned())),
            VAR_TAG => Node::Var(word >> 2),
            _ => Node::Leaf,
        }
    }

    /// `place` must be that of a leaf of the term.
    pub(super) fn leaf(&self, place: Place) -> Leaf {
        self.leaves[(self.words[usize::from(place)] >> 2) as usize]
    }
}
