//! Evaluates delayed entries a little, so that they stop keeping alive what they will not use.
//!
//! A delayed `snd p` keeps all of the pair `p` alive, though a few transitions would leave it with
//! one half. So whenever a large store has doubled, the delayed entries nearest the roots each
//! get those few transitions, and are suspended again. An entry records the steps that it has made,
//! and they are counted only where it is used, so the count does not change.

use std::mem::take;

use rustc_hash::FxHashSet;

use super::transitions::Exit;
use crate::engine::data::Reason;
use crate::engine::machine::program::{Handle, Program};
use crate::engine::machine::store::{Registers, Shard};

/// The fuel for one entry.
const FUEL: usize = 512;
/// One entry is tried for every so many old words, which is little beside the compaction itself.
const WORDS_PER_TRY: usize = 1 << 12;
const LEAST_TRIES: usize = 32;
/// The most entries looked at for each one that is tried.
const LOOKS_PER_TRY: usize = 32;

/// Call right after a compaction, and publish afterwards. `run` is the MAM. Returns the steps made,
/// or `None` if a cost has passed 2^64, and so was recorded too low.
pub(super) fn resolve_projections(
    program: &Program,
    shard: &mut Shard,
    mut run: impl FnMut(&mut Shard) -> Exit,
) -> Result<Option<u64>, Reason> {
    let delayed = nearest_delayed(program, shard, LEAST_TRIES + shard.old_words() / WORDS_PER_TRY);

    // The running job's stack is set aside. The MAM stops at any entry which that job is evaluating.
    let Registers { entry, height, frame, counter, .. } = shard.roots.registers;
    let aside = (take(&mut shard.roots.stack), take(&mut shard.roots.frames));
    let (mut made, mut wrapped) = (0, false);
    let tried = delayed.into_iter().try_for_each(|entry| {
        if shard.room() > shard.capacity() / 2 + 8 * FUEL {
            shard.start(entry);
            (shard.roots.registers.frame, shard.roots.registers.counter) = Default::default();
            shard.refuel(FUEL)?;
            run(shard);
            made += shard.counter().made.unsigned_abs();
            wrapped |= shard.counter().total() > u64::MAX.into();
            shard.refuel(shard.fuel_to_suspend())?;
            shard.suspend(None)?;
        }
        Ok(())
    });
    shard.account.shrink(&mut shard.roots.stack, 0);
    shard.account.shrink(&mut shard.roots.frames, 0);
    (shard.roots.stack, shard.roots.frames) = aside;
    shard.roots.registers = Registers { entry, height, frame, counter, ..shard.roots.registers };
    tried.map(|()| (!wrapped).then_some(made))
}

/// Up to `most` delayed entries, found breadth first from the task's roots.
fn nearest_delayed(program: &Program, shard: &Shard, most: usize) -> Vec<Handle> {
    let (looks, mut seen, mut buffer) = (most * LOOKS_PER_TRY, FxHashSet::default(), Vec::new());
    let mut is_new = |entry: &Handle| !shard.is_constant(*entry) && seen.insert(*entry);
    let mut found: Vec<_> = shard.roots.strong().filter(&mut is_new).take(looks).collect();
    for next in 0.. {
        let Some(&entry) = found.get(next).filter(|_| found.len() < looks) else { break };
        found.extend(shard.view(program, entry, &mut buffer).handles().filter(&mut is_new));
    }
    found.into_iter().filter(|&entry| program.is_delayed(shard.header(entry))).take(most).collect()
}
