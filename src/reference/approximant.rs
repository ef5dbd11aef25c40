//! Approximants: the part of a normal form that is known.

use std::fmt;

use rustc_hash::FxHashMap;

use super::preterm::{self, Piece};
use super::{Environment, JobName, Var};
use crate::term::Term;

/// `𝔸 ::= ⟨α⟩ | ℝ | λx.𝔸`, where `ℝ ::= x | ℝ 𝔸`: a normal form with named holes.
///
/// `{}` writes it with `\`, and `{:#}` with `λ`.
#[derive(Clone, Debug)]
pub struct Approximant<'a> {
    /// The root is first. Children are given by their place here.
    parts: Vec<Part<'a>>,
    holes: FxHashMap<JobName, usize>,
}

#[derive(Clone, Debug)]
enum Part<'a> {
    Hole(JobName),
    Lam(Var<'a>, usize),
    Rigid(Var<'a>, std::ops::Range<usize>),
}

/// A node of an [`Approximant`]: a hole, or what one transition plugged into a hole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer<'a> {
    /// The hole that the job of this name will fill.
    Hole(JobName),
    /// An abstraction. Its body follows.
    Lam(Var<'a>),
    /// A variable applied to this many arguments, which follow.
    Rigid(Var<'a>, usize),
}

impl<'a> Approximant<'a> {
    /// The nodes in prefix order.
    pub fn layers(&self) -> impl Iterator<Item = Layer<'a>> {
        let mut places = vec![0];
        std::iter::from_fn(move || {
            Some(match &self.parts[places.pop()?] {
                Part::Hole(name) => Layer::Hole(*name),
                Part::Lam(x, body) => {
                    places.push(*body);
                    Layer::Lam(*x)
                }
                Part::Rigid(x, arguments) => {
                    places.extend(arguments.clone().rev());
                    Layer::Rigid(*x, arguments.len())
                }
            })
        })
    }

    /// The names of the holes, from left to right.
    pub fn names(&self) -> impl Iterator<Item = JobName> {
        self.layers().filter_map(|layer| match layer {
            Layer::Hole(name) => Some(name),
            _ => None,
        })
    }

    /// The same as a term, whose holes have no names.
    pub fn to_term(&self) -> Term {
        Environment::default().read_back(self.pieces(), u64::MAX).expect("there is no limit")
    }

    /// `⟨α⟩`
    pub(super) fn hole(name: JobName) -> Approximant<'a> {
        let mut approximant = Approximant { parts: Vec::new(), holes: FxHashMap::default() };
        approximant.add_hole(name);
        approximant
    }

    pub(super) fn has_holes(&self) -> bool {
        !self.holes.is_empty()
    }

    /// `𝔸⟨λx.⟨α⟩⟩_α`
    pub(super) fn plug_abstraction(&mut self, name: JobName, x: Var<'a>) {
        self.plug(name, Part::Lam(x, self.parts.len()), &[name]);
    }

    /// `𝔸⟨x ⟨β₁⟩ … ⟨βₙ⟩⟩_α`
    pub(super) fn plug_rigid(&mut self, name: JobName, x: Var<'a>, arguments: &[JobName]) {
        let first = self.parts.len();
        self.plug(name, Part::Rigid(x, first..first + arguments.len()), arguments);
    }

    /// Plugging a name that does not occur changes nothing.
    fn plug(&mut self, name: JobName, part: Part<'a>, children: &[JobName]) {
        if let Some(place) = self.holes.remove(&name) {
            self.parts[place] = part;
            children.iter().for_each(|&child| self.add_hole(child));
        }
    }

    fn add_hole(&mut self, name: JobName) {
        self.holes.insert(name, self.parts.len());
        self.parts.push(Part::Hole(name));
    }

    pub(super) fn pieces(&self) -> impl Iterator<Item = Piece<'a>> {
        self.layers().flat_map(|layer| {
            let (arguments, head) = match layer {
                Layer::Hole(name) => (0, Piece::Hole(name)),
                Layer::Lam(x) => (0, Piece::Lam(x)),
                Layer::Rigid(x, arguments) => (arguments, Piece::Var(x)),
            };
            std::iter::repeat_n(Piece::App, arguments).chain([head])
        })
    }
}

impl fmt::Display for Approximant<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        preterm::write(self.pieces(), f)
    }
}
