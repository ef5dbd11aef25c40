//! One term on the fusing machine, or two to compare, from the start to the verdict.
//!
//! The machine itself knows nothing of limits on steps and size, or of comparing. Each time that its
//! work has doubled, its result so far is taken as a grammar and judged in leftmost order. So a term
//! with no normal form gets the verdict and the approximant that the workers would come to.

use std::sync::Arc;
use std::time::Duration;

use super::counts::Count;
use super::fuel::{Fuel, Pause};
use super::grammar::{Ending, Grammar, Stop, compare};
use super::machine::{Machine, Status};
use super::policy::Policy;
use crate::engine::data::{
    APPROXIMANT_NODES, Account, AnsweredBy, Budget, Config, Fusing, Goal, Guard, Keep, Progress,
    Reason, SideRunner, Stats, Turn, approximant,
};
use crate::term::{Code, Op};

/// About the time of a slice of work that starts with cold caches.
const SLICE_TIME: Duration = Duration::from_micros(20);
/// About the least time that a worker takes for a node of the result.
const SECONDS_PER_NODE: f64 = 2e-9;
/// About the nodes that a worker writes in the time that this machine takes for a vertex of their graph.
const SLOWNESS: f64 = 64.0;
/// The workers would need days for this many nodes.
const HOPELESS: f64 = (1u64 << 46) as f64;
/// Few results have more nodes than this without repeating a part.
const LARGE_RESULT: u64 = 1 << 28;
/// The work up to which a machine that has fused a function of hopeless size is given as much time as the
/// workers, though it is not ahead of them. A tower of numerals shows its gain no sooner.
const TOWER_TRIAL_WORK: u64 = 1 << 19;
/// The most bytes that the machine may hold while it is behind the workers.
const MOST_BYTES_BEHIND: u64 = 1 << 29;

/// How a run on the fusing machine ended.
pub(crate) enum Verdict {
    Normal(Box<Grammar>),
    /// Whether parts were left out comes with each outcome of a comparison.
    Equal {
        is_partial: bool,
    },
    Differs {
        position: u64,
        is_at_binder: bool,
        is_partial: bool,
        starts: Option<[Code; 2]>,
    },
    /// With the start of the result, or `None` to use that of the workers.
    Stopped(Reason, Option<Code>),
}

/// One term.
struct Side {
    code: Code,
    machine: Option<Box<Machine>>,
    /// The result so far. It is final once the machine is gone.
    grammar: Option<Grammar>,
    is_endless: bool,
    /// The machine's estimates, as [`Machine`] describes them.
    size: f64,
    weight: f64,
}

pub(crate) struct Fusion {
    /// In a comparison, this is a hole applied to the two terms.
    code: Code,
    goal: Goal,
    config: Config,
    policy: Policy,
    budget: Arc<Budget>,
    /// Empty before the first turn, and after the last.
    sides: Vec<Side>,
    work: u64,
    /// The work at which the results so far are next judged. It is also the fuel for that.
    next_look: u64,
    pub(crate) stats: Stats,
    pub(crate) verdict: Option<Verdict>,
}

impl Fusion {
    /// Nothing is done until the first turn.
    pub(crate) fn new(code: &Code, goal: Goal, config: &Config) -> Fusion {
        let budget = config.budget();
        let policy = match config.fusing {
            #[cfg(any(test, fuzzing))]
            Fusing::Forced(seed) => Policy::forced(seed),
            Fusing::Beside | Fusing::Never => Policy::new(budget.limit()),
        };
        Fusion {
            code: code.clone(),
            goal,
            config: config.clone(),
            policy,
            budget: Arc::clone(budget),
            sides: Vec::new(),
            work: 0,
            next_look: 8 * policy.slice,
            stats: Stats { answered_by: Some(AnsweredBy::FusingMachine), ..Stats::default() },
            verdict: None,
        }
    }

    /// Runs with no workers beside it, until it has a verdict, gives up or `is_over`.
    pub(crate) fn run_alone(
        &mut self,
        guard: &Guard,
        is_over: impl Fn(&Fusion) -> bool,
    ) -> Result<(), Reason> {
        while !is_over(self) {
            guard.check()?;
            if self.slice(guard) != Turn::Paused {
                break;
            }
        }
        Ok(())
    }

    fn slice(&mut self, guard: &Guard) -> Turn {
        self.verdict = match self.advance(guard) {
            Ok(None) | Err(Pause::OutOfFuel) => return Turn::Paused,
            // Whoever gave the turn sees these too.
            Err(Pause::Stop(Reason::Cancelled | Reason::Timeout)) => return Turn::Paused,
            Ok(verdict) => verdict,
            Err(Pause::Stop(Reason::MemoryLimit)) if self.reached(|side| side.size) > HOPELESS => {
                Some(Verdict::Stopped(Reason::MemoryLimit, None))
            }
            Err(Pause::Stop(_)) => None,
        };
        self.sides.clear();
        if self.verdict.is_some() { Turn::Answered } else { Turn::GaveUp }
    }

