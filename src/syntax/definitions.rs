//! Names that stand for terms: the prelude, a user's definitions, and numerals.
//!
//! A definition is kept as written, with references to earlier ones. So loading is linear even
//! when sizes double at each line, and a size is known before anything is written out.

use rustc_hash::FxHashMap;

use super::draft::{Macro, Piece};
use crate::term::{Code, Name, Names, Op};

/// The text of the standard definitions, which [`Reader::prelude`](super::Reader::prelude) loads.
pub const PRELUDE: &str = include_str!("prelude.lam");

#[derive(Clone, Debug, Default)]
pub(super) struct Definitions {
    /// The names in the pieces.
    names: Names,
    meanings: FxHashMap<Box<str>, Macro>,
    bodies: Vec<Body>,
}

#[derive(Clone, Debug)]
struct Body {
    /// Never a lone macro, so that expanding does work in proportion to its result.
    pieces: Box<[Piece]>,
    /// The nodes after expansion, saturating.
    size: u64,
}

/// The definitions being written out, each with the next of its pieces.
pub(super) type Expansion = Vec<(u32, usize)>;

impl Definitions {
    #[inline]
    pub(super) fn find(&self, name: &str) -> Option<Macro> {
        self.meanings.get(name).copied()
    }

    pub(super) fn size(&self, call: Macro) -> u64 {
        match call {
            Macro::Definition(body) => self.bodies[body as usize].size,
            // It stands for any number too large to hold.
            Macro::Numeral(u32::MAX) => u64::MAX,
            Macro::Numeral(number) => 2 * u64::from(number) + 3,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.meanings.is_empty()
    }

    /// `name` and `pieces` are over `names`. Earlier definitions keep the meaning that `name` had.
    pub(super) fn define(&mut self, name: Name, mut pieces: Vec<Piece>, names: &Names) {
        for piece in &mut pieces {
            if let Piece::Op(Op::Lam(name) | Op::Free(name)) = piece {
                *name = self.names.intern(names.get(*name));
            }
        }
        let meaning = if let [Piece::Macro(alias)] = pieces[..] {
            alias
        } else {
            let size = pieces.iter().fold(0u64, |size, &piece| match piece {
                Piece::Op(_) => size.saturating_add(1),
                Piece::Macro(call) => size.saturating_add(self.size(call)),
            });
            self.bodies.push(Body { pieces: pieces.into(), size });
            Macro::Definition(self.bodies.len() as u32 - 1)
        };
        self.meanings.insert(names.get(name).into(), meaning);
    }

    /// Appends the term that `call` stands for.
    #[inline(never)]
    pub(super) fn expand(
        &self,
        call: Macro,
        open: &mut Expansion,
        code: &mut Code,
        to: &mut Names,
    ) {
        let mut piece = Piece::Macro(call);
        loop {
            match piece {
                Piece::Macro(Macro::Definition(body)) => open.push((body, 0)),
                Piece::Macro(Macro::Numeral(number)) => numeral(number, code, to),
                Piece::Op(Op::Lam(name)) => code.push(Op::Lam(to.intern(self.names.get(name)))),
                Piece::Op(Op::Free(name)) => code.push(Op::Free(to.intern(self.names.get(name)))),
                Piece::Op(op) => code.push(op),
            }
            let Some((body, next)) = open.last_mut() else { return };
            let pieces = &self.bodies[*body as usize].pieces;
            piece = pieces[*next];
            *next += 1;
            if *next == pieces.len() {
                open.pop();
            }
        }
    }
}

fn numeral(number: u32, code: &mut Code, names: &mut Names) {
    code.extend([Op::Lam(names.intern("f")), Op::Lam(names.intern("x"))]);
    for _ in 0..number {
        code.extend([Op::App, Op::Var(1)]);
    }
    code.push(Op::Var(0));
}
