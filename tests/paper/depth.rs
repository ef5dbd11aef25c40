//! The engine's depth limit, against the paper's machine.

use diamond_machine::reference::pool::Pool;
use diamond_machine::reference::{Arena, Exam, Job, Machine};
use diamond_machine::{Normalizer, Term};

use crate::generate::check;
use crate::term;

/// A stack that never selects an argument nested in `depth` or more others.
struct Shallow<'a> {
    jobs: Vec<(Job<'a>, u64)>,
    /// The level of the selected job.
    level: u64,
    depth: u64,
}

impl<'a> Pool<'a> for Shallow<'a> {
    fn new(job: Job<'a>) -> Self {
        Shallow { jobs: vec![(job, 0)], level: 0, depth: u64::MAX }
    }

    fn select(&mut self) -> Option<Job<'a>> {
        let place = self.jobs.iter().rposition(|&(_, level)| level <= self.depth)?;
        let (job, level) = self.jobs.remove(place);
        self.level = level;
        Some(job)
    }

    fn drop(&mut self, job: Job<'a>) {
        self.jobs.push((job, self.level));
    }

    fn add(&mut self, job: Job<'a>) {
        self.jobs.push((job, self.level + 1));
    }

    fn support(&self) -> Vec<&Job<'a>> {
        self.jobs.iter().map(|(job, _)| job).collect()
    }
}

/// The top of the normal form, and the steps to it.
fn top(term: &Term, depth: u64, max_transitions: u64) -> Option<(Term, u64)> {
    let arena = Arena::new();
    let mut exam = Exam::with_pool(&arena, term, |job| Shallow { depth, ..Shallow::new(job) });
    let run = exam.run(max_transitions);
    (run.transitions < max_transitions).then(|| (exam.approximant().to_term(), run.betas))
}

fn normalizers() -> [Normalizer; 3] {
    [1, 2, 8].map(|threads| Normalizer::new().threads(threads))
}

/// Returns whether the result has holes.
fn agree(normalizers: &[Normalizer], term: &Term, depth: u64, expected: &(Term, u64)) -> bool {
    let partial = expected.0.nodes().any(|node| node == diamond_machine::Node::Hole);
    for normalizer in normalizers {
        let result = normalizer.clone().depth(depth).normalize(term).unwrap();
        assert!(*result.term() == expected.0, "depth {depth} of {term}");
        assert_eq!((result.steps(), result.is_partial()), (expected.1, partial));
    }
    partial
}

#[test]
fn the_top_of_a_fixed_point() {
    let y = term(r"\f.(\x.f (x x)) (\x.f (x x))");
    assert_eq!(top(&y, 2, 100).unwrap().0.to_string(), r"\f.f (f (f ?))");
    for depth in [0, 1, 2, 50] {
        assert!(agree(&normalizers(), &y, depth, &top(&y, depth, 10_000).unwrap()));
    }
}

/// It is large enough for the workers to share.
#[test]
fn the_top_of_an_infinite_tree() {
    let tree = term(r"\f.(\x.f (x x) ((\i.i) x x)) (\x.f (x x) ((\i.i) x x))");
    assert!(agree(&normalizers(), &tree, 12, &top(&tree, 12, 10_000_000).unwrap()));
}

#[test]
fn seeded_terms() {
    let normalizers = normalizers();
    check("an argument that was cut", |term, seed| {
        let depth = seed % 4;
        top(term, depth, 1_000).is_some_and(|top| agree(&normalizers, term, depth, &top))
    });
}
