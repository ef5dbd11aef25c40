//! One worker's part of the store: its young entries, and the roots of the task that it runs.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::layout::{Survival, Young};
use super::partial::Effort;
use super::registers::{Counter, Frame, Job, Registers};
use super::reuse::{keep, reuse};
use super::roots::Roots;
use super::space::{Space, Store};
use super::words::Words;
use crate::engine::data::{Account, Reason};
use crate::engine::machine::program::{DELAYED_WORDS, Handle, Header, MAX_ARITY, split};

/// The stack room past the fuel: an unfolded partial application, and the variables of one block.
const STACK_SLACK: usize = 4 * MAX_ARITY;

/// **The fuel invariant.** While the fuel is `f`, there is room for `f` more words and `f` more
/// arguments, for a frame per [`DELAYED_WORDS`] of `f`, and for the record of every frame. The held
/// entries fit on the stack besides. Machine code relies on this and checks nothing else.
pub(crate) struct Shard {
    pub(in crate::engine::machine) roots: Roots,
    pub(in crate::engine::machine) words: Words,
    /// Old entries and their values, in pairs, which the next partial compaction will publish.
    pub(in crate::engine::machine) records: Vec<Handle>,
    pub(in crate::engine::machine) account: Account,
    /// The same for old entries that have been suspended, and what they have come to.
    pub(super) suspended: Vec<[Handle; 2]>,
    /// Old entries that refer to survivors. No other worker can reach them yet.
    pub(super) remembered: Vec<Handle>,
    pub(super) store: Arc<Store>,
    pub(super) index: usize,
    pub(super) is_inside: bool,
    pub(super) young: Young,
    /// The rest of this worker's chunk of old words, and the store's generation when it got that.
    pub(super) chunk: Range<u32>,
    pub(super) generation: u64,
    pub(super) survival: Survival,
    /// The compactions to go before it asks again for a stop that the others were late for.
    pub(super) stops_skipped: u32,
    pub(super) effort: Effort,
}

impl Shard {
    /// The shard of the worker with this index. Nothing can be done with it until it has entered.
    pub(crate) fn new(store: &Arc<Store>, index: usize, mut account: Account) -> Shard {
        let stack = reuse(|kept| &mut kept.stack, &mut account);
        let frames = reuse(|kept| &mut kept.frames, &mut account);
        Shard {
            roots: Roots { stack, frames, ..Roots::default() },
            words: Words::NONE,
            records: reuse(|kept| &mut kept.records, &mut account),
            account,
            suspended: Vec::new(),
            remembered: Vec::new(),
            store: Arc::clone(store),
            index,
            is_inside: false,
            young: Young::default(),
            chunk: 0..0,
            generation: 0,
            survival: Survival::default(),
            stops_skipped: 0,
            effort: Effort::default(),
        }
    }

    /// Joins the workers that use the store, unless it has. It starts with no young entries.
    pub(crate) fn enter(&mut self) -> Result<(), Reason> {
        if !self.is_inside {
            self.store.gate.enter().map_err(|closed| self.store.reason(closed))?;
            self.is_inside = true;
            self.store.failure().map_or(Ok(()), Err)?;
            self.account.fill(&mut self.roots.frames, 1)?;
            self.young = self.space().parts.shards[self.index];
            self.roots.registers.top = self.young.nursery().start;
            self.roots.registers.set_fuel(0);
            self.look_at_space();
        }
        Ok(())
    }

    /// Lets the others stop without it. Unless the run is over, it must have published its records.
    pub(crate) fn leave(&mut self) {
        self.roots.guesses.clear();
        self.remembered.clear();
        self.words = Words::NONE;
        if std::mem::take(&mut self.is_inside) {
            self.store.gate.leave();
        }
    }

    pub(super) fn space(&self) -> &Space {
        assert!(self.is_inside);
        // SAFETY: it is inside, and going to a meeting takes a unique borrow of the shard.
        unsafe { self.store.space() }
    }

