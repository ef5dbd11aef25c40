//! Leftmost-outermost reduction by substitution, on one page.

use crate::term::{Depth, Op, Term};

/// The normal form of `term` and the number of leftmost-outermost steps to it, by substitution.
///
/// Returns `None` if that takes more than `max_steps` steps, or if a term on the way, the first
/// and the last included, has more than `max_size` nodes. Each step copies the whole term.
///
/// ```
/// use diamond_machine::{Term, reference};
///
/// let term = Term::app(Term::lam("x", Term::var("x")), Term::var("y"));
/// assert_eq!(reference::normalize(&term, 1, 4), Some((Term::var("y"), 1)));
/// assert_eq!(reference::normalize(&term, 0, 4), None);
/// ```
pub fn normalize(term: &Term, max_steps: u64, max_size: u64) -> Option<(Term, u64)> {
    let max_size = usize::try_from(max_size).unwrap_or(usize::MAX);
    let mut ops: Vec<Op> = term.code().ops().collect();
    if ops.len() > max_size {
        return None;
    }
    let mut steps = 0;
    // In prefix order, the first redex is the leftmost-outermost one.
    while let Some(redex) = ops.windows(2).position(is_redex) {
        if steps == max_steps {
            return None;
        }
        ops = contract(&ops, redex, max_size)?;
        steps += 1;
    }
    Some((term.with_code(ops.into_iter().collect()), steps))
}

/// Whether the subterm that `ops` starts with is a β-redex.
pub(super) fn is_redex(ops: &[Op]) -> bool {
    matches!(ops, [Op::App, Op::Lam(_), ..])
}

/// Splits `ops` after the subterm that it starts with.
pub(super) fn split_subterm(ops: &[Op]) -> (&[Op], &[Op]) {
    let (mut end, mut missing) = (0, 1);
    while missing > 0 {
        missing = missing + ops[end].children() - 1;
        end += 1;
    }
    ops.split_at(end)
}

/// Rewrites the `(λx.t) u` at `redex` to `t{x←u}`, unless that gives more than `max_size` nodes.
pub(super) fn contract(ops: &[Op], redex: usize, max_size: usize) -> Option<Vec<Op>> {
    let (body, rest) = split_subterm(&ops[redex + 2..]);
    let (argument, rest) = split_subterm(rest);
    let mut result = ops[..redex].to_vec();
    for (op, depth) in with_depths(body) {
        match op {
            Op::Var(index) if index == depth => {
                result.extend(with_depths(argument).map(|(op, inner)| match op {
                    Op::Var(index) if index >= inner => Op::Var(index + depth),
                    op => op,
                }));
            }
            Op::Var(index) if index > depth => result.push(Op::Var(index - 1)),
            op => result.push(op),
        }
        if result.len() + rest.len() > max_size {
            return None;
        }
    }
    result.extend(rest);
    Some(result)
}

/// Each node of a subterm, with the number of that subterm's binders around it.
fn with_depths(ops: &[Op]) -> impl Iterator<Item = (Op, u32)> {
    let mut depth = Depth::default();
    ops.iter().map(move |&op| (op, depth.visit(op)))
}
