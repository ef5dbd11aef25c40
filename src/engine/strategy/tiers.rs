//! Every way in which a term can be answered, in order.
//!
//! A tier that gives up leaves nothing behind, so the result never depends on which one gave it.

use super::halt::Halt;
use super::proofs;
use super::race::{Winner, fuse_alone, race};
use super::results::{Normal, PASS_BYTES, deliver, pay_for_pass};
use super::scratch::Scratch;
use crate::engine::data::{
    APPROXIMANT_NODES, AnsweredBy, Config, Extent, Goal, Keep, Measure, Output, Reason, Stats, Tier,
};
use crate::engine::fuse::Verdict;
use crate::engine::small::Finish;
use crate::prover::Proof;
use crate::term::Code;

/// A term that the prover has stopped gets the approximant that it has under these limits, if it has
/// none of its own.
const SHOWN_STEPS: u64 = 100_000;
const SHOWN_NODES: u64 = 12_000;
/// A term that has no normal form is still run to a limit of up to this, for its approximant. It is run
/// towards a larger one only for as long as its approximant can grow.
const NEAR_LIMIT: u64 = 1 << 30;

/// Normalizes one whole term, and leaves what is to be kept of the result, or its start, in `scratch`.
#[inline]
pub(super) fn answer(
    config: &Config,
    code: &Code,
    keep: Keep,
    scratch: &mut Scratch,
) -> Result<Measure, Halt> {
    let first = config.policy.first;
    let tries_small = matches!(first, Tier::Substitution | Tier::SmallMachine);
    let deadline = scratch.deadline.take();
    scratch.output.clear();
    if config.is_cancelled() {
        return Err(Halt::new(Reason::Cancelled, Stats::default()));
    }

    // 1. Substitution, for a tiny term that takes a few steps.
    if first == Tier::Substitution
        && let Some(steps) = scratch.substitution.run(code, config, &mut scratch.output)
    {
        let finish = Finish { stop: None, steps, steps_made: steps };
        return conclude(finish, AnsweredBy::Substitution, config, code, scratch);
    }

    // 2. The small machine, for a fixed amount of work.
    if tries_small && let Some(finish) = scratch.machine.run(code, config, &mut scratch.output) {
        return conclude(finish, AnsweredBy::SmallMachine, config, code, scratch);
    }

    // The tiers so far are too brief to look at the clock. All the others share one deadline.
    let mut config = config.started();
    config.deadline = deadline.or(config.deadline);
    let config = &config;

    // 3. The workers, with the prover and the fusing machine beside them.
    let earlier = match with_side_runners(config, code, keep, scratch) {
        Ok(Normal::Tree(measure)) if config.exact && measure.has_saturated() => measure.stats,
        Ok(Normal::Tree(measure))
            if needs_graph_of_large_tree(config, keep, scratch)
                && pay_for_pass(config, measure.size).is_err() =>
        {
            measure.stats
        }
        Ok(normal) => return deliver(normal, config, keep, scratch),
        Err(halt) => {
            // 4. The small machine again, for longer. It may see a loop, and no limit on memory stops it.
            let mut output = Output::default();
            if tries_small
                && !matches!(halt.reason, Reason::Diverges | Reason::Cancelled | Reason::Internal)
                && let Some(finish) = scratch.machine.run_again(code, config, &mut output)
                && finish.stop != Some(halt.reason)
            {
                scratch.output = output;
                return conclude(finish, AnsweredBy::SmallMachine, config, code, scratch);
            }
            if halt.reason != Reason::MemoryLimit
                || !needs_graph_of_large_tree(config, keep, scratch)
            {
                return Err(halt);
            }
            halt.stats
        }
    };

    // 5. The fusing machine alone, if the workers cannot give what is wanted: a count in full that has
    // saturated, or the graph of a tree that has left no memory to make one.
    fused(config, code, keep, earlier, scratch)
}

/// Whether a graph must be made of the tree in `scratch`, and that would take most of the memory.
fn needs_graph_of_large_tree(config: &Config, keep: Keep, scratch: &Scratch) -> bool {
    let bytes = scratch.output.extent.size.saturating_mul(PASS_BYTES);
    keep == Keep::Graph && !scratch.accepts_tree && bytes >= config.budget().limit() / 2
}

/// The result of the fusing machine alone, after other tiers have done the work in `earlier`.
#[cold]
fn fused(
    config: &Config,
    code: &Code,
    keep: Keep,
    mut earlier: Stats,
    scratch: &mut Scratch,
) -> Result<Measure, Halt> {
    // The workers' tree is no longer paid for, so only its start may stay.
    scratch.output.code = scratch.output().ops().take(2 * APPROXIMANT_NODES).collect();
    let (verdict, stats) = fuse_alone(config, code, Goal::Normalize(keep))?;
    earlier += stats;
    let normal = accept(Winner::Fusion(verdict, earlier), &mut scratch.output)?;
    deliver(normal, config, keep, scratch)
}

