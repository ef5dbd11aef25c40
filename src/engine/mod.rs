//! The parallel EXAM.
//!
//! A term first gets a [`sprint`] on the calling thread. If it needs more, it is [compiled](compile)
//! and [run]: [workers](worker) take jobs from the [pool], run the [MAM](machine) on them against the
//! [store], and plug their output into the [approximant].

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
use output::{APPROXIMANT_NODES, Extent};
use run::Goal;

/// One thread's buffers, reused from term to term.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    sprint: sprint::Sprint,
    output: output::Output,
}

impl Scratch {
    /// The result of the last run, or its approximant. With [`Keep::Nothing`], a result is cut short.
    #[cfg_attr(not(feature = "corpus"), allow(dead_code))]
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
    let Scratch { sprint, output } = scratch;
    output.clear();
    let finish = if normalizer.limits.is_cancelled() {
        Some(sprint::Finish { stop: Some(Reason::Cancelled), steps: 0, steps_made: 0 })
    } else if normalizer.tuning.skip_sprint {
        None
    } else {
        sprint.run(code, &normalizer.limits, output)
    };
    let Some(finish) = finish else { return on_workers(normalizer, code, keep, scratch) };
    let stats = Stats { steps_made: finish.steps_made, ..Stats::default() };
    match finish.stop {
        None => Ok(measure(finish.steps.into(), output.extent, stats)),
        Some(reason) => Err(halt(normalizer, reason, stats, scratch)),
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
        Err(interruption) => Err(halt(normalizer, interruption.reason(), stats, scratch)),
    }
}

fn profile(normalizer: &Normalizer, term: &Term) -> Result<Profile, Stopped> {
    let run::Report { fragment, stats, profile } = run::run(normalizer, term.code(), Goal::Profile);
    fragment.end.map(|()| profile).map_err(|interruption| {
        let approximant = term.with_code(approximant_of(normalizer, &fragment.output.code));
        Stopped { reason: interruption.reason(), approximant, stats }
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

#[cold]
fn halt(normalizer: &Normalizer, reason: Reason, stats: Stats, scratch: &mut Scratch) -> Halt {
    scratch.output.code = approximant_of(normalizer, &scratch.output.code);
    Halt { reason, stats }
}

fn approximant_of(normalizer: &Normalizer, start: &Code) -> Code {
    let most = normalizer.limits.max_size.unwrap_or(u64::MAX).min(APPROXIMANT_NODES as u64);
    output::approximant(start, most)
}
