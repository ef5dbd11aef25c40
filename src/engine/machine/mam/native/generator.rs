//! The code generator. It emits the function that Rust calls, and the code that enters each kind of
//! entry.
//!
//! Every jump to an unknown entry is an instruction of its own, so that the processor predicts each
//! separately. The code that all blocks share comes first, because only a backward branch can reach
//! far.

use std::mem::offset_of;

use dynasmrt::DynamicLabel;

use super::instructions::Register::{
    self, A, B, C, D, Entry, Frame, Fuel, Height, Locals, Made, Saved, Scratch, Stack, Table, Top,
    Words,
};
use super::instructions::Size::{Long, Word};
use super::instructions::{Is, Memory, Processor, Value};
use super::{Call, Host};
use crate::engine::machine::mam::transitions::Exit;
use crate::engine::machine::program::{Action, Block, DELAYED_WORDS, Handle, Header, Program};
use crate::engine::machine::store::{self, Registers};

/// The processor's stack holds pointers to the [`Call`] and the spine, the handle at which the
/// store's old entries start, and the arguments for which a block has no register.
const CALL: Memory = Long.at(Locals, 0);
pub(super) const SPINE: Memory = Long.at(Locals, 8);
pub(super) const OLD: Memory = Word.at(Locals, 16);
pub(super) const SPILLED: usize = 32;

/// The worker's list of unpublished records on old entries, and its length, while `C` points to the
/// call.
const RECORDS: Memory = Long.at(C, offset_of!(Call, records));
const RECORDED: Memory = Word.at(C, offset_of!(Call, recorded));

/// The innermost frame.
pub(super) const EVALUATING: Memory = Word.at(Frame, offset_of!(store::Frame, entry));
pub(super) const FLOOR: Memory = Word.at(Frame, offset_of!(store::Frame, floor));
const STAMP: Memory = Long.at(Frame, offset_of!(store::Frame, stamp));
const FRAME_BYTES: i32 = size_of::<store::Frame>() as i32;

/// The shard's registers, while `A` points to them.
const REGISTERS: [(Register, Memory); 6] = [
    (Entry, Word.at(A, offset_of!(Registers, entry))),
    (Top, Word.at(A, offset_of!(Registers, top))),
    (Height, Word.at(A, offset_of!(Registers, height))),
    (Fuel, Long.at(A, offset_of!(Registers, fuel))),
    (Made, Long.at(A, offset_of!(Registers, counter.made))),
    (Saved, Long.at(A, offset_of!(Registers, counter.saved))),
];

/// The word that is `nth` past a handle.
pub(super) fn word(handle: Register, nth: i32) -> Memory {
    Memory { size: Word, base: Words, index: Some(handle), offset: 4 * nth }
}

/// The argument that is `nth` above a height.
pub(super) fn stacked(height: Register, nth: i32) -> Memory {
    Memory { base: Stack, ..word(height, nth) }
}

/// The cost that an evaluated or suspended entry records.
fn cost(handle: Register) -> Memory {
    Memory { size: Long, ..word(handle, 2) }
}

/// Assembles the headers from `first_header` on, and the blocks from `first_block` on. Returns the
/// code, which starts with a function of a [`Call`], and the offset in it for each of those headers.
/// It reaches code that was assembled earlier through the table of headers.
pub(super) fn assemble(
    program: &Program,
    first_header: usize,
    first_block: usize,
    is_alone: bool,
) -> Option<(Vec<u8>, Vec<usize>)> {
    let mut asm = Host::new();
    let labels = program.blocks[first_block..]
        .iter()
        .map(|_| Labels { entry: asm.label(), has_arguments: asm.label() });
    let labels = labels.collect();
    let [leave, out_of_fuel, function, rigid, trap, enter, wrapped, remember] =
        [(); 8].map(|()| asm.label());
    let common = CommonCode { leave, out_of_fuel, function, rigid, trap, enter, wrapped, remember };
    let mut generator = Generator { asm, program, first_block, labels, common, is_alone };
    let recall = generator.enter_and_leave();
    let mut function = None;
    let starts = program.actions[first_header..].iter().zip(first_header as u32..).map(
        |(&action, header)| match action {
            Action::Rigid if Header(header) == Header::LEVEL => generator.spine(),
            Action::Rigid => rigid,
            Action::Follow => enter,
            Action::Recall => recall,
            Action::Resume => generator.resume(),
            Action::Trap | Action::Stub { .. } | Action::Walk => trap,
            // This was a stub. The table gets the code of the block's own header.
            Action::Run(block) if program.blocks[block as usize].code != Header(header) => trap,
            // A function's own partial applications come right after it.
            Action::Unfold(count) => generator.unfold(count, function),
            Action::Run(block) => {
                function = Some(block);
                generator.block(block)
            }
        },
    );
    let starts: Vec<_> = starts.collect();
    let asm = generator.asm.assembler();
    let offsets = starts.into_iter().map(|start| Some(asm.labels().resolve_dynamic(start).ok()?.0));
    let offsets = offsets.collect::<Option<_>>()?;
    Some((asm.take().ok()?, offsets))
}

