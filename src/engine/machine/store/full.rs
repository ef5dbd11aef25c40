//! A full compaction: all busy workers stop, and copy every live entry to a new buffer together.
//!
//! Each starts from its own roots, and one that runs out of work takes stretches of entries from the
//! others. They go in rounds, since some roots count only once something else has reached them: a
//! record once its entry is reached, and work ahead of need once an entry that it evaluates is.
//! What the jobs need goes first, so that the rest can be measured.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::gate::Then;
use super::layout::{USUAL_NURSERY, Young};
use super::mover::{Area, MOVED, Mover};
use super::roots::Roots;
use super::shard::Shard;
use super::space::{Parts, Phase, Space, Store};
use crate::engine::data::{Guard, Reason};
use crate::engine::machine::program::{Handle, Program, SharedProgram};

/// The old entries may always grow by this many words between full compactions.
const OLD_SLACK: usize = 1 << 15;
/// They may grow by this many more while some worker is late for the stop, which is asked for again
/// after so many partial compactions.
const LATE_SLACK: usize = 1 << 21;
const STOPS_SKIPPED: u32 = 4;

impl Shard {
    /// Empties the nursery, and makes it at least `need` words. Returns whether the compaction was
    /// full. It leaves no fuel. After an error the store can only be dropped.
    pub(crate) fn compact(
        &mut self,
        program: &SharedProgram,
        need: usize,
        wants_full: bool,
        guard: &Guard,
    ) -> Result<bool, Reason> {
        let (old_words, nursery) = (self.old_words(), self.next_nursery(need));
        let most = 2 * self.space().kept + OLD_SLACK;
        // A dead old entry that records a value keeps all that follows from it alive. Where that
        // has been costly and little is old, moving everything is the cheaper way.
        let is_cheaper = self.has_records() && 2 * old_words < self.survival.moved;
        let is_urgent = nursery > self.capacity() || old_words > most + LATE_SLACK;
        self.stops_skipped = self.stops_skipped.saturating_sub(1);
        let is_due = self.stops_skipped == 0 && (wants_full || is_cheaper || old_words > most);
        if is_urgent || is_due {
            let wishes = &mut *self.store.wishes.lock();
            (wishes.0, wishes.1[self.index]) = (true, nursery.min(MOVED as usize) as u32);
        }
        if ((is_urgent || is_due) && self.stop_together(program, is_urgent, guard)?)
            || self.prepare(program, guard)?
        {
            return Ok(true);
        }
        self.publish(program, guard).map(|()| false)
    }

    /// Every compaction visits all the roots, so the nursery keeps in proportion to them.
    fn next_nursery(&self, need: usize) -> usize {
        // A roomy nursery only saves time, and a full compaction holds two of it. So it may take
        // only a small part of the memory that is left.
        let affordable = self.account.available() / (16 * size_of::<u32>() as u64);
        let roomy = (self.survival.roomy_nursery() as u64).min(affordable) as usize;
        let (now, wanted) = (self.capacity(), self.roots.words().max(2 * need).max(roomy));
        if now < USUAL_NURSERY {
            let is_outgrown = self.room() < now / 2 || now < wanted;
            if is_outgrown { wanted.max(USUAL_NURSERY.min(4 * now)) } else { now }
        } else if now < need || now < wanted / 2 || now / 16 > wanted.max(USUAL_NURSERY) {
            wanted.max(USUAL_NURSERY)
        } else {
            now
        }
    }

    /// Whether another worker waits for this one to call [`Shard::stop_together`].
    #[inline]
    pub(crate) fn is_stopping(&self) -> bool {
        self.store.gate.is_stopping()
    }

    /// Stops with all other busy workers, to compile stubs, to grow the buffer, or for a full compaction if any of
    /// them has wished for one. Returns whether there was one.
    pub(crate) fn stop_together(
        &mut self,
        program: &SharedProgram,
        is_urgent: bool,
        guard: &Guard,
    ) -> Result<bool, Reason> {
        debug_assert!(self.suspended.is_empty());
        let (store, mut has_parked) = (Arc::clone(&self.store), false);
        let was_held = store.gate.stop(is_urgent, |workers| {
            has_parked = true;
            // SAFETY: this is the last worker at a meeting.
            let (space, grown) = unsafe { (store.space_mut(), program.grow(guard)) };
            let then = grown.and_then(|()| plan(&store, space, program, workers));
            then.map_err(|reason| store.fail(reason)).unwrap_or(Then::Resume)
        });
        let ended = was_held.map_err(|closed| store.reason(closed)).and_then(|was_held| {
            self.stops_skipped = if was_held { 0 } else { STOPS_SKIPPED };
            store.failure().map_or(Ok(()), Err)?;
            match self.space().next.as_ref().map(|&(_, workers)| workers) {
                None => Ok(false),
                Some(1) => self.compact_all::<false>(program, has_parked, guard).map(|()| true),
                Some(_) => self.compact_all::<true>(program, has_parked, guard).map(|()| true),
            }
        });
        ended.inspect(|_| self.look_at_space()).inspect_err(|&reason| store.close(reason))
    }

