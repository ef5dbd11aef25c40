//! A partial compaction: one worker moves its own young entries, while the others go on.
//!
//! It is also the only way in which anything reaches another worker. First it makes old all that its
//! records reach, and all that a departing task does. That much then refers to no young entry, so the
//! records can be published. Only then does it move what the running task reaches.

use std::sync::atomic::Ordering::Relaxed;

use super::entries::{MARK_WORDS, Mark};
use super::layout::Young;
use super::mover::{Area, MOVED, Mover};
use super::registers::Frame;
use super::roots::Roots;
use super::shard::Shard;
use super::space::Ticket;
use crate::engine::data::{Account, Guard, Reason};
use crate::engine::machine::program::{Handle, Header, Program, SharedProgram};

/// Going through so many words of roots takes about as long as moving one word.
const ROOTS_PER_WORD: usize = 8;

/// What a worker's compactions have taken so far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    pub(crate) compactions: u64,
    /// The words that partial ones moved, with some for their roots, and those that they made old.
    pub(crate) partial: u64,
    pub(crate) made_old: u64,
    /// The words that full ones moved, and the time for those on as many cores as they could use.
    pub(crate) full: u64,
    pub(crate) full_span: u64,
}

impl Shard {
    /// Whether this worker has records that the others cannot see yet.
    pub(crate) fn has_records(&self) -> bool {
        self.roots.registers.recorded > 0 || !self.suspended.is_empty()
    }

    /// The part of the nursery that a compaction now would leave unused.
    pub(crate) fn earliness(&self) -> f64 {
        self.room() as f64 / self.capacity().max(1) as f64
    }

    /// Going through the roots before a compaction is due takes as long as moving so many words.
    pub(crate) fn words_for_early_roots(&self) -> u64 {
        ((self.roots.words() / ROOTS_PER_WORD) as f64 * self.earliness()) as u64
    }

    /// Makes sure that a partial compaction will have room for what it makes old. Returns whether a
    /// full compaction happened meanwhile, which changes handles.
    ///
    /// The room is for the young entries of all workers, and each worker checks before each of its
    /// compactions. So it lasts until this worker's next one, whatever the others do.
    pub(crate) fn prepare(
        &mut self,
        program: &SharedProgram,
        guard: &Guard,
    ) -> Result<bool, Reason> {
        let mut was_full = false;
        while self.store.old_top.load(Relaxed) as usize
            + self.space().parts.room_to_move(program, 0)
            > self.words.length
        {
            was_full |= self.stop_together(program, true, guard)?;
        }
        Ok(was_full)
    }

    /// A partial compaction, after [`Shard::prepare`]. It leaves no fuel.
    pub(crate) fn publish(&mut self, program: &Program, guard: &Guard) -> Result<(), Reason> {
        self.mark_busy(usize::MAX);
        self.compact_young(program, &mut Roots::default(), guard)
    }

    /// The same, and leaves the running task in the store, for any worker to take up.
    pub(crate) fn park(
        &mut self,
        program: &Program,
        with_guesses: bool,
        guard: &Guard,
    ) -> Result<Ticket, Reason> {
        self.hand_over(program, guard, |task, own, account| {
            task.take_from(own, with_guesses, account)
        })
    }

    /// The same for a new task, with the `count` oldest jobs.
    pub(crate) fn park_jobs(
        &mut self,
        program: &Program,
        count: usize,
        guard: &Guard,
    ) -> Result<Ticket, Reason> {
        self.hand_over(program, guard, |task, own, account| {
            account
                .reserve(&mut task.jobs, count)
                .map(|()| task.jobs.extend(own.jobs.drain(..count)))
        })
    }

    /// The same for a new task, with these guesses. If they reach nothing young, it needs no compaction.
    pub(crate) fn park_guesses(
        &mut self,
        program: &Program,
        guesses: &[Handle],
        guard: &Guard,
    ) -> Result<Ticket, Reason> {
        let (mut task, mut account) = (Roots::default(), self.account.sibling());
        account.reserve(&mut task.guesses, guesses.len())?;
        task.guesses.extend(guesses);
        if !self.remembered.is_empty() || !guesses.iter().all(|&guess| self.is_old(guess)) {
            self.mark_busy(usize::MAX);
            self.compact_young(program, &mut task, guard)?;
        }
        Ok(self.store.park(task, account))
    }

    fn hand_over(
        &mut self,
        program: &Program,
        guard: &Guard,
        take: impl FnOnce(&mut Roots, &mut Roots, &mut Account) -> Result<(), Reason>,
    ) -> Result<Ticket, Reason> {
        let (mut task, mut account) = (Roots::default(), self.account.sibling());
        self.mark_busy(usize::MAX);
        take(&mut task, &mut self.roots, &mut account)?;
        self.compact_young(program, &mut task, guard)?;
        Ok(self.store.park(task, account))
    }

