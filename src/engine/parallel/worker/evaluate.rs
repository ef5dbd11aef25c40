//! Runs the MAM until it stops at a piece of output. On the way it stops for fuel, and at each entry
//! that another task has claimed or marked.

use super::state::{Pause, Worker};
use crate::engine::data::{Goal, Piece, Reason};
use crate::engine::machine::mam::{Exit, PIECE_FUEL, Trap};
use crate::engine::machine::store::Job;
use crate::engine::parallel::approximant::Fragment;
use crate::engine::parallel::task::{Duty, Progress};
use crate::term::MAX_OP_BYTES;

/// Where output goes: [`InTurn`] into the task's fragment, or among the jobs until its turn comes.
pub(super) trait Turn {
    /// Out of turn, a worker makes no checkpoint and waits for nobody.
    const IS_NOW: bool;

    /// Runs the MAM on `job`. Machine code can make `sea_var` too, and go from job to job by itself,
    /// if it is given somewhere to write.
    #[inline(always)]
    fn run(&mut self, worker: &mut Worker, _job: &mut Job) -> Exit {
        worker.local.mam.run()
    }

    /// `steps` are those of each side, up to this piece.
    fn write(
        &mut self,
        worker: &mut Worker,
        piece: Piece,
        depth: u32,
        steps: [i128; 2],
    ) -> Result<(), Reason>;
}

pub(super) struct InTurn;

impl Turn for InTurn {
    const IS_NOW: bool = true;

    #[inline(always)]
    fn run(&mut self, worker: &mut Worker, job: &mut Job) -> Exit {
        let Worker { context, local, task, .. } = worker;
        let sees_each_job = context.config.depth.is_some() || context.goal == Goal::Profile;
        if sees_each_job || local.wants_to_unroll {
            return local.mam.run();
        }
        local.mam.run_jobs(job, &mut task.fragment.output, task.allowance.size)
    }

    #[inline(always)]
    fn write(
        &mut self,
        worker: &mut Worker,
        piece: Piece,
        depth: u32,
        steps: [i128; 2],
    ) -> Result<(), Reason> {
        let Progress { fragment: Fragment { output, account, .. }, allowance, .. } =
            &mut *worker.task;
        allowance.check(steps, output.extent.size + piece.nodes())?;
        account.reserve(output.code.buffer(), piece.nodes() as usize + MAX_OP_BYTES)?;
        output.write(piece, depth);
        Ok(())
    }
}

impl Worker<'_> {
    /// The next piece of output, and the steps that lead to it but are not on the counter yet.
    #[inline(always)]
    pub(super) fn evaluate<T: Turn>(&mut self) -> Result<(Piece, i128), Pause> {
        loop {
            let exit = self.local.mam.run();
            if let Some(next) = self.after::<T>(exit)? {
                return Ok(next);
            }
        }
    }

    /// The same after one run of the MAM. `None` if it must run again first.
    #[inline(always)]
    pub(super) fn after<T: Turn>(&mut self, exit: Exit) -> Result<Option<(Piece, i128)>, Pause> {
        let need = match exit {
            Exit::Function | Exit::Rigid => match self.local.mam.next_piece(exit) {
                Ok(next) => return Ok(Some(next)),
                Err(need) => need,
            },
            Exit::Trap => return self.meet(T::IS_NOW).map(|()| None),
            _ => PIECE_FUEL,
        };
        if T::IS_NOW { self.checkpoint(need).map(|()| None) } else { Err(Pause::OutOfTurn) }
    }

    /// The MAM has come to an entry that another task has worked on.
    #[inline(never)]
    fn meet(&mut self, may_wait: bool) -> Result<(), Pause> {
        match (self.local.mam.trap(), &mut self.task.duty) {
            (Trap::Claimed, _) if !may_wait => return Err(Pause::OutOfTurn),
            (Trap::Claimed, _) => return self.check_costs().and(Err(Pause::Wait)),
            (Trap::Marked(mark), Duty::Fill(_)) => {
                self.context.credit.gain_from(mark);
                self.stats.results_shared += 1;
                self.count_steps_used(mark.steps);
            }
            (Trap::Marked(mark), Duty::Guess(guessing)) => {
                guessing.inherit(mark);
                return if mark.is_spent { Err(Pause::Spent) } else { Ok(()) };
            }
            (Trap::Gone, _) => {}
            (Trap::Unread, _) => unreachable!("a term to normalize has no input"),
        }
        Ok(())
    }
}
