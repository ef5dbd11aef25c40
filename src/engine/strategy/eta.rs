//! βη-convertibility.

use super::equal::compare;
use super::scratch::Scratch;
use super::tiers;
use crate::engine::data::{
    APPROXIMANT_NODES, Comparison, Config, Difference, Keep, Stopped, approximant,
};
use crate::term::{Code, Graph, Lets, Op, Term};

/// Comparing β-normal forms mostly settles it, with neither kept: η cannot reconcile two different
/// heads, or numbers of arguments, under the same binders. Only if an abstraction meets a variable
/// are both forms made, and to any depth, since η looks at all of a body.
pub(super) fn equal(config: &Config, left: &Term, right: &Term) -> Result<Comparison, Stopped> {
    let by_beta = compare(config, left, right)?;
    if !by_beta.difference.as_ref().is_some_and(|difference| difference.is_at_binder) {
        return Ok(by_beta);
    }
    let mut stats = by_beta.stats;
    let config = &Config { depth: None, exact: false, ..config.clone() };
    let mut normal_form = |term: &Term| {
        let mut scratch = Scratch { accepts_tree: true, ..Scratch::with_approximants() };
        let measure = tiers::answer(config, term.code(), Keep::Graph, &mut scratch);
        stats += measure.map_err(|halt| halt.into_stopped(config, term, scratch.output()))?.stats;
        let graph = scratch.graph.take().map(|(graph, _)| graph);
        let code = graph
            .as_ref()
            .map_or_else(|| scratch.take_output(), |graph| graph.with_lets(Lets::Redexes));
        Ok((term.with_code(code), graph))
    };
    let both = [normal_form(left)?, normal_form(right)?];
    let position = if let [(left, None), (right, None)] = &both {
        difference(left, right)
    } else {
        // The steps of a `let` are not the term's, and both sizes were within the limit.
        let config = &Config { max_steps: None, max_size: None, ..config.clone() };
        let comparison = compare(config, &both[0].0, &both[1].0)?;
        stats += comparison.stats;
        comparison.difference.map(|difference| difference.position)
    };
    let difference = position.map(|position| {
        let near = usize::try_from(position).ok().filter(|&position| position < APPROXIMANT_NODES);
        let start = |near, (term, graph): (Term, Option<Graph>)| {
            term.with_code(match graph {
                Some(graph) => up_to_head(graph.ops(), near),
                None => up_to_head(term.code().ops(), near),
            })
        };
        let approximants = near.map(|near| both.map(|side| start(near, side)).into());
        Difference { position, approximants, is_at_binder: false }
    });
    Ok(Comparison { difference, partial: false, stats })
}

/// The approximant that ends with the first binder or head from `position` on.
fn up_to_head(mut ops: impl Iterator<Item = Op>, position: usize) -> Code {
    let mut start: Code = ops.by_ref().take(position).collect();
    for op in ops {
        start.push(op);
        if op != Op::App {
            break;
        }
    }
    approximant(&start, u64::MAX)
}

/// The nodes before the leftmost subterms that differ.
fn difference(left: &Term, right: &Term) -> Option<u64> {
    // Subterms differ from their first node on, so this moves only past a binder or a head.
    let mut position = 0;
    let mut pairs = left.nameless_nodes().zip(right.nameless_nodes()).zip(1..);
    pairs.find(|&((left, right), next)| {
        if left == right && left != crate::Node::App {
            position = next;
        }
        left != right
    })?;
    Some(position)
}