    /// The buffer may have moved since this worker was last inside, or at a meeting.
    pub(super) fn look_at_space(&mut self) {
        let space = self.space();
        let (words, old, generation) = (space.words.words(), space.parts.old, space.generation);
        (self.words, self.roots.registers.old) = (words, old);
        if std::mem::replace(&mut self.generation, generation) != generation {
            self.chunk = 0..0;
        }
    }

    /// The words that can be appended before the next compaction.
    pub(crate) fn room(&self) -> usize {
        self.young.nursery().end.offset() - self.roots.registers.top.offset()
    }

    /// The words that can be appended between two compactions.
    pub(crate) fn capacity(&self) -> usize {
        self.young.nursery as usize
    }

    /// The words of the store's old entries, alive or not.
    pub(crate) fn old_words(&self) -> usize {
        (self.store.old_top.load(Relaxed) - self.roots.registers.old.0) as usize
    }

    /// The words of all the workers' shards.
    pub(crate) fn shard_words(&self) -> usize {
        (self.space().parts.old.0 - self.space().parts.shards[0].start.0) as usize
    }

    /// The most old words that the jobs alone have kept alive, and about those that work ahead of
    /// need keeps alive now.
    pub(crate) fn live_words(&self) -> [usize; 2] {
        [self.space().most_needed, self.store.words_ahead.load(Relaxed).max(0) as usize]
    }

    /// The fuel that this worker has used.
    #[inline(always)]
    pub(crate) fn work(&self) -> u64 {
        self.roots.registers.work()
    }

    pub(crate) fn effort(&self) -> Effort {
        self.effort
    }

    #[inline(always)]
    pub(crate) fn counter(&self) -> &Counter {
        &self.roots.registers.counter
    }

    #[inline(always)]
    pub(crate) fn counter_mut(&mut self) -> &mut Counter {
        &mut self.roots.registers.counter
    }

    /// Sets the fuel to `most`, or to the room left if that is less.
    pub(crate) fn refuel(&mut self, most: usize) -> Result<(), Reason> {
        let fuel = most.min(self.room());
        let [stack, frames, records] = self.room_for(fuel);
        if stack.max(records) > i32::MAX as usize {
            return Err(Reason::MemoryLimit);
        }
        self.account.fill(&mut self.roots.stack, stack)?;
        self.account.fill(&mut self.roots.frames, frames)?;
        self.account.fill(&mut self.records, records)?;
        self.roots.registers.set_fuel(fuel);
        Ok(())
    }

    /// The lengths of the stack, the frames and the records that `fuel` calls for.
    fn room_for(&self, fuel: usize) -> [usize; 3] {
        let Registers { height, frame, recorded, .. } = self.roots.registers;
        let frames = frame as usize + fuel / DELAYED_WORDS as usize + 2;
        let stack = height as usize + self.roots.held.len() + fuel + STACK_SLACK;
        [stack, frames, recorded as usize + 2 * frames]
    }

    /// Whether the fuel invariant holds. The stack's slack may be in use.
    pub(crate) fn has_room_for_fuel(&self) -> bool {
        let Ok(fuel) = usize::try_from(self.roots.registers.fuel) else { return true };
        let [stack, frames, records] = self.room_for(fuel);
        fuel <= self.room()
            && stack <= self.roots.stack.len() + STACK_SLACK / 2
            && frames <= self.roots.frames.len()
            && records <= self.records.len()
    }

    #[inline(always)]
    pub(crate) fn has_fuel(&self, fuel: usize) -> bool {
        self.roots.registers.fuel >= fuel as i64
    }

    /// Uses up `fuel`, if there is that much.
    #[inline(always)]
    pub(in crate::engine::machine) fn spend(&mut self, fuel: u32) -> Option<()> {
        self.has_fuel(fuel as usize).then(|| self.roots.registers.fuel -= i64::from(fuel))
    }

