//! What each block must append and capture: just the entries that it, or a closure it makes, uses.
//!
//! A closure with many captured variables would copy them all each time it is made. So those of the
//! outer blocks go in a *bundle*, which the innermost of those blocks makes once. A bundle holds
//! exactly what one block needs, so it keeps nothing alive that the closure would not.

use super::batch::Batch;
use super::symbols::{BlockId, Code, Kind, Residual, SymbolId, Symbols};
use crate::engine::machine::program::Span;

/// The least number of variables in a bundle.
const BUNDLED: usize = 24;

/// The entries that a block uses, besides its arguments, itself and constants. The lists are in
/// [`Symbols::captures`].
#[derive(Clone, Copy, Default)]
pub(super) struct Needs {
    pub(super) appended: Span,
    pub(super) captured: Span,
    /// What the block reads out of other entries, in an order in which it can. First come its
    /// bundles, each of which is captured or is a member of the one before. Then come single members
    /// of [frames](super::outer), each after the frame that holds it.
    pub(super) opened: Span,
    /// A bit for each argument that it uses.
    pub(super) arguments: u8,
}

/// For each symbol, the last block that was seen to use it.
#[derive(Debug, Default)]
pub(super) struct LastUsers(Vec<BlockId>);

impl LastUsers {
    /// The needs of each of `blocks`. The first captures `held`, since the layout of its entry is
    /// already fixed.
    pub(super) fn needs(
        &mut self,
        symbols: &mut Symbols,
        batch: &Batch,
        blocks: &[Residual],
        held: Span,
    ) -> Vec<Needs> {
        let mut all = vec![Needs::default(); blocks.len()];
        let [mut pending, mut appended, mut captured, mut read, mut opened] =
            [const { Vec::new() }; 5];
        // Backwards, so that what a closure captures is known to the block that appends it.
        for (index, residual) in blocks.iter().enumerate().rev() {
            let (block, mut needs) = (batch.first + index as BlockId, Needs::default());
            self.0.resize(symbols.table.len(), BlockId::MAX);
            pending.extend_from_slice(residual.pushes.of(&symbols.pushes));
            pending.push(residual.head);
            while let Some(id) = pending.pop() {
                let symbol = &symbols[id];
                let seen = std::mem::replace(&mut self.0[id.0 as usize], block) == block;
                match symbol.kind {
                    _ if seen || symbol.constant || id == residual.own => {}
                    _ if symbol.owner != block => captured.push(id),
                    Kind::Unknown => {}
                    Kind::Argument(index) => needs.arguments |= 1 << index,
                    Kind::Member(frame, _) => {
                        read.push(id);
                        pending.push(frame);
                    }
                    _ => {
                        appended.push(id);
                        pending.extend(fields(id, symbols, batch, &all));
                    }
                }
            }
            captured.sort_unstable();
            if captured.len() >= BUNDLED {
                bundle(&mut captured, &mut opened, symbols);
            }
            read.sort_unstable();
            opened.append(&mut read);
            needs.opened = Span::append(&mut symbols.captures, opened.drain(..));
            needs.appended = Span::append(&mut symbols.captures, appended.drain(..));
            needs.captured = Span::append(&mut symbols.captures, captured.drain(..));
            all[index] = needs;
        }
        all[0].captured = held;
        all
    }
}

/// The handles in the entry of `id`, which is a constant or is made in `batch`.
pub(super) fn fields<'a>(
    id: SymbolId,
    symbols: &'a Symbols,
    batch: &Batch,
    needs: &[Needs],
) -> &'a [SymbolId] {
    let symbol = &symbols[id];
    let fields = match (&symbol.kind, symbol.code) {
        (Kind::Alias(function, _), _) => return std::slice::from_ref(function),
        (Kind::Bundle(members), _) => *members,
        _ if symbol.constant => Span::default(),
        (_, Code::Block(block)) => needs[(block - batch.first) as usize].captured,
        (_, Code::Stub(stub)) => batch.stubs[(stub - batch.first_stub) as usize].captured,
        _ => unreachable!("a closure in use has code"),
    };
    fields.of(&symbols.captures)
}

/// Replaces most of `captured` with bundles. It takes the symbols by their owners, from the outermost
/// block inwards. Whenever there are enough, they become a bundle, which is a member of the next one.
/// `bundles` gets them all, the innermost first.
fn bundle(captured: &mut Vec<SymbolId>, bundles: &mut Vec<SymbolId>, symbols: &mut Symbols) {
    let mut all: Vec<_> = captured.drain(..).map(|id| (symbols[id].owner, id)).collect();
    all.sort_unstable();
    for same_owner in all.chunk_by(|a, b| a.0 == b.0) {
        captured.extend(same_owner.iter().map(|&(_, id)| id));
        if captured.len() >= BUNDLED {
            let members = Span::append(&mut symbols.captures, captured.drain(..));
            let bundle = symbols.add(Kind::Bundle(members), same_owner[0].0, false);
            captured.push(bundle);
            bundles.push(bundle);
        }
    }
    bundles.reverse();
}
