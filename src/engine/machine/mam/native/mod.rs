//! Machine code for blocks. It does what [`super::interpreter`] does.
//!
//! One [`generator`], with its parts [`body`] and [`spine`], decides what to emit. It writes in a few
//! [`instructions`], which a file for each processor translates.

#[cfg(any(target_arch = "aarch64", clippy))]
#[cfg_attr(not(target_arch = "aarch64"), allow(dead_code))]
mod aarch64;
mod body;
mod generator;
mod instructions;
mod spine;
#[cfg(target_arch = "x86_64")]
mod x64;

use std::sync::Arc;

#[cfg(target_arch = "aarch64")]
use self::aarch64::Aarch64 as Host;
#[cfg(target_arch = "x86_64")]
use self::x64::X64 as Host;
use super::spine::Spine;
use super::transitions::Exit;
use crate::engine::machine::program::{Action, Handle, Program};
use crate::engine::machine::store::{Frame, Registers, Shard};
use crate::platform::code::Code;

/// The argument of the generated function. That changes the last two fields, which Rust then reads
/// back.
#[repr(C)]
struct Call {
    registers: *mut Registers,
    words: *mut u32,
    stack: *mut Handle,
    table: *const usize,
    spine: *mut Spine,
    records: *mut Handle,
    /// The innermost frame, and how much of `records` is in use.
    frame: *mut Frame,
    recorded: u32,
}

#[cfg(target_arch = "x86_64")]
type Enter = unsafe extern "sysv64" fn(*mut Call) -> Exit;
#[cfg(target_arch = "aarch64")]
type Enter = unsafe extern "C" fn(*mut Call) -> Exit;

/// Machine code for a program as it was at some time. If the program grows, a new `Native` shares
/// this code and adds more.
#[derive(Clone, Debug)]
pub(super) struct Native {
    enter: Enter,
    /// The address of the code for each header.
    table: Arc<[usize]>,
    code: Arc<[Arc<Code>]>,
    /// How many blocks, operands and filled stubs the program had.
    blocks: usize,
    operands: usize,
    filled: usize,
}

impl Native {
    /// Whether it has the code for all of `program`, which gains a header whenever it grows.
    #[inline(always)]
    pub(super) fn covers(&self, program: &Program) -> bool {
        self.table.len() == program.actions.len()
    }

    /// The work after which a worker assembles what `earlier` lacks of `program`. It takes about a
    /// tenth as long as the assembling, because a run that has come so far usually goes on many times
    /// as long.
    pub(super) fn price(program: &Program, earlier: Option<&Native>) -> u64 {
        let (headers, operands) = earlier.map_or((0, 0), |own| (own.table.len(), own.operands));
        let new = program.operands.len() - operands + 8 * (program.shapes.len() - headers);
        4_000 + (8 * new + headers) as u64
    }

    /// `None` if the program has no blocks, or the system gives no executable memory.
    pub(super) fn assemble(
        program: &Program,
        earlier: Option<&Native>,
        is_alone: bool,
    ) -> Option<Native> {
        if program.tree.is_some() {
            return None;
        }
        let (table, code) = earlier.map_or((&[][..], &[][..]), |own| (&*own.table, &*own.code));
        let (blocks, filled) = earlier.map_or((0, 0), |own| (own.blocks, own.filled));
        let (bytes, offsets) = generator::assemble(program, table.len(), blocks, is_alone)?;
        let new = Arc::new(Code::new(&bytes)?);
        let address = |offset: usize| (&raw const new.bytes()[offset]).addr();
        let mut table: Arc<[_]> =
            table.iter().copied().chain(offsets.into_iter().map(address)).collect();
        let addresses = Arc::get_mut(&mut table).expect("it is new");
        for &stub in &program.filled[filled..] {
            let Action::Run(block) = program.action(stub) else { unreachable!("it has code") };
            addresses[stub.row()] = addresses[program.blocks[block as usize].code.row()];
        }
        // SAFETY: the code starts with a function of this type, and lives as long as the pointer.
        let enter = unsafe { std::mem::transmute::<*const u8, Enter>(new.bytes().as_ptr()) };
        Some(Native {
            enter,
            table,
            code: code.iter().cloned().chain([new]).collect(),
            blocks: program.blocks.len(),
            operands: program.operands.len(),
            filled: program.filled.len(),
        })
    }

    /// Must come before a thread first runs the code.
    pub(super) fn prepare_thread(&self) {
        self.code.last().into_iter().for_each(|code| code.prepare_thread());
    }

    /// `shard` must hold entries of the program that this was assembled from.
    #[inline(always)]
    pub(super) fn run(&self, shard: &mut Shard, spine: &mut Spine) -> Exit {
        let frames = shard.roots.frames.as_mut_ptr();
        let mut call = Call {
            frame: frames.wrapping_add(shard.roots.registers.frame as usize),
            records: shard.records.as_mut_ptr(),
            recorded: shard.roots.registers.recorded,
            registers: &raw mut shard.roots.registers,
            words: shard.words.raw().cast(),
            stack: shard.roots.stack.as_mut_ptr(),
            table: self.table.as_ptr(),
            spine,
        };
        // SAFETY: the code reads only what the roots reach, which the store invariant makes whole
        // entries. It writes only out of the fuel, for which the fuel invariant keeps room.
        unsafe {
            let exit = (self.enter)(&raw mut call);
            shard.roots.registers.frame = call.frame.offset_from_unsigned(frames) as u32;
            shard.roots.registers.recorded = call.recorded;
            exit
        }
    }
}
