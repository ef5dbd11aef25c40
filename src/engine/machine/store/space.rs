//! What the workers share: one buffer of words, and the roots of the tasks that have no worker.
//!
//! The buffer moves, and its parts change, only at a meeting of the [gate](super::gate).

use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU32, AtomicU64};
use std::sync::{Arc, OnceLock};

use crossbeam::utils::CachePadded;
use dashmap::DashMap;
use parking_lot::Mutex;
use rustc_hash::FxBuildHasher;

use super::gate::{Closed, Gate};
use super::layout::{FIRST_NURSERY, USUAL_NURSERY, Young};
use super::mover::{CHUNK, ENTRIES_PER_CHUNK, MOVED};
use super::reuse::{keep, reuse};
use super::roots::Roots;
use super::words::Words;
use crate::engine::data::{Account, Reason};
use crate::engine::machine::program::{Handle, Program};
use crate::platform::cores;

/// A larger spare buffer is given back between full compactions.
const KEPT_SPARE: usize = 1 << 23;

/// Names the roots of a task while no worker has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ticket(u64);

pub(crate) struct Store {
    space: UnsafeCell<Space>,
    pub(super) gate: CachePadded<Gate>,
    /// The end of the old entries. A worker takes a chunk from here when its own is full.
    pub(super) old_top: CachePadded<AtomicU32>,
    /// These reach only old entries.
    pub(super) parked: DashMap<Ticket, (Roots, Account), FxBuildHasher>,
    tickets: AtomicU64,
    /// For the next stop: whether it is to compact, and the nursery that each worker wants.
    pub(super) wishes: Mutex<(bool, Vec<u32>)>,
    /// At the end of a full compaction: where each worker's survivors are.
    pub(super) survivors: Mutex<Vec<Range<Handle>>>,
    /// During a full compaction: whether some worker has found more roots in this round.
    pub(super) has_found_roots: AtomicBool,
    /// The live words that only work ahead of need reaches, as of the last full compaction, less
    /// those of such work that has been used since.
    pub(super) words_ahead: AtomicI64,
    failure: OnceLock<Reason>,
}

// SAFETY: `space` is read by workers that are inside the gate, and written only by the last worker
// at a meeting, while the others wait there.
unsafe impl Sync for Store {}

pub(super) struct Space {
    pub(super) words: Buffer,
    /// The destination of a full compaction.
    pub(super) spare: Buffer,
    pub(super) parts: Parts,
    /// The words of the program's constants that it has.
    pub(super) constants: usize,
    /// During a full compaction: the parts of `spare`, and how many workers take part.
    pub(super) next: Option<(Parts, usize)>,
    pub(super) phase: Phase,
    /// How many full compactions there have been.
    pub(super) generation: u64,
    /// The old words that the last of them left, and the most that any left for the jobs alone.
    pub(super) kept: usize,
    pub(super) most_needed: usize,
    pub(super) account: Account,
}

/// What a full compaction is copying.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    /// What the jobs reach, without going through a [mark](super::Mark).
    Needed,
    /// The rest, once the first phase has left so many old words.
    Ahead(usize),
    Done,
}

#[derive(Clone, Debug)]
pub(super) struct Parts {
    /// By worker. All but the first are empty until a second worker enters.
    pub(super) shards: Vec<Young>,
    pub(super) old: Handle,
}

pub(super) struct Buffer(Vec<MaybeUninit<u32>>);

impl Parts {
    pub(super) fn new(program: &Program, nurseries: &[u32]) -> Result<Parts, Reason> {
        let (mut shards, mut end) = (Vec::with_capacity(nurseries.len()), program.constant_room);
        for &nursery in nurseries {
            let young = Young { start: Handle::at(end), nursery, ..Young::default() };
            end += young.extent();
            shards.push(young);
            if end >= MOVED as usize {
                return Err(Reason::MemoryLimit);
            }
        }
        Ok(Parts { shards, old: Handle::at(end) })
    }

    /// The most old words that it takes to move `old_words` and every young entry.
    pub(super) fn room_to_move(&self, program: &Program, old_words: usize) -> usize {
        let in_use = self.shards.iter().filter(|young| young.nursery > 0);
        let (shards, words) = (in_use.clone().count(), in_use.map(Young::words).sum::<usize>());
        let chunk = CHUNK.max(ENTRIES_PER_CHUNK * program.max_fuel as usize);
        // The chunks of a single worker follow each other, so it wastes none of them.
        let wasted = if shards > 1 { (old_words + words) / (ENTRIES_PER_CHUNK - 1) } else { 0 };
        old_words + words + wasted + 2 * shards * chunk
    }
}

impl Buffer {
    pub(super) fn words(&self) -> Words {
        Words { start: self.0.as_ptr().cast_mut().cast(), length: self.0.len() }
    }

