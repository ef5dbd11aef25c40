//! Finds the leftmost difference between the trees of two grammars.
//!
//! The two are put in one table of shapes, without ticks and names, and walked side by side. Parts
//! with the same shape and variables are equal, and so are pairs that were found equal before. Long
//! chains of calls are first [regrouped](super::words) in a way that depends on their trees alone. No
//! verdict rests on a hash.

use super::Grammar;
use super::spans::Span;
use super::words::Words;
use crate::engine::data::Reason;
use crate::engine::fuse::fuel::{Fuel, Pause};
use crate::engine::fuse::index::Memo;
use crate::engine::fuse::shapes::{Form, HAS_PENDING, Head, Leaf, Part, ShapeId, Variables, View};

/// How a comparison ended. A position is the number of nodes before a [piece](super::spans), and
/// saturates.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine::fuse) enum Ending {
    Equal,
    /// `is_at_binder` says whether one side has a binder there, and `is_partial` whether holes come
    /// before.
    Differs {
        position: u128,
        is_at_binder: bool,
        is_partial: bool,
    },
    /// The fusing machine has not yet normalized this side past `position`. If that holds for both,
    /// `side` is 0.
    Pending {
        position: u128,
        side: usize,
    },
}

/// Two shapes, and the place in the first of each variable of the second.
type Pair = (ShapeId, ShapeId, Variables);

enum Task {
    Compare(Part, Part),
    /// The parts of this pair have all turned out equal. The span is the tree up to the end of the
    /// pair.
    Conclude(Option<Pair>, Span),
}

pub(in crate::engine::fuse) fn compare(
    both: [&Grammar; 2],
    fuel: &mut Fuel,
) -> Result<Ending, Pause> {
    let (mut grammar, roots) = Grammar::without_ticks(both, false, fuel)?;
    let mut account = grammar.account.sibling();
    let mut equal = Memo::<Pair, ()>::new(account.sibling());
    let mut words = Words::new(account.sibling());
    let [left, right] = roots.map(|root| Part::of(root, &grammar.shapes));
    let (mut tasks, mut behind) = (vec![Task::Compare(left, right)], Span::default());
    while let Some(task) = tasks.pop() {
        let (left, right) = match task {
            Task::Compare(left, right) => (left, right),
            Task::Conclude(pair, end) => {
                behind = end;
                pair.map_or(Ok(()), |pair| equal.insert(pair, ()))?;
                continue;
            }
        };
        fuel.spend(1 + left.variables.len() as u64 / 4)?;
        let (shapes, pair) = (&grammar.shapes, pair(&left, &right));
        let heads = [&left, &right].map(|part| shapes[part.shape].head);
        let end = behind.then(grammar.span(left.shape));
        if let Some(side) = heads.iter().position(|&head| head == Head::Pending) {
            return Ok(Ending::Pending { position: behind.position(), side });
        } else if (left == right && shapes[left.shape].leaves & HAS_PENDING == 0)
            || pair.as_ref().is_some_and(|pair| equal.get(pair).is_some())
        {
            behind = end;
            continue;
        }
        account.reserve(&mut tasks, 3)?;
        tasks.push(Task::Conclude(pair, end));
        let bound = left.fresh().max(right.fresh());
        let (passed, left, right) = match [&left, &right].map(|part| shapes.view(part, bound)) {
            [View::Lam(_, left), View::Lam(_, right)] => (Span::LAM, left, right),
            [View::App(left, first), View::App(right, second)] => {
                tasks.push(Task::Compare(first, second));
                (Span::APP, left, right)
            }
            // Calls of one function can differ only in their arguments, and then first do so at the
            // first occurrence of the parameter.
            [View::Call(first, left), View::Call(second, right)] if first == second => {
                (grammar.context(first.shape).before, left, right)
            }
            [View::Call(..), _] | [_, View::Call(..)] => {
                words.advance(&mut grammar, [left, right], fuel)?
            }
            [View::Leaf(Leaf::Hole | Leaf::Cut), View::Leaf(Leaf::Hole | Leaf::Cut)] => continue,
            _ => {
                let (position, is_partial) = (behind.position(), behind.has_holes);
                let is_at_binder = heads.contains(&Head::Lam);
                return Ok(Ending::Differs { position, is_at_binder, is_partial });
            }
        };
        behind = behind.then(passed);
        tasks.push(Task::Compare(left, right));
    }
    Ok(Ending::Equal)
}

/// The key under which two parts are remembered as equal, or `None` if `right` has a variable that
/// `left` lacks.
fn pair(left: &Part, right: &Part) -> Option<Pair> {
    let place = |variable| left.variables.iter().position(|own| own == variable);
    let places = right.variables.iter().map(|variable| place(variable).map(|place| place as u32));
    Some((left.shape, right.shape, places.collect::<Option<_>>()?))
}

impl Grammar {
    /// The function and the argument of `part`, if that is a call.
    pub(super) fn as_call(&self, part: &Part) -> Option<(Part, Part)> {
        let is_call = matches!(self.shapes[part.shape].form, Form::Call(..));
        match is_call.then(|| self.shapes.view(part, 0))? {
            View::Call(function, argument) => Some((function, argument)),
            _ => None,
        }
    }

    /// The calls of `functions`, the outermost first, around `end`.
    pub(super) fn chain(&mut self, functions: &[Part], end: Part) -> Result<Part, Reason> {
        let mut inside_out = functions.iter().rev();
        inside_out.try_fold(end, |rest, function| self.shapes.call(function.clone(), &rest))
    }
}
