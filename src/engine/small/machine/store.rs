//! The small machine's entries and environments. Nothing is reclaimed while a term runs.

use super::nodes::{Place, UNBOUND};
use super::table::{Table, table};

pub(super) type EntryId = u16;
pub(super) type LinkId = u16;

/// A subterm with its environment. If `place` is [`VARIABLE`](super::nodes::VARIABLE), `env` is that
/// variable's de Bruijn level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Closure {
    pub(super) place: Place,
    pub(super) env: LinkId,
}

/// The entries and environments. The items are tuples of integers and not structs, because a vector
/// of those gets zeroed pages from the system without writing to them.
#[derive(Debug)]
pub(super) struct Store {
    /// An entry's term, which never changes.
    pub(super) terms: Table<(Place, LinkId)>,
    /// An entry's weak head normal form and the steps to it, once that is known to be an abstraction.
    /// Until then it is the entry's term, with no steps.
    pub(super) values: Table<(Place, LinkId, u64)>,
    /// An environment is a chain of *links*, one for each variable. Links of a chain that lie side by
    /// side in this table form a *run*, within which a variable is found by subtracting its index. A
    /// link is `[entry, links before it in its run, environment outside the run, unused]`.
    links: Table<[u16; 4]>,
}

/// How much of each table is in use.
#[derive(Clone, Copy, Debug)]
pub(super) struct Used {
    pub(super) entries: EntryId,
    pub(super) links: LinkId,
    pub(super) heads: u16,
    /// The part of the stack that holds waiting jobs.
    pub(super) waiting: u16,
}

impl Used {
    /// Link 0 is the empty environment, in which every index finds entry 0. Link 1 is skipped, so
    /// that no run includes link 0.
    pub(super) const AT_FIRST: Used = Used { entries: 1, links: 2, heads: 0, waiting: 0 };
}

impl Default for Store {
    fn default() -> Store {
        let mut store = Store { terms: table(), values: table(), links: table() };
        store
            .append(&mut Used { entries: 0, ..Used::AT_FIRST }, Closure { place: UNBOUND, env: 0 });
        store
    }
}

impl Store {
    /// The entry of a variable. A large index adds to `work`, since it may take many jumps to find.
    #[inline(always)]
    pub(super) fn lookup(&self, mut env: LinkId, mut index: u32, work: &mut u32) -> EntryId {
        *work += index / 4;
        loop {
            let [_, before, outside, _] = self.links[usize::from(env)];
            if index <= before.into() {
                return self.links[usize::from(env - index as u16)][0];
            }
            (env, index) = (outside, index - u32::from(before) - 1);
        }
    }

    /// `env` with one more variable.
    #[inline(always)]
    pub(super) fn bind(&mut self, used: &mut Used, entry: EntryId, env: LinkId) -> LinkId {
        let [_, before, outside, _] = self.links[usize::from(env)];
        let (link, goes_on) = (used.links, env + 1 == used.links);
        let (before, outside) = if goes_on { (before + 1, outside) } else { (0, env) };
        self.links[usize::from(link)] = [entry, before, outside, 0];
        used.links += 1;
        link
    }

    #[inline(always)]
    pub(super) fn append(&mut self, used: &mut Used, Closure { place, env }: Closure) -> EntryId {
        self.terms[usize::from(used.entries)] = (place, env);
        self.values[usize::from(used.entries)] = (place, env, 0);
        used.entries += 1;
        used.entries - 1
    }

    pub(super) fn term(&self, entry: EntryId) -> Closure {
        let (place, env) = self.terms[usize::from(entry)];
        Closure { place, env }
    }
}