#[derive(Clone, Copy)]
pub(super) struct Labels {
    pub(super) entry: DynamicLabel,
    /// Just after the check for enough arguments, for a caller that is known to give them.
    pub(super) has_arguments: DynamicLabel,
}

#[derive(Clone, Copy)]
pub(super) struct CommonCode {
    /// Returns to Rust with the [`Exit`] in `Scratch`. The next four return the exit that they are
    /// named for.
    pub(super) leave: DynamicLabel,
    out_of_fuel: DynamicLabel,
    function: DynamicLabel,
    pub(super) rigid: DynamicLabel,
    trap: DynamicLabel,
    /// Enters the active term.
    enter: DynamicLabel,
    /// Notes that `Saved` has passed 2^64, and enters the term that the active entry has recorded.
    wrapped: DynamicLabel,
    /// Records the value in `D` for the old entry in `B`, and enters the active term again.
    remember: DynamicLabel,
}

pub(super) struct Generator<'a> {
    pub(super) asm: Host,
    pub(super) program: &'a Program,
    /// `labels` has an item for each block from this one on.
    first_block: usize,
    labels: Vec<Labels>,
    pub(super) common: CommonCode,
    /// Whether no other worker can claim an entry.
    is_alone: bool,
}

impl Generator<'_> {
    /// `None` for a block that was assembled earlier.
    pub(super) fn labels(&self, block: u32) -> Option<Labels> {
        Some(self.labels[(block as usize).checked_sub(self.first_block)?])
    }

    /// The function that Rust calls, and the [`CommonCode`] code. Returns the code for [`Action::Recall`].
    fn enter_and_leave(&mut self) -> DynamicLabel {
        let CommonCode { leave, out_of_fuel, function, rigid, trap, enter, wrapped, remember } =
            self.common;
        let registers = Long.at(C, offset_of!(Call, registers));
        let frame = Long.at(C, offset_of!(Call, frame));
        let asm = &mut self.asm;
        asm.begin_function();
        asm.store(CALL, C);
        asm.store(SPINE, Long.at(C, offset_of!(Call, spine)));
        asm.copy(Words, Long.at(C, offset_of!(Call, words)));
        asm.copy(Stack, Long.at(C, offset_of!(Call, stack)));
        asm.copy(Table, Long.at(C, offset_of!(Call, table)));
        asm.copy(Frame, frame);
        asm.copy(A, registers);
        asm.store(OLD, Word.at(A, offset_of!(Registers, old)));
        REGISTERS.into_iter().for_each(|(register, home)| asm.copy(register, home));
        asm.place(enter);
        self.enter_unknown();

        self.asm.place(remember);
        self.remember(D);
        self.enter_value();

        let recall = self.asm.here();
        let recalled_wrapped = self.asm.label();
        self.recall(recalled_wrapped);

        let (asm, wraps) = (&mut self.asm, Long.at(A, offset_of!(Registers, counter.wraps)));
        asm.place(wrapped);
        asm.copy(Entry, word(Entry, 1));
        asm.place(recalled_wrapped);
        asm.copy(C, CALL);
        asm.copy(A, registers);
        asm.copy(B, wraps);
        asm.add(B, 1);
        asm.store(wraps, B);
        asm.jump(enter);

        let exits = [Exit::OutOfFuel, Exit::Function, Exit::Trap, Exit::Rigid];
        for (label, exit) in [out_of_fuel, function, trap, rigid].into_iter().zip(exits) {
            asm.place(label);
            asm.copy(Scratch, exit as i32);
            asm.jump(leave);
        }
        asm.place(leave);
        asm.copy(C, CALL);
        asm.store(frame, Frame);
        asm.copy(A, registers);
        REGISTERS.into_iter().for_each(|(register, home)| asm.store(home, register));
        asm.end_function();
        recall
    }

    /// As `Claimable::record`, for the old entry in `B`. Overwrites `A` and `C`.
    pub(super) fn remember(&mut self, value: Register) {
        let asm = &mut self.asm;
        asm.copy(C, CALL);
        asm.copy(A, RECORDED);
        asm.store(word(B, 1), A);
        asm.add(A, 2);
        asm.store(RECORDED, A);
        asm.copy(C, RECORDS);
        asm.store(Memory { base: C, ..word(A, -2) }, B);
        asm.store(Memory { base: C, ..word(A, -1) }, value);
    }

    /// As `Claimable::recorded`, for the active term. Enters its value if this worker has that.
    fn recall(&mut self, wrapped: DynamicLabel) {
        let asm = &mut self.asm;
        asm.copy(C, CALL);
        asm.copy(A, word(Entry, 1));
        asm.branch(A, Is::AtLeast, RECORDED, self.common.trap);
        asm.copy(C, RECORDS);
        asm.copy(B, Memory { base: C, ..word(A, 0) });
        asm.branch(B, Is::Unequal, Entry, self.common.trap);
        asm.copy(Entry, Memory { base: C, ..word(A, 1) });
        asm.save(cost(B), wrapped);
        self.enter_value();
    }

    /// `sub`, for an entry of which nothing is known.
    pub(super) fn enter_unknown(&mut self) {
        let (evaluated, asm) = (self.asm.label(), &mut self.asm);
        asm.copy(Scratch, word(Entry, 0));
        asm.branch(Scratch, Is::Equal, Header::EVALUATED.0 as i32, evaluated);
        asm.dispatch();
        asm.place(evaluated);
        asm.order_after_header();
        self.follow();
        self.enter_value();
    }

    /// `sub`, for an entry that is known not to be evaluated.
    fn enter_value(&mut self) {
        self.asm.copy(Scratch, word(Entry, 0));
        self.asm.dispatch();
    }

    /// Counts the recorded cost of the active term, and makes what it has come to active.
    fn follow(&mut self) {
        self.asm.save(cost(Entry), self.common.wrapped);
        self.asm.copy(Entry, word(Entry, 1));
    }

    fn spend(&mut self, fuel: u32) {
        self.asm.spend(fuel, self.common.out_of_fuel);
    }

    /// The code that claims the active term if it is old, and then goes on at the second label.
    fn claim(&mut self, header: Header) -> [DynamicLabel; 2] {
        let (claim, claimed) = (self.asm.here(), self.asm.label());
        match self.is_alone {
            true => self.asm.store(word(Entry, 0), Header::BUSY.0 as i32),
            false => self.asm.claim(header, self.common.enter),
        }
        self.asm.jump(claimed);
        [claim, claimed]
    }

    fn begin_evaluation(&mut self, [claim, claimed]: [DynamicLabel; 2]) {
        self.asm.branch(Entry, Is::AtLeast, OLD, claim);
        self.asm.place(claimed);
        let next = |field: Memory| Memory { offset: field.offset + FRAME_BYTES, ..field };
        let asm = &mut self.asm;
        asm.sum(Scratch, Made, Saved);
        asm.store(next(EVALUATING), Entry);
        asm.store(next(FLOOR), Height);
        asm.store(next(STAMP), Scratch);
        asm.add(Frame, FRAME_BYTES);
    }

    /// Gives the innermost entry under evaluation, which is in `B`, its value. An old one gets only its
    /// cost, and the code at `if_old` must [remember](Generator::remember) it.
    pub(super) fn record(&mut self, value: Register, if_old: DynamicLabel) {
        let asm = &mut self.asm;
        asm.sum(Scratch, Made, Saved);
        asm.subtract(Scratch, STAMP);
        asm.store(cost(B), Scratch);
        asm.subtract(Frame, FRAME_BYTES);
        asm.branch(B, Is::AtLeast, OLD, if_old);
        asm.store(word(B, 0), Header::EVALUATED.0 as i32);
        asm.store(word(B, 1), value);
    }

    /// Appends the active term applied to the top `count` arguments, and leaves that entry in `to`.
    /// Those with a bit in `unused` are left out.
    pub(super) fn apply(&mut self, header: Header, count: i32, unused: u8, to: Register) {
        self.asm.store(word(Top, 0), header.0 as i32);
        self.asm.store(word(Top, 1), Entry);
        for index in 0..count {
            let argument = match unused & 1 << (count - 1 - index) {
                0 => stacked(Height, index - count).into(),
                _ => Value::Constant(Handle::NOTHING.0 as i32),
            };
            self.asm.store(word(Top, 2 + index), argument);
        }
        self.asm.copy(to, Top);
        self.asm.add(Top, count + 2);
    }

    fn resume(&mut self) -> DynamicLabel {
        let claim = self.claim(Header::SUSPENDED);
        let start = self.asm.here();
        self.spend(DELAYED_WORDS);
        self.begin_evaluation(claim);
        self.follow();
        self.enter_unknown();
        start
    }

    fn unfold(&mut self, count: u32, function: Option<u32>) -> DynamicLabel {
        let start = self.asm.here();
        if function.is_none() {
            // A partial application of a known function takes no fuel. The function takes these
            // arguments at once, and the stack has spare room for them.
            self.spend(count);
        }
        for index in 0..count as i32 {
            self.asm.store(stacked(Height, index), word(Entry, 2 + index));
        }
        self.asm.add(Height, count as i32);
        self.asm.copy(Entry, word(Entry, 1));
        match function.and_then(|block| self.labels(block)) {
            Some(labels) => self.asm.jump(labels.entry),
            None => self.enter_unknown(),
        }
        start
    }

    fn block(&mut self, index: u32) -> DynamicLabel {
        let (block, Labels { entry, has_arguments }) =
            (&self.program.blocks[index as usize], self.labels(index).expect("it is new"));
        let arity = block.parameters.len as i32;
        // These come first because a body can be longer than a branch may go forward.
        let too_few = (arity > 0).then(|| self.too_few_arguments(block, entry));
        let claim = (arity == 0 && self.program.sharing).then(|| self.claim(block.header));
        self.asm.align();
        self.asm.place(entry);
        if let Some(too_few) = too_few {
            self.asm.copy(A, Height);
            self.asm.subtract(A, FLOOR);
            self.asm.branch(A, Is::Below, arity, too_few);
        }
        self.asm.place(has_arguments);
        self.spend(block.fuel);
        if let Some(claim) = claim {
            self.begin_evaluation(claim);
        }
        self.body(block);
        entry
    }

    /// Gives the innermost evaluation its value: the active function with the `A` arguments above the
    /// floor. Then tries `entry` again.
    fn too_few_arguments(&mut self, block: &Block, entry: DynamicLabel) -> DynamicLabel {
        let start = self.asm.here();
        self.asm.copy(B, EVALUATING);
        self.asm.branch(B, Is::Equal, Handle::NOTHING.0 as i32, self.common.function);
        for count in 0..block.parameters.len {
            let more = self.asm.label();
            if count + 1 < block.parameters.len {
                self.asm.branch(A, Is::Unequal, count as i32, more);
            }
            if count == 0 {
                self.asm.copy(D, Entry);
            } else {
                self.spend(count + 2);
                self.apply(block.code.partial(count), count as i32, block.unused, D);
            }
            self.record(D, self.common.remember);
            self.asm.jump(entry);
            self.asm.place(more);
        }
        start
    }
}
