//! A piece of a normal form, in prefix order, measured as it is written.

use crate::term::{Code, Name, Op};

/// About the most nodes that an approximant keeps.
pub(super) const APPROXIMANT_NODES: usize = 1 << 20;

/// What stands at the head of a rigid term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rigid {
    /// A variable by the number of binders outside its own. Free indices count down from -1.
    Level(i32),
    Free(Name),
    Hole,
}

impl Rigid {
    pub(super) fn loose(index: u32) -> Rigid {
        Rigid::Level(!index as i32)
    }
}

/// The figures of an [`Output`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Extent {
    pub(super) size: u64,
    /// The sum of the indices. Each node takes two bits of BLC besides.
    indices: u64,
    open: bool,
    pub(super) holes: bool,
}

impl Extent {
    pub(super) fn bits(&self) -> Option<u64> {
        (!self.open && !self.holes).then(|| self.indices.saturating_add(2 * self.size))
    }

    pub(super) fn add(&mut self, other: Extent) {
        self.size += other.size;
        self.indices = self.indices.saturating_add(other.indices);
        self.open |= other.open;
        self.holes |= other.holes;
    }
}

#[derive(Debug, Default)]
pub(super) struct Output {
    pub(super) code: Code,
    pub(super) extent: Extent,
}

impl Output {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.code.clear();
        self.extent = Extent::default();
    }

    #[inline(always)]
    pub(super) fn lam(&mut self, name: Name) {
        self.code.push(Op::Lam(name));
        self.extent.size += 1;
    }

    /// Writes `head`, under `depth` binders, applied to as many arguments. They come next.
    #[inline(always)]
    pub(super) fn rigid(&mut self, head: Rigid, depth: u32, arguments: usize) {
        for _ in 0..arguments {
            self.code.push(Op::App);
        }
        self.extent.size += head.nodes(arguments);
        match head {
            Rigid::Level(level) => {
                let index = depth.wrapping_add(!level as u32);
                self.code.push(Op::Var(index));
                self.extent.indices = self.extent.indices.saturating_add(u64::from(index));
                self.extent.open |= level < 0;
            }
            Rigid::Free(name) => {
                self.code.push(Op::Free(name));
                self.extent.open = true;
            }
            Rigid::Hole => {
                self.code.push(Op::Hole);
                self.extent.holes = true;
            }
        }
    }
}

impl Rigid {
    /// The nodes in this head and its applications. A hole is not one.
    #[inline(always)]
    pub(super) fn nodes(self, arguments: usize) -> u64 {
        arguments as u64 + u64::from(self != Rigid::Hole)
    }
}

/// Makes the start of a term a whole one, with a hole for each missing subterm.
pub(super) fn close_with_holes(code: &mut Code) {
    let missing = code.ops().fold(1, |missing, op| missing + op.children() - 1);
    code.extend(std::iter::repeat_n(Op::Hole, missing));
}
