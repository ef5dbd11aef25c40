//! Building terms and taking them apart.

use std::collections::HashSet;

use diamond_machine::{Node, Term, View, par_normalize};

fn parse(text: &str) -> Term {
    text.parse().unwrap()
}

#[test]
fn constructors_bind_names_as_the_parser_does() {
    let (x, y) = (Term::var("x"), Term::var("y"));
    let inner = Term::lam("x", Term::app(x.clone(), parse(r"\z.z y x")));
    let built = Term::lam("x", Term::lam("y", Term::app(Term::app(inner, x), y)));
    assert_eq!(built.to_string(), r"\x.\y.(\x.x (\z.z y x)) x y");
    assert_eq!(Term::lam("", Term::app(Term::index(0), Term::var("f"))), parse(r"\a.a f"));
}

#[test]
fn equality_and_hashing_ignore_binder_names_only() {
    let terms = [r"\x.\y.x", r"\a.\b.a", r"\x.\y.y", r"\x.f", r"\y.f", r"\x.g"].map(parse);
    assert_eq!(HashSet::from(terms).len(), 4);
}

#[test]
fn nodes_must_be_exactly_one_term() {
    assert_eq!(Term::from_nodes([]), None);
    assert_eq!(Term::from_nodes([Node::App, Node::Var(0)]), None);
    assert_eq!(Term::from_nodes([Node::Var(0), Node::App, Node::Var(0)]), None);
    assert_eq!(Term::from_nodes([Node::Var(u32::MAX)]), None);
    let term = parse(r"\x.f (x x) (\y.y)");
    assert_eq!(Term::from_nodes(term.nodes()), Some(term));
}

#[test]
fn views_find_every_argument() {
    let term = parse(r"f (\x.x x) (g h)");
    let View::App(function, last) = term.view() else { panic!() };
    let View::App(head, first) = function.view() else { panic!() };
    assert_eq!([head, first, last].map(|part| part.to_term()), ["f", r"\x.x x", "g h"].map(parse));
}

#[test]
fn a_free_index_keeps_its_meaning_under_new_binders() {
    let term = Term::app(parse(r"\x.\y.x"), Term::index(4));
    let normal = par_normalize(&term).unwrap();
    assert_eq!(normal.term(), &Term::lam("y", Term::index(5)));
    assert_eq!((normal.bits(), normal.term().is_closed()), (None, false));
}
