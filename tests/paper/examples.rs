//! The paper's example runs, transition by transition.
//!
//! The paper's γ′ is δ here. A row is a state, then the transition that leaves it and its job.

use diamond_machine::Term;
use diamond_machine::reference::pool::{Fair, Leftmost, Pool, Set};
use diamond_machine::reference::{Arena, BacktrackingMam, Exam, Machine, Step, Transition};

use crate::term;

pub const EXAMPLE: &str = r"x ((\y.y) z) ((\w.w w) z)";

fn state<'a>(exam: &Exam<'a, impl Pool<'a>>) -> String {
    let jobs: Vec<_> = exam.pool().support().iter().map(|job| format!("{job:#}")).collect();
    format!("{:#} | {} | {:#}", exam.approximant(), jobs.join(" "), exam.environment())
}

fn label(step: Option<Step>) -> String {
    step.map_or("final".into(), |step| format!("{} {}", step.transition, step.job.unwrap()))
}

const OPENING: [(&str, &str); 3] = [
    ("⟨α⟩ | (x ((λy.y) z) ((λw.w w) z), ε)α | ε", "sea_app α"),
    ("⟨α⟩ | (x ((λy.y) z), (λw.w w) z)α | ε", "sea_app α"),
    ("⟨α⟩ | (x, (λy.y) z : (λw.w w) z)α | ε", "sea_var α"),
];

#[test]
fn the_set_exam_run() {
    let rows = [
        ("x ⟨β⟩ ⟨γ⟩ | ((λy.y) z, ε)β ((λw.w w) z, ε)γ | ε", "sea_app γ"),
        ("x ⟨β⟩ ⟨γ⟩ | ((λy.y) z, ε)β (λw.w w, z)γ | ε", "beta γ"),
        ("x ⟨β⟩ ⟨γ⟩ | ((λy.y) z, ε)β (w w, ε)γ | [w←z]", "sea_app β"),
        ("x ⟨β⟩ ⟨γ⟩ | (λy.y, z)β (w w, ε)γ | [w←z]", "sea_app γ"),
        ("x ⟨β⟩ ⟨γ⟩ | (λy.y, z)β (w, w)γ | [w←z]", "beta β"),
        ("x ⟨β⟩ ⟨γ⟩ | (y, ε)β (w, w)γ | [y←z] : [w←z]", "sub β"),
        ("x ⟨β⟩ ⟨γ⟩ | (z, ε)β (w, w)γ | [y←z] : [w←z]", "sub γ"),
        ("x ⟨β⟩ ⟨γ⟩ | (z, ε)β (z, w)γ | [y←z] : [w←z]", "sea_var γ"),
        // The paper misprints `z ⟨γ′⟩` as `x ⟨γ′⟩` in these three rows.
        ("x ⟨β⟩ (z ⟨δ⟩) | (z, ε)β (w, ε)δ | [y←z] : [w←z]", "sub δ"),
        ("x ⟨β⟩ (z ⟨δ⟩) | (z, ε)β (z, ε)δ | [y←z] : [w←z]", "sea_var β"),
        ("x z (z ⟨δ⟩) | (z, ε)δ | [y←z] : [w←z]", "sea_var δ"),
    ];
    let arena = Arena::new();
    let mut exam = Exam::<Set>::new(&arena, &term(EXAMPLE));
    let first = exam.pool().names()[0];
    for (expected, transition) in OPENING.into_iter().chain(rows) {
        assert_eq!(state(&exam), expected);
        let mut names = exam.pool().names().into_iter();
        let chosen = names.find(|name| transition.ends_with(&name.to_string())).unwrap();
        assert_eq!(label(exam.step_job(chosen)), transition);
    }
    assert_eq!(state(&exam), "x z (z z) |  | [y←z] : [w←z]");
    assert_eq!((exam.step(), exam.step_job(first)), (None, None));
}

