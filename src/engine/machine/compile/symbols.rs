//! What the compiler knows about the entries that a program will make.

use crate::engine::data::Rigid;
use crate::engine::machine::program::Span;
use crate::term::Place;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SymbolId(pub(super) u32);

pub(super) type BlockId = u32;

/// A store entry, at compile time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Symbol {
    pub(super) kind: Kind,
    /// The block that appends it, or takes it as an argument.
    pub(super) owner: BlockId,
    /// Whether it is a value that depends on no argument. No closure needs to capture those.
    pub(super) constant: bool,
    pub(super) code: Code,
}

/// What entering an entry runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Code {
    /// No block is known to use the entry yet.
    Unused,
    /// It is not a closure.
    None,
    Block(BlockId),
    Stub(u32),
}

impl Symbol {
    pub(super) fn closure(mut self) -> Option<Closure> {
        self.closure_mut().copied()
    }

    pub(super) fn closure_mut(&mut self) -> Option<&mut Closure> {
        match &mut self.kind {
            Kind::Delayed(closure) | Kind::Function(Function { closure, .. }) => Some(closure),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    /// The owner's argument with this index.
    Argument(u32),
    /// A variable that the owner captured while it was a stub. Nothing else is known about it.
    Unknown,
    /// What the owner reads from a [frame](super::outer), at this index.
    Member(SymbolId, u32),
    Rigid(Rigid),
    /// An application, to be evaluated when it is needed.
    Delayed(Closure),
    Function(Function),
    /// A term that reduces to the function with this symbol, in this many steps.
    Alias(SymbolId, u32),
    /// These symbols in one entry.
    Bundle(Span),
}

/// A subterm, with a symbol for each of its free variables.
#[derive(Clone, Copy, Debug)]
pub(super) struct Closure {
    pub(super) place: Place,
    pub(super) captured: Span,
    /// How many inlined calls this copy of the code is inside.
    pub(super) inlining: u8,
}

/// An abstraction, or a term that becomes one in a known number of steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Function {
    pub(super) closure: Closure,
    pub(super) steps: u32,
    pub(super) recursive: bool,
    /// How often its owner has inlined it.
    pub(super) uses: u8,
}

/// What a closure's block has to do at run time: take parameters, count steps, push arguments and
/// enter a head. The compiler has made all its other transitions.
#[derive(Clone, Copy, Debug)]
pub(super) struct Residual {
    /// The symbol of the closure itself.
    pub(super) own: SymbolId,
    pub(super) parameters: Span,
    pub(super) steps: u32,
    /// In [`Symbols::pushes`]. The last argument comes first.
    pub(super) pushes: Span,
    pub(super) head: SymbolId,
}

#[derive(Debug)]
pub(super) struct Symbols {
    pub(super) table: Vec<Symbol>,
    /// The `captured` lists of all closures, the members of all bundles, and what blocks need.
    pub(super) captures: Vec<SymbolId>,
    pub(super) pushes: Vec<SymbolId>,
}

impl Symbols {
    /// With room for what a term of so many nodes usually needs.
    pub(super) fn new(nodes: usize) -> Symbols {
        let [captures, pushes] = [2 * nodes, nodes].map(Vec::with_capacity);
        Symbols { table: Vec::with_capacity(nodes), captures, pushes }
    }

    pub(super) fn add(&mut self, kind: Kind, owner: BlockId, constant: bool) -> SymbolId {
        self.table.push(Symbol { kind, owner, constant, code: Code::Unused });
        SymbolId(self.table.len() as u32 - 1)
    }

    /// The memory that it holds, and that later passes hold for each symbol.
    pub(super) fn bytes(&self) -> usize {
        let lists = self.captures.capacity() + self.pushes.capacity();
        self.table.capacity() * (size_of::<Symbol>() + 12) + lists * size_of::<SymbolId>()
    }

    /// The member of `frame` with this index, for use in `block`.
    pub(super) fn member(&mut self, frame: SymbolId, index: u32, block: BlockId) -> SymbolId {
        match self[frame].kind {
            Kind::Bundle(members) if self[frame].owner == block => {
                members.of(&self.captures)[index as usize]
            }
            _ => self.add(Kind::Member(frame, index), block, false),
        }
    }

    /// The members of a bundle. Any other symbol has none.
    pub(super) fn members(&self, id: SymbolId) -> &[SymbolId] {
        if let Kind::Bundle(members) = self[id].kind { members.of(&self.captures) } else { &[] }
    }

    pub(super) fn captured(&self, closure: &Closure) -> &[SymbolId] {
        closure.captured.of(&self.captures)
    }

    /// Whether `roots` may reach a symbol of `owner` that is `wanted`, through other symbols of
    /// `owner`. If there are too many to search, the answer is `true`.
    pub(super) fn may_reach(
        &self,
        roots: &[SymbolId],
        owner: BlockId,
        wanted: impl Fn(SymbolId) -> bool,
    ) -> bool {
        const MOST: usize = 64;
        let (mut seen, mut count) = ([SymbolId(0); MOST], 0);
        let mut next = roots;
        for visited in 0.. {
            if next.len() > MOST {
                break;
            }
            for &id in next {
                if self[id].owner == owner && !self[id].constant && !seen[..count].contains(&id) {
                    let Some(place) = seen.get_mut(count) else { return true };
                    (*place, count) = (id, count + 1);
                }
            }
            let Some(&id) = seen[..count].get(visited) else { return false };
            next = match &self[id].kind {
                _ if wanted(id) => break,
                Kind::Delayed(closure) | Kind::Function(Function { closure, .. }) => {
                    self.captured(closure)
                }
                Kind::Alias(function, _) => std::slice::from_ref(function),
                Kind::Bundle(members) => members.of(&self.captures),
                Kind::Argument(_) | Kind::Unknown | Kind::Member(..) | Kind::Rigid(_) => &[],
            };
        }
        true
    }
}

impl std::ops::Index<SymbolId> for Symbols {
    type Output = Symbol;

    fn index(&self, id: SymbolId) -> &Symbol {
        &self.table[id.0 as usize]
    }
}

impl std::ops::IndexMut<SymbolId> for Symbols {
    fn index_mut(&mut self, id: SymbolId) -> &mut Symbol {
        &mut self.table[id.0 as usize]
    }
}