    /// The larger of the sides' estimates.
    fn reached(&self, estimate: impl Fn(&Side) -> f64) -> f64 {
        self.sides.iter().map(estimate).fold(0.0, f64::max)
    }

    /// A slice of work for each side, and then perhaps a look at the results. Any error but one of the
    /// guard or the fuel is final.
    fn advance(&mut self, guard: &Guard) -> Result<Option<Verdict>, Pause> {
        if self.sides.is_empty() {
            self.start()?;
        }
        let mut has_news = false;
        for side in &mut self.sides {
            let Some(machine) = &mut side.machine else { continue };
            let (steps_made, collections) = (machine.steps_made, machine.collections);
            machine.run(&side.code, self.policy.slice)?;
            self.stats.steps_made += machine.steps_made - steps_made;
            self.stats.compactions += machine.collections - collections;
            self.work += self.policy.slice;
            (side.size, side.weight) = (machine.size_reached, machine.weight_reached);
            has_news |= machine.status() != Status::Running;
        }
        let have_ended = self.sides.iter().all(|side| side.machine.is_none());
        let is_judged_early = self.config.has_exact() || self.goal == Goal::Compare;
        if !(has_news || have_ended || (is_judged_early && self.work >= self.next_look)) {
            return Ok(None);
        }
        self.next_look = self.next_look.max(self.work).saturating_mul(2);
        for side in &mut self.sides {
            side.take_result(self.config.max_steps.is_some(), guard)?;
        }
        let verdict = self.judge(&mut Fuel::new(self.next_look, guard), guard);
        for side in self.sides.iter_mut().filter(|side| side.machine.is_some()) {
            side.grammar = None;
        }
        verdict
    }

    fn start(&mut self) -> Result<(), Reason> {
        let mut codes = vec![self.code.clone()];
        if self.goal == Goal::Compare {
            let (mut ops, mut missing) = (self.code.ops().skip(3), 1);
            let left = std::iter::from_fn(|| {
                let op = (missing > 0).then(|| ops.next())??;
                missing = missing - 1 + op.children();
                Some(op)
            });
            codes = vec![left.collect()];
            codes.push(ops.collect());
        }
        for code in codes {
            let (config, mut account) = (&self.config, Account::new(&self.budget));
            account.charge(2 * code.byte_len())?;
            let is_exact = config.exact && self.goal != Goal::Compare;
            let machine =
                Some(Box::new(Machine::new(config.depth, is_exact, self.policy, account)?));
            let side =
                Side { code, machine, grammar: None, is_endless: false, size: 0.0, weight: 0.0 };
            self.sides.push(side);
        }
        Ok(())
    }

    /// The verdict, if the results so far are enough for one.
    fn judge(&mut self, fuel: &mut Fuel, guard: &Guard) -> Result<Option<Verdict>, Pause> {
        let Config { max_steps, max_size, no_proofs, .. } = self.config;
        let endless: Vec<_> = self.sides.iter().map(|side| side.is_endless).collect();
        let mut grammars: Vec<_> =
            self.sides.iter_mut().flat_map(|side| &mut side.grammar).collect();
        let (mut first, mut ending) = (grammars[0].first_stop(max_steps, max_size, fuel)?, None);
        let mut pending_side = 0;
        if let [left, right] = &mut grammars[..] {
            // At one piece, the steps of both sides come first, then a difference, and then the size.
            let second = right.first_stop(max_steps, None, fuel)?;
            let found = compare([left, right], fuel)?;
            let end = match found {
                Ending::Equal => None,
                Ending::Differs { position, .. } => Some(Stop { limit: None, position }),
                Ending::Pending { position, side } => {
                    pending_side = side;
                    Some(Stop { limit: None, position })
                }
            };
            let limits = [first, second].into_iter().flatten().filter(|stop| stop.limit.is_some());
            let rank = |stop: &Stop| match stop.limit {
                Some(Reason::StepLimit) => (stop.position, 0),
                limit => (stop.position, 1 + u8::from(limit.is_some())),
            };
            first = limits.chain(end).min_by_key(rank);
            // A position does not tell two pieces apart if it has saturated, or if a hole is between.
            let is_vague =
                |position| position == u128::MAX || left.has_own_hole() || right.has_own_hole();
            if let (Some(Stop { limit: Some(_), position }), Some(end)) = (first, end)
                && position == end.position
                && is_vague(position)
            {
                return Err(Reason::Internal.into());
            }
            ending = Some(found);
        }
        let (reason, position) = match (first, ending) {
            (Some(Stop { limit: Some(reason), position }), _) => (reason, position),
            (_, Some(Ending::Equal)) => {
                return Ok(Some(Verdict::Equal { is_partial: grammars[0].measure().partial }));
            }
            (_, Some(Ending::Differs { position, is_at_binder, is_partial })) => {
                let starts = differing_starts(&mut grammars, position, guard)?;
                let position = position.try_into().unwrap_or(u64::MAX);
                return Ok(Some(Verdict::Differs { position, is_at_binder, is_partial, starts }));
            }
            (Some(_), _) if !endless[pending_side] => return Ok(None),
            // It is then for the workers to go on until a limit stops them.
            (Some(_), _) if no_proofs => return Err(Reason::Diverges.into()),
            (Some(stop), _) => (Reason::Diverges, stop.position),
            (None, _) => {
                return Ok(self.sides[0].grammar.take().map(Box::new).map(Verdict::Normal));
            }
        };
        let start = grammars[0].start(position.min(APPROXIMANT_NODES as u128) as usize, guard)?;
        Ok(Some(Verdict::Stopped(reason, Some(start))))
    }
}

