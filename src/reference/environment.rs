//! The stack and the global environment, and the read-back through them.

use std::fmt;

use rustc_hash::FxHashMap;

use super::preterm::{Origin, Piece, Pieces, Scope, Shape};
use super::{PreTerm, Var};
use crate::term::{Code, Names, Op, Term};

/// `S ::= ε | t : S`: the arguments that the active term is applied to.
#[derive(Clone, Debug, Default)]
pub struct Stack<'a>(Vec<PreTerm<'a>>);

impl<'a> Stack<'a> {
    /// The terms, from the top.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = PreTerm<'a>> {
        self.0.iter().rev().copied()
    }

    pub(super) fn push(&mut self, term: PreTerm<'a>) {
        self.0.push(term);
    }

    pub(super) fn pop(&mut self) -> Option<PreTerm<'a>> {
        self.0.pop()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The read-back `⟨t, S⟩`: `head` applied to this stack.
    pub(super) fn applied_to(&self, head: PreTerm<'a>) -> impl Iterator<Item = Piece<'a>> {
        self.applications().chain(head.pieces()).chain(self.arguments())
    }

    /// What comes before the head, in prefix order.
    pub(super) fn applications(&self) -> impl Iterator<Item = Piece<'a>> {
        std::iter::repeat_n(Piece::App, self.0.len())
    }

    /// What comes after it.
    pub(super) fn arguments(&self) -> impl Iterator<Item = Piece<'a>> {
        self.iter().flat_map(PreTerm::pieces)
    }
}

impl fmt::Display for Stack<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_list(self.iter(), f, |term, f| term.fmt(f))
    }
}

/// `E ::= ε | [x←t] : E`: the substitutions that β-transitions have delayed.
#[derive(Clone, Debug, Default)]
pub struct Environment<'a> {
    /// The newest is last.
    entries: Vec<(Var<'a>, PreTerm<'a>)>,
    positions: FxHashMap<Var<'a>, usize>,
}

impl<'a> Environment<'a> {
    /// `E(x)`, if `x` is in the domain.
    pub fn get(&self, x: Var<'a>) -> Option<PreTerm<'a>> {
        self.position(x).map(|position| self.entries[position].1)
    }

    /// The entries, the newest first.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Var<'a>, PreTerm<'a>)> {
        self.entries.iter().rev().copied()
    }

    pub(super) fn push(&mut self, x: Var<'a>, term: PreTerm<'a>) {
        self.positions.insert(x, self.entries.len());
        self.entries.push((x, term));
    }

    /// How many entries are older than that of `x`.
    pub(super) fn position(&self, x: Var<'a>) -> Option<usize> {
        self.positions.get(&x).copied()
    }

    /// The read-back `t↓E` of the term with these pieces, unless it has more than `max_size` nodes.
    /// Binders get back the names they had in the input.
    pub(super) fn read_back(
        &self,
        mut pieces: impl Iterator<Item = Piece<'a>>,
        max_size: u64,
    ) -> Option<Term> {
        let (mut code, mut names, mut size) = (Code::default(), Names::new(), 0);
        let (mut scope, mut substituted) = (Scope::default(), Pieces::default());
        let mut shortcuts = FxHashMap::default();
        while let Some(piece) = substituted.next().or_else(|| pieces.next()) {
            let op = match piece {
                Piece::App => Op::App,
                Piece::Hole(_) => Op::Hole,
                Piece::Lam(x) => Op::Lam(names.intern(match x.0.origin {
                    Origin::Named(name) => name,
                    _ => "",
                })),
                Piece::Var(x) => match (scope.index(x), self.resolve(x, &mut shortcuts)) {
                    (Some(index), _) => Op::Var(index),
                    (None, Some(term)) => {
                        substituted.insert(term);
                        continue;
                    }
                    (None, None) => match x.0.origin {
                        Origin::Named(name) => Op::Free(names.intern(name)),
                        Origin::Index(index) => Op::Var(index + scope.depth()),
                        Origin::Hole => Op::Hole,
                    },
                },
            };
            size += 1;
            if size > max_size {
                return None;
            }
            code.push(op);
            scope.pass(piece);
        }
        Some(Term::from_parts(code, names))
    }

    /// `E(x)`, followed through entries `[x←y]`. Those add no node to a read-back, so each is
    /// followed only once, and the size limit bounds the time too.
    fn resolve(
        &self,
        x: Var<'a>,
        shortcuts: &mut FxHashMap<Var<'a>, PreTerm<'a>>,
    ) -> Option<PreTerm<'a>> {
        let (mut term, mut passed) = (self.get(x)?, Vec::new());
        while let Shape::Var(y) = term.shape()
            && let Some(next) = shortcuts.get(&y).copied().or_else(|| self.get(y))
        {
            passed.push(y);
            term = next;
        }
        shortcuts.extend(passed.into_iter().map(|y| (y, term)));
        Some(term)
    }
}

impl fmt::Display for Environment<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_list(self.iter(), f, |(x, term), f| {
            write!(f, "[{x}←")?;
            term.fmt(f)?;
            f.write_str("]")
        })
    }
}

/// Writes `a : b : c`, or `ε`.
pub(super) fn write_list<T>(
    items: impl IntoIterator<Item = T>,
    f: &mut fmt::Formatter<'_>,
    write: impl Fn(T, &mut fmt::Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    let mut items = items.into_iter();
    let Some(first) = items.next() else { return f.write_str("ε") };
    write(first, f)?;
    items.try_for_each(|item| f.write_str(" : ").and_then(|()| write(item, f)))
}
