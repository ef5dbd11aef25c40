//! One copy of each small combinator, for a large program.
//!
//! A program built from `S` and `K` writes them out a hundred thousand times. Code of its own for
//! each copy would be far larger than the processor's caches. With one copy, each closed application
//! runs once, and leaves a few words of data that the same few blocks go through.

use rustc_hash::FxHashMap;

use super::source::Leaf;
use super::symbols::{BlockId, Closure, Function, Kind, SymbolId, Symbols};
use crate::engine::machine::program::Span;
use crate::term::{Form, Name, Place, Subterms};

const MOST_NODES: usize = 12;

/// The nodes of a combinator in prefix order. A binder is its name, an application is 0, and a
/// variable is its index plus 1. The last item is the number of binders.
type Key = [u32; MOST_NODES + 1];

#[derive(Debug, Default)]
pub(super) struct Combinators(FxHashMap<Key, (SymbolId, Place)>);

/// `None` unless the subterm is small and closed, and has no abstraction after its first binders.
fn key(tree: &Subterms<Leaf>, place: Place) -> Option<Key> {
    let (places, mut key) = (tree.places(place), Key::default());
    if places.len() > MOST_NODES || !tree.variables(place).is_empty() {
        return None;
    }
    for (index, place) in places.enumerate() {
        key[index] = match tree.at(place) {
            Form::Lam(name) if key[MOST_NODES] as usize == index && name != Name::UNCOUNTED => {
                key[MOST_NODES] += 1;
                name.0
            }
            Form::App(_) => 0,
            Form::Var(index) => index + 1,
            _ => return None,
        };
    }
    Some(key)
}

impl Combinators {
    /// Whether the subterm is a combinator of several arguments. One of a single argument may be
    /// the `\x.x x` of a fixed point, which the compiler must go into.
    pub(super) fn takes_several(tree: &Subterms<Leaf>, place: Place) -> bool {
        key(tree, place).is_some_and(|key| key[MOST_NODES] > 1)
    }

    /// The constant for the abstraction at `place`, if that is a combinator.
    pub(super) fn find(
        &mut self,
        tree: &Subterms<Leaf>,
        place: Place,
        symbols: &mut Symbols,
    ) -> Option<SymbolId> {
        let key = key(tree, place)?;
        // A failed early evaluation removes its symbols, so the remembered one may be gone.
        let known = self.0.get(&key).copied().filter(|&(id, first)| {
            let symbol = symbols.table.get(id.0 as usize);
            symbol.is_some_and(|symbol| {
                matches!(symbol.kind, Kind::Function(function)
                    if function.closure.place == first && function.steps == 0 && symbol.constant)
            })
        });
        if let Some((id, _)) = known {
            return Some(id);
        }
        let closure = Closure { place, captured: Span::default(), inlining: 0 };
        let function = Function { closure, steps: 0, recursive: false, uses: 0 };
        let id = symbols.add(Kind::Function(function), BlockId::MAX, true);
        self.0.insert(key, (id, place));
        Some(id)
    }
}
