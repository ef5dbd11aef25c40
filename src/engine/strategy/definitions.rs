//! The first tries at a term that refers to definitions, which cost only about what it runs of them.
//!
//! Both give an answer only if it is a normal form. Limits and proofs are left to a run that has
//! every definition.

use super::Normalizer;
use super::scratch::Scratch;
use super::tiers::measure;
use crate::engine::data::{AnsweredBy, Keep, Measure, Stats, Tier};
use crate::term::{Code, Names, Op};

/// The nodes of the definitions that the second try starts with, and how fast they grow.
const FIRST_NODES: u64 = 1 << 9;
const GROWTH: u64 = 4;
/// Making a definition ready to run takes about as long as this many steps, or nodes of a result.
const STEPS_PER_DEFINITION: u64 = 256;
const NODES_PER_DEFINITION: u64 = 16;
/// With fewer definitions than this, a try would cost as much as it can save.
const FEW_DEFINITIONS: u64 = 256;

impl Normalizer {
    /// If `code` has references and a short enough run to its normal form, leaves that in `scratch`, over
    /// the names that this returns. Otherwise the caller runs [`Term::runnable`](crate::Term).
    #[inline]
    pub(crate) fn try_with_definitions(
        &self,
        (code, names): (&Code, &Names),
        scratch: &mut Scratch,
    ) -> Option<(Measure, Names)> {
        scratch.deadline = None;
        if !code.has_references()
            || self.config.eta
            || self.config.is_cancelled()
            || !matches!(self.config.policy.first, Tier::Substitution | Tier::SmallMachine)
        {
            return None;
        }
        let Scratch { machine, output, .. } = scratch;
        output.clear();
        let Some((finish, names)) = machine.run_with_definitions(code, names, &self.config, output)
        else {
            let started = Normalizer { config: self.config.started() };
            let result = started.try_with_nearest(code, names, scratch);
            scratch.deadline = started.config.deadline.filter(|_| result.is_none());
            return result;
        };
        let answered_by = Some(AnsweredBy::SmallMachine);
        let stats = Stats { steps_made: finish.steps_made, answered_by, ..Stats::default() };
        Some((measure(finish.steps.into(), output.extent, stats), names))
    }

    /// Runs the term with holes for all but its nearest definitions, for about as long as making
    /// all of them ready would take. A hole that reduction comes to stays in the result. So a result
    /// with no hole is that of the whole term, by the same steps.
    #[cold]
    fn try_with_nearest(
        &self,
        code: &Code,
        names: &Names,
        scratch: &mut Scratch,
    ) -> Option<(Measure, Names)> {
        let (definitions, config) = (code.definitions_at_most(), &self.config);
        if definitions < FEW_DEFINITIONS || config.depth.is_some() {
            return None;
        }
        let within =
            |limit: Option<u64>, each: u64| limit.unwrap_or(u64::MAX).min(each * definitions);
        let brief = self.clone().proofs(false);
        let brief = brief.max_steps(within(config.max_steps, STEPS_PER_DEFINITION));
        let brief = brief.max_size(within(config.max_size, NODES_PER_DEFINITION));
        let mut nodes = FIRST_NODES;
        loop {
            let (code, names) = code.with_nearest(nodes, names)?;
            let result = brief.run(&code, Keep::Term, scratch);
            if scratch.output().ops().all(|op| op != Op::Hole) {
                return Some((result.ok()?, names));
            }
            nodes *= GROWTH;
        }
    }
}
