//! The body of a block: its `beta` and `sea_app` transitions, and the `sub` of its head.
//!
//! Each word is read from where it lies, so nothing is copied into slots. Only an argument that a
//! push would overwrite, or a word that is used twice, is held in a register first.

use super::generator::{Generator, SPILLED, stacked, word};
use super::instructions::Register::{self, A, B, C, D, Entry, Height, Locals, Made, Scratch, Top};
use super::instructions::{Memory, Processor, Size, Value};
use crate::engine::machine::program::{Block, Operand};

const HOLDERS: [Register; 4] = [A, B, C, D];

impl Generator<'_> {
    pub(super) fn body(&mut self, block: &Block) {
        self.open_bundles(block);
        let operands = &self.program.operands;
        let (appends, pushes) = (block.appends.of(operands), block.pushes.of(operands));
        let arity = block.parameters.len as i32;
        // The pushes that would not write an argument onto itself.
        let moves: Vec<_> = (pushes.iter().zip(-arity..))
            .map(|(&operand, index)| (stacked(Height, index), operand))
            .filter(|&(place, operand)| location(block, operand) != place.into())
            .collect();
        let late: Vec<_> = moves.iter().map(|&(_, operand)| operand).chain([block.head]).collect();
        let held = self.hold_slots(block, appends, &late, &moves);
        let value = |operand: Operand| {
            let holder = held.iter().find(|(held, _)| *held == operand);
            holder.map_or_else(|| location(block, operand), |&(_, value)| value)
        };

        let appended = appends.iter().zip(0..).map(|(&operand, index)| (word(Top, index), operand));
        for (place, operand) in appended.chain(moves.iter().copied()) {
            if operand.slot == Operand::FRESH && operand.offset > 0 {
                self.asm.sum(Scratch, Top, operand.offset as i32);
                self.asm.store(place, Scratch);
            } else {
                self.asm.store(place, value(operand));
            }
        }
        match block.head {
            Operand { slot: Operand::FRESH, offset } => self.asm.sum(Entry, Top, offset as i32),
            head => self.asm.copy(Entry, value(head)),
        }
        self.asm.add(Top, appends.len() as i32);
        self.asm.add(Height, pushes.len() as i32 - arity);
        self.asm.add(Made, block.steps as i32);
        let Some(index) = block.callee else { return self.enter_unknown() };
        let callee = &self.program.blocks[index as usize];
        match self.labels(index) {
            Some(to) if callee.parameters.len <= block.pushes.len => {
                self.asm.jump(to.has_arguments)
            }
            Some(to) => self.asm.jump(to.entry),
            None => {
                self.asm.copy(Scratch, callee.code.0 as i32);
                self.asm.dispatch();
            }
        }
    }

    /// Copies the members of the block's bundles to where [`location`] finds them.
    fn open_bundles(&mut self, block: &Block) {
        let mut next = block.pushes.len as i32;
        for bundle in block.bundles.of(&self.program.bundles) {
            self.asm.copy(A, location(block, Operand::slot(bundle.slot)));
            for member in 1..=bundle.members as i32 {
                self.asm.store(stacked(Height, next), word(A, bundle.first as i32 + member));
                next += 1;
            }
        }
    }

    /// Copies to safe places the arguments that a push would overwrite before their last use.
    /// Registers that are left over get the slots that are used twice. `late` has the operands that
    /// are read once the pushes have begun, in order.
    fn hold_slots(
        &mut self,
        block: &Block,
        appends: &[Operand],
        late: &[Operand],
        moves: &[(Memory, Operand)],
    ) -> Vec<(Operand, Value)> {
        let arguments =
            (0..block.parameters.len).map(|index| Operand::slot(Operand::ARGUMENTS + index));
        let overwritten = arguments.filter(|&argument| {
            let is_over =
                |&(place, _): &(Memory, Operand)| location(block, argument) == place.into();
            moves.iter().position(is_over).is_some_and(|write| late[write..].contains(&argument))
        });
        let mut wanted: Vec<_> = overwritten.collect();
        let mut uses: Vec<_> = appends.iter().chain(late).map(|operand| operand.slot).collect();
        uses.retain(|&slot| slot >= Operand::ARGUMENTS);
        uses.sort_unstable();
        for slot in uses.chunk_by(|a, b| a == b).filter(|uses| uses.len() > 1) {
            if wanted.len() < HOLDERS.len() && !wanted.contains(&Operand::slot(slot[0])) {
                wanted.push(Operand::slot(slot[0]));
            }
        }
        let hold = |(operand, index): (Operand, usize)| {
            if let Some(&register) = HOLDERS.get(index) {
                self.asm.copy(register, location(block, operand));
                return (operand, register.into());
            }
            let local = Size::Word.at(Locals, SPILLED + 4 * index);
            self.asm.store(local, location(block, operand));
            (operand, local.into())
        };
        wanted.into_iter().zip(0..).map(hold).collect()
    }
}

/// Where an operand is when its block starts. For an entry that the block appends, the caller must
/// still add the offset.
fn location(block: &Block, Operand { slot, offset }: Operand) -> Value {
    let (index, arity) = (slot as i32 - Operand::ARGUMENTS as i32, block.parameters.len as i32);
    let captured = block.captured as i32;
    match slot {
        Operand::ZERO => Value::Constant(offset as i32),
        Operand::FRESH => Top.into(),
        Operand::OWN => Entry.into(),
        _ if index < arity => stacked(Height, -1 - index).into(),
        _ if index < arity + captured => word(Entry, 1 + index - arity).into(),
        // The members of bundles lie above all that the block pushes.
        _ => stacked(Height, index - arity - captured + block.pushes.len as i32).into(),
    }
}
