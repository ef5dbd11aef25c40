//! The parallel EXAM.

mod limits;
mod memory;
mod monitor;
mod normalizer;
mod outcome;
mod output;
mod sprint;
mod threads;
mod tree;

pub use monitor::Monitor;
pub(crate) use normalizer::{Halt, Keep};
pub use normalizer::{Normalizer, par_normalize};
pub use outcome::{Comparison, Difference, Measure, Normalized, Profile, Reason, Stats, Stopped};

use crate::term::{Code, Term};

/// One thread's buffers, reused from term to term.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    sprint: sprint::Sprint,
    output: output::Output,
}

impl Scratch {
    /// The result of the last run, or its approximant.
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
    _: Keep,
    scratch: &mut Scratch,
) -> Result<Measure, Halt> {
    let Scratch { sprint, output } = scratch;
    output.clear();
    let mut stats = Stats::default();
    let reason = if normalizer.limits.is_cancelled() {
        Reason::Cancelled
    } else if let Some(finish) = sprint.run(code, &normalizer.limits, output) {
        stats.steps_made = finish.steps_made;
        let Some(reason) = finish.stop else {
            let extent = output.extent;
            let (size, bits, partial) = (extent.size, extent.bits(), extent.holes);
            return Ok(Measure {
                steps: finish.steps,
                saturated: false,
                size,
                bits,
                partial,
                stats,
            });
        };
        reason
    } else {
        Reason::MemoryLimit
    };
    output::close_with_holes(&mut output.code);
    Err(Halt { reason, stats })
}

fn compare(_: &Normalizer, _: &Term, _: &Term) -> Result<Comparison, Stopped> {
    unimplemented!()
}

fn profile(_: &Normalizer, _: &Term) -> Result<Profile, Stopped> {
    unimplemented!()
}
