//! Terms too deep for recursion, and read-backs too large to build.

use std::iter::repeat_n;

use diamond_machine::reference::pool::{Leftmost, Pool};
use diamond_machine::reference::{
    self, Arena, BacktrackingMam, Exam, Invariant, Machine, Mam, Strategy,
};
use diamond_machine::{Node, Term};

use crate::term;

const DEPTH: usize = 100_000;

/// Nested abstractions, a long spine and nested arguments, each with `core` at the bottom.
fn deep_terms(core: &Term) -> [Term; 3] {
    let (x, lam) = (Node::Free("x"), Node::Lam(Some("y")));
    [
        Term::from_nodes(repeat_n(lam, DEPTH).chain(core.nodes())),
        Term::from_nodes(repeat_n(Node::App, DEPTH).chain(core.nodes()).chain(repeat_n(x, DEPTH))),
        Term::from_nodes(repeat_n([Node::App, x], DEPTH).flatten().chain(core.nodes())),
    ]
    .map(Option::unwrap)
}

#[test]
fn nothing_recurses_on_depth() {
    for (inner, normal) in deep_terms(&term(r"(\i.i) z")).into_iter().zip(deep_terms(&term("z"))) {
        assert!(Strategy::External.step(&inner).unwrap() == normal);
        // The outer redex makes `sub` rename the whole term.
        let whole = Term::app(term(r"\i.i"), inner);
        assert!(reference::normalize(&whole, 2, u64::MAX) == Some((normal.clone(), 2)));

        let arena = Arena::new();
        let mut exam = Exam::<Leftmost>::new(&arena, &whole);
        exam.run(DEPTH as u64 / 2);
        assert!(Invariant::ALL.into_iter().all(|invariant| exam.satisfies(invariant)));
        assert!(exam.is_equivalent(&exam.clone()));
        assert!(exam.overhead_measure(u64::MAX).unwrap() > DEPTH as u64 / 2);
        assert!(exam.pool().support()[0].to_string().len() > DEPTH);
        exam.run(u64::MAX);
        assert!(exam.approximant().to_string().len() > DEPTH);
        assert!(exam.read_back(u64::MAX).unwrap() == normal);

        let mut backtracking = BacktrackingMam::new(&arena, &whole);
        assert_eq!(backtracking.run(u64::MAX).betas, 2);
        assert!(backtracking.read_back(u64::MAX).unwrap() == normal);
    }
}

/// `let a1 = a0 a0; a2 = a1 a1; … in an`, whose weak head steps double the read-back.
pub fn doubling(n: usize) -> String {
    let definitions: String = (0..n).map(|i| format!("a{} = a{i} a{i}; ", i + 1)).collect();
    format!("let {definitions}in a{n}")
}

#[test]
fn an_exponential_read_back_is_refused() {
    let arena = Arena::new();
    let mut exam = Exam::<Leftmost>::new(&arena, &term(&doubling(80)));
    assert_eq!(exam.run(160).betas, 80);
    assert_eq!(exam.read_back(100_000), None);
    assert_eq!(exam.overhead_measure(100_000), None);
}

/// Following the chain anew for each occurrence would take `DEPTH²` look-ups.
#[test]
fn a_chain_of_variables_is_followed_once() {
    let spine = |x| repeat_n(Node::App, DEPTH).chain(repeat_n(x, DEPTH + 1));
    let redexes = repeat_n([Node::App, Node::Lam(None)], DEPTH).flatten();
    let arguments = repeat_n(Node::Var(0), DEPTH - 1).chain([Node::Free("z")]);
    let chain = Term::from_nodes(redexes.chain(spine(Node::Var(0))).chain(arguments)).unwrap();
    let arena = Arena::new();
    let mut mam = Mam::new(&arena, &chain);
    assert_eq!(mam.run(2 * DEPTH as u64).betas, DEPTH as u64);
    assert!(mam.read_back(u64::MAX) == Term::from_nodes(spine(Node::Free("z"))));
}
