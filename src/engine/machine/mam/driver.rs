//! The one way to run the MAM: a program, a shard of the store, and the upkeep of both.
//!
//! A caller runs it until it stops with an [`Exit`]. If that is for lack of fuel, the caller makes a
//! *checkpoint*: it calls [`Driver::make_room`], does what else it has to, and calls [`Driver::refuel`].

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::projections::resolve_projections;
use super::transitions::{self, Exit};
use super::{Executable, Machine};
use crate::engine::data::{
    Account, Amount, Choice, Guard, Level, MachineCode, Output, Piece, Policy, Reason,
};
use crate::engine::machine::program::{Action, Handle, Header, Program};
use crate::engine::machine::store::{Job, Mark, Shard, Store, Ticket, View};

/// The fuel between two checkpoints: some microseconds of work.
const SLICE: usize = 1 << 14;
/// A task that appends nothing is still compacted, after this many nurseries' worth of fuel.
const IDLE_COMPACTION: u64 = 8;
/// With fewer old words than this, it does not matter what waiting entries keep alive.
const LARGE_STORE: usize = 1 << 16;

/// It dereferences to its [`Shard`], for all that needs no program.
pub(crate) struct Driver {
    shard: Shard,
    machine: Machine,
    executable: Arc<Executable>,
    policy: Policy,
    /// Whether waiting entries may get a few transitions, to let go of what they do not use.
    resolves_projections: bool,
    /// The work at the last compaction, and at the last full one.
    compacted_at: u64,
    all_moved_at: u64,
    /// The fewest old words since projections were last resolved.
    resolved_words: usize,
}

/// What [`Driver::make_room`] has done.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Compaction {
    /// The steps that waiting entries were given, and whether a cost of theirs has passed 2^64.
    pub(crate) steps_made: u64,
    pub(crate) has_wrapped: bool,
}

/// Why the MAM stopped with [`Exit::Trap`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Trap {
    /// Another task is evaluating the active term.
    Claimed,
    /// The active term was reached ahead of need, and this task is the first to use it.
    Marked(Mark),
    /// The active term is input that has not been read.
    Unread,
    /// Another worker has changed the active term since, so the MAM can go on.
    Gone,
}

impl Deref for Driver {
    type Target = Shard;

    #[inline(always)]
    fn deref(&self) -> &Shard {
        &self.shard
    }
}

impl DerefMut for Driver {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Shard {
        &mut self.shard
    }
}

impl Driver {
    /// For the worker with this index. It must [enter](Driver::enter) before anything else.
    pub(crate) fn new(
        executable: &Arc<Executable>,
        (store, index): (&Arc<Store>, usize),
        policy: Policy,
        resolves_projections: bool,
        account: Account,
    ) -> Driver {
        Driver {
            shard: Shard::new(store, index, account),
            machine: Machine::default(),
            executable: Arc::clone(executable),
            policy,
            resolves_projections,
            compacted_at: 0,
            all_moved_at: 0,
            resolved_words: 0,
        }
    }

    /// Joins the workers that use the store, on the calling thread.
    pub(crate) fn enter(&mut self) -> Result<(), Reason> {
        self.shard.enter().map(|()| self.warm_up())
    }

    fn warm_up(&mut self) {
        match self.policy.native {
            MachineCode::Never => {}
            MachineCode::WhenWarm => self.machine.warm_up(&self.executable, self.shard.work()),
            MachineCode::AtOnce => self.machine.warm_up(&self.executable, u64::MAX),
        }
    }

    #[cfg(test)]
    pub(crate) fn has_machine_code(&self) -> bool {
        self.machine.native.is_some()
    }

    #[inline(always)]
    pub(crate) fn program(&self) -> &Program {
        &self.executable.program
    }

    /// Makes the whole term the active one. The shard must be new.
    pub(crate) fn start_term(&mut self) -> Result<(), Reason> {
        let root = self.program().root;
        self.shard.refuel(root.len())?;
        let root = self.shard.append(root);
        self.shard.start(root);
        Ok(())
    }

    /// Runs until the active term is a value or a trap, or the fuel is out.
    #[inline(always)]
    pub(crate) fn run(&mut self) -> Exit {
        let exit = self.machine.run(&self.executable.program, &mut self.shard);
        self.waiting_at_stub(exit)
    }