#[test]
fn the_leftmost_exam_run() {
    let rows = [
        ("x ⟨β⟩ ⟨γ⟩ | ((λy.y) z, ε)β ((λw.w w) z, ε)γ | ε", "sea_app β"),
        ("x ⟨β⟩ ⟨γ⟩ | (λy.y, z)β ((λw.w w) z, ε)γ | ε", "beta β"),
        ("x ⟨β⟩ ⟨γ⟩ | (y, ε)β ((λw.w w) z, ε)γ | [y←z]", "sub β"),
        ("x ⟨β⟩ ⟨γ⟩ | (z, ε)β ((λw.w w) z, ε)γ | [y←z]", "sea_var β"),
        ("x z ⟨γ⟩ | ((λw.w w) z, ε)γ | [y←z]", "sea_app γ"),
        ("x z ⟨γ⟩ | (λw.w w, z)γ | [y←z]", "beta γ"),
        ("x z ⟨γ⟩ | (w w, ε)γ | [w←z] : [y←z]", "sea_app γ"),
        ("x z ⟨γ⟩ | (w, w)γ | [w←z] : [y←z]", "sub γ"),
        ("x z ⟨γ⟩ | (z, w)γ | [w←z] : [y←z]", "sea_var γ"),
        ("x z (z ⟨δ⟩) | (w, ε)δ | [w←z] : [y←z]", "sub δ"),
        ("x z (z ⟨δ⟩) | (z, ε)δ | [w←z] : [y←z]", "sea_var δ"),
        ("x z (z z) |  | [w←z] : [y←z]", "final"),
    ];
    let arena = Arena::new();
    let mut exam = Exam::<Leftmost>::new(&arena, &term(EXAMPLE));
    for (expected, transition) in OPENING.into_iter().chain(rows) {
        assert_eq!(state(&exam), expected);
        assert_eq!(label(exam.step()), transition);
    }
}

#[test]
fn a_backtracking_run() {
    use Transition::*;
    let arena = Arena::new();
    let mut machine = BacktrackingMam::new(&arena, &term(r"\x.x ((\y.y) x)"));
    let run: Vec<_> = std::iter::from_fn(|| machine.step()).map(|step| step.transition).collect();
    let inside = [SeaApp, Beta, Sub, Backtrack];
    assert_eq!(
        run,
        [&[SeaLam, SeaApp, Backtrack, EnterArg], &inside[..], &[BackApp, BackLam]].concat()
    );
    assert_eq!(machine.term().to_string(), r"\x.x x");
}

#[test]
fn only_the_fair_template_gets_past_a_loop() {
    let term = term(r"x ((\w.w w) (\w.w w)) ((\i.i) y)");
    let arena = Arena::new();
    let mut fair = Exam::<Fair>::new(&arena, &term);
    fair.run(11);
    assert_eq!(fair.approximant().to_string(), "x ⟨β⟩ y");
    assert_eq!(fair.read_back(100), Some(crate::term(r"x ((\w.w w) (\w.w w)) y")));

    let mut leftmost = Exam::<Leftmost>::new(&arena, &term);
    leftmost.run(3);
    for _ in 0..5_000 {
        assert_eq!(leftmost.step().unwrap().job.unwrap().to_string(), "β");
    }
    assert_eq!(leftmost.pool().support()[1].to_string(), r"((\i.i) y, ε)γ");
    // Its leftmost steps lead back to the term itself, so it never will.
    assert_eq!(leftmost.read_back(100), Some(term));
}

#[test]
fn sub_renames_to_names_that_the_input_does_not_have() {
    let arena = Arena::new();
    let mut exam = Exam::<Leftmost>::new(&arena, &term(r"(\f.f) (\x.\x.\x2.x x1)"));
    exam.run(2);
    assert_eq!(exam.environment().to_string(), r"[f←\x.\x3.\x2.x3 x1]");
    exam.run(1);
    assert_eq!(exam.pool().support()[0].term().to_string(), r"\x4.\x5.\x2_1.x5 x1");
}

#[test]
fn a_hole_in_the_input_is_inert() {
    use diamond_machine::Node;
    let hole = Term::from_nodes([Node::Hole]).unwrap();
    let applied = Term::app(hole, Term::var("?"));
    let arena = Arena::new();
    let mut exam = Exam::<Leftmost>::new(&arena, &Term::app(term(r"\x.x"), applied.clone()));
    assert_eq!(exam.run(100).betas, 1);
    assert_eq!(exam.read_back(100), Some(applied));
}
