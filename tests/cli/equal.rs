use std::path::Path;

use serde_json::json;

use crate::{Folder, Run, run_in};

fn equal(flags: &str, left: &str, right: &str) -> Run {
    run_in(Path::new("."), &format!("equal --prelude {flags}"), &["-e", left, "-e", right], "")
}

#[test]
fn equal_terms() {
    assert_eq!(equal("", "S K K", r"\y.y").ends(0), "equal\n");
    assert_eq!(equal("--json", "mul 6 7", "add 40 2").records(0), [json!({"status": "equal"})]);
    assert_eq!(equal("--depth 1", "f (g x)", "f (g y)").ends(0), "equal up to depth 1\n");
}

#[test]
fn the_first_difference_is_shown_even_without_normal_forms() {
    let shown = "different at node 1\n  left:  x ?\n  right: y ?\n";
    assert_eq!(equal("", "x Omega", "y Omega").ends(1), shown);
    assert_eq!(
        equal("--json", "x Omega", "y Omega").records(1),
        [json!({"status": "different", "node": 1, "left": "x ?", "right": "y ?"})]
    );
}

#[test]
fn a_late_difference_is_shown_in_short() {
    let run = equal("", "1000 f x", "1000 f y");
    let lines: Vec<_> = run.ends(1).lines().collect();
    assert!(lines[1].contains("(f x)") && lines[2].contains("(f y)"), "{lines:?}");
    assert!(lines.iter().all(|line| line.chars().count() <= 80), "{lines:?}");
}

#[test]
fn a_stop_is_no_answer() {
    assert_eq!(equal("", "Omega", "x").says("no normal form").ends(3), "");
    let run = equal("--json --max-steps 1", "S K K", "I");
    assert_eq!(run.records(3), [json!({"status": "step-limit"})]);
}

#[test]
fn there_are_exactly_two_terms() {
    let folder = Folder::with(&[("a.lam", r"\x.x"), ("b.blc", "0010")]);
    folder.exam("equal a.lam b.blc").ends(0);
    folder.exam("equal a.lam -e y").ends(1);
    for terms in ["", "a.lam", "-e x", "a.lam b.blc -e x"] {
        folder.exam(&format!("equal {terms}")).says("two terms").ends(2);
    }
    folder.exam("equal - -").says("standard input").ends(2);
    folder.exam("equal -e x -e (").says("<term 2>").ends(2);
}
