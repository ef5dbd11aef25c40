//! Fresh well-named renamings, the paper's `tᴿ`.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::preterm::{Origin, Piece, Variable};
use super::{Arena, PreTerm, Var};
use crate::term::{Depth, Node, Term};

/// One run's supply of fresh variables.
///
/// A fresh name is a stem and a number. No stem ends in a digit, so no two such pairs spell the
/// same name.
#[derive(Clone, Debug)]
pub(super) struct Renamer<'a> {
    arena: &'a Arena,
    /// Every name in the input.
    taken: Rc<FxHashSet<&'a str>>,
    /// The last number used after each stem.
    numbers: FxHashMap<&'a str, u64>,
}

impl<'a> Renamer<'a> {
    /// A well-named pre-term for `term`. A binder keeps its name unless an earlier binder or a free
    /// variable has it.
    pub(super) fn initialize(arena: &'a Arena, term: &Term) -> (Renamer<'a>, PreTerm<'a>) {
        let mut taken = FxHashSet::<&'a str>::default();
        let mut used = FxHashSet::default();
        for node in term.nodes() {
            if let Node::Lam(Some(name)) | Node::Free(name) = node
                && !taken.contains(name)
            {
                taken.insert(arena.0.alloc_str(name));
            }
            if let Node::Free(name) = node {
                used.insert(name);
            }
        }
        let taken = Rc::new(taken);
        let mut renamer = Renamer { arena, taken: taken.clone(), numbers: FxHashMap::default() };
        let stored = |name: &str| taken.get(name).copied().unwrap_or("");

        let (mut depth, mut binders) = (Depth::default(), Vec::new());
        let mut free = FxHashMap::default();
        let mut pieces = Vec::new();
        for (node, op) in term.nodes().zip(term.code().ops()) {
            let depth = depth.visit(op);
            binders.truncate(depth as usize);
            let mut free = |origin| {
                Piece::Var(*free.entry(origin).or_insert_with(|| renamer.free_variable(origin)))
            };
            pieces.push(match node {
                Node::App => Piece::App,
                Node::Var(index) if index < depth => {
                    Piece::Var(binders[(depth - 1 - index) as usize])
                }
                Node::Var(index) => free(Origin::Index(index - depth)),
                Node::Free(name) => free(Origin::Named(stored(name))),
                Node::Hole => free(Origin::Hole),
                Node::Lam(name) => {
                    let written = name.map_or("", stored);
                    let mut x = renamer.variable(written, Origin::Named(written));
                    if !name.is_some_and(|name| used.insert(name)) {
                        x = renamer.fresh(x);
                    }
                    binders.push(x);
                    Piece::Lam(x)
                }
            });
        }
        (renamer, PreTerm::from_pieces(arena, &pieces))
    }

    /// A copy of the well-named `term`, with fresh names for its bound variables.
    pub(super) fn rename(&mut self, term: PreTerm<'a>) -> PreTerm<'a> {
        let mut renamed = FxHashMap::default();
        let rename = |piece| match piece {
            Piece::Lam(x) => {
                let fresh = self.fresh(x);
                renamed.insert(x, fresh);
                Piece::Lam(fresh)
            }
            Piece::Var(x) => Piece::Var(renamed.get(&x).copied().unwrap_or(x)),
            piece => piece,
        };
        let pieces: Vec<_> = term.pieces().map(rename).collect();
        PreTerm::from_pieces(self.arena, &pieces)
    }

    pub(super) fn arena(&self) -> &'a Arena {
        self.arena
    }

    fn free_variable(&mut self, origin: Origin<'a>) -> Var<'a> {
        let name = match origin {
            Origin::Named(name) => return self.variable(name, origin),
            Origin::Index(index) => format!("_{}", u64::from(index) + 1),
            Origin::Hole => "?".to_string(),
        };
        let x = self.variable(self.arena.0.alloc_str(&name), origin);
        if self.taken.contains(x.name()) { self.fresh(x) } else { x }
    }

    fn variable(&self, name: &'a str, origin: Origin<'a>) -> Var<'a> {
        let stem = match name.chars().last() {
            None => "x",
            // A number after it would spell a free index.
            Some('_') if name == "_" => "_x",
            Some('0'..='9') => self.arena.0.alloc_str(&format!("{name}_")),
            Some(_) => name,
        };
        Var(self.arena.0.alloc(Variable { name, stem, origin }))
    }

    fn fresh(&mut self, Var(like): Var<'a>) -> Var<'a> {
        let number = self.numbers.entry(like.stem).or_default();
        loop {
            *number += 1;
            let name = bumpalo::format!(in &self.arena.0, "{}{}", like.stem, number);
            if !self.taken.contains(name.as_str()) {
                let name = name.into_bump_str();
                return Var(self.arena.0.alloc(Variable { name, ..*like }));
            }
        }
    }
}
