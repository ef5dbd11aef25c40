//! The [instructions](super::instructions) on AArch64.
//!
//! **Registers.** The generator's are `x0` to `x14`. `x16` takes a value that an instruction cannot
//! hold, and `x17` an offset. `x15` and `x19` to `x21` keep addresses, since no load takes both an
//! index and an offset. `x18` belongs to the platform and is never touched. The code calls nothing, so
//! it leaves `x29` and `x30` alone and needs no frame record; `sp` stays a multiple of 16.
//!
//! **Branch range.** A conditional branch reaches 1 MiB. One to a label further back skips over a
//! plain branch, which reaches 128 MiB. Larger code fails to assemble, and is interpreted.

#![allow(clippy::useless_conversion, reason = "made by the `dynasm!` macro")]

use dynasmrt::aarch64::Aarch64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler, dynasm};

use super::instructions::{Is, LOCALS, Memory, Processor, Register, Size, Value};
use crate::engine::machine::program::Header;

const VALUE: u32 = 16;
const OFFSET: u32 = 17;
const ADDRESSES: [u32; 4] = [15, 19, 20, 21];
/// The stack pointer in an address, and otherwise a register that reads as zero.
const SP_OR_ZERO: u32 = 31;
const CONDITIONAL_RANGE: usize = 1 << 20;

pub(super) struct Aarch64 {
    asm: VecAssembler<Aarch64Relocation>,
    /// The base and the index whose sum is in each of [`ADDRESSES`].
    known: [Option<[Register; 2]>; 4],
}

fn number(register: Register) -> u32 {
    match register {
        Register::Locals => SP_OR_ZERO,
        // `Words` and `C` swap numbers, so that `C` is `x0`, where the argument arrives.
        Register::Words => Register::C as u32,
        Register::C => 0,
        Register::D => Register::Locals as u32,
        _ => register as u32,
    }
}

macro_rules! emit {
    ($own:ident; $($code:tt)*) => { dynasm!($own.asm; .arch aarch64; $($code)*) };
}

/// A load or a store, by the names of its forms for a scaled offset and for a small one of any sign.
macro_rules! access {
    ($own:ident; $scaled:ident $small:ident $width:ident($register:expr), $memory:expr) => {{
        let Memory { size, base, index, offset } = $memory;
        let base = index.map_or(number(base), |index| $own.address(base, index));
        if offset % size as i32 == 0 && (0..4096).contains(&(offset / size as i32)) {
            emit!($own; $scaled $width($register), [XSP(base), offset as u32]);
        } else if (-256..256).contains(&offset) {
            emit!($own; $small $width($register), [XSP(base), offset]);
        } else {
            $own.constant(OFFSET, offset);
            emit!($own; $scaled $width($register), [XSP(base), X(OFFSET)]);
        }
    }};
}

/// Arithmetic, with the value in the instruction if it fits.
macro_rules! arithmetic {
    ($own:ident; $name:ident $target:ident($to:expr), $left:expr, $value:expr) => {
        match $value {
            Value::Constant(small @ 0..4096) => {
                emit!($own; $name $target($to), XSP(number($left)), small as u32)
            }
            value => {
                let right = $own.in_register(value);
                emit!($own; $name X($to), X(number($left)), X(right))
            }
        }
    };
}

/// A conditional branch, given with its opposite.
macro_rules! branch {
    ($own:ident; ($($taken:tt)*) ($($skipped:tt)*) $label:expr) => {
        if $own.is_far($label) {
            emit!($own; $($skipped)* 8; b =>$label)
        } else {
            emit!($own; $($taken)* =>$label)
        }
    };
}

impl Aarch64 {
    fn is_far(&self, label: DynamicLabel) -> bool {
        let placed = self.asm.labels().resolve_dynamic(label);
        placed.is_ok_and(|placed| self.asm.offset().0 - placed.0 > CONDITIONAL_RANGE)
    }

    /// A register that holds `base + 4 * index`.
    fn address(&mut self, base: Register, index: Register) -> u32 {
        let usual = [Register::Entry, Register::Top, Register::Height];
        let slot = usual.iter().position(|&usual| usual == index).unwrap_or(usual.len());
        if self.known[slot].replace([base, index]) != Some([base, index]) {
            emit!(self; add X(ADDRESSES[slot]), X(number(base)), X(number(index)), lsl 2);
        }
        ADDRESSES[slot]
    }

    /// Forgets the addresses that were computed from `register`. It must follow every write to one.
    fn changed(&mut self, register: Register) {
        self.known = self.known.map(|parts| parts.filter(|parts| !parts.contains(&register)));
    }

    fn constant(&mut self, to: u32, constant: i32) {
        let (low, high) = (constant as u32 & 0xffff, constant as u32 >> 16);
        if constant < 0 {
            emit!(self; movn X(to), low ^ 0xffff; movk X(to), high, lsl 16);
        } else if high > 0 {
            emit!(self; movz X(to), low; movk X(to), high, lsl 16);
        } else {
            emit!(self; movz X(to), low);
        }
    }

    fn load(&mut self, to: u32, value: Value) {
        match value {
            Value::Constant(constant) => self.constant(to, constant),
            Value::Register(from) if number(from) == to => {}
            Value::Register(from) => emit!(self; mov X(to), X(number(from))),
            Value::Memory(from @ Memory { size: Size::Long, .. }) => {
                access!(self; ldr ldur X(to), from)
            }
            // An entry's header is often the only word read of it, so this does not keep its address.
            Value::Memory(Memory { base, index: Some(index), offset: 0, .. }) => {
                emit!(self; ldr W(to), [XSP(number(base)), X(number(index)), lsl 2])
            }
            Value::Memory(from) => access!(self; ldr ldur W(to), from),
        }
    }

