//! Which closures get their code now, and which get a *stub* and wait until the run enters them.
//!
//! A *batch* is the closures that are compiled together. It starts from one closure, and goes on
//! breadth first through those that its blocks use, until it is full.
//!
//! The entry of a stub holds all the closure's variables that are not constants. The batch that later
//! compiles the stub treats them as unknown, even if they were known functions: inlining one would
//! need the variables that it has captured, which the stub's entry does not hold.

use super::effort::Grain;
use super::source::Source;
use super::symbols::{BlockId, Code, Kind, SymbolId, Symbols};
use crate::engine::machine::program::Span;

#[derive(Debug, Default)]
pub(super) struct Batch {
    /// The number of its first block in the program.
    pub(super) first: BlockId,
    /// The symbol of each block.
    pub(super) queue: Vec<SymbolId>,
    /// The stubs that it adds, and how many there were before.
    pub(super) stubs: Vec<Stub>,
    pub(super) first_stub: u32,
    /// Bounds its size. With `None`, it takes every closure and makes no stubs.
    grain: Option<Grain>,
    pending: Vec<SymbolId>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Stub {
    pub(super) symbol: SymbolId,
    /// The symbols that its entry holds, in rising order. The list is in [`Symbols::captures`].
    pub(super) captured: Span,
}

impl Batch {
    /// A batch that starts with the closure `own`.
    pub(super) fn new(
        own: SymbolId,
        (first, first_stub): (BlockId, u32),
        grain: Option<Grain>,
        symbols: &mut Symbols,
    ) -> Batch {
        symbols[own].code = Code::Block(first);
        Batch { first, queue: vec![own], first_stub, grain, ..Batch::default() }
    }

    /// Notes that the program uses the entry `id`. That gets a block or a stub if it is a closure,
    /// and so does everything that it is known to hold.
    #[inline]
    pub(super) fn require(&mut self, id: SymbolId, symbols: &mut Symbols, source: &Source) {
        let mut next = Some(id);
        while let Some(id) = next {
            if symbols[id].code == Code::Unused {
                symbols[id].code = self.code_for(id, symbols, source);
            }
            next = self.pending.pop();
        }
    }

    fn code_for(&mut self, id: SymbolId, symbols: &mut Symbols, source: &Source) -> Code {
        let Some(closure) = symbols[id].closure() else {
            match symbols[id].kind {
                Kind::Alias(inner, _) | Kind::Member(inner, _) => self.pending.push(inner),
                _ => self.pending.extend(symbols.members(id)),
            }
            return Code::None;
        };
        let has_room = self.grain.is_none_or(|grain| {
            let most = if self.first == 0 { grain.first_blocks } else { grain.later_blocks };
            self.queue.len() < grain.large_blocks
                || self.queue.len() < most && source.size(closure.place) <= grain.whole
        });
        if has_room {
            self.queue.push(id);
            return Code::Block(self.first + self.queue.len() as BlockId - 1);
        }
        let mut captured = symbols.captured(&closure).to_vec();
        captured.retain(|&other| other != id && !symbols[other].constant);
        captured.sort_unstable();
        captured.dedup();
        self.pending.extend(&captured);
        self.stubs
            .push(Stub { symbol: id, captured: Span::append(&mut symbols.captures, captured) });
        Code::Stub(self.first_stub + self.stubs.len() as u32 - 1)
    }
}

impl Stub {
    /// Prepares to compile the stub as `block`, the first of a new batch. Returns a symbol for the
    /// stub's own entry, and unknown symbols for the variables which that holds.
    pub(super) fn resume(self, block: BlockId, symbols: &mut Symbols) -> (SymbolId, Span) {
        let mut symbol = symbols[self.symbol];
        if symbol.constant {
            return (self.symbol, Span::default());
        }
        let own = symbols.add(Kind::Unknown, block, false);
        let held: Vec<_> =
            (0..self.captured.len).map(|_| symbols.add(Kind::Unknown, block, false)).collect();
        let closure = symbol.closure_mut().expect("a stub is a closure");
        let renamed = |id: &SymbolId| match self.captured.of(&symbols.captures).binary_search(id) {
            Ok(field) => held[field],
            Err(_) if *id == self.symbol => own,
            Err(_) => *id,
        };
        let captured: Vec<_> = symbols.captured(closure).iter().map(renamed).collect();
        closure.captured = Span::append(&mut symbols.captures, captured);
        symbols[own].kind = symbol.kind;
        (own, Span::append(&mut symbols.captures, held))
    }
}
