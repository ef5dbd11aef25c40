//! Seeded terms that are rich in redexes and in rigid heads with several arguments.

use std::cell::Cell;

use diamond_machine::{Node, Term};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

const CASES: u32 = 600;

/// Binders and free variables draw on the same names, and one looks like a renaming of another.
const NAMES: [&str; 4] = ["x", "y", "x1", ""];

#[derive(Clone, Debug)]
enum Tree {
    /// One of the binders in scope, or an index past them if there is none.
    Bound(u32),
    Free(usize),
    Lam(usize, Box<Tree>),
    App(Box<Tree>, Box<Tree>),
}

impl Tree {
    fn app(self, argument: Tree) -> Tree {
        Tree::App(self.into(), argument.into())
    }

    fn write(&self, depth: u32, nodes: &mut Vec<Node<'static>>) {
        match self {
            Tree::Bound(index) => nodes.push(Node::Var(index.checked_rem(depth).unwrap_or(*index))),
            Tree::Free(name) => nodes.push(Node::Free(NAMES[*name])),
            Tree::Lam(name, body) => {
                nodes.push(Node::Lam(Some(NAMES[*name])));
                body.write(depth + 1, nodes);
            }
            Tree::App(function, argument) => {
                nodes.push(Node::App);
                function.write(depth, nodes);
                argument.write(depth, nodes);
            }
        }
    }
}

fn terms() -> impl Strategy<Value = Term> {
    let variable =
        || prop_oneof![4 => (0..3u32).prop_map(Tree::Bound), 1 => (0..3usize).prop_map(Tree::Free)];
    let rigid = move |arguments: BoxedStrategy<Tree>| {
        (variable(), vec(arguments, 2..4))
            .prop_map(|(head, arguments)| arguments.into_iter().fold(head, Tree::app))
    };
    let lam = |body: BoxedStrategy<Tree>| {
        (0..NAMES.len(), body).prop_map(|(name, body)| Tree::Lam(name, body.into()))
    };
    let mut tree = variable().boxed();
    for _ in 0..4 {
        tree = prop_oneof![
            2 => variable(),
            3 => lam(tree.clone()),
            1 => (tree.clone(), tree.clone()).prop_map(|(t, u)| t.app(u)),
            4 => (lam(tree.clone()), tree.clone()).prop_map(|(t, u)| t.app(u)),
            2 => rigid(tree.clone()),
        ]
        .boxed();
    }
    let under_redex = (lam(rigid(tree.clone()).boxed()), lam(tree.clone()));
    prop_oneof![tree.clone(), rigid(tree), under_redex.prop_map(|(t, u)| t.app(u))].prop_map(
        |tree| {
            let mut nodes = Vec::new();
            tree.write(0, &mut nodes);
            Term::from_nodes(nodes).unwrap()
        },
    )
}

/// Checks `property` on the same terms and seeds each time, and shrinks a failure.
///
/// The property returns whether the term put it to a real test, as `coverage` describes. A fifth
/// of the terms must.
pub fn check(coverage: &str, property: impl Fn(&Term, u64) -> bool) {
    let config = Config { cases: CASES, failure_persistence: None, ..Config::default() };
    let random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let covered = Cell::new(0);
    let result =
        TestRunner::new_with_rng(config, random).run(&(terms(), any::<u64>()), |(term, seed)| {
            covered.set(covered.get() + u32::from(property(&term, seed)));
            Ok(())
        });
    result.unwrap_or_else(|failure| panic!("{failure}"));
    let summary = format!("{} of {CASES} terms had {coverage}", covered.get());
    assert!(covered.get() >= CASES / 5, "only {summary}");
    println!("{summary}");
}