    /// Takes up a task that was parked. This worker must have none. It leaves no fuel.
    pub(crate) fn unpark(&mut self, task: Ticket) -> Result<(), Reason> {
        let (_, (mut roots, _paid)) = self.store.parked.remove(&task).expect("the task is parked");
        self.roots.registers.set_fuel(0);
        self.roots.take_from(&mut roots, true, &mut self.account)
    }

    /// The fuel for [`Shard::suspend`].
    pub(crate) fn fuel_to_suspend(&self) -> usize {
        self.fuel_to_end_evaluations() + MARK_WORDS
    }

    /// Ends the active term's evaluation. Each entry under evaluation records how far it has come,
    /// the outermost with `mark`. The old ones stay claimed until [`Shard::publish`], and no full
    /// compaction may come before that.
    pub(crate) fn suspend(&mut self, mark: Option<Mark>) -> Result<(), Reason> {
        debug_assert!(self.has_fuel(self.fuel_to_suspend()));
        let (mut term, mut height) = (self.active(), self.roots.registers.height);
        while self.roots.registers.frame > 0 {
            let Frame { entry, floor, stamp } = self.innermost();
            term = self.apply_all(term, floor..height);
            if let Some(mark) = mark.filter(|_| self.roots.registers.frame == 1) {
                term = self.add_mark(term, mark);
            }
            if let Some(old) = self.end_evaluation(Header::SUSPENDED, term) {
                self.account.push(&mut self.suspended, [old, term])?;
            }
            (term, height) = (entry, floor);
            self.counter_mut().rewind(stamp);
        }
        self.roots.stop();
        Ok(())
    }

    /// A job that has become old keeps all that its record reaches alive, which is the whole normal form
    /// below it, until a full compaction. So while jobs wait, a few survivors are not made old.
    pub(super) fn keeps_survivors_young(&self) -> bool {
        !self.roots.jobs.is_empty() && self.young.has_few_survivors()
    }

    fn compact_young(
        &mut self,
        program: &Program,
        departing: &mut Roots,
        guard: &Guard,
    ) -> Result<(), Reason> {
        let (appended, to) =
            (self.capacity() - self.room(), Young { flipped: !self.young.flipped, ..self.young });
        let stays_young = self.keeps_survivors_young();
        let recorded = std::mem::take(&mut self.roots.registers.recorded) as usize;
        let (records, _) = self.records[..recorded].as_chunks_mut::<2>();
        let mut mover = Mover::<false> {
            shapes: &program.shapes,
            store: &self.store,
            guard,
            account: &mut self.account,
            source: self.words,
            target: self.words,
            young: self.young.in_use(),
            moving_old: Handle(MOVED),
            staying: Handle::NOTHING..Handle::NOTHING,
            survivor_space: to.survivors(),
            survivors: Area::new(to.survivors().start.0..to.survivors().end.0),
            old: Area::new(self.chunk.clone()),
            shareable: Area::default(),
            remembered: &mut self.remembered,
            records: &mut [],
            marks: None,
            progress: Default::default(),
        };
        while let Some(entry) = mover.remembered.pop() {
            mover.scan(entry);
        }
        for [_, term] in records.iter_mut().chain(&mut self.suspended) {
            *term = mover.relocate(*term);
        }
        departing.relocate(|root| mover.relocate(root));
        let guesses = departing.guesses.iter_mut().chain(&mut departing.guess);
        guesses.for_each(|guess| *guess = mover.relocate(*guess));
        mover.move_reached()?;
        departing.drop_unreached(|entry| mover.reached(entry));
        // A full compaction leaves gaps where it has dropped records.
        for &[entry, value] in records.iter().filter(|[entry, _]| *entry != Handle::NOTHING) {
            self.words.claimable(entry).publish(Header::EVALUATED, value);
        }
        for [entry, term] in self.suspended.drain(..) {
            self.words.claimable(entry).publish(Header::SUSPENDED, term);
        }

        // After an early compaction, the survivors have not had their time to die.
        let is_early = 2 * appended < self.young.nursery as usize;
        mover.staying = self.young.staying(is_early || stays_young);
        self.roots.relocate(|root| mover.relocate(root));
        mover.move_reached()?;
        self.roots.drop_unreached(|entry| mover.reached(entry));

        let (aged, survived) =
            (mover.progress.scanned, mover.survivors.top - to.survivors().start.0);
        let moved = aged + survived as usize;
        (self.chunk, self.young) = (mover.old.top..mover.old.end, Young { survived, ..to });
        self.effort.partial +=
            (moved + (self.roots.words() + departing.words()) / ROOTS_PER_WORD) as u64;
        self.effort.made_old += aged as u64;
        self.end_compaction(program, false, [appended, moved, aged]);
        Ok(())
    }

    pub(super) fn end_compaction(&mut self, program: &Program, full: bool, words: [usize; 3]) {
        let [appended, moved, aged] = words;
        self.survival.note(full, appended, moved, aged);
        self.effort.compactions += 1;
        self.roots.registers.top = self.young.nursery().start;
        self.roots.registers.set_fuel(0);
        self.check(program);
    }
}