    /// With `has_parked`, this worker also moves the roots of the tasks that have no worker.
    fn compact_all<const TOGETHER: bool>(
        &mut self,
        program: &Program,
        has_parked: bool,
        guard: &Guard,
    ) -> Result<(), Reason> {
        self.mark_busy(usize::MAX);
        let (appended, space) = (self.capacity() - self.room(), self.space());
        let (source, target) = (space.words.words(), space.spare.words());
        let (next, _) = space.next.as_ref().expect("a compaction is planned");
        let (to, old) =
            (Young { flipped: !self.young.flipped, ..next.shards[self.index] }, next.old);
        let staying = self.young.staying(self.keeps_survivors_young());
        let (store, own) = (&*self.store, &mut self.roots);
        let mut mover = Mover::<TOGETHER> {
            shapes: &program.shapes,
            store,
            guard,
            account: &mut self.account,
            source,
            target,
            young: self.young.in_use(),
            moving_old: own.registers.old,
            staying,
            survivor_space: to.survivors(),
            survivors: Area::new(to.survivors().start.0..to.survivors().end.0),
            old: Area::new(old.0..old.0),
            shareable: Area::default(),
            remembered: &mut self.remembered,
            records: &mut self.records[..own.registers.recorded as usize],
            marks: Some(Vec::new()),
            progress: Default::default(),
        };
        while let Some(entry) = mover.remembered.pop() {
            // It refers to young entries, so no other worker may come to scan it.
            if TOGETHER {
                mover.relocate_to(entry, false);
            }
        }
        let mut each_task = |act: &mut dyn FnMut(&mut Roots)| {
            act(own);
            if has_parked && !store.parked.is_empty() {
                store.parked.iter_mut().for_each(|mut parked| act(&mut parked.0));
            }
        };
        loop {
            // SAFETY: this worker is inside, and keeps only a copy.
            let phase = unsafe { store.space() }.phase;
            if phase == Phase::Done {
                break;
            }
            let mut has_found = mover.move_reached_records();
            each_task(&mut |roots| has_found |= mover.move_roots(roots, phase));
            has_found |= phase != Phase::Needed && mover.go_through_marks(old)?;
            store.has_found_roots.fetch_or(has_found, Relaxed);
            mover.end_round(old)?;
        }
        each_task(&mut |roots| {
            if !std::mem::take(&mut roots.are_moved) {
                roots.stop();
            }
            roots.drop_unreached(|entry| mover.reached(entry));
        });
        for record in mover.records.chunks_mut(2) {
            match record[0].0 & MOVED {
                0 => (record[0], record[1]) = Default::default(),
                _ => record[0].0 &= !MOVED,
            }
        }

        let survivors = to.survivors().start..Handle(mover.survivors.top);
        let (progress, chunk) = (mover.progress, mover.old.top..mover.old.end);
        store.survivors.lock().push(survivors.clone());
        let finish = || {
            // SAFETY: this is the last worker at a meeting.
            finish(store, unsafe { store.space_mut() });
            Then::Resume
        };
        store.gate.meet(finish).map_err(|closed| store.reason(closed))?;
        self.look_at_space();
        let survived = survivors.end.0 - survivors.start.0;
        (self.young, self.chunk) = (Young { survived, ..to }, chunk);
        let moved = progress.scanned + survived as usize;
        self.effort.full += moved as u64;
        self.effort.full_span += (moved - progress.scanned + progress.span) as u64;
        self.end_compaction(program, true, [appended, moved, progress.scanned]);
        Ok(())
    }
}

