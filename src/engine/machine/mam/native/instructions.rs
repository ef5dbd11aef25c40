//! The few instructions that the generator writes code in. Each [`Processor`] translates them to its
//! own.
//!
//! Registers have 64 bits, and only a place in memory has a size. A word that is loaded is
//! zero-extended, and arithmetic with a word in memory always has a result that fits in one.

use dynasmrt::relocations::Relocation;
use dynasmrt::{DynamicLabel, VecAssembler};

use crate::engine::machine::program::{Header, MAX_ARITY};

/// The bytes of the machine stack that the code may use. A multiple of 16.
pub(super) const LOCALS: i32 = 32 + 4 * MAX_ARITY as i32;

/// The generator's registers. There are 16, as many as x86-64 has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Register {
    /// The addresses of the shard's words, of its stack, and of its innermost frame.
    Words,
    Stack,
    Frame,
    /// The address of a table with the code for each header.
    Table,
    /// The machine's stack pointer. It is only ever the base of an address.
    Locals,
    /// These hold the shard's [`Registers`](crate::engine::machine::store::Registers) of the same names.
    Entry,
    Top,
    Height,
    Fuel,
    Made,
    Saved,
    /// Holds a value on its way from one place to another.
    Scratch,
    /// In a block, these hold its most used slots.
    A,
    B,
    C,
    D,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Size {
    Byte = 1,
    Word = 4,
    Long = 8,
}

/// What lies at `base + 4 * index + offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Memory {
    pub(super) size: Size,
    pub(super) base: Register,
    pub(super) index: Option<Register>,
    pub(super) offset: i32,
}

impl Size {
    pub(super) const fn at(self, base: Register, offset: usize) -> Memory {
        Memory { size: self, base, index: None, offset: offset as i32 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Constant(i32),
    Register(Register),
    /// Never a byte.
    Memory(Memory),
}

impl From<i32> for Value {
    fn from(constant: i32) -> Value {
        Value::Constant(constant)
    }
}

impl From<Register> for Value {
    fn from(register: Register) -> Value {
        Value::Register(register)
    }
}

impl From<Memory> for Value {
    fn from(memory: Memory) -> Value {
        Value::Memory(memory)
    }
}

/// A comparison. Only `Less` is signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Is {
    Equal,
    Unequal,
    Below,
    AtLeast,
    Less,
}

/// An assembler for one kind of processor. A conditional branch may go back to any label, but forward
/// only past a few hundred instructions.
pub(super) trait Processor: Sized {
    type Relocation: Relocation;

    fn new() -> Self;
    fn assembler(&mut self) -> &mut VecAssembler<Self::Relocation>;

    /// Starts a function of one pointer, which is then in `C`.
    fn begin_function(&mut self);
    /// Returns `Scratch`.
    fn end_function(&mut self);
    /// Puts `label` here. Any code may jump to it, so nothing is known about the registers
    /// afterwards.
    fn place(&mut self, label: DynamicLabel);
    /// Pads to where a jump lands best. The padding is never run.
    fn align(&mut self);

    fn copy(&mut self, to: Register, value: impl Into<Value>);
    /// `to = left + right`
    fn sum(&mut self, to: Register, left: Register, right: impl Into<Value>);
    fn subtract(&mut self, from: Register, value: impl Into<Value>);
    fn shift_left(&mut self, register: Register, bits: u8);
    /// A value in memory passes through `Scratch`.
    fn store(&mut self, to: Memory, value: impl Into<Value>);

    fn jump(&mut self, label: DynamicLabel);
    /// Jumps to the code for the header in `Scratch`.
    fn dispatch(&mut self);
    fn branch(&mut self, left: Register, is: Is, right: impl Into<Value>, label: DynamicLabel);
    /// Takes from `Fuel`, and branches if that leaves it negative.
    fn spend(&mut self, fuel: u32, label: DynamicLabel);
    /// Adds a long to `Saved`, and branches if that wraps.
    fn save(&mut self, cost: Memory, label: DynamicLabel);

    /// Changes the header of the active term from `header` to `BUSY` in one atomic move, which acquires
    /// and is then fenced. Branches if it has another header. Overwrites `Scratch` and `A`.
    fn claim(&mut self, header: Header, lost: DynamicLabel);
    /// The header of the active term is in `Scratch`, and is zero. Makes later loads of that entry's
    /// fields come after the load of the header.
    fn order_after_header(&mut self);

    fn add(&mut self, to: Register, value: impl Into<Value>) {
        self.sum(to, to, value);
    }

    fn label(&mut self) -> DynamicLabel {
        self.assembler().new_dynamic_label()
    }

    /// A new label, placed here.
    fn here(&mut self) -> DynamicLabel {
        let label = self.label();
        self.place(label);
        label
    }
}