impl Side {
    /// Brings the grammar up to date, and drops the machine if that has ended.
    fn take_result(&mut self, has_step_limit: bool, guard: &Guard) -> Result<(), Reason> {
        let Some(machine) = &mut self.machine else { return Ok(()) };
        self.is_endless = machine.status() == Status::Endless;
        // A loop passes any limit on steps, and the workers would name that.
        let more = if self.is_endless && has_step_limit { Count::MANY } else { Count::ZERO };
        let root = machine.result(more)?;
        self.grammar =
            Some(Fuel::unlimited(guard, |fuel| Grammar::new(&machine.shapes, root, fuel))?);
        if machine.status() != Status::Running {
            self.machine = None;
        }
        Ok(())
    }
}

/// Both trees up to and including the pieces that differ, unless that is too far in. The part that they
/// share has the first one's names.
fn differing_starts(
    both: &mut [&mut Grammar],
    position: u128,
    guard: &Guard,
) -> Result<Option<[Code; 2]>, Reason> {
    let nameless = |op| if let Op::Lam(_) = op { Op::Lam(crate::term::Name::NONE) } else { op };
    let lengths = [1 << 6, APPROXIMANT_NODES].into_iter();
    for piece in lengths.filter(|_| position < APPROXIMANT_NODES as u128) {
        let left = both[0].start(position as usize + piece, guard)?;
        let right = both[1].start(position as usize + piece, guard)?;
        let pairs = left.ops().zip(right.ops());
        let shared = pairs.take_while(|&(left, right)| nameless(left) == nameless(right)).count();
        let start = |own: &Code| {
            let head = own.ops().skip(shared).position(|op| op != Op::App)?;
            let start = left.ops().take(shared).chain(own.ops().skip(shared).take(head + 1));
            Some(approximant(&start.collect(), u64::MAX))
        };
        if let (Some(left), Some(right)) = (start(&left), start(&right)) {
            return Ok(Some([left, right]));
        }
    }
    Ok(None)
}

impl SideRunner for Fusion {
    fn price(&self) -> Duration {
        let copying = if self.sides.is_empty() { self.code.byte_len() as u64 } else { 0 };
        SLICE_TIME + Duration::from_nanos(copying)
    }

    fn lead(&self, workers: Progress) -> f64 {
        // Both count the same steps and nodes on their way, but the workers' count saturates.
        let counted = self.reached(|side| side.weight).min(u64::MAX as f64);
        let by_count = counted / (workers.steps as f64 + workers.nodes as f64 + 1.0);
        let by_size =
            self.reached(|side| side.size) * SECONDS_PER_NODE / workers.time.as_secs_f64();
        let wants_tree = matches!(self.goal, Goal::Normalize(Keep::Term));
        let mut machines = self.sides.iter().flat_map(|side| &side.machine);
        let has_tower = machines.any(|machine| f64::from(machine.largest_fused) > HOPELESS);
        let is_suspect = (workers.nodes > LARGE_RESULT && !wants_tree)
            || (has_tower && self.work < TOWER_TRIAL_WORK);
        // A graph has about a vertex for each step made, and for each node of the term.
        let vertices = workers.steps_made + self.code.byte_len() as u64;
        let gain = workers.nodes as f64 / vertices as f64 / SLOWNESS;
        let by_graph =
            if gain > 1.0 && !wants_tree { gain * Progress::LEAD_FOR_EQUAL_TIME } else { 0.0 };
        by_count.max(by_size).max(by_graph).max(if is_suspect {
            Progress::LEAD_FOR_EQUAL_TIME
        } else {
            0.0
        })
    }

    fn run(&mut self, workers: Progress, guard: &Guard) -> Turn {
        // Until it is ahead, it must leave the workers the memory that they may need.
        let bytes: u64 =
            self.sides.iter().flat_map(|side| &side.machine).map(|own| own.bytes()).sum();
        if bytes > MOST_BYTES_BEHIND.min(self.budget.limit() / 4)
            && self.lead(workers) <= Progress::LEAD_FOR_EQUAL_TIME
        {
            self.sides.clear();
            return Turn::GaveUp;
        }
        self.slice(guard)
    }
}