    /// A stub is compiled at the next checkpoint, so to the caller it is a lack of fuel.
    #[inline(always)]
    fn waiting_at_stub(&self, exit: Exit) -> Exit {
        if exit == Exit::Trap && self.stub().is_some() { Exit::OutOfFuel } else { exit }
    }

    /// The header of the active term, if that has no code yet.
    fn stub(&self) -> Option<Header> {
        let header = self.header(self.active());
        matches!(self.program().action(header), Action::Stub { .. }).then_some(header)
    }

    /// As [`Driver::run`], but may also write rigid heads, up to `max_size` nodes in all, and go on with later
    /// jobs. Then `job` has the depth and nesting of the one it stopped in.
    #[inline(always)]
    pub(crate) fn run_jobs(&mut self, job: &mut Job, output: &mut Output, max_size: u64) -> Exit {
        let exit =
            self.machine.run_jobs(&self.executable.program, &mut self.shard, job, output, max_size);
        self.waiting_at_stub(exit)
    }

    /// After [`Exit::Function`] or [`Exit::Rigid`]: the piece of output that the MAM stopped at, and the
    /// steps that lead to it but are not on the counter yet. The error is the fuel that this takes.
    #[inline(always)]
    pub(crate) fn next_piece(&mut self, exit: Exit) -> Result<(Piece, i128), usize> {
        transitions::next_piece(&self.executable.program, &mut self.shard, exit)
    }

    /// After [`Exit::Trap`].
    pub(crate) fn trap(&mut self) -> Trap {
        match self.header(self.active()) {
            Header::BUSY => Trap::Claimed,
            Header::UNREAD => Trap::Unread,
            Header::MARK => self.take_mark().map_or(Trap::Gone, Trap::Marked),
            _ => Trap::Gone,
        }
    }

    /// The EXAM's `sea_lam`, after a piece that is an abstraction. Returns whether the MAM would only
    /// stop again, at the same function's next parameter.
    #[inline(always)]
    pub(crate) fn sea_lam(&mut self, variable: Level) -> bool {
        transitions::sea_lam(&mut self.shard, variable);
        transitions::lacks_arguments(&self.executable.program, &self.shard)
    }

    /// The EXAM's `sea_var`, after a piece that is a rigid head: each argument becomes a job. With
    /// `has_twins`, the other entry of each job is the held one in the same place.
    #[inline(always)]
    pub(crate) fn sea_var(&mut self, parent: Job, has_twins: bool) -> Result<(), Reason> {
        transitions::sea_var(&mut self.shard, parent, |shard, index| {
            if has_twins { shard.held()[index] } else { Handle::NOTHING }
        })
    }

    /// Compiles the active term if it is a stub. Compacts if there is no room for any transition and
    /// `need` besides, or if another worker wants all to. Handles may have changed afterwards.
    ///
    /// With `full_after`, the compaction is a full one if there has been none for that much work.
    pub(crate) fn make_room(
        &mut self,
        need: usize,
        full_after: Option<u64>,
        guard: &Guard,
    ) -> Result<Option<Compaction>, Reason> {
        self.warm_up();
        let stub = self.stub().inspect(|&stub| self.executable.program.ask_for(stub));
        let Driver { shard, policy, .. } = self;
        let (program, work) = (&self.executable.program, shard.work());
        let mut is_full = (stub.is_some() || shard.is_stopping())
            && shard.stop_together(program, stub.is_some(), guard)?;
        let need = need + program.max_fuel as usize;
        let is_due = shard.room() < need.max(SLICE / 16)
            || (!is_full && work - self.compacted_at > IDLE_COMPACTION * shard.capacity() as u64);
        if policy.decides(Choice::Compact, is_due, work) {
            let wants_full = full_after.is_some_and(|most| work - self.all_moved_at > most);
            let wants_full = policy.decides(Choice::CompactFully, wants_full, work);
            is_full |= shard.compact(program, need, wants_full, guard)?;
        } else if !is_full {
            return Ok(None);
        }
        self.compacted_at = work;
        self.all_moved_at = if is_full { work } else { self.all_moved_at };

        let (words, mut compaction) = (shard.old_words(), Compaction::default());
        let has_doubled = is_full && words > LARGE_STORE.max(2 * self.resolved_words);
        self.resolved_words = if has_doubled { words } else { words.min(self.resolved_words) };
        if self.resolves_projections
            && policy.decides(Choice::ResolveProjections, has_doubled, work)
        {
            shard.prepare(program, guard)?;
            let made =
                resolve_projections(program, shard, |shard| self.machine.run(program, shard))?;
            (compaction.steps_made, compaction.has_wrapped) = (made.unwrap_or(0), made.is_none());
            shard.publish(program, guard)?;
        }
        Ok(Some(compaction))
    }

