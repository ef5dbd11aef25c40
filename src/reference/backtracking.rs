//! The MAM extended to normal forms by backtracking.

use std::fmt;
use std::mem::take;

use super::environment::write_list;
use super::preterm::{Piece, Shape};
use super::renaming::Renamer;
use super::{Arena, Environment, Machine, PreTerm, Stack, Step, Transition, Var};
use crate::term::Term;

/// What a [`BacktrackingMam`] is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// `▼`: looking for a redex.
    Evaluating,
    /// `▲`: climbing out of a normal form.
    Backtracking,
}

/// `(A, t, S)`: where a [`BacktrackingMam`] was when it entered an argument.
#[derive(Clone, Debug)]
pub struct DumpEntry<'a> {
    abstractions: Vec<Var<'a>>,
    term: PreTerm<'a>,
    stack: Stack<'a>,
}

impl<'a> DumpEntry<'a> {
    /// The abstractions around the application, from the outermost.
    pub fn abstractions(&self) -> &[Var<'a>] {
        &self.abstractions
    }

    /// The neutral term that the argument is given to.
    pub fn term(&self) -> PreTerm<'a> {
        self.term
    }

    /// The later arguments.
    pub fn stack(&self) -> &Stack<'a> {
        &self.stack
    }
}

/// The extended MAM, which implements leftmost reduction by backtracking.
#[derive(Clone, Debug)]
pub struct BacktrackingMam<'a> {
    abstractions: Vec<Var<'a>>,
    term: PreTerm<'a>,
    stack: Stack<'a>,
    /// The newest is last.
    dump: Vec<DumpEntry<'a>>,
    environment: Environment<'a>,
    phase: Phase,
    renamer: Renamer<'a>,
}

impl<'a> BacktrackingMam<'a> {
    /// An initial state for `term`.
    pub fn new(arena: &'a Arena, term: &Term) -> BacktrackingMam<'a> {
        let (renamer, term) = Renamer::initialize(arena, term);
        BacktrackingMam {
            abstractions: Vec::new(),
            term,
            stack: Stack::default(),
            dump: Vec::new(),
            environment: Environment::default(),
            phase: Phase::Evaluating,
            renamer,
        }
    }

    /// The abstraction stack, from the outermost.
    pub fn abstractions(&self) -> &[Var<'a>] {
        &self.abstractions
    }

    /// The active term.
    pub fn term(&self) -> PreTerm<'a> {
        self.term
    }

    /// The stack.
    pub fn stack(&self) -> &Stack<'a> {
        &self.stack
    }

    /// The dump, the newest entry first.
    pub fn dump(&self) -> impl ExactSizeIterator<Item = &DumpEntry<'a>> {
        self.dump.iter().rev()
    }

    /// The environment.
    pub fn environment(&self) -> &Environment<'a> {
        &self.environment
    }

    /// The phase.
    pub fn phase(&self) -> Phase {
        self.phase
    }

    fn evaluate(&mut self) -> Transition {
        match self.term.shape() {
            Shape::App(t, u) => {
                self.stack.push(u);
                self.term = t;
                Transition::SeaApp
            }
            Shape::Lam(x, t) => {
                self.term = t;
                if let Some(u) = self.stack.pop() {
                    self.environment.push(x, u);
                    Transition::Beta
                } else {
                    self.abstractions.push(x);
                    Transition::SeaLam
                }
            }
            Shape::Var(x) => {
                if let Some(t) = self.environment.get(x) {
                    self.term = self.renamer.rename(t);
                    Transition::Sub
                } else {
                    self.phase = Phase::Backtracking;
                    Transition::Backtrack
                }
            }
        }
    }

    fn backtrack(&mut self) -> Option<Transition> {
        let (arena, t) = (self.renamer.arena(), self.term);
        if let Some(u) = self.stack.pop() {
            // The paper keeps the abstraction stack here, but it belongs to the dump alone.
            let (abstractions, stack) = (take(&mut self.abstractions), take(&mut self.stack));
            self.dump.push(DumpEntry { abstractions, term: t, stack });
            (self.term, self.phase) = (u, Phase::Evaluating);
            Some(Transition::EnterArg)
        } else if let Some(x) = self.abstractions.pop() {
            self.term = PreTerm::new(arena, Shape::Lam(x, t));
            Some(Transition::BackLam)
        } else {
            // The paper has `u` for `u t`, which would lose the argument.
            let DumpEntry { abstractions, term: u, stack } = self.dump.pop()?;
            (self.abstractions, self.stack) = (abstractions, stack);
            self.term = PreTerm::new(arena, Shape::App(u, t));
            Some(Transition::BackApp)
        }
    }
}

impl Machine for BacktrackingMam<'_> {
    fn step(&mut self) -> Option<Step> {
        let transition = match self.phase {
            Phase::Evaluating => self.evaluate(),
            Phase::Backtracking => self.backtrack()?,
        };
        Some(Step { transition, job: None })
    }

    fn is_final(&self) -> bool {
        self.phase == Phase::Backtracking
            && self.stack.is_empty()
            && self.abstractions.is_empty()
            && self.dump.is_empty()
    }

    /// Each entry `(A, u, S)` of the dump stands for the context `λA.u ⟨·⟩ S`.
    fn read_back(&self, max_size: u64) -> Option<Term> {
        let before = self.dump.iter().flat_map(|DumpEntry { abstractions, term, stack }| {
            lambdas(abstractions)
                .chain(stack.applications())
                .chain([Piece::App])
                .chain(term.pieces())
        });
        let active = lambdas(&self.abstractions).chain(self.stack.applied_to(self.term));
        let after = self.dump().flat_map(|entry| entry.stack.arguments());
        self.environment.read_back(before.chain(active).chain(after), max_size)
    }
}

fn lambdas<'a>(abstractions: &[Var<'a>]) -> impl Iterator<Item = Piece<'a>> {
    abstractions.iter().copied().map(Piece::Lam)
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Phase::Evaluating => "▼",
            Phase::Backtracking => "▲",
        })
    }
}

impl fmt::Display for DumpEntry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(")?;
        write_list(&self.abstractions, f, Var::fmt)?;
        f.write_str(", ")?;
        self.term.fmt(f)?;
        f.write_str(", ")?;
        self.stack.fmt(f)?;
        f.write_str(")")
    }
}
