//! A term that runs without being compiled. It is indexed so that each application knows where its
//! argument is.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::engine::data::{Account, Index, Reason};
use crate::term::{Code, Name, Op};

/// One flag says for this many consecutive nodes whether the run has reached any of them.
const STRETCH: usize = 16;
/// Compiling a node takes about as long as this much work.
const WORK_PER_NODE: u64 = 128;
/// Starting the compiler takes about as long as this much.
const LEAST_WORK: u64 = 1 << 16;
/// Code that runs once leaves fewer than this many words alive for each node.
const WORDS_PER_NODE: u64 = 16;
/// Any run may keep this many words alive besides.
const LEAST_WORDS: u64 = 1 << 18;

/// A node's position in a [`Tree`], in prefix order. An application's function, or an abstraction's
/// body, is at the next place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place(pub(crate) u32);

impl Place {
    #[inline(always)]
    fn row(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub(crate) fn plus(self, nodes: u32) -> Place {
        Place(self.0 + nodes)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Branch {
    /// Holds the place of the argument.
    App(Place),
    Lam(Name),
    Var(Index),
    /// A free variable, by how far its index points past its binders.
    Loose(u32),
    Free(Name),
    Hole,
}

#[derive(Debug)]
pub(crate) struct Tree {
    branches: Vec<Branch>,
    /// For each stretch of nodes, whether the run has been there; and how many it has been to.
    is_reached: Vec<AtomicBool>,
    reached: AtomicU64,
}

impl Tree {
    /// `code` has fewer than 2^32 nodes.
    pub(crate) fn new(code: &Code, account: &mut Account) -> Result<Tree, Reason> {
        let (mut branches, mut is_reached, nodes) = (Vec::new(), Vec::new(), code.ops().count());
        account.reserve(&mut branches, nodes)?;
        account.reserve(&mut is_reached, nodes.div_ceil(STRETCH))?;
        is_reached.resize_with(nodes.div_ceil(STRETCH), AtomicBool::default);
        // The applications whose argument is still to come, each with its depth.
        let (mut open, mut scratch, mut depth) = (Vec::new(), account.sibling(), 0);
        for (op, place) in code.ops().zip((0..).map(Place)) {
            let leaf = match op {
                Op::App => {
                    scratch.push(&mut open, (place, depth))?;
                    branches.push(Branch::App(place));
                    continue;
                }
                Op::Lam(name) => {
                    depth += 1;
                    branches.push(Branch::Lam(name));
                    continue;
                }
                Op::Var(index) if index < depth => Branch::Var(Index(index)),
                Op::Var(index) => Branch::Loose(index - depth),
                Op::Free(name) => Branch::Free(name),
                Op::Hole => Branch::Hole,
            };
            branches.push(leaf);
            if let Some((app, outer)) = open.pop() {
                branches[app.row()] = Branch::App(place.plus(1));
                depth = outer;
            }
        }
        Ok(Tree { branches, is_reached, reached: AtomicU64::new(0) })
    }

    #[inline(always)]
    pub(crate) fn at(&self, place: Place) -> Branch {
        self.branches[place.row()]
    }

    /// As [`Tree::at`], and notes that the run has reached this place.
    #[inline(always)]
    pub(crate) fn reach(&self, place: Place) -> Branch {
        let is_reached = &self.is_reached[place.row() / STRETCH];
        if !is_reached.load(Relaxed) {
            is_reached.store(true, Relaxed);
            self.reached.fetch_add(1, Relaxed);
        }
        self.at(place)
    }

    /// Whether the run has done more `work` than compiling the nodes that it reached would take. It
    /// is also worth compiling once many `old_words` of the store have survived compactions, since
    /// linked environments keep unused variables alive and compiled closures do not.
    pub(crate) fn is_worth_compiling(&self, work: u64, old_words: usize) -> bool {
        let nodes = self.reached.load(Relaxed) * STRETCH as u64;
        work > LEAST_WORK + WORK_PER_NODE * nodes
            || old_words as u64 > LEAST_WORDS + WORDS_PER_NODE * nodes
    }
}
