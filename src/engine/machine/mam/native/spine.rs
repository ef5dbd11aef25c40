//! The common case of `sea_var` in machine code: see [`Spine`]. `C` points to that throughout.
//!
//! Numerals, lists and trees are heads with one or two arguments, and at most one entry is usually
//! under evaluation there. Those cases get code with no loop, which jumps into the general code if
//! the case turns out to be another.

use std::mem::offset_of;

use dynasmrt::DynamicLabel;

use super::generator::{EVALUATING, FLOOR, Generator, SPINE, stacked, word};
use super::instructions::Register::{A, B, C, D, Entry, Fuel, Height, Scratch, Top};
use super::instructions::Size::{Byte, Long, Word};
use super::instructions::{Is, Memory, Processor};
use crate::engine::machine::mam::spine::{SPINE_FUEL, Spine};
use crate::engine::machine::mam::transitions::Exit;
use crate::engine::machine::program::{Handle, Header, MAX_ARITY};
use crate::engine::machine::store::Job;
use crate::term::{APP, VAR};

const BYTES: Memory = Long.at(C, offset_of!(Spine, bytes));
const BYTES_LIMIT: Memory = Long.at(C, offset_of!(Spine, bytes_limit));
const JOBS: Memory = Long.at(C, offset_of!(Spine, jobs));
const JOBS_LIMIT: Memory = Long.at(C, offset_of!(Spine, jobs_limit));
const FIRST_JOB: Memory = Long.at(C, offset_of!(Spine, first_job));
const DEPTH: Memory = Word.at(C, offset_of!(Spine, depth));
const NESTING: Memory = Word.at(C, offset_of!(Spine, nesting));

/// The job that `D` points to.
const JOB_ENTRY: Memory = Word.at(D, offset_of!(Job, entry));
const JOB_DEPTH: Memory = Word.at(D, offset_of!(Job, depth));
const JOB_NESTING: Memory = Word.at(D, offset_of!(Job, nesting));
const JOB_BYTES: i32 = size_of::<Job>() as i32;

// The code below relies on these values.
const _: () = assert!(APP == 0 && Handle::NOTHING.0 == 0 && MAX_ARITY == 8);
const _: () = assert!(offset_of!(Job, twin) == offset_of!(Job, entry) + 4);

/// Ways into the loop that ends the evaluations. `Entry` is the head with the arguments from `D` up.
#[derive(Clone, Copy)]
struct Evaluations {
    /// With the innermost entry in `B`.
    next: DynamicLabel,
    /// With an old entry in `B`, which has just been given its cost.
    remember: DynamicLabel,
}

