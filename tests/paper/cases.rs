//! One table of cases through every strategy, machine and template, and through the engine.

use diamond_machine::reference::pool::{Fair, LeastLevel, Leftmost, Set};
use diamond_machine::reference::{self, Arena, BacktrackingMam, Exam, Machine, Mam, Strategy};
use diamond_machine::{Normalizer, Reason, Term};
use serde_json::Value;

use crate::machines::Rightmost;
use crate::term;

/// More than any case with a normal form takes.
const MAX_STEPS: u64 = 200;
const MAX_TRANSITIONS: u64 = 5_000;

struct Case {
    id: String,
    term: Term,
    /// The normal form and the steps to it.
    expected: Option<(Term, u64)>,
}

fn cases() -> Vec<Case> {
    let case = |line| {
        let case: Value = serde_json::from_str(line).unwrap();
        let text = |key: &str| case[key].as_str().unwrap();
        let expected = (text("status") == "normal")
            .then(|| (term(text("normal_form")), case["steps"].as_u64().unwrap()));
        Case { id: text("id").into(), term: term(text("term")), expected }
    };
    let cases: Vec<_> = include_str!("../data/terms.jsonl").lines().map(case).collect();
    assert!(cases.iter().any(|case| case.expected.is_none()) && cases.len() >= 28);
    cases
}

fn by_strategy(strategy: Strategy, term: &Term) -> Option<(Term, u64)> {
    // The last redex is the one that differs most from the leftmost.
    let next = |term: &Term| strategy.redexes(term).last()?.contract(term);
    let reduction = std::iter::successors(Some(term.clone()), next).zip(0..=MAX_STEPS);
    reduction.last().filter(|&(_, steps)| steps < MAX_STEPS)
}

fn by_machine(machine: &mut dyn Machine) -> Option<(Term, u64)> {
    let run = machine.run(MAX_TRANSITIONS);
    machine.is_final().then(|| (machine.read_back(u64::MAX).unwrap(), run.betas))
}

#[test]
fn strategies() {
    for Case { id, term, expected } in cases() {
        assert_eq!(reference::normalize(&term, MAX_STEPS, u64::MAX), expected, "{id}");
        for strategy in [Strategy::Leftmost, Strategy::External, Strategy::LeastLevel] {
            assert_eq!(by_strategy(strategy, &term), expected, "{id}: {strategy:?}");
        }
    }
}

#[test]
fn machines_and_templates() {
    for Case { id, term, expected } in cases() {
        let arena = Arena::new();
        let set = |seed| Exam::with_pool(&arena, &term, |job| Set::seeded(job, seed));
        let machines: [(&str, &mut dyn Machine); 7] = [
            ("backtracking", &mut BacktrackingMam::new(&arena, &term)),
            ("leftmost", &mut Exam::<Leftmost>::new(&arena, &term)),
            ("least level", &mut Exam::<LeastLevel>::new(&arena, &term)),
            ("fair", &mut Exam::<Fair>::new(&arena, &term)),
            ("rightmost", &mut Exam::<Rightmost>::new(&arena, &term)),
            ("set, seed 1", &mut set(1)),
            ("set, seed 2", &mut set(2)),
        ];
        for (name, machine) in machines {
            assert_eq!(by_machine(machine), expected, "{id}: {name}");
        }
    }
}

/// The MAM stops at a weak head normal form, and the rest of the steps start from there.
#[test]
fn the_mam() {
    for Case { id, term, expected } in cases() {
        let weak = by_machine(&mut Mam::new(&Arena::new(), &term));
        assert_eq!(weak, by_strategy(Strategy::WeakHead, &term), "{id}");
        let strong = weak.and_then(|(weak, steps)| {
            let (normal_form, more) = reference::normalize(&weak, MAX_STEPS, u64::MAX)?;
            Some((normal_form, steps + more))
        });
        assert_eq!(strong, expected, "{id}");
    }
}

#[test]
fn the_engine() {
    let cases = cases();
    for (threads, sharing) in [1, 2, 8].into_iter().flat_map(|n| [(n, true), (n, false)]) {
        let normalizer = Normalizer::new().threads(threads).sharing(sharing).max_steps(MAX_STEPS);
        for Case { id, term, expected } in &cases {
            let result = match normalizer.normalize(term) {
                Ok(normal) => Some((normal.term().clone(), normal.steps())),
                Err(stopped) => {
                    let reason = stopped.reason();
                    assert!(
                        matches!(reason, Reason::StepLimit | Reason::Diverges),
                        "{id}: {reason}"
                    );
                    None
                }
            };
            assert_eq!(&result, expected, "{id}: {threads} threads, sharing {sharing}");
        }
    }
}