    /// Appends an entry, out of the fuel.
    #[inline(always)]
    pub(in crate::engine::machine) fn append<const N: usize>(&mut self, entry: [u32; N]) -> Handle {
        debug_assert!(N <= self.room());
        let registers = &mut self.roots.registers;
        let handle = registers.top;
        self.words.write(handle, entry);
        registers.top = handle.plus(N as u32);
        registers.fuel -= N as i64;
        handle
    }

    /// Appends `term` applied to `stack[arguments]`, out of three units of fuel for each.
    #[inline(always)]
    pub(in crate::engine::machine) fn apply_all(
        &mut self,
        mut term: Handle,
        mut arguments: Range<u32>,
    ) -> Handle {
        while !arguments.is_empty() {
            let count = (arguments.end - arguments.start).min(MAX_ARITY as u32);
            term = self.append([Header::applied(count).0, term.0]);
            for index in arguments.end - count..arguments.end {
                self.append([self.roots.stack[index as usize].0]);
            }
            arguments.end -= count;
        }
        term
    }

    #[inline(always)]
    pub(crate) fn active(&self) -> Handle {
        self.roots.registers.entry
    }

    /// Makes `entry` the active term, with no arguments.
    #[inline(always)]
    pub(crate) fn start(&mut self, entry: Handle) {
        (self.roots.registers.entry, self.roots.registers.height) = (entry, 0);
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, argument: Handle) {
        self.roots.stack[self.roots.registers.height as usize] = argument;
        self.roots.registers.height += 1;
    }

    /// The stack. The first argument is the last.
    #[inline(always)]
    pub(crate) fn arguments(&self) -> &[Handle] {
        self.roots.arguments()
    }

    /// The jobs that wait. The last is the leftmost.
    #[inline(always)]
    pub(crate) fn jobs(&self) -> &[Job] {
        &self.roots.jobs
    }

    /// For taking and reordering. Only [`Shard::add_job`] may lengthen the list.
    #[inline(always)]
    pub(crate) fn jobs_mut(&mut self) -> &mut Vec<Job> {
        &mut self.roots.jobs
    }

    #[inline(always)]
    pub(crate) fn add_job(&mut self, job: Job) -> Result<(), Reason> {
        self.account.push(&mut self.roots.jobs, job)
    }

    /// Returns the jobs, and puts `others` in their place. No compaction may come before
    /// [`Shard::take_jobs_back`].
    pub(crate) fn set_jobs_aside(
        &mut self,
        others: impl ExactSizeIterator<Item = Job>,
    ) -> Result<Vec<Job>, Reason> {
        let mut jobs = Vec::new();
        self.account.reserve(&mut jobs, others.len() + 8 * MAX_ARITY)?;
        jobs.extend(others);
        Ok(std::mem::replace(&mut self.roots.jobs, jobs))
    }

    pub(crate) fn take_jobs_back(&mut self, jobs: Vec<Job>) {
        self.account.shrink(&mut std::mem::replace(&mut self.roots.jobs, jobs), 0);
    }

    /// The entries that the task keeps across compactions.
    #[inline(always)]
    pub(crate) fn held(&self) -> &[Handle] {
        &self.roots.held
    }

    /// For changing and shortening. Only [`Shard::hold`] may lengthen the list.
    #[inline(always)]
    pub(crate) fn held_mut(&mut self) -> &mut Vec<Handle> {
        &mut self.roots.held
    }

    #[inline(always)]
    pub(crate) fn hold(&mut self, entry: Handle) -> Result<(), Reason> {
        self.account.push(&mut self.roots.held, entry)
    }

