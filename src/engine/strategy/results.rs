//! From a β-normal form, as a tier gave it, to what the caller wants kept.
//!
//! η-steps can wait until all β-steps are made, so they are made here.

use super::halt::Halt;
use super::race::fuse_alone;
use super::scratch::Scratch;
use crate::engine::data::{
    APPROXIMANT_NODES, Account, Config, Goal, Guard, Keep, Measure, Reason, Stats, most_nodes,
};
use crate::engine::fuse::{Grammar, Verdict};
use crate::term::{Code, Graph, Lets, Op};

/// The most that a pass over a graph holds for each vertex, with its result.
pub(super) const PASS_BYTES: u64 = 96;
/// A tree with no more nodes than this for each vertex of its graph is the quicker way to that graph.
const NODES_PER_VERTEX: u64 = 4;

pub(super) enum Normal {
    /// The tree is in the scratch, or its start if it was not to be kept.
    Tree(Measure),
    Grammar(Box<Grammar>, Stats),
}

/// Leaves what is to be kept in `scratch`, or else the start of the result.
#[inline(never)]
pub(super) fn deliver(
    normal: Normal,
    config: &Config,
    keep: Keep,
    scratch: &mut Scratch,
) -> Result<Measure, Halt> {
    let (mut grammar, stats) = match normal {
        Normal::Tree(measure) if !config.eta => return Ok(measure),
        Normal::Tree(measure) => {
            let reduced = eta_reduce_tree(measure, config, scratch);
            return reduced.map_err(|reason| Halt::new(reason, measure.stats));
        }
        Normal::Grammar(grammar, stats) => (grammar, stats),
    };
    scratch.output.clear();
    let measure = Measure { stats, ..grammar.measure() };
    of_grammar(&mut grammar, measure, config, keep, scratch).map_err(|reason| {
        let start = grammar.start(APPROXIMANT_NODES, &Guard::new(config));
        (scratch.output.code, scratch.graph) = (start.unwrap_or_default(), None);
        Halt::new(reason, stats)
    })
}

fn of_grammar(
    grammar: &mut Grammar,
    measure: Measure,
    config: &Config,
    keep: Keep,
    scratch: &mut Scratch,
) -> Result<Measure, Reason> {
    let guard = &Guard::new(config);
    if config.exact && measure.has_saturated() {
        scratch.exact = Some(grammar.exact(guard)?);
    }
    let has_eta_redex = config.eta && !grammar.is_eta_normal();
    let wants_number = matches!(keep, Keep::Number | Keep::NumberAndTerm);
    if wants_number && !has_eta_redex && grammar.is_numeral() {
        // A node takes a byte. What other terms of a batch hold just now must not decide this.
        if keep == Keep::NumberAndTerm && measure.size <= config.budget().limit().min(most_nodes())
        {
            scratch.output.code = grammar.tree(guard)?;
        } else {
            let exact = scratch.exact.clone().filter(|_| config.exact && measure.has_saturated());
            let size = exact.map_or_else(|| grammar.exact(guard), Ok)?.size;
            scratch.number = Some((size - 3u8) / 2u8);
        }
        return Ok(measure);
    } else if keep == Keep::Nothing && !has_eta_redex {
        return Ok(measure);
    }
    let is_lean = measure.size / NODES_PER_VERTEX <= grammar.least_vertices();
    if is_lean || !matches!(keep, Keep::Nothing | Keep::Graph) {
        scratch.output.code = grammar.tree(guard)?;
        return if has_eta_redex { eta_reduce_tree(measure, config, scratch) } else { Ok(measure) };
    }
    let (mut graph, account) = grammar.graph(guard)?;
    let mut measure = measure;
    if has_eta_redex {
        let _paid = pay_for_pass(config, graph.vertices.len() as u64)?;
        graph = graph.eta_reduced();
        measure = measure.of_graph(&graph);
        if config.exact && measure.has_saturated() {
            measure_again(&graph, config, scratch)?;
        }
    }
    scratch.graph = (keep == Keep::Graph).then_some((graph, account));
    Ok(measure)
}

fn eta_reduce_tree(
    mut measure: Measure,
    config: &Config,
    scratch: &mut Scratch,
) -> Result<Measure, Reason> {
    let (normal, mut account) = (&mut scratch.output.code, Account::new(config.budget()));
    let mut pay = |bytes| account.charge(bytes).is_ok();
    let reduced = if pay(normal.byte_len()) { normal.eta_reduced(&mut pay) } else { None };
    *normal = reduced.ok_or(Reason::MemoryLimit)?;
    let indices = normal.ops().map(|op| if let Op::Var(index) = op { index.into() } else { 0 });
    let indices: u64 = indices.sum();
    measure.size = normal.ops().filter(|&op| op != Op::Hole).count() as u64;
    measure.bits = measure.bits.map(|_| indices + 2 * measure.size);
    if let Some(exact) = &mut scratch.exact {
        (exact.size, exact.bits) = (measure.size.into(), measure.bits.map(Into::into));
    }
    Ok(measure)
}

/// Replaces the exact size and bits in `scratch` with those of `graph`, whose own totals saturate.
fn measure_again(graph: &Graph, config: &Config, scratch: &mut Scratch) -> Result<(), Reason> {
    let config = &Config { max_steps: None, max_size: None, depth: None, ..config.clone() };
    let (code, goal) = (graph.with_lets(Lets::Redexes), Goal::Normalize(Keep::Nothing));
    match fuse_alone(config, &code, goal).map_err(|halt| halt.reason)? {
        (Verdict::Normal(grammar), _) => {
            let reduced = grammar.exact(&Guard::new(config))?;
            if let Some(exact) = &mut scratch.exact {
                (exact.size, exact.bits) = (reduced.size, reduced.bits);
            }
            Ok(())
        }
        _ => Err(Reason::MemoryLimit),
    }
}

/// Pays for a pass over this many vertices.
pub(super) fn pay_for_pass(config: &Config, vertices: u64) -> Result<Account, Reason> {
    let mut account = Account::new(config.budget());
    if vertices > Graph::MAX_VERTICES as u64 / 2 {
        return Err(Reason::MemoryLimit);
    }
    let bytes = usize::try_from(vertices * PASS_BYTES).map_err(|_| Reason::MemoryLimit)?;
    account.charge(bytes).map(|()| account)
}

pub(super) fn is_numeral(code: &Code) -> bool {
    let mut ops = code.ops();
    let has_binders = ops.by_ref().take(2).all(|op| matches!(op, Op::Lam(_)));
    let mut pairs = std::iter::repeat_with(|| (ops.next(), ops.next()));
    let end = pairs.find(|&pair| pair != (Some(Op::App), Some(Op::Var(1))));
    has_binders && end == Some((Some(Op::Var(0)), None))
}
