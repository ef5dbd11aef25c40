//! The output of a run: a stretch of a normal form in prefix order, measured as it is written.

use super::variable::{Index, Level};
use crate::term::{Code, Name, Op};

/// About the most nodes that an approximant keeps.
pub(crate) const APPROXIMANT_NODES: usize = 1 << 20;

/// A head that no reduction can replace: a variable that the output binds, a free one, or a hole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rigid {
    Level(Level),
    Free(Name),
    Hole,
}

impl Rigid {
    pub(crate) fn loose(index: u32) -> Rigid {
        Rigid::Level(Level::loose(index))
    }
}

/// What one of the EXAM's `sea_lam` and `sea_var` transitions adds to the approximant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Piece {
    Lam(Name),
    /// A head, and how many arguments it has. The arguments follow it in the output.
    Rigid(Rigid, u32),
}

impl Piece {
    pub(crate) const HOLE: Piece = Piece::Rigid(Rigid::Hole, 0);

    /// The nodes that it adds to the size of the result. A hole adds none.
    #[inline(always)]
    pub(crate) fn nodes(self) -> u64 {
        match self {
            Piece::Lam(_) => 1,
            Piece::Rigid(head, arguments) => u64::from(arguments) + u64::from(head != Rigid::Hole),
        }
    }
}

/// The figures of an [`Output`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub(crate) size: u64,
    /// The sum of the de Bruijn indices. The length in BLC is this plus two bits for each node.
    indices: u64,
    pub(crate) open: bool,
    pub(crate) holes: bool,
}

impl Extent {
    pub(crate) fn bits(&self) -> Option<u64> {
        (!self.open && !self.holes).then(|| self.indices.saturating_add(2 * self.size))
    }

    /// Counts nodes whose variables are all bound, with the sum of their indices.
    #[inline(always)]
    pub(crate) fn add_bound(&mut self, nodes: u64, indices: u64) {
        self.size += nodes;
        self.indices = self.indices.saturating_add(indices);
    }

    pub(crate) fn add(&mut self, other: Extent) {
        self.add_bound(other.size, other.indices);
        self.open |= other.open;
        self.holes |= other.holes;
    }
}

#[derive(Debug, Default)]
pub(crate) struct Output {
    pub(crate) code: Code,
    pub(crate) extent: Extent,
}

impl Output {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.code.clear();
        self.extent = Extent::default();
    }

    /// Writes `piece` under `depth` binders.
    #[inline(always)]
    pub(crate) fn write(&mut self, piece: Piece, depth: u32) {
        self.extent.size += piece.nodes();
        let (head, arguments) = match piece {
            Piece::Lam(name) => return self.code.push(Op::Lam(name)),
            Piece::Rigid(head, arguments) => (head, arguments),
        };
        self.code.push_applications(arguments as usize);
        match head {
            Rigid::Level(level) => {
                let Index(index) = level.index(depth);
                self.code.push(Op::Var(index));
                self.extent.indices = self.extent.indices.saturating_add(u64::from(index));
                self.extent.open |= level.is_loose();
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

/// Makes an approximant of the start of a term: at most `most` nodes, and holes for the rest.
pub(crate) fn approximant(start: &Code, most: u64) -> Code {
    let mut code = Code::default();
    let (mut nodes, mut missing, mut applications) = (0, 1, 0);
    for op in start.ops() {
        nodes += u64::from(op != Op::Hole);
        if nodes > most {
            break;
        } else if op == Op::App {
            // Applications are held back until their head is written. Otherwise a cut could make a
            // hole the head of one.
            applications += 1;
        } else {
            missing = missing + applications + op.children() - 1;
            code.push_applications(std::mem::take(&mut applications));
            code.push(op);
        }
    }
    code.extend(std::iter::repeat_n(Op::Hole, missing));
    code
}