    /// Exchanges the stack and the active term with the held entries, of which the last becomes
    /// active. Nothing may be under evaluation.
    #[inline(always)]
    pub(crate) fn swap_with_held(&mut self) -> Result<(), Reason> {
        let Roots { registers, stack, held, .. } = &mut self.roots;
        let entry = held.pop().expect("an active term is held");
        let (height, held_height) = (registers.height as usize, held.len());
        let most = held_height.max(height);
        self.account.fill(held, most + 1)?;
        stack[..most].swap_with_slice(&mut held[..most]);
        held.truncate(height);
        held.push(std::mem::replace(&mut registers.entry, entry));
        registers.height = held_height as u32;
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn innermost(&self) -> Frame {
        self.roots.frames[self.roots.registers.frame as usize]
    }

    /// The frames that have an entry, the outermost first.
    #[inline(always)]
    pub(crate) fn evaluations(&self) -> &[Frame] {
        self.roots.evaluations()
    }

    #[inline(always)]
    pub(crate) fn is_old(&self, entry: Handle) -> bool {
        entry >= self.roots.registers.old
    }

    /// Starts to evaluate the active term, which had this header, to record its value. Returns
    /// `false` if another worker has claimed it since.
    #[inline(always)]
    #[must_use]
    pub(in crate::engine::machine) fn begin_evaluation(&mut self, header: Header) -> bool {
        let Registers { entry, height, counter, .. } = self.roots.registers;
        if self.is_old(entry) && !self.words.claimable(entry).claim(header) {
            return false;
        }
        self.roots.registers.frame += 1;
        self.roots.frames[self.roots.registers.frame as usize] =
            Frame { entry, floor: height, stamp: counter.stamp() };
        true
    }

    /// Gives the innermost entry under evaluation its value.
    #[inline(always)]
    pub(in crate::engine::machine) fn record(&mut self, value: Handle) {
        if let Some(old) = self.end_evaluation(Header::EVALUATED, value) {
            let length = &mut self.roots.registers.recorded;
            self.words.claimable(old).record([old, value], &mut self.records, length);
        }
    }

    /// Returns the entry if it is old, and so has got only its cost.
    #[inline(always)]
    pub(super) fn end_evaluation(&mut self, header: Header, term: Handle) -> Option<Handle> {
        let Frame { entry, stamp, .. } = self.innermost();
        debug_assert_ne!(entry, Handle::NOTHING);
        let cost = self.counter().stamp().wrapping_sub(stamp);
        self.roots.registers.frame -= 1;
        if self.is_old(entry) {
            self.words.claimable(entry).set_cost(cost);
            return Some(entry);
        }
        let [low, high] = split(cost);
        self.words.write(entry, [header.0, term.0, low, high]);
        None
    }

    /// The place in `records` of the value of a busy entry, and its cost, if this worker has those.
    #[inline(always)]
    pub(in crate::engine::machine) fn recorded(&self, entry: Handle) -> Option<(usize, u64)> {
        let list = &self.records[..self.roots.registers.recorded as usize];
        self.words.claimable(entry).recorded(entry, list)
    }

    /// The fuel that ending every evaluation takes at most.
    #[inline(always)]
    pub(crate) fn fuel_to_end_evaluations(&self) -> usize {
        if self.roots.registers.frame == 0 { 0 } else { 3 * self.arguments().len() }
    }

    /// Drops the captured variables of the `most` innermost entries under evaluation, whose code has
    /// already read them. The old ones were marked when they were claimed.
    pub(crate) fn mark_busy(&mut self, most: usize) {
        for frame in self.roots.evaluations().iter().rev().take(most) {
            if frame.entry < self.roots.registers.old {
                self.words.write(frame.entry, [Header::BUSY.0]);
            }
        }
    }
}

impl Drop for Shard {
    fn drop(&mut self) {
        self.leave();
        keep(|kept| &mut kept.stack, &mut self.roots.stack, &self.account);
        keep(|kept| &mut kept.frames, &mut self.roots.frames, &self.account);
        keep(|kept| &mut kept.records, &mut self.records, &self.account);
    }
}
