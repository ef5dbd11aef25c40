//! One MAM, in whose store a special entry stands for the input that has not been read.
//!
//! The MAM stops when it enters that entry. The evaluator then reads an item, and records as the
//! entry's value a pair of that item and a new such entry. So each item is read once, when it is
//! needed, and is reclaimed like any other entry.

use std::sync::Arc;

use super::numerals::{self, LAM};
use super::port::{ExecuteError, Io, Port};
use crate::engine::data::{
    Account, Config, Guard, Level, Output, Piece, Reason, Rigid, Stats, approximant,
};
use crate::engine::machine::compile::{Optimize, compile};
use crate::engine::machine::mam::{Driver, Executable, Exit, Trap};
use crate::engine::machine::program::{DELAYED_WORDS, Handle};
use crate::engine::machine::store::{Job, Store};
use crate::term::{Name, Node, Op, Term, eta_reduce};

/// Buffered output is flushed after at most this much work, which takes about a millisecond.
const FLUSH_WORK: u64 = 1 << 21;
/// The nodes of an unexpected term that are shown, and the work that may go into them.
const SHOWN_NODES: u64 = 40;
const SHOWN_WORK: u64 = 1 << 22;

/// The place of an entry among those that the MAM *holds*, which stay alive and valid across
/// compactions. After these come the input items for the 256 bytes, and with numerals one for the
/// end.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    /// `\x y.x`, and `\x y.y`, which also ends a list.
    Zero,
    One,
    /// `\h t z.z h t`
    Pair,
    /// What is left of the output, and of the byte that is being written.
    Output,
    Byte,
}

const FIRST_BYTE_SLOT: usize = Slot::Byte as usize + 1;

pub(super) struct Evaluator<'a> {
    pub(super) port: Port<'a>,
    mam: Driver,
    /// The level of the first of the two variables that [`Evaluator::probe`] made last.
    probe_level: u32,
    /// While a term is read back for an error message, this is the work at which to give up. No input
    /// is read during that.
    give_up_at: Option<u64>,
    flushed_at: u64,
    guard: Guard,
    /// Has the names that the entries refer to.
    source: Term,
}

impl<'a> Evaluator<'a> {
    /// Leaves `program`, applied to its input, in [`Slot::Output`].
    pub(super) fn new(
        config: &Config,
        program: &Term,
        port: Port<'a>,
    ) -> Result<Evaluator<'a>, ExecuteError> {
        use Node::{App, Hole, Var};
        // The program and the terms that lists are built from are compiled together, as the five
        // arguments of a hole. Running that term leaves an entry for each on the stack.
        let parts = [
            &[LAM, LAM, Var(1)][..],
            &[LAM, LAM, Var(0)],
            &[LAM, LAM, LAM, App, App, Var(0), Var(2), Var(1)],
            numerals::SUCCESSOR,
            if port.io == Io::Numerals { numerals::WRAPPER } else { &[] },
        ];
        let head = [App, App, App, App, App, Hole].into_iter().chain(parts.concat());
        let source = Term::from_nodes(head.chain(program.nodes())).ok_or(Reason::MemoryLimit)?;