/// A `bool` that one of these returns says whether it found anything to move.
impl<const TOGETHER: bool> Mover<'_, TOGETHER> {
    /// A worker moves its record at once if it scans the entry itself. This is for the others.
    fn move_reached_records(&mut self) -> bool {
        let mut has_found = false;
        for place in (0..if TOGETHER { self.records.len() } else { 0 }).step_by(2) {
            if let Some(entry) = self.entry_of_record(place) {
                self.move_record(place, entry);
                has_found = true;
            }
        }
        has_found
    }

    fn move_roots(&mut self, roots: &mut Roots, phase: Phase) -> bool {
        let is_wanted = |guess| {
            let mut evaluated = roots.evaluations().iter().map(|frame| frame.entry).chain([guess]);
            evaluated.any(|entry| entry != Handle::NOTHING && self.reached(entry).is_some())
        };
        let is_due = !roots.are_moved
            && roots.guess.is_none_or(|guess| {
                (roots.is_awaited || phase != Phase::Needed) && is_wanted(guess)
            });
        if is_due {
            roots.relocate(|root| self.relocate(root));
            roots.are_moved = true;
        }
        is_due
    }

    fn go_through_marks(&mut self, old: Handle) -> Result<bool, Reason> {
        let marks = self.marks.take().unwrap_or_default();
        for &mark in &marks {
            if self.scan(mark).1 && mark >= old {
                self.account.push(self.remembered, mark)?;
            }
        }
        Ok(!marks.is_empty())
    }

    /// Moves entries until no worker has any left. A phase ends with a round that finds no roots.
    fn end_round(&mut self, old: Handle) -> Result<(), Reason> {
        let store = self.store;
        let next_round = || {
            // SAFETY: this is the last worker at a meeting.
            let space = unsafe { store.space_mut() };
            let words = (store.old_top.load(Relaxed) - old.0) as usize;
            match space.phase {
                _ if store.has_found_roots.swap(false, Relaxed) => {}
                Phase::Needed => space.phase = Phase::Ahead(words),
                Phase::Ahead(needed) => {
                    store.words_ahead.store((words - needed) as i64, Relaxed);
                    space.most_needed = space.most_needed.max(needed);
                    (space.kept, space.phase) = (words, Phase::Done);
                }
                Phase::Done => unreachable!("there is no round after the last"),
            }
            Then::MeetAgain
        };
        loop {
            self.move_reached()?;
            match store.gate.meet(next_round).map_err(|closed| store.reason(closed))? {
                Some(stretch) => self.adopt(stretch),
                None => return Ok(()),
            }
        }
    }
}

/// At the first meeting: makes room for a full compaction if one is wished for, and else for partial ones.
fn plan(
    store: &Store,
    space: &mut Space,
    program: &Program,
    workers: usize,
) -> Result<Then, Reason> {
    let (is_full, nurseries) = &mut *store.wishes.lock();
    if program.constant_room == space.parts.shards[0].start.offset() {
        space.words.write_constants(program, space.constants);
    }
    space.constants = program.constants.len();
    let Space { words, spare, parts, account, .. } = space;
    let old_top = store.old_top.load(Relaxed) as usize;
    // Constants that have outgrown their room push all else along.
    if !std::mem::take(is_full) && program.constant_room == parts.shards[0].start.offset() {
        words.grow(old_top + parts.room_to_move(program, 0), account)?;
        return Ok(Then::Resume);
    }
    // Once a second worker has come, all get their shards, so that each does not cost a compaction.
    if nurseries[1..].iter().any(|&nursery| nursery > 0) {
        let least = nurseries.iter().copied().max().unwrap_or(0).min(USUAL_NURSERY as u32);
        nurseries.iter_mut().for_each(|nursery| *nursery = least.max(*nursery));
    }
    let next = Parts::new(program, nurseries)?;
    let old_words = old_top - parts.old.offset();
    let room = [&next, parts].map(|parts| parts.room_to_move(program, old_words));
    spare.start(program, next.old.offset() + room[0].max(room[1]), account)?;
    store.old_top.store(next.old.0, Relaxed);
    (space.next, space.phase) = (Some((next, workers)), Phase::Needed);
    Ok(Then::MeetAgain)
}

/// At the last meeting: takes over what was copied. If that is little beside the nurseries, it is copied
/// back, so that they stay in the processors' caches.
fn finish(store: &Store, space: &mut Space) {
    let (next, _) = space.next.take().expect("a compaction is planned");
    let old = next.old..Handle(store.old_top.load(Relaxed));
    let starts = |parts: &Parts| (parts.shards[0].start, parts.old);
    let fits =
        starts(&next) == starts(&space.parts) && old.end.offset() <= space.words.words().length;
    let survivors = std::mem::take(&mut *store.survivors.lock());
    let nurseries = next.shards.iter().map(|young| young.nursery as usize);
    if fits && 4 * space.kept < nurseries.max().unwrap_or(0) {
        for part in survivors.into_iter().chain([old]) {
            space.words.copy_from(&space.spare, part);
        }
    } else {
        std::mem::swap(&mut space.words, &mut space.spare);
        space.spare.give_back_if_large(&mut space.account);
    }
    (space.parts, space.generation) = (next, space.generation + 1);
}
