//! Proves that the small machine's current job never ends.
//!
//! Suppose the machine starts on an application `t`, and later starts on `t` again, without having
//! taken any argument that was on the stack the first time. Then `t` head-reduces to `t u1 … un`,
//! hence to `t u1 … un u1 … un`, and so on for ever. A job is in an external position, so the whole
//! term has no normal form. The second `t` must be the same term once its variables are unfolded:
//! the same code in another environment proves nothing.

use super::nodes::{Node, Nodes, VARIABLE};
use super::store::{Closure, Store};

/// The work after which watching starts. Nearly all small terms end before it.
const FIRST_LOOK: u32 = 48;
/// The most nodes that one comparison visits.
const COMPARISON_NODES: u32 = 96;

/// The machine, about to start on an application.
#[derive(Clone, Copy, Debug)]
pub(super) struct Snapshot {
    pub(super) at: Closure,
    pub(super) height: u16,
    /// The size of the output, which changes when a job ends or enters an abstraction.
    pub(super) size: u64,
}

/// Looks for a repeated state in short periods, so that most transitions pay nothing for it. Each
/// period starts at three times the work at which the last one ended.
#[derive(Debug, Default)]
pub(super) struct Watch {
    /// The earlier state that later ones are compared with.
    mark: Option<Snapshot>,
    period_start: u32,
    /// The pairs of subterms that `same_term` has yet to compare.
    pairs: Vec<(Side, Side)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Side {
    at: Closure,
    /// The binders that the comparison has gone under. Their variables are not in `at.env`.
    binders: u32,
}

impl Watch {
    /// Returns the work at which to look first.
    #[inline]
    pub(super) fn start(&mut self) -> u32 {
        (self.mark, self.period_start) = (None, FIRST_LOOK);
        FIRST_LOOK
    }

    /// Returns the work at which to look next, or `None` if the job never ends.
    ///
    /// Within a period it is called at every application. The stack grows only there, so it also sees
    /// the lowest height that the stack reached.
    #[inline(never)]
    pub(super) fn look(
        &mut self,
        now: Snapshot,
        work: u32,
        nodes: &Nodes,
        store: &Store,
    ) -> Option<u32> {
        match self.mark {
            Some(mark) if mark.size == now.size && mark.height <= now.height => {
                if mark.at.place == now.at.place && self.same_term(mark.at, now.at, nodes, store) {
                    return None;
                }
            }
            _ => self.mark = Some(now),
        }
        if work < self.period_start + self.period_start.min(256) / 2 + self.period_start / 16 {
            return Some(work);
        }
        self.mark = None;
        self.period_start = 3 * work;
        Some(self.period_start)
    }

    /// Whether two closures are the same subterm, with variables that stand for the same terms. It
    /// also says `false` if they are too large to compare.
    fn same_term(&mut self, a: Closure, b: Closure, nodes: &Nodes, store: &Store) -> bool {
        let side = |at| Side { at, binders: 0 };
        self.pairs.clear();
        self.pairs.push((side(a), side(b)));
        for _ in 0..COMPARISON_NODES {
            let Some((a, b)) = self.pairs.pop() else { return true };
            if a == b {
                continue;
            } else if a.at.place != b.at.place || a.at.place == VARIABLE {
                return false;
            }
            let mut both = |place, binders| {
                let to = |side: Side| Side { at: Closure { place, ..side.at }, binders };
                self.pairs.push((to(a), to(b)));
            };
            match nodes.at(a.at.place) {
                Node::App(argument) => {
                    both(argument, a.binders);
                    both(a.at.place + 1, a.binders);
                }
                Node::Lam(_) => both(a.at.place + 1, a.binders + 1),
                Node::Var(index) if index >= a.binders => {
                    let term = |env| store.term(store.lookup(env, index - a.binders, &mut 0));
                    self.pairs.push((side(term(a.at.env)), side(term(b.at.env))));
                }
                _ => {}
            }
        }
        false
    }
}