    /// Keeps the contents.
    pub(super) fn grow(&mut self, length: usize, account: &mut Account) -> Result<(), Reason> {
        if length >= MOVED as usize {
            return Err(Reason::MemoryLimit);
        }
        let extra = length.saturating_sub(self.0.len());
        account.reserve(&mut self.0, extra)?;
        // SAFETY: that is within the capacity, and the items need no contents.
        unsafe { self.0.set_len(self.0.capacity().min(MOVED as usize - 1)) };
        Ok(())
    }

    /// Drops the contents, and starts with the program's constants.
    pub(super) fn start(
        &mut self,
        program: &Program,
        length: usize,
        account: &mut Account,
    ) -> Result<(), Reason> {
        self.grow(length, account)?;
        self.write_constants(program, 0);
        Ok(())
    }

    /// Writes those from the word `first` on.
    pub(super) fn write_constants(&mut self, program: &Program, first: usize) {
        let places = self.0[first..].iter_mut();
        places.zip(&program.constants[first..]).for_each(|(to, &word)| _ = to.write(word));
    }

    pub(super) fn copy_from(&mut self, other: &Buffer, part: Range<Handle>) {
        let part = part.start.offset()..part.end.offset();
        self.0[part.clone()].copy_from_slice(&other.0[part]);
    }

    pub(super) fn give_back_if_large(&mut self, account: &mut Account) {
        if self.0.len() > KEPT_SPARE {
            account.shrink(&mut self.0, 0);
        }
    }
}

impl Store {
    /// An empty store, for up to `workers` workers.
    pub(crate) fn new(
        program: &Program,
        workers: usize,
        mut account: Account,
    ) -> Result<Arc<Store>, Reason> {
        let mut words = Buffer(reuse(|kept| &mut kept.words, &mut account));
        let mut nurseries = vec![0; workers];
        let is_roomy = words.0.len() >= program.constant_room + 2 * USUAL_NURSERY;
        nurseries[0] = if is_roomy { USUAL_NURSERY as u32 } else { FIRST_NURSERY };
        let parts = Parts::new(program, &nurseries)?;
        words.start(program, parts.old.offset(), &mut account)?;
        Ok(Arc::new(Store {
            gate: CachePadded::new(Gate::new(
                workers > 1 && cores().is_some_and(|cores| workers > cores),
            )),
            old_top: CachePadded::new(AtomicU32::new(parts.old.0)),
            parked: DashMap::with_hasher_and_shard_amount(
                FxBuildHasher,
                (2 * workers).next_power_of_two(),
            ),
            tickets: AtomicU64::new(0),
            wishes: Mutex::new((false, nurseries)),
            survivors: Mutex::default(),
            has_found_roots: AtomicBool::new(false),
            words_ahead: AtomicI64::new(0),
            failure: OnceLock::new(),
            space: UnsafeCell::new(Space {
                words,
                spare: Buffer(Vec::new()),
                parts,
                constants: program.constants.len(),
                next: None,
                phase: Phase::Done,
                generation: 0,
                kept: 0,
                most_needed: 0,
                account,
            }),
        }))
    }

    /// Ends the run for every worker that waits for the others, now or later.
    pub(crate) fn close(&self, reason: Reason) {
        self.failure.get_or_init(|| reason);
        self.gate.close();
    }

    pub(super) fn failure(&self) -> Option<Reason> {
        self.failure.get().copied()
    }

    pub(super) fn reason(&self, _: Closed) -> Reason {
        self.failure().expect("a store is closed for a reason")
    }

    /// Notes an error at a meeting, where the gate cannot be closed.
    pub(super) fn fail(&self, reason: Reason) {
        self.failure.get_or_init(|| reason);
    }

    pub(super) fn park(&self, roots: Roots, account: Account) -> Ticket {
        let ticket = Ticket(self.tickets.fetch_add(1, Relaxed));
        self.parked.insert(ticket, (roots, account));
        ticket
    }

    /// # Safety
    ///
    /// The caller must be inside the gate, and let go of this before it goes to a meeting.
    pub(super) unsafe fn space(&self) -> &Space {
        // SAFETY: nobody writes it until the next meeting.
        unsafe { &*self.space.get() }
    }

    /// # Safety
    ///
    /// The caller must be the last worker at a meeting.
    #[allow(clippy::mut_from_ref, reason = "the gate is the lock")]
    pub(super) unsafe fn space_mut(&self) -> &mut Space {
        // SAFETY: all others that are inside wait, and none enters.
        unsafe { &mut *self.space.get() }
    }
}

impl Drop for Space {
    fn drop(&mut self) {
        keep(|kept| &mut kept.words, &mut self.words.0, &self.account);
    }
}