        let (guard, mut account) = (Guard::new(config), Account::new(config.budget()));
        let program =
            compile(source.code(), config.policy.closures, Optimize::Fully, &guard, &mut account)?;
        let store = Store::new(&program, 1, account.sibling())?;
        let executable = Arc::new(Executable::new(program));
        let mam = Driver::new(&executable, (&store, 0), config.policy.clone(), true, account);
        let mut evaluator =
            Evaluator { port, mam, probe_level: 0, give_up_at: None, flushed_at: 0, guard, source };
        evaluator.load()?;
        Ok(evaluator)
    }

    fn load(&mut self) -> Result<(), ExecuteError> {
        self.mam.enter()?;
        self.mam.start_term()?;
        self.evaluate()?;
        self.need(4 * 512 + 8)?;
        let &[program, successor, pair, one, zero] = self.arguments() else {
            unreachable!("there are five")
        };
        let unread = self.mam.add_unread();
        let output = self.mam.add_applied(program, [unread]);
        for entry in [zero, one, pair, output, Handle::NOTHING] {
            self.mam.hold(entry)?;
        }
        if self.port.io == Io::Numerals {
            let mut numeral = one;
            for _ in 0..=numerals::END {
                self.mam.hold(numeral)?;
                numeral = self.mam.add_applied(successor, [numeral]);
            }
            return Ok(());
        }
        // Each round makes the lists that are one bit longer, in the order of their values. They
        // share their tails.
        let mut lists = vec![one];
        for _ in 0..8 {
            let pairs =
                [zero, one].into_iter().flat_map(|bit| lists.iter().map(move |&l| (bit, l)));
            lists = pairs.map(|(bit, list)| self.pair(bit, list)).collect();
        }
        Ok(lists.into_iter().try_for_each(|list| self.mam.hold(list))?)
    }

    #[inline(always)]
    fn held(&self, slot: Slot) -> Handle {
        self.mam.held()[slot as usize]
    }

    #[inline(always)]
    pub(super) fn hold(&mut self, slot: Slot, entry: Handle) {
        self.mam.held_mut()[slot as usize] = entry;
    }

    #[inline(always)]
    pub(super) fn take(&mut self, slot: Slot) -> Handle {
        std::mem::take(&mut self.mam.held_mut()[slot as usize])
    }

    /// The arguments of the head that the last evaluation stopped at. The first argument is last.
    #[inline(always)]
    pub(super) fn arguments(&self) -> &[Handle] {
        self.mam.arguments()
    }

    pub(super) fn stats(&self) -> Stats {
        let steps_made = self.mam.counter().made.unsigned_abs();
        Stats { steps_made, compactions: self.mam.effort().compactions, ..Stats::default() }
    }

    #[inline(always)]
    fn pair(&mut self, head: Handle, tail: Handle) -> Handle {
        let pair = self.held(Slot::Pair);
        self.mam.add_applied(pair, [head, tail])
    }

    /// The byte that `list` stands for, if it is one of the 256 lists that `load` built for the
    /// input. This spares evaluating a byte that the program only copies.
    #[inline]
    pub(super) fn as_input_byte(&self, mut list: Handle) -> Option<u8> {
        let mut byte = 0;
        let [zero, one, pair] = [Slot::Zero, Slot::One, Slot::Pair].map(|slot| self.held(slot));
        for _ in 0..8 {
            let (function, [bit, tail]) = self.mam.as_applied_to_two(list)?;
            // A branch on the bit itself would be mispredicted half of the time.
            let known = std::hint::select_unpredictable(bit == one, one, zero);
            ((function.0 ^ pair.0) | (bit.0 ^ known.0) == 0).then_some(())?;
            (byte, list) = (byte << 1 | u8::from(bit == one), tail);
        }
        (list == one).then_some(byte)
    }

    /// Applies `term` to two new variables and evaluates that. Returns the piece of output that it
    /// starts with, and the two variables. Handles that are not held are no longer valid.
    #[inline(always)]
    pub(super) fn probe(&mut self, term: Handle) -> Result<(Piece, [Level; 2]), ExecuteError> {
        self.mam.start(term);
        self.need(4)?;
        self.probe_level = (self.probe_level + 2) % (1 << 30);
        let levels = [self.probe_level, self.probe_level + 1].map(Level::under);
        for level in levels.into_iter().rev() {
            let variable = self.mam.add_rigid(Rigid::Level(level));
            self.mam.push(variable);
        }
        Ok((self.evaluate()?, levels))
    }

    /// The head that `term` comes to. Handles that are not held are no longer valid.
    pub(super) fn head_of(&mut self, term: Handle) -> Result<Piece, ExecuteError> {
        self.mam.start(term);
        self.evaluate()
    }

    #[inline(always)]
    fn evaluate(&mut self) -> Result<Piece, ExecuteError> {
        loop {
            match self.mam.run() {
                Exit::OutOfFuel => self.checkpoint(0)?,
                Exit::Trap => self.read()?,
                exit => match self.mam.next_piece(exit) {
                    Ok((piece, _)) => return Ok(piece),
                    Err(need) => self.checkpoint(need)?,
                },
            }
        }
    }

    /// Gives the active term, which is the input that has not been read, its value.
    #[inline]
    fn read(&mut self) -> Result<(), ExecuteError> {
        assert!(matches!(self.mam.trap(), Trap::Unread), "no other task has the store");
        if self.give_up_at.is_some() {
            return Err(Reason::Cancelled.into());
        }
        self.need(3 * DELAYED_WORDS as usize)?;
        let end = (self.port.io == Io::Numerals).then_some(numerals::END);
        let value = match self.port.read()?.map(usize::from).or(end) {
            None => self.held(Slot::One),
            Some(item) => {
                let first =
                    if self.port.io == Io::Bits { Slot::Zero as usize } else { FIRST_BYTE_SLOT };
                let rest = self.mam.add_unread();
                self.pair(self.mam.held()[first + item], rest)
            }
        };
        self.mam.record_input(value);
        Ok(())
    }

    #[inline(always)]
    fn need(&mut self, fuel: usize) -> Result<(), ExecuteError> {
        if self.mam.has_fuel(fuel) { Ok(()) } else { self.checkpoint(fuel) }
    }

    /// Afterwards there is fuel for any transition, and `need` besides. Handles may have changed.
    #[inline(never)]
    fn checkpoint(&mut self, need: usize) -> Result<(), ExecuteError> {
        self.guard.check()?;
        let work = self.mam.work();
        if self.give_up_at.is_some_and(|give_up_at| work > give_up_at) {
            return Err(Reason::Cancelled.into());
        } else if work - self.flushed_at > FLUSH_WORK {
            self.flushed_at = work;
            self.port.flush()?;
        }
        self.mam.make_room(need, None, &self.guard)?;
        Ok(self.mam.refuel(need)?)
    }

    /// The start of the normal form of the term that was probed last, for which `probe` returned
    /// `piece`. It is η-reduced, which takes away the two variables that were added.
    #[cold]
    pub(super) fn read_back(&mut self, piece: Piece) -> Term {
        self.give_up_at = Some(self.mam.work() + SHOWN_WORK);
        let mut shown = Output::default();
        shown.code.extend([Op::Lam(Name::NONE); 2]);
        // An error only cuts the output short, and the rest is shown as holes.
        let _ = self.read_back_into(piece, &mut shown);
        self.source.with_code(eta_reduce(&approximant(&shown.code, SHOWN_NODES)))
    }

    fn read_back_into(&mut self, mut piece: Piece, shown: &mut Output) -> Result<(), ExecuteError> {
        let mut job = Job { depth: 2, ..Job::default() };
        while shown.extent.size < SHOWN_NODES {
            match piece {
                Piece::Lam(_) => {
                    shown.write(piece, job.depth);
                    self.mam.sea_lam(Level::under(self.probe_level + job.depth));
                    job.depth += 1;
                }
                Piece::Rigid(mut head, arguments) => {
                    // A variable of an earlier probe has no binder here, so it is shown as a hole.
                    if let Rigid::Level(level) = head
                        && !level.is_loose()
                    {
                        let own = level.binders_outside().checked_sub(self.probe_level);
                        head = own.map_or(Rigid::Hole, |own| Rigid::Level(Level::under(own)));
                    }
                    shown.write(Piece::Rigid(head, arguments), job.depth);
                    self.mam.sea_var(job, false)?;
                    let Some(next) = self.mam.jobs_mut().pop() else { break };
                    job = next;
                    self.mam.start(job.entry);
                }
            }
            piece = self.evaluate()?;
        }
        Ok(())
    }
}
