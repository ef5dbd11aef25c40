//! The Milner Abstract Machine.

use super::preterm::Shape;
use super::renaming::Renamer;
use super::{Arena, Environment, Machine, PreTerm, Stack, Step, Transition};
use crate::term::Term;

/// The Milner Abstract Machine, which implements weak head reduction.
///
/// ```
/// use diamond_machine::reference::{Arena, Machine, Mam};
///
/// let arena = Arena::new();
/// let mut mam = Mam::new(&arena, &r"(\x.\y.x) ((\i.i) z)".parse()?);
/// assert_eq!(mam.run(100).betas, 1);
/// assert_eq!(mam.environment().to_string(), r"[x←(\i.i) z]");
/// assert_eq!(mam.read_back(100), Some(r"\y.(\i.i) z".parse()?));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mam<'a> {
    term: PreTerm<'a>,
    stack: Stack<'a>,
    environment: Environment<'a>,
    renamer: Renamer<'a>,
}

impl<'a> Mam<'a> {
    /// An initial state for `term`.
    pub fn new(arena: &'a Arena, term: &Term) -> Mam<'a> {
        let (renamer, term) = Renamer::initialize(arena, term);
        Mam { term, stack: Stack::default(), environment: Environment::default(), renamer }
    }

    /// The active term.
    pub fn term(&self) -> PreTerm<'a> {
        self.term
    }

    /// The stack.
    pub fn stack(&self) -> &Stack<'a> {
        &self.stack
    }

    /// The environment.
    pub fn environment(&self) -> &Environment<'a> {
        &self.environment
    }
}

impl Machine for Mam<'_> {
    fn step(&mut self) -> Option<Step> {
        let transition = match self.term.shape() {
            Shape::App(t, u) => {
                self.stack.push(u);
                self.term = t;
                Transition::SeaApp
            }
            Shape::Lam(x, t) => {
                self.environment.push(x, self.stack.pop()?);
                self.term = t;
                Transition::Beta
            }
            Shape::Var(x) => {
                self.term = self.renamer.rename(self.environment.get(x)?);
                Transition::Sub
            }
        };
        Some(Step { transition, job: None })
    }

    fn is_final(&self) -> bool {
        match self.term.shape() {
            Shape::App(..) => false,
            Shape::Lam(..) => self.stack.is_empty(),
            Shape::Var(x) => self.environment.get(x).is_none(),
        }
    }

    fn read_back(&self, max_size: u64) -> Option<Term> {
        self.environment.read_back(self.stack.applied_to(self.term), max_size)
    }
}