    fn in_register(&mut self, value: Value) -> u32 {
        match value {
            Value::Constant(0) => SP_OR_ZERO,
            Value::Register(register) => number(register),
            _ => {
                self.load(VALUE, value);
                VALUE
            }
        }
    }
}

impl Processor for Aarch64 {
    type Relocation = Aarch64Relocation;

    fn new() -> Aarch64 {
        Aarch64 { asm: VecAssembler::new(0), known: [None; 4] }
    }

    fn assembler(&mut self) -> &mut VecAssembler<Aarch64Relocation> {
        &mut self.asm
    }

    fn begin_function(&mut self) {
        emit!(self; stp x19, x20, [sp, -32]!; str x21, [sp, 16]; sub sp, sp, LOCALS as u32);
    }

    fn end_function(&mut self) {
        self.load(0, Register::Scratch.into());
        emit!(self; add sp, sp, LOCALS as u32; ldr x21, [sp, 16]; ldp x19, x20, [sp], 32; ret);
    }

    fn place(&mut self, label: DynamicLabel) {
        self.known = [None; 4];
        emit!(self; =>label);
    }

    fn align(&mut self) {
        emit!(self; .align 16);
    }

    fn copy(&mut self, to: Register, value: impl Into<Value>) {
        self.load(number(to), value.into());
        self.changed(to);
    }

    fn sum(&mut self, to: Register, left: Register, right: impl Into<Value>) {
        match right.into() {
            Value::Constant(0) => self.load(number(to), left.into()),
            Value::Constant(less @ -4095..0) => {
                emit!(self; sub XSP(number(to)), XSP(number(left)), less.unsigned_abs())
            }
            right => arithmetic!(self; add XSP(number(to)), left, right),
        }
        self.changed(to);
    }

    fn subtract(&mut self, from: Register, value: impl Into<Value>) {
        arithmetic!(self; sub XSP(number(from)), from, value.into());
        self.changed(from);
    }

    fn shift_left(&mut self, register: Register, bits: u8) {
        emit!(self; lsl X(number(register)), X(number(register)), u32::from(bits));
        self.changed(register);
    }

    fn store(&mut self, to: Memory, value: impl Into<Value>) {
        let from = self.in_register(value.into());
        match to.size {
            Size::Byte => access!(self; strb sturb W(from), to),
            Size::Word => access!(self; str stur W(from), to),
            Size::Long => access!(self; str stur X(from), to),
        }
    }

    fn jump(&mut self, label: DynamicLabel) {
        emit!(self; b =>label);
    }

    fn dispatch(&mut self) {
        let [table, header] = [Register::Table, Register::Scratch].map(number);
        emit!(self; ldr X(VALUE), [XSP(table), X(header), lsl 3]; br X(VALUE));
    }

    fn branch(&mut self, left: Register, is: Is, right: impl Into<Value>, label: DynamicLabel) {
        let (tested, right) = (number(left), right.into());
        if right != Value::Constant(0) || !matches!(is, Is::Equal | Is::Unequal) {
            arithmetic!(self; subs X(SP_OR_ZERO), left, right);
        }
        match (is, right) {
            (Is::Equal, Value::Constant(0)) => {
                branch!(self; (cbz X(tested),) (cbnz X(tested),) label)
            }
            (Is::Unequal, Value::Constant(0)) => {
                branch!(self; (cbnz X(tested),) (cbz X(tested),) label)
            }
            (Is::Equal, _) => branch!(self; (b.eq) (b.ne) label),
            (Is::Unequal, _) => branch!(self; (b.ne) (b.eq) label),
            (Is::Below, _) => branch!(self; (b.lo) (b.hs) label),
            (Is::AtLeast, _) => branch!(self; (b.hs) (b.lo) label),
            (Is::Less, _) => branch!(self; (b.lt) (b.ge) label),
        }
    }

    fn spend(&mut self, fuel: u32, label: DynamicLabel) {
        let fuel = Value::Constant(fuel as i32);
        arithmetic!(self; subs X(number(Register::Fuel)), Register::Fuel, fuel);
        branch!(self; (b.lt) (b.ge) label);
    }

    fn save(&mut self, cost: Memory, label: DynamicLabel) {
        arithmetic!(self; adds X(number(Register::Saved)), Register::Saved, Value::Memory(cost));
        branch!(self; (b.hs) (b.lo) label);
    }

    fn claim(&mut self, header: Header, lost: DynamicLabel) {
        self.copy(Register::Scratch, header.0 as i32);
        self.copy(Register::A, Header::BUSY.0 as i32);
        let again = self.here();
        let address = self.address(Register::Words, Register::Entry);
        let [expected, busy] = [Register::Scratch, Register::A].map(number);
        emit!(self; ldaxr W(VALUE), [XSP(address)]; cmp W(VALUE), W(expected));
        branch!(self; (b.ne) (b.eq) lost);
        emit!(self; stxr W(VALUE), W(busy), [XSP(address)]; cbnz W(VALUE), =>again; dmb ish);
    }

    /// Adds the header, which is zero, to the entry's handle. Later loads then have an address that
    /// depends on the header's load, and the processor does not reorder those.
    fn order_after_header(&mut self) {
        self.add(Register::Entry, Register::Scratch);
    }
}
