//! A run under limits, which each kind of output draws its transitions from.

use std::fmt;

use diamond_machine::reference::{Arena, Step, Transition};

use super::state::State;
use crate::interrupt;

pub struct Run<'a> {
    machine: Box<dyn State<'a> + 'a>,
    arena: &'a Arena,
    max_transitions: u64,
    max_memory: u64,
    summary: Summary,
}

/// How far a run got.
#[derive(Clone, Copy)]
pub struct Summary {
    pub transitions: u64,
    pub betas: u64,
    /// Why it ended before a final state, if it did.
    pub cut: Option<Cut>,
}

#[derive(Clone, Copy)]
pub enum Cut {
    Transitions,
    Memory,
    Interrupted,
}

impl<'a> Run<'a> {
    pub fn new(
        machine: Box<dyn State<'a> + 'a>,
        arena: &'a Arena,
        max_transitions: u64,
        max_memory: u64,
    ) -> Run<'a> {
        let summary = Summary { transitions: 0, betas: 0, cut: None };
        Run { machine, arena, max_transitions, max_memory, summary }
    }

    pub fn state(&self) -> &dyn State<'a> {
        &*self.machine
    }

    pub fn summary(&self) -> Summary {
        self.summary
    }

    /// Makes the next transition, unless the state is final or a limit forbids it.
    pub fn step(&mut self) -> Option<Step> {
        if self.machine.is_final() {
            return None;
        }
        let cuts = [
            (interrupt::requested(), Cut::Interrupted),
            (self.summary.transitions == self.max_transitions, Cut::Transitions),
            (self.arena.bytes() > self.max_memory, Cut::Memory),
        ];
        self.summary.cut = cuts.into_iter().find_map(|(reached, cut)| reached.then_some(cut));
        let step = if self.summary.cut.is_none() { self.machine.step()? } else { return None };
        self.summary.transitions += 1;
        self.summary.betas += u64::from(step.transition == Transition::Beta);
        Some(step)
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Summary { transitions, betas, cut } = *self;
        let end = match cut {
            None => "reached a final state",
            Some(Cut::Transitions) => "stopped by --max-transitions",
            Some(Cut::Memory) => "stopped by --max-memory",
            Some(Cut::Interrupted) => "interrupted",
        };
        let plural = if transitions == 1 { "" } else { "s" };
        write!(f, "{end} after {transitions} transition{plural} ({betas} β)")
    }
}