    /// Gives it fuel for a slice of work, and at least for any transition and `need` besides.
    pub(crate) fn refuel(&mut self, need: usize) -> Result<(), Reason> {
        let slice = self.policy.amount(Amount::Slice, SLICE as u64, self.work()) as usize;
        self.shard.refuel(slice + need + self.executable.program.max_fuel as usize)
    }

    /// Gives it just so much fuel. Handles may have changed.
    pub(crate) fn limit_fuel(&mut self, fuel: usize, guard: &Guard) -> Result<(), Reason> {
        let program = &self.executable.program;
        self.shard.prepare(program, guard)?;
        while self.shard.room() < fuel {
            self.shard.compact(program, fuel, false, guard)?;
            self.shard.prepare(program, guard)?;
        }
        self.shard.refuel(fuel)
    }

    /// Makes room for the next partial compaction. Handles may have changed.
    pub(crate) fn prepare(&mut self, guard: &Guard) -> Result<(), Reason> {
        self.shard.prepare(&self.executable.program, guard).map(drop)
    }

    /// Lets the other workers see this one's records. It leaves no fuel, and handles may have changed.
    pub(crate) fn publish(&mut self, guard: &Guard) -> Result<(), Reason> {
        self.prepare(guard)?;
        self.shard.publish(&self.executable.program, guard)
    }

    /// The same, and leaves the running task in the store for any worker to take up.
    pub(crate) fn park(&mut self, with_guesses: bool, guard: &Guard) -> Result<Ticket, Reason> {
        self.prepare(guard)?;
        self.shard.park(&self.executable.program, with_guesses, guard)
    }

    /// The same for a new task, with the `count` oldest jobs.
    pub(crate) fn park_jobs(&mut self, count: usize, guard: &Guard) -> Result<Ticket, Reason> {
        self.prepare(guard)?;
        self.shard.park_jobs(&self.executable.program, count, guard)
    }

    /// The same for a new task with these guesses, which were found after [`Driver::prepare`].
    pub(crate) fn park_guesses(&mut self, all: &[Handle], guard: &Guard) -> Result<Ticket, Reason> {
        self.shard.park_guesses(&self.executable.program, all, guard)
    }

    /// Ends the active term's evaluation, and gives up its claims. Each entry under evaluation records
    /// how far it has come, the outermost with `mark`. Handles may have changed.
    pub(crate) fn suspend(&mut self, mark: Option<Mark>, guard: &Guard) -> Result<(), Reason> {
        self.limit_fuel(self.fuel_to_suspend(), guard)?;
        self.shard.suspend(mark)?;
        self.shard.publish(&self.executable.program, guard)
    }

    /// The same after a run with no checkpoint, whose progress is not worth keeping.
    pub(crate) fn abandon(&mut self, guard: &Guard) -> Result<(), Reason> {
        if self.evaluations().iter().any(|frame| self.is_old(frame.entry)) {
            return self.suspend(None, guard);
        }
        // Nothing was compacted, so the young entries under evaluation are still whole.
        self.stop_evaluating();
        Ok(())
    }

    pub(crate) fn start_guess(&mut self) -> Option<Handle> {
        self.shard.start_guess(&self.executable.program)
    }

    /// Reads any entry that this worker reaches, into `buffer`.
    #[inline]
    pub(crate) fn view<'a>(&self, entry: Handle, buffer: &'a mut Vec<u32>) -> View<'a> {
        self.shard.view(&self.executable.program, entry, buffer)
    }
}
