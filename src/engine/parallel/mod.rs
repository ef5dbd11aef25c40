//! The EXAM on several threads.
//!
//! A *job* is a subterm still to normalize, as in the paper. A *guess* is a delayed entry that is
//! evaluated ahead of need. A [task] is some neighbouring jobs, or some guesses. A worker's *work*,
//! or *clock*, is the fuel that it has used. Each module imports only from those below it:
//!
//! | Module | Is |
//! | --- | --- |
//! | [`mod@run`] | One attempt at a term, from compiling to the verdict |
//! | [`worker`] | What a thread does with a task: the EXAM's transitions |
//! | [`context`], [`task`] | What the workers share, and what passes through the pool |
//! | [`policy`] | Which work is worth passing to an idle worker |
//! | [`pool`], [`approximant`] | The paper's pool and approximant |

mod approximant;
mod context;
mod join;
mod loops;
mod policy;
mod pool;
mod run;
mod task;
mod worker;

pub(crate) use approximant::{Interruption, Retry};
pub(crate) use context::Attempt;
pub(crate) use policy::WORD_PRICE;
pub(crate) use run::{Report, run};
