//! The program of a run, which its workers share, and which grows while all of them are stopped.

use std::cell::UnsafeCell;
use std::fmt::Debug;
use std::ops::Deref;

use parking_lot::Mutex;

use super::{Header, Program};
use crate::engine::data::{Guard, Reason};

/// The least room for the constants that stubs will add, in words.
const LEAST_ROOM: usize = 1 << 10;

pub(crate) trait CompileStub: Debug + Send {
    /// Gives code to the entries with this header, unless they have it by now. That may add
    /// constants, and raise the most fuel that a transition takes.
    fn compile_stub(
        &mut self,
        stub: Header,
        program: &mut Program,
        guard: &Guard,
    ) -> Result<(), Reason>;
}

/// A [`Program`] that grows without a lock on reading it. Only a worker that has entered the store
/// may read it, and that worker must keep no reference to it while the workers are stopped together.
#[derive(Debug)]
pub(crate) struct SharedProgram {
    program: UnsafeCell<Program>,
    /// `None` if there are no stubs.
    growth: Option<Mutex<Growth>>,
}

#[derive(Debug)]
struct Growth {
    compiler: Box<dyn CompileStub>,
    /// The stubs that workers have entered.
    stubs: Vec<Header>,
}

// SAFETY: the program changes only in `grow`, whose caller makes sure that nobody is reading it.
unsafe impl Sync for SharedProgram {}

impl Deref for SharedProgram {
    type Target = Program;

    #[inline(always)]
    fn deref(&self) -> &Program {
        // SAFETY: the caller of `grow` sees to it that no such reference is in use.
        unsafe { &*self.program.get() }
    }
}

impl SharedProgram {
    pub(crate) fn new(
        mut program: Program,
        compiler: Option<Box<dyn CompileStub>>,
    ) -> SharedProgram {
        let words = program.constants.len();
        program.constant_room = if compiler.is_some() { 2 * words + LEAST_ROOM } else { words };
        let growth = compiler.map(|compiler| Mutex::new(Growth { compiler, stubs: Vec::new() }));
        SharedProgram { program: program.into(), growth }
    }

    /// Asks for `stub` to be compiled when the workers next stop together.
    pub(crate) fn ask_for(&self, stub: Header) {
        self.growth.as_ref().expect("it has a stub").lock().stubs.push(stub);
    }

    /// Compiles the stubs that have been asked for. After an error the program must not run again.
    ///
    /// # Safety
    ///
    /// Nobody else may be reading the program, or hold a reference to it.
    pub(crate) unsafe fn grow(&self, guard: &Guard) -> Result<(), Reason> {
        let Some(growth) = &self.growth else { return Ok(()) };
        let Growth { compiler, stubs } = &mut *growth.lock();
        // SAFETY: the caller's promise.
        let program = unsafe { &mut *self.program.get() };
        stubs.drain(..).try_for_each(|stub| compiler.compile_stub(stub, program, guard))?;
        if program.constants.len() > program.constant_room {
            program.constant_room = 2 * program.constants.len();
        }
        Ok(())
    }
}
