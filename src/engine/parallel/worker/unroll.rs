//! Unrolling: output made before its turn waits among the jobs.
//!
//! In a list the oldest job is the whole tail. Taking it a number of cells along leaves this worker
//! with that many jobs, so the tail changes hands once for all of them. Each piece made on the way
//! is kept as an entry with its steps, which are counted when it is written.

use super::evaluate::{InTurn, Turn};
use super::state::{Pause, Worker};
use crate::engine::data::{Piece, Reason};
use crate::engine::machine::store::{EarlyOutput, Job};

/// The most fuel for one cell. A cell that takes more is worth giving away, and is not unrolled.
const CELL_FUEL: usize = 1 << 11;

/// Holds the steps up to the last piece.
#[derive(Default)]
struct BeforeTurn([i128; 2]);

impl Turn for BeforeTurn {
    const IS_NOW: bool = false;

    fn write(
        &mut self,
        worker: &mut Worker,
        piece: Piece,
        depth: u32,
        steps: [i128; 2],
    ) -> Result<(), Reason> {
        let (before, mam) = (std::mem::replace(&mut self.0, steps), &mut worker.local.mam);
        let steps = [0, 1].map(|side| (steps[side] - before[side]) as u64);
        let entry = mam.add_early_output(EarlyOutput { piece, steps });
        mam.add_job(Job { entry, depth, ..Job::default() })
    }
}

impl Worker<'_> {
    /// Between two jobs: unrolls the oldest job, and gives away what is left of it.
    #[cold]
    pub(super) fn unroll_and_give(&mut self) -> Result<(), Pause> {
        self.local.wants_to_unroll = false;
        if !self.local.mam.jobs().is_empty() {
            self.check_costs()?;
            let counters = (*self.local.mam.counter(), self.task.sides.other);
            let cells = self.unroll(self.stride());
            (*self.local.mam.counter_mut(), self.task.sides.other) = counters;
            let count = self.local.giving.unrolled(&self.local.mam, cells?);
            self.give(count)?;
        }
        Ok(())
    }

    /// Takes the oldest job through up to `cells` heads, each time going on with the last argument.
    /// Returns how many it took.
    fn unroll(&mut self, cells: u32) -> Result<u32, Pause> {
        let waiting = self.local.mam.jobs().len() - 1;
        self.local.mam.jobs_mut().rotate_left(1);
        // From `waiting` up, the jobs are in the order of the output until the end of this function.
        let mut taken = 0;
        while taken < cells && self.unroll_last()? {
            taken += 1;
        }
        let jobs = self.local.mam.jobs_mut();
        jobs[waiting..].reverse();
        jobs.rotate_left(waiting);
        Ok(taken)
    }

    /// Replaces the last job with its pieces and arguments, unless that takes too long or fails.
    fn unroll_last(&mut self) -> Result<bool, Pause> {
        let (mam, guard) = (&mut self.local.mam, &self.context.guard);
        mam.limit_fuel(CELL_FUEL, guard)?;
        let job = *mam.jobs().last().expect("there is a last job");
        if mam.early_output(job.entry).is_some() {
            return Ok(false);
        }
        mam.jobs_mut().pop();
        let (before, mut turn) = (mam.jobs().len(), BeforeTurn::default());
        (*mam.counter_mut(), self.task.sides.other) = Default::default();
        let advanced = matches!(self.begin(job, &mut turn), Ok(true))
            && self.advance(&mut { job }, &mut turn).is_ok();
        self.stats.steps_made = self.stats.steps_made.saturating_add_signed(self.steps_made());
        if self.has_wrapped() || turn.0.iter().any(|&steps| steps > u64::MAX.into()) {
            self.note_wrapped()?;
        }
        let mam = &mut self.local.mam;
        if advanced {
            let is_piece = |job: &&Job| mam.early_output(job.entry).is_some();
            let pieces = mam.jobs()[before..].iter().take_while(is_piece).count();
            mam.jobs_mut()[before + pieces..].reverse();
        } else {
            mam.jobs_mut().truncate(before);
            mam.add_job(job)?;
            mam.held_mut().clear();
            mam.abandon(guard)?;
            self.task.sides.swapped = false;
        }
        Ok(advanced)
    }

    pub(super) fn write_early(&mut self, output: EarlyOutput, depth: u32) -> Result<(), Reason> {
        self.local.mam.counter_mut().save(output.steps[0]);
        self.task.sides.other.save(output.steps[1]);
        InTurn.write(self, output.piece, depth, self.steps())
    }
}