impl Generator<'_> {
    /// The code for a `LEVEL` entry.
    pub(super) fn spine(&mut self) -> DynamicLabel {
        let evaluations = Evaluations { next: self.asm.label(), remember: self.asm.label() };
        self.asm.align();
        let start = self.asm.here();
        self.asm.copy(C, SPINE);
        self.asm.copy(D, BYTES);
        self.asm.branch(D, Is::AtLeast, BYTES_LIMIT, self.common.rigid);
        self.asm.branch(Fuel, Is::Less, SPINE_FUEL as i32, self.common.rigid);
        // A loose index has a negative level, which as an unsigned word is above every depth. `A`
        // becomes the head's byte.
        self.asm.copy(A, DEPTH);
        self.asm.copy(B, word(Entry, 1));
        self.asm.branch(B, Is::AtLeast, A, self.common.rigid);
        self.asm.subtract(A, B);
        self.asm.add(A, i32::from(VAR) - 1);
        self.asm.branch(A, Is::AtLeast, 1 << u8::BITS, self.common.rigid);
        for count in [1, 2] {
            let other = self.asm.label();
            self.asm.branch(Height, Is::Unequal, count, other);
            self.short_spine(count, evaluations);
            self.asm.place(other);
        }

        self.check_room_for_jobs();
        let (jobs, asm) = (self.asm.label(), &mut self.asm);
        asm.branch(Height, Is::AtLeast, MAX_ARITY as i32 + 1, self.common.rigid);
        asm.store(Long.at(D, 0), i32::from(APP));
        asm.add(D, Height);
        asm.store(Byte.at(D, 0), A);
        asm.add(D, 1);
        asm.store(BYTES, D);
        asm.subtract(Fuel, Height);
        asm.subtract(Fuel, 4);
        asm.copy(D, Height);
        asm.copy(B, EVALUATING);
        asm.branch(B, Is::Equal, 0, jobs);
        self.end_evaluations(evaluations);
        self.asm.place(jobs);
        self.start_next_job();
        start
    }

    fn check_room_for_jobs(&mut self) {
        self.asm.copy(B, JOBS);
        self.asm.branch(B, Is::AtLeast, JOBS_LIMIT, self.common.rigid);
    }

    /// `A` has the head's byte, and `D` its place.
    fn short_spine(&mut self, count: i32, evaluations: Evaluations) {
        if count > 1 {
            self.check_room_for_jobs();
        }
        let (jobs, asm) = (self.asm.label(), &mut self.asm);
        asm.shift_left(A, 8 * count as u8);
        asm.store(Word.at(D, 0), A);
        asm.add(D, count + 1);
        asm.store(BYTES, D);
        asm.subtract(Fuel, 4 + count);
        asm.copy(B, EVALUATING);
        asm.branch(B, Is::Equal, 0, jobs);
        asm.copy(D, count);
        asm.copy(A, FLOOR);
        asm.branch(A, Is::Unequal, 0, evaluations.next);
        asm.subtract(Fuel, count + 2);
        asm.copy(D, 0);
        self.apply(Header::applied(count as u32), count, 0, Entry);
        self.record(Entry, evaluations.remember);
        let asm = &mut self.asm;
        asm.copy(B, EVALUATING);
        asm.branch(B, Is::Unequal, 0, evaluations.next);

        asm.place(jobs);
        self.nest();
        if count > 1 {
            self.asm.copy(D, JOBS);
            (-count..-1).for_each(|nth| self.add_job(stacked(Height, nth)));
            self.asm.store(JOBS, D);
        }
        self.asm.copy(Entry, stacked(Height, -1));
        self.asm.copy(Height, 0);
        self.enter_unknown();
    }

    /// Records the value of every entry under evaluation: the head with some of the arguments.
    fn end_evaluations(&mut self, Evaluations { next, remember }: Evaluations) {
        let asm = &mut self.asm;
        let (record, young) = (asm.label(), asm.label());
        asm.place(next);
        asm.copy(A, D);
        asm.copy(D, FLOOR);
        asm.branch(A, Is::Equal, D, record);
        asm.copy(C, A);
        asm.subtract(C, D);
        asm.subtract(Fuel, C);
        asm.subtract(Fuel, 2);
        asm.add(C, Header::applied(0).0 as i32);
        asm.store(word(Top, 0), C);
        asm.store(word(Top, 1), Entry);
        asm.copy(Entry, Top);
        asm.add(Top, 2);
        asm.copy(C, D);
        let argument = asm.here();
        asm.store(word(Top, 0), stacked(C, 0));
        asm.add(Top, 1);
        asm.add(C, 1);
        asm.branch(C, Is::Below, A, argument);
        asm.place(record);
        self.record(Entry, remember);
        self.asm.jump(young);
        self.asm.place(remember);
        self.remember(Entry);
        self.asm.place(young);
        self.asm.copy(B, EVALUATING);
        self.asm.branch(B, Is::Unequal, 0, next);
        self.asm.copy(C, SPINE);
    }

    /// The first argument runs next, and the others wait. With none, the last job that waits runs.
    fn start_next_job(&mut self) {
        let asm = &mut self.asm;
        let (leaf, first) = (asm.label(), asm.label());
        asm.copy(D, JOBS);
        asm.branch(Height, Is::Equal, 0, leaf);
        self.nest();
        let asm = &mut self.asm;
        asm.subtract(Height, 1);
        asm.copy(Entry, stacked(Height, 0));
        asm.branch(Height, Is::Equal, 0, first);
        asm.copy(B, 0);
        let other = asm.here();
        self.add_job(stacked(B, 0));
        let asm = &mut self.asm;
        asm.add(B, 1);
        asm.branch(B, Is::Below, Height, other);
        asm.store(JOBS, D);
        asm.copy(Height, 0);
        asm.place(first);
        self.enter_unknown();

        let asm = &mut self.asm;
        asm.place(leaf);
        asm.copy(Scratch, Exit::JobDone as i32);
        asm.branch(D, Is::Equal, FIRST_JOB, self.common.leave);
        asm.subtract(D, JOB_BYTES);
        asm.copy(A, JOB_ENTRY);
        asm.copy(B, word(A, 0));
        asm.branch(B, Is::Equal, Header::EARLY_OUTPUT.0 as i32, self.common.leave);
        asm.copy(Entry, A);
        asm.store(JOBS, D);
        asm.store(DEPTH, JOB_DEPTH);
        asm.store(NESTING, JOB_NESTING);
        self.enter_unknown();
    }

    /// Goes inside an argument, and leaves the nesting in `A`.
    fn nest(&mut self) {
        self.asm.copy(A, NESTING);
        self.asm.add(A, 1);
        self.asm.store(NESTING, A);
    }

    /// Writes a job at `D`, with the nesting in `A`, and moves `D` past it. Storing `entry` as a long
    /// also sets the job's twin to nothing.
    fn add_job(&mut self, entry: Memory) {
        self.asm.store(Memory { size: Long, ..JOB_ENTRY }, entry);
        self.asm.store(JOB_DEPTH, DEPTH);
        self.asm.store(JOB_NESTING, A);
        self.asm.add(D, JOB_BYTES);
    }
}
