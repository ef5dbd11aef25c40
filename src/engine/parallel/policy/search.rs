//! Which entries make good guesses.
//!
//! In `sum (fib m) (fib k)`, the entry for `fib k` waits on the stack, or in a closure there, while
//! `fib m` runs. The oldest such entries stand for the most work and are needed last, so a search
//! starts at the bottom of a stack. It knows no encoding.

use crate::engine::machine::mam::Driver;
use crate::engine::machine::program::{Action, Handle, Header};

/// How many fields away from a stack an entry may be, and from a value that was just made.
const REACH: u32 = 3;
const REACH_IN_VALUE: u32 = 2;
/// The most entries that are looked at in one pass over a stack, and in one value.
const VISITS: u32 = 128;
const VISITS_IN_VALUE: u32 = 24;
/// The most guesses that one pass finds.
const BATCH: usize = 16;
/// How far below the top of a stack a pass starts, for each search in turn.
const NEAR_TOP: [usize; 4] = [16, 32, 64, 128];

/// One worker's searches.
#[derive(Debug, Default)]
pub(crate) struct Search {
    /// The best comes first.
    pub(crate) found: Vec<Handle>,
    pub(crate) visits: u32,
    /// Whether only old entries will do.
    wants_old: bool,
    /// Where to go on in a stack too deep for one pass.
    cursor: usize,
    /// How many searches have looked near the top of a stack.
    searches: usize,
    /// The entries still to look at, each with how many fields further the search may go.
    pending: Vec<(Handle, u32)>,
    buffer: Vec<u32>,
}

impl Search {
    pub(crate) fn begin(&mut self, wants_old: bool) {
        self.wants_old = wants_old;
        self.found.clear();
        self.visits = 0;
    }

    /// Looks at the bottom of `stack`. If that has nothing, it looks at the next part of the rest, so
    /// that searches go up a deep stack and then stay at its top.
    pub(crate) fn in_stack(&mut self, mam: &Driver, stack: &[Handle]) {
        let passed = self.pass(mam, stack, REACH, VISITS, BATCH);
        if self.found.is_empty() && passed < stack.len() {
            let start = self.cursor.clamp(passed, passed.max(stack.len().saturating_sub(passed)));
            self.cursor = start + self.pass(mam, &stack[start..], REACH, VISITS, BATCH);
            if self.wants_old {
                self.near_top(mam, &stack[passed..]);
            }
        }
    }

    /// For when the guesses found lower down have not been gaining. Above the stack of a fold over a
    /// lazy list are the evaluations that make the list, such as merges, and they hold the tails of
    /// their other inputs. Those are replaced too often to become old, so young entries will do here.
    fn near_top(&mut self, mam: &Driver, stack: &[Handle]) {
        self.searches = self.searches.wrapping_add(1);
        let start = stack.len().saturating_sub(NEAR_TOP[self.searches % NEAR_TOP.len()]);
        self.wants_old = false;
        self.pass(mam, &stack[start..], REACH, VISITS, self.found.len() + BATCH);
        self.wants_old = true;
    }

    /// Looks at `entries` themselves. Returns how many it has passed.
    pub(crate) fn among(&mut self, mam: &Driver, entries: &[Handle]) -> usize {
        self.pass(mam, entries, 0, VISITS, BATCH)
    }

    /// Looks inside the value that the MAM has stopped at.
    #[inline]
    pub(crate) fn in_value(&mut self, mam: &Driver) {
        self.pass(mam, mam.arguments(), REACH_IN_VALUE - 1, VISITS_IN_VALUE, usize::MAX);
        self.pass(mam, &[mam.active()], REACH_IN_VALUE, VISITS_IN_VALUE, usize::MAX);
    }

    /// Returns how many of the `roots` it has passed.
    fn pass(
        &mut self,
        mam: &Driver,
        roots: &[Handle],
        reach: u32,
        visits: u32,
        most: usize,
    ) -> usize {
        let last = self.visits + visits;
        let mut passed = 0;
        self.pending.clear();
        while self.visits < last && self.found.len() < most {
            let next = self.pending.pop().or_else(|| {
                passed += 1;
                roots.get(passed - 1).map(|&root| (root, reach))
            });
            let Some((entry, reach)) = next else { return roots.len() };
            self.visit(mam, entry, reach);
        }
        passed
    }

    #[inline]
    fn visit(&mut self, mam: &Driver, entry: Handle, reach: u32) {
        self.visits += 1;
        if mam.is_constant(entry) {
            return;
        }
        let reach = match mam.header(entry) {
            Header::SUSPENDED => match self.obstacle(mam, entry) {
                Some(Header::MARK) => return,
                // What its evaluation had on the stack is as good as what a running one has.
                Some(_) => REACH,
                None => return self.add(mam, entry),
            },
            header if mam.program().is_delayed(header) => return self.add(mam, entry),
            Header::EVALUATED | Header::BUSY | Header::MARK => reach,
            _ if reach == 0 => return,
            _ => reach - 1,
        };
        let fields = mam.view(entry, &mut self.buffer);
        self.pending.extend(fields.handles().take(VISITS as usize).map(|field| (field, reach)));
    }

    fn add(&mut self, mam: &Driver, entry: Handle) {
        if (mam.is_old(entry) || !self.wants_old) && !self.found.contains(&entry) {
            self.found.push(entry);
        }
    }

    /// What a suspended evaluation would stop at if it were resumed: a busy entry or a spent mark.
    fn obstacle(&mut self, mam: &Driver, mut entry: Handle) -> Option<Header> {
        for _ in 0..VISITS {
            self.visits += 1;
            let view = mam.view(entry, &mut self.buffer);
            if view.header == Header::BUSY || view.mark().is_some_and(|mark| mark.is_spent) {
                return Some(view.header);
            }
            let leads_on =
                matches!(mam.program().action(view.header), Action::Resume | Action::Unfold(_));
            entry = view.handles().next().filter(|_| leads_on || view.header == Header::MARK)?;
        }
        None
    }
}