/// The result of a small tier.
#[inline(always)]
fn conclude(
    finish: Finish,
    tier: AnsweredBy,
    config: &Config,
    code: &Code,
    scratch: &mut Scratch,
) -> Result<Measure, Halt> {
    let stats =
        Stats { steps_made: finish.steps_made, answered_by: Some(tier), ..Stats::default() };
    match finish.stop {
        None => {
            let measure = measure(finish.steps.into(), scratch.output.extent, stats);
            if !config.eta {
                return Ok(measure);
            }
            deliver(Normal::Tree(measure), config, Keep::Term, scratch)
        }
        Some(Reason::Diverges) => {
            Err(Halt { reason: Reason::Diverges, proof: Some(Proof::HeadLoop), stats })
        }
        Some(reason) => Err(after_limit(Halt::new(reason, stats), code, config, scratch)),
    }
}

/// Asks the prover about a term that it has not seen.
#[cold]
fn after_limit(halt: Halt, code: &Code, config: &Config, scratch: &mut Scratch) -> Halt {
    if !halt.reason.is_exact_limit() || !proofs::are_wanted(config) {
        return halt;
    }
    halt.judged(scratch.proofs.afresh(code, config), scratch.gives_approximants)
}

#[inline(never)]
fn with_side_runners(
    config: &Config,
    code: &Code,
    keep: Keep,
    scratch: &mut Scratch,
) -> Result<Normal, Halt> {
    let Scratch { proofs, output, gives_approximants, .. } = &mut *scratch;
    // η-reduction needs the whole normal form, even to measure it.
    let goal =
        Goal::Normalize(if config.eta && keep == Keep::Nothing { Keep::Graph } else { keep });
    let mut run = |config: &_, prover| accept(race(config, code, goal, prover), output);
    let has_near_limit =
        [config.max_steps, config.max_size].iter().flatten().any(|&most| most <= NEAR_LIMIT);
    let must_reach_limit = *gives_approximants && has_near_limit;
    if must_reach_limit || !proofs::are_wanted(config) {
        return run(config, None).map_err(|halt| after_limit(halt, code, config, scratch));
    }
    let (halt, proof) = match proofs.begin(code, config) {
        None => match proofs.beside(config, |prover| run(config, Some(prover))) {
            Ok(normal) => return Ok(normal),
            Err(halt) => (halt, proofs.finish(halt.reason, config)),
        },
        proof => (Halt { reason: Reason::Diverges, proof, stats: Stats::default() }, proof),
    };
    if proof.is_some() && *gives_approximants {
        _ = run(&for_approximant(config), None);
    }
    Err(halt.judged(proof, false))
}

/// Leaves the winner's tree, or the start of its result, in `output`.
fn accept(winner: Winner, output: &mut Output) -> Result<Normal, Halt> {
    match winner {
        Winner::Workers(report) => {
            *output = report.fragment.output;
            let measure = measure(report.fragment.steps[0], output.extent, report.stats);
            let end = report.fragment.end.map(|()| Normal::Tree(measure));
            end.map_err(|interruption| Halt::new(interruption.reason(), report.stats))
        }
        Winner::Fusion(Verdict::Normal(grammar), stats) => Ok(Normal::Grammar(grammar, stats)),
        Winner::Fusion(Verdict::Stopped(reason, start), stats) => {
            output.code = start.unwrap_or_default();
            Err(Halt::new(reason, stats))
        }
        Winner::Fusion(..) => unreachable!("there is one term"),
    }
}

/// The limits for a second run of a term that the prover has stopped, since how far the first had
/// come was up to the clock.
fn for_approximant(config: &Config) -> Config {
    if !config.has_exact() {
        let (max_steps, max_size) = (Some(SHOWN_STEPS), Some(SHOWN_NODES));
        return Config { max_steps, max_size, timeout: None, deadline: None, ..config.clone() };
    }
    let max_steps = config.max_steps.or(Some(NEAR_LIMIT));
    Config { max_steps, max_size: Some(2 * APPROXIMANT_NODES as u64), ..config.clone() }
}

#[inline]
pub(super) fn measure(steps: i128, extent: Extent, stats: Stats) -> Measure {
    let (steps, saturated) = u64::try_from(steps).map_or((u64::MAX, true), |steps| (steps, false));
    Measure {
        steps,
        saturated,
        size: extent.size,
        size_saturated: false,
        bits: extent.bits(),
        bits_saturated: extent.bits() == Some(u64::MAX),
        partial: extent.holes,
        stats,
    }
}
