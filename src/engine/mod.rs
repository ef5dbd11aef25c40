//! The parallel EXAM.
//!
//! A small term is first tried on the calling thread, by [`rewrite`] and then by [`sprint`]. If it
//! needs more, it is [compiled](compile) and [run]: [workers](worker) take jobs from the [pool], run
//! the [MAM](machine) on them against the [store], and plug their output into the [approximant].

mod approximant;
mod compile;
mod equal;
mod limits;
mod machine;
mod memory;
mod monitor;
mod normalizer;
mod outcome;
mod output;
mod pool;
mod program;
mod rewrite;
mod run;
mod shared;
mod sprint;
mod store;
mod sync;
#[cfg(test)]
mod tests;
mod threads;
mod tree;
mod tuning;
mod worker;

pub use monitor::Monitor;
pub(crate) use normalizer::{Halt, Keep};
pub use normalizer::{Normalizer, par_normalize};
pub use outcome::{Comparison, Difference, Measure, Normalized, Profile, Reason, Stats, Stopped};

use crate::term::{Code, Term};
use output::Extent;
use run::Goal;
use tuning::Tier;

/// One thread's buffers, reused from term to term.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    rewriter: rewrite::Rewriter,
    sprint: sprint::Sprint,
    output: output::Output,
}

impl Scratch {
    /// The result of the last run, or the start of one. With [`Keep::Nothing`], a result is cut short.
    pub(crate) fn output(&self) -> &Code {
        &self.output.code
    }

    /// The same, by value. A small one is copied, so that the buffer stays.
    pub(crate) fn take_output(&mut self) -> Code {
        let code = &mut self.output.code;
        if code.byte_len() <= 1 << 12 { code.clone() } else { std::mem::take(code) }
    }
}

#[inline]
fn normalize(
    normalizer: &Normalizer,
    code: &Code,
    keep: Keep,
    scratch: &mut Scratch,
) -> Result<Measure, Halt> {
    let (Scratch { rewriter, sprint, output }, limits) = (&mut *scratch, &normalizer.limits);
    output.clear();
    let finish = if limits.is_cancelled() {
        Some(sprint::Finish { stop: Some(Reason::Cancelled), steps: 0, steps_made: 0 })
    } else if normalizer.tuning.first == Tier::Workers {
        None
    } else if normalizer.tuning.first == Tier::Rewrite
        && let Some(steps) = rewriter.run(code, limits, output)
    {
        Some(sprint::Finish { stop: None, steps, steps_made: steps })
    } else {
        sprint.run(code, limits, output)
    };
    let Some(finish) = finish else { return on_workers(normalizer, code, keep, scratch) };
    let stats = Stats { steps_made: finish.steps_made, ..Stats::default() };
    match finish.stop {
        None => Ok(measure(finish.steps.into(), output.extent, stats)),
        Some(reason) => Err(Halt { reason, stats }),
    }
}

#[inline(never)]
fn on_workers(
    normalizer: &Normalizer,
    code: &Code,
    keep: Keep,
    scratch: &mut Scratch,
) -> Result<Measure, Halt> {
    let run::Report { fragment, stats, .. } = run::run(normalizer, code, Goal::Normalize(keep));
    scratch.output = fragment.output;
    match fragment.end {
        Ok(()) => Ok(measure(fragment.steps[0], scratch.output.extent, stats)),
        Err(interruption) => Err(Halt { reason: interruption.reason(), stats }),
    }
}

fn profile(normalizer: &Normalizer, term: &Term) -> Result<Profile, Stopped> {
    let run::Report { fragment, stats, profile } = run::run(normalizer, term.code(), Goal::Profile);
    fragment.end.map(|()| profile).map_err(|interruption| {
        Halt { reason: interruption.reason(), stats }.into_stopped(
            normalizer,
            term,
            &fragment.output.code,
        )
    })
}

#[inline]
fn measure(steps: i128, extent: Extent, stats: Stats) -> Measure {
    let (steps, saturated) = u64::try_from(steps).map_or((u64::MAX, true), |steps| (steps, false));
    Measure {
        steps,
        saturated,
        size: extent.size,
        bits: extent.bits(),
        partial: extent.holes,
        stats,
    }
}
