//! From [`Residual`]s to blocks: the shape of each entry, and where each word comes from.

use rustc_hash::FxHashMap;

use super::batch::Batch;
use super::needs::{Needs, fields};
use super::symbols::{Code, Kind, Residual, SymbolId, Symbols};
use crate::engine::machine::program::{
    Action, Block, Bundle, DELAYED_WORDS, Handle, Header, Operand, Program, Span, split,
};

/// What stays from one batch to the next.
#[derive(Debug, Default)]
pub(super) struct Layout {
    /// The header of each block, and of each stub.
    headers: Vec<Header>,
    stubs: Vec<Header>,
    /// The header for the bundles of each size.
    bundles: FxHashMap<u32, Header>,
    /// For each symbol, where the current block finds it. A constant's operand holds for all blocks.
    operands: Vec<Operand>,
}

/// The layout of one batch.
struct Pass<'a> {
    layout: &'a mut Layout,
    symbols: &'a Symbols,
    batch: &'a Batch,
    needs: &'a [Needs],
    program: &'a mut Program,
}

impl Layout {
    pub(super) fn stub_count(&self) -> u32 {
        self.stubs.len() as u32
    }

    /// Adds the blocks and the stubs of `batch` to `program`. Returns the headers of the stubs.
    pub(super) fn add(
        &mut self,
        symbols: &Symbols,
        batch: &Batch,
        blocks: &[Residual],
        needs: &[Needs],
        program: &mut Program,
    ) -> &[Header] {
        program.blocks.reserve(blocks.len());
        program.operands.reserve(8 * blocks.len());
        self.operands.resize(symbols.table.len(), Operand::constant(0));
        let words = |captured, is_delayed| match is_delayed {
            true => DELAYED_WORDS.max(1 + captured),
            false => 1 + captured,
        };
        for ((residual, needs), index) in blocks.iter().zip(needs).zip(batch.first..) {
            let (captured, arity) = (needs.captured.len, residual.parameters.len);
            let words = words(captured, arity == 0);
            self.headers.push(program.add_shape(words, captured, Action::Run(index)));
            program.add_applications(arity.saturating_sub(1));
        }
        for stub in &batch.stubs {
            let is_delayed = matches!(symbols[stub.symbol].kind, Kind::Delayed(_));
            let (words, handles) = (words(stub.captured.len, is_delayed), stub.captured.len);
            self.stubs.push(program.add_shape(words, handles, Action::Stub { is_delayed }));
        }
        let mut pass = Pass { layout: self, symbols, batch, needs, program };
        blocks.iter().zip(needs).for_each(|(&residual, &needs)| pass.block(residual, needs));
        &self.stubs[batch.first_stub as usize..]
    }
}

impl Pass<'_> {
    fn block(&mut self, residual: Residual, needs: Needs) {
        let symbols = self.symbols;
        let [appended, captured, opened] =
            [needs.appended, needs.captured, needs.opened].map(|list| list.of(&symbols.captures));
        let operands = &mut self.layout.operands;
        if !symbols[residual.own].constant {
            operands[residual.own.0 as usize] = Operand::slot(Operand::OWN);
        }
        let mut slots = Operand::ARGUMENTS + residual.parameters.len..;
        let mut assign = |ids: &[SymbolId], operands: &mut [Operand]| {
            for (id, slot) in ids.iter().zip(&mut slots) {
                operands[id.0 as usize] = Operand::slot(slot);
            }
        };
        assign(captured, operands);
        let bundles = opened.iter().map(|id| {
            let (bundle, first, members) = match symbols[*id].kind {
                Kind::Member(frame, index) => (frame, index, std::slice::from_ref(id)),
                _ => (*id, 0, symbols.members(*id)),
            };
            assign(members, operands);
            Bundle { slot: operands[bundle.0 as usize].slot, first, members: members.len() as u32 }
        });
        let bundles = Span::append(&mut self.program.bundles, bundles);
        let members: u32 = bundles.of(&self.program.bundles).iter().map(|read| read.members).sum();
        let mut offset = 0;
        for &id in appended {
            self.layout.operands[id.0 as usize] = Operand { slot: Operand::FRESH, offset };
            let header = self.header(id);
            offset += self.program.shape(header).words;
        }

        let mut words = std::mem::take(&mut self.program.operands);
        let appends = Span { start: words.len() as u32, len: offset };
        appended.iter().for_each(|&id| self.entry(id, &mut words));
        let pushes = residual.pushes.of(&symbols.pushes).iter().map(|&id| self.operand(id));
        let pushes = Span::append(&mut words, pushes);
        self.program.operands = words;
        let head = self.operand(residual.head);
        let callee = match (symbols[residual.head].kind, symbols[residual.head].code) {
            (Kind::Function(_), Code::Block(callee)) => Some(callee),
            _ => None,
        };
        let program = &mut self.program;
        let fuel = DELAYED_WORDS + appends.len + pushes.len + members;
        program.max_fuel = program.max_fuel.max(fuel);
        let header = self.layout.headers[program.blocks.len()];
        program.blocks.push(Block {
            header,
            code: header,
            parameters: residual.parameters,
            unused: !needs.arguments,
            captured: captured.len() as u32,
            bundles,
            steps: residual.steps,
            fuel,
            appends,
            pushes,
            head,
            callee,
        });
    }

    fn header(&mut self, id: SymbolId) -> Header {
        match (self.symbols[id].kind, self.symbols[id].code) {
            (Kind::Alias(..), _) => Header::EVALUATED,
            (Kind::Bundle(Span { len, .. }), _) => {
                let add = || self.program.add_shape(1 + len, len, Action::Trap);
                *self.layout.bundles.entry(len).or_insert_with(add)
            }
            (_, Code::Block(block)) => self.layout.headers[block as usize],
            (_, Code::Stub(stub)) => self.layout.stubs[stub as usize],
            _ => unreachable!("a closure in use has code"),
        }
    }

    /// Adds the words of an entry.
    fn entry(&mut self, id: SymbolId, words: &mut Vec<Operand>) {
        let symbols = self.symbols;
        if let Kind::Rigid(rigid) = symbols[id].kind {
            return words.extend(rigid.entry().map(Operand::constant));
        }
        let header = self.header(id);
        let end = words.len() + self.program.shape(header).words as usize;
        words.push(Operand::constant(header.0));
        for &field in fields(id, symbols, self.batch, self.needs) {
            words.push(self.operand(field));
        }
        if let Kind::Alias(_, steps) = symbols[id].kind {
            words.extend(split(u64::from(steps)).map(Operand::constant));
        }
        words.resize(end, Operand::constant(0));
    }

    /// Where the current block finds `id`. A constant is added to the program at its first use. That
    /// recurses at most once, from an alias to its function, since no other constant has fields.
    fn operand(&mut self, id: SymbolId) -> Operand {
        let symbol = &self.symbols[id];
        if symbol.constant && self.layout.operands[id.0 as usize].offset == 0 {
            let mut words = Vec::new();
            self.entry(id, &mut words);
            let constants = &mut self.program.constants;
            self.layout.operands[id.0 as usize] = Operand::constant(Handle::at(constants.len()).0);
            constants.extend(words.iter().map(|word| word.offset));
        }
        match symbol.kind {
            Kind::Argument(index) if symbol.owner as usize == self.program.blocks.len() => {
                Operand::slot(Operand::ARGUMENTS + index)
            }
            _ => self.layout.operands[id.0 as usize],
        }
    }
}
