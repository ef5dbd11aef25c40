//! Strategies on terms, and the addresses of their redexes.

use std::fmt;

use super::oracle::{contract, is_redex, split_subterm};
use crate::term::{Op, Term};

/// A letter of an [`Address`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Direction {
    /// `l`: into the function of an application.
    Left,
    /// `r`: into the argument of an application.
    Right,
    /// `λ`: into the body of an abstraction.
    Body,
}

/// The way from the root of a term to a subterm. It is displayed as a word such as `λlr`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Address(Vec<Direction>);

impl Address {
    /// The letters, from the root down.
    pub fn directions(&self) -> &[Direction] {
        &self.0
    }

    /// The number of arguments that contain this address.
    pub fn level(&self) -> usize {
        self.0.iter().filter(|&&direction| direction == Direction::Right).count()
    }

    /// The subterm of `term` at this address, if it is defined there. Variables bound outside it
    /// become indices past its binders.
    pub fn subterm(&self, term: &Term) -> Option<Term> {
        let ops: Vec<Op> = term.code().ops().collect();
        let (subterm, _) = split_subterm(&ops[self.position(&ops)?..]);
        Some(term.with_code(subterm.iter().copied().collect()))
    }

    /// Makes the β-step at this address, if `term` has a redex there.
    pub fn contract(&self, term: &Term) -> Option<Term> {
        let ops: Vec<Op> = term.code().ops().collect();
        let redex = self.position(&ops).filter(|&position| is_redex(&ops[position..]))?;
        Some(term.with_code(contract(&ops, redex, usize::MAX)?.into_iter().collect()))
    }

    fn position(&self, ops: &[Op]) -> Option<usize> {
        self.0.iter().try_fold(0, |at, direction| match (ops[at], direction) {
            (Op::App, Direction::Left) | (Op::Lam(_), Direction::Body) => Some(at + 1),
            (Op::App, Direction::Right) => Some(at + 1 + split_subterm(&ops[at + 1..]).0.len()),
            _ => None,
        })
    }
}

impl FromIterator<Direction> for Address {
    fn from_iter<I: IntoIterator<Item = Direction>>(directions: I) -> Address {
        Address(directions.into_iter().collect())
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("ε");
        }
        self.0.iter().try_for_each(|direction| {
            f.write_str(match direction {
                Direction::Left => "l",
                Direction::Right => "r",
                Direction::Body => "λ",
            })
        })
    }
}

/// A choice of the redexes that may be reduced.
///
/// ```
/// use diamond_machine::Term;
/// use diamond_machine::reference::Strategy;
///
/// let term: Term = r"x (x ((\i.i) y)) ((\i.i) z)".parse()?;
/// let redexes = |s: Strategy| s.redexes(&term).map(|a| a.to_string()).collect::<Vec<_>>();
/// assert!(redexes(Strategy::WeakHead).is_empty());
/// assert_eq!(redexes(Strategy::Leftmost), ["lrr"]);
/// assert_eq!(redexes(Strategy::External), ["lrr", "r"]);
/// assert_eq!(redexes(Strategy::LeastLevel), ["r"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// The redex in an applicative context `A ::= ⟨·⟩ | A t`.
    WeakHead,
    /// The redex in a leftmost context `L ::= N | λx.L`, where `N ::= ⟨·⟩ | n L | N t` and `n` is
    /// neutral.
    Leftmost,
    /// The redexes in external contexts `E ::= R | λx.E`, where `R ::= ⟨·⟩ | r E | R t` and `r` is
    /// rigid.
    External,
    /// The outermost redexes among those that the fewest arguments contain.
    LeastLevel,
}

impl Strategy {
    /// The addresses of the redexes that this strategy may reduce, from left to right.
    pub fn redexes(self, term: &Term) -> impl Iterator<Item = Address> + use<> {
        let subterms = classify(term);
        let least_level = subterms[0].least_level;
        let mut path = Vec::new();
        // A subterm in one of this strategy's contexts: its position, the length of its parent's
        // address, the letter that follows, and its level.
        let mut places = vec![(0, 0, None, 0)];
        std::iter::from_fn(move || {
            while let Some((at, parent, direction, level)) = places.pop() {
                if self == Strategy::LeastLevel && Some(level) > least_level {
                    continue;
                }
                path.truncate(parent);
                path.extend(direction);
                let mut enter = |at, direction, level| {
                    places.push((at, path.len(), Some(direction), level));
                };
                match subterms[at].op {
                    // No context enters a redex: its function is neither neutral nor rigid, and
                    // only an abstraction that is not applied may be entered.
                    Op::App if matches!(subterms[at + 1].op, Op::Lam(_)) => {
                        return Some(Address(path.clone()));
                    }
                    Op::App => {
                        let function = subterms[at + 1];
                        if self.enters_argument_of(function) {
                            enter(at + 1 + function.size, Direction::Right, level + 1);
                        }
                        enter(at + 1, Direction::Left, level);
                    }
                    Op::Lam(_) if self != Strategy::WeakHead => {
                        enter(at + 1, Direction::Body, level);
                    }
                    _ => {}
                }
            }
            None
        })
    }

    /// Every term that `term` reduces to in one step, in the order of the redexes.
    pub fn reducts(self, term: &Term) -> impl Iterator<Item = Term> {
        self.redexes(term).filter_map(|address| address.contract(term))
    }

    /// Reduces the first of the redexes, if there is one.
    pub fn step(self, term: &Term) -> Option<Term> {
        self.reducts(term).next()
    }

    fn enters_argument_of(self, function: Class) -> bool {
        match self {
            Strategy::WeakHead => false,
            Strategy::Leftmost => function.is_neutral(),
            Strategy::External => function.rigid,
            Strategy::LeastLevel => true,
        }
    }
}

/// What the grammars of contexts ask about a subterm.
#[derive(Clone, Copy)]
struct Class {
    op: Op,
    size: usize,
    /// `r ::= x | r t`
    rigid: bool,
    /// The least level of a redex in it. A normal form has none.
    least_level: Option<usize>,
}

impl Class {
    fn is_neutral(self) -> bool {
        self.rigid && self.least_level.is_none()
    }
}

/// The class of each subterm, in prefix order.
fn classify(term: &Term) -> Vec<Class> {
    let leaf = |op| Class { op, size: 1, rigid: true, least_level: None };
    let mut classes: Vec<Class> = term.code().ops().map(leaf).collect();
    for at in (0..classes.len()).rev() {
        classes[at] = match classes[at].op {
            op @ Op::Lam(_) => {
                let body = classes[at + 1];
                Class { op, size: body.size + 1, rigid: false, least_level: body.least_level }
            }
            op @ Op::App => {
                let function = classes[at + 1];
                let argument = classes[at + 1 + function.size];
                let levels = [
                    matches!(function.op, Op::Lam(_)).then_some(0),
                    function.least_level,
                    argument.least_level.map(|level| level + 1),
                ];
                Class {
                    op,
                    size: function.size + argument.size + 1,
                    rigid: function.rigid,
                    least_level: levels.into_iter().flatten().min(),
                }
            }
            _ => continue,
        };
    }
    classes
}
