//! The MAM, which runs one worker's active term to weak head normal form, or until its *fuel* runs
//! out. Fuel bounds the work between two checks of the limits. A unit is about one word appended or
//! pushed.
//!
//! There are three ways to make its transitions `sea_app`, `beta` and `sub`, over the same entries.
//! [`interpreter`] interprets compiled blocks, [`native`] runs machine code for them, and [`linked`]
//! walks a large term that has not been compiled. [`transitions`] has what they have in common, and the
//! EXAM's `sea_lam` and `sea_var`, which go on from where the MAM stops. Everything outside this
//! folder runs them through a [`Driver`].

mod cursor;
mod driver;
mod interpreter;
mod linked;
#[cfg_attr(
    not(all(
        feature = "native",
        any(
            target_arch = "x86_64",
            all(
                target_arch = "aarch64",
                target_endian = "little",
                any(target_os = "linux", target_os = "macos")
            )
        ),
        target_pointer_width = "64"
    )),
    path = "no_native.rs"
)]
mod native;
mod projections;
mod spine;
mod transitions;

pub(crate) use driver::{Compaction, Driver, Trap};
pub(crate) use transitions::{Exit, PIECE_FUEL};

use parking_lot::Mutex;

use self::interpreter::Interpreter;
use self::native::Native;
use self::spine::Spine;
use crate::engine::data::Output;
use crate::engine::machine::program::{Program, SharedProgram};
use crate::engine::machine::store::{Job, Shard};

/// A program, and its machine code once a worker has asked for that.
#[derive(Debug)]
pub(crate) struct Executable {
    pub(crate) program: SharedProgram,
    native: Mutex<Assembled>,
    /// Whether one worker runs it, so that machine code needs no atomic operation.
    is_alone: bool,
}

#[derive(Debug, Default)]
struct Assembled {
    latest: Option<Native>,
    /// Whether the system gives no more executable memory, or the program has no blocks.
    is_refused: bool,
}

/// One worker's way of running an [`Executable`].
#[derive(Debug, Default)]
pub(crate) struct Machine {
    interpreter: Interpreter,
    native: Option<Native>,
    /// The worker's work when it last saw that its machine code covered the whole program.
    covered_at: u64,
}

impl Executable {
    /// An executable that only one worker will run.
    pub(crate) fn new(program: SharedProgram) -> Executable {
        Executable { program, native: Mutex::default(), is_alone: true }
    }

    pub(crate) fn for_workers(self, workers: usize) -> Executable {
        Executable { is_alone: workers == 1, ..self }
    }
}

impl Machine {
    /// Switches to machine code, if there can be any, once the worker's `work` has reached
    /// [`Native::price`]. With `u64::MAX` it switches at once. When the program has grown, it is
    /// interpreted until the price of the new code is reached too.
    ///
    /// Every call must have the same `executable`. A thread that takes the machine over from another
    /// must call this before it runs it.
    pub(crate) fn warm_up(&mut self, executable: &Executable, work: u64) {
        let program = &executable.program;
        let covers =
            |native: &Option<Native>| native.as_ref().is_some_and(|own| own.covers(program));
        if !covers(&self.native)
            && let Some(mut shared) = executable.native.try_lock()
            && !shared.is_refused
        {
            let earlier = shared.latest.as_ref();
            let is_paid = work == u64::MAX
                || work.abs_diff(self.covered_at) >= Native::price(program, earlier);
            if !covers(&shared.latest) && is_paid {
                shared.latest = Native::assemble(program, earlier, executable.is_alone);
                shared.is_refused = shared.latest.is_none();
            }
            self.native.clone_from(&shared.latest);
        }
        if covers(&self.native) {
            self.covered_at = work;
        }
        self.native.iter().for_each(Native::prepare_thread);
    }

    /// As [`Machine::run`], but may also write rigid heads, up to `max_size` nodes in all, and go on
    /// with later jobs. Then `job` has the depth and nesting of the one it stopped in.
    #[inline(always)]
    pub(crate) fn run_jobs(
        &mut self,
        program: &Program,
        shard: &mut Shard,
        job: &mut Job,
        output: &mut Output,
        max_size: u64,
    ) -> Exit {
        if let Some(tree) = &program.tree {
            return linked::run(program, tree, shard);
        }
        let mut spine = Spine::lend(output, max_size, &mut shard.roots.jobs, *job);
        let exit = self.run_blocks(program, shard, &mut spine);
        // SAFETY: they were lent just above.
        unsafe { spine.take_back(output, &mut shard.roots.jobs, job) };
        exit
    }

    /// Runs until the active term is a value or a trap, or the fuel is out.
    #[inline(always)]
    pub(crate) fn run(&mut self, program: &Program, shard: &mut Shard) -> Exit {
        match &program.tree {
            Some(tree) => linked::run(program, tree, shard),
            None => self.run_blocks(program, shard, &mut { Spine::CLOSED }),
        }
    }

    #[inline(always)]
    fn run_blocks(&mut self, program: &Program, shard: &mut Shard, spine: &mut Spine) -> Exit {
        debug_assert!(shard.has_room_for_fuel());
        if let Some(native) = &self.native
            && native.covers(program)
        {
            return native.run(shard, spine);
        }
        self.interpreter.run(program, shard, spine)
    }
}
