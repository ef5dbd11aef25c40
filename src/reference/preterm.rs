//! Pre-terms: trees with named variables and no implicit α-renaming.

use std::fmt;
use std::hash::{Hash, Hasher};

use bumpalo::Bump;

use super::JobName;

/// The memory for machines' terms and their renamed copies. It is freed all at once.
#[derive(Debug, Default)]
pub struct Arena(pub(super) Bump);

impl Arena {
    /// An empty arena.
    pub fn new() -> Arena {
        Arena::default()
    }

    /// The bytes that it holds.
    pub fn bytes(&self) -> u64 {
        self.0.allocated_bytes() as u64
    }
}

/// A variable. Two are the same exactly when they have the same name.
#[derive(Clone, Copy)]
pub struct Var<'a>(pub(super) &'a Variable<'a>);

pub(super) struct Variable<'a> {
    pub(super) name: &'a str,
    /// What the names of its renamings start with. It does not end in a digit.
    pub(super) stem: &'a str,
    pub(super) origin: Origin<'a>,
}

/// What a variable was in the input, and is again in a read-back.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Origin<'a> {
    /// A binder or a free variable of this name. A binder's may be empty.
    Named(&'a str),
    /// An index that points this far past its binders.
    Index(u32),
    /// A `?`, which is as inert as a free variable.
    Hole,
}

impl<'a> Var<'a> {
    /// The name.
    pub fn name(self) -> &'a str {
        self.0.name
    }
}

impl PartialEq for Var<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Var<'_> {}

impl Hash for Var<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name().hash(state);
    }
}

/// A term whose bound names matter. `{}` writes it with `\`, and `{:#}` with `λ`.
#[derive(Clone, Copy)]
pub struct PreTerm<'a>(&'a Shape<'a>);

/// `t ::= x | λx.t | t t`
#[derive(Clone, Copy)]
pub(super) enum Shape<'a> {
    Var(Var<'a>),
    Lam(Var<'a>, PreTerm<'a>),
    App(PreTerm<'a>, PreTerm<'a>),
}

/// One node of a named multi-context. Every walk is a loop over these in prefix order, so none
/// recurses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Piece<'a> {
    Var(Var<'a>),
    Lam(Var<'a>),
    App,
    Hole(JobName),
}

impl<'a> PreTerm<'a> {
    pub(super) fn new(arena: &'a Arena, shape: Shape<'a>) -> PreTerm<'a> {
        PreTerm(arena.0.alloc(shape))
    }

    /// The inverse of [`PreTerm::pieces`].
    pub(super) fn from_pieces(arena: &'a Arena, pieces: &[Piece<'a>]) -> PreTerm<'a> {
        const WHOLE: &str = "the pieces are one whole term";
        let mut built = Vec::new();
        for &piece in pieces.iter().rev() {
            let shape = match piece {
                Piece::Var(x) => Shape::Var(x),
                Piece::Lam(x) => Shape::Lam(x, built.pop().expect(WHOLE)),
                Piece::App => Shape::App(built.pop().expect(WHOLE), built.pop().expect(WHOLE)),
                Piece::Hole(_) => unreachable!("only approximants have named holes"),
            };
            built.push(PreTerm::new(arena, shape));
        }
        built.pop().expect(WHOLE)
    }

    pub(super) fn shape(self) -> Shape<'a> {
        *self.0
    }

    pub(super) fn pieces(self) -> Pieces<'a> {
        Pieces(vec![self])
    }
}

/// A walk in prefix order. It holds the subterms still to come, the next one last.
#[derive(Default)]
pub(super) struct Pieces<'a>(Vec<PreTerm<'a>>);

impl<'a> Pieces<'a> {
    /// Walks `term` before the rest.
    pub(super) fn insert(&mut self, term: PreTerm<'a>) {
        self.0.push(term);
    }
}

impl<'a> Iterator for Pieces<'a> {
    type Item = Piece<'a>;

    fn next(&mut self) -> Option<Piece<'a>> {
        Some(match self.0.pop()?.shape() {
            Shape::Var(x) => Piece::Var(x),
            Shape::Lam(x, body) => {
                self.0.push(body);
                Piece::Lam(x)
            }
            Shape::App(function, argument) => {
                self.0.extend([argument, function]);
                Piece::App
            }
        })
    }
}

/// Follows a walk in prefix order, and knows the binders around the next piece.
#[derive(Default)]
pub(super) struct Scope<'a> {
    /// From the outermost, each with the level of the binder that it shadows.
    binders: Vec<(Var<'a>, Option<u32>)>,
    levels: rustc_hash::FxHashMap<Var<'a>, u32>,
    /// The number of binders around each argument still to come.
    arguments: Vec<usize>,
}

impl<'a> Scope<'a> {
    pub(super) fn depth(&self) -> u32 {
        self.binders.len() as u32
    }

    /// The de Bruijn index of `x`, if it is bound here.
    pub(super) fn index(&self, x: Var<'a>) -> Option<u32> {
        self.levels.get(&x).map(|level| self.depth() - 1 - level)
    }

    pub(super) fn pass(&mut self, piece: Piece<'a>) {
        match piece {
            Piece::App => self.arguments.push(self.binders.len()),
            Piece::Lam(x) => {
                let shadowed = self.levels.insert(x, self.depth());
                self.binders.push((x, shadowed));
            }
            Piece::Var(_) | Piece::Hole(_) => {
                let depth = self.arguments.pop().unwrap_or(0);
                for (x, shadowed) in self.binders.drain(depth..).rev() {
                    match shadowed {
                        Some(level) => self.levels.insert(x, level),
                        None => self.levels.remove(&x),
                    };
                }
            }
        }
    }
}

/// Writes a multi-context with its names as they are.
pub(super) fn write<'a>(
    pieces: impl Iterator<Item = Piece<'a>>,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    #[derive(Clone, Copy, PartialEq)]
    enum Next {
        Whole,
        Function,
        Argument,
        Close,
    }
    let lambda = if f.alternate() { 'λ' } else { '\\' };
    let mut agenda = vec![Next::Whole];
    for piece in pieces {
        let place = agenda.pop();
        if place == Some(Next::Argument) {
            f.write_str(" ")?;
        }
        if let (Piece::App, Some(Next::Argument))
        | (Piece::Lam(_), Some(Next::Function | Next::Argument)) = (piece, place)
        {
            f.write_str("(")?;
            agenda.push(Next::Close);
        }
        match piece {
            Piece::Var(x) => write!(f, "{x}")?,
            Piece::Hole(name) => write!(f, "⟨{name}⟩")?,
            Piece::Lam(x) => {
                write!(f, "{lambda}{x}.")?;
                agenda.push(Next::Whole);
            }
            Piece::App => agenda.extend([Next::Argument, Next::Function]),
        }
        while agenda.pop_if(|next| *next == Next::Close).is_some() {
            f.write_str(")")?;
        }
    }
    Ok(())
}

impl fmt::Display for Var<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Debug for Var<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for PreTerm<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(self.pieces(), f)
    }
}

impl fmt::Debug for PreTerm<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
