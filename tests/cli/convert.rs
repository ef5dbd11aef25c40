use serde_json::json;

use crate::{Folder, exam};

const TWO: [(&str, &str); 5] = [
    ("named", r"\f.\x.f (f x)"),
    ("debruijn", r"\\2 (2 1)"),
    ("debruijn0", r"\\1 (1 0)"),
    ("debruijn-hex", r"\\2(21)"),
    ("blc", "0000011100111010"),
];

#[test]
fn every_notation_converts_to_every_nameless_one() {
    for (from, text) in TWO.into_iter().chain([("letters", "λfx.f(fx)")]) {
        for (to, expected) in &TWO[1..] {
            let run = exam(&format!("convert --from {from} --to {to}"), text);
            assert_eq!(run.ends(0), format!("{expected}\n"));
        }
    }
}

#[test]
fn nothing_is_reduced() {
    assert_eq!(exam("convert --unicode", r"let i = \x.x in i y").ends(0), "(λi.i y) (λx.x)\n");
}

#[test]
fn packed_bits_have_no_newline() {
    let folder = Folder::with(&[("two.lam", TWO[0].1)]);
    folder.exam("convert two.lam --to blc8 -o two.blc8").ends(0);
    assert_eq!(folder.read("two.blc8"), "\x07\x3a");
    assert_eq!(folder.exam("convert two.blc8 --to blc").ends(0).trim(), TWO[4].1);
}

#[test]
fn a_corpus_keeps_its_lines_and_ids() {
    assert_eq!(
        exam("convert --each line --to blc", "\\x.x\ny\n\\x.x").ends(2),
        "0010\n!invalid\n0010\n"
    );
    let run = exam("convert --each line --jsonl --json --to blc", r#"{"id":"a","term":"\\x.x"}"#);
    assert_eq!(run.records(0), [json!({"line": 1, "id": "a", "term": "0010"})]);
}

#[test]
fn what_cannot_be_written_is_refused() {
    for flags in ["--to letters", "--to none", "--to blc8 --json", "--to blc8 --each line"] {
        assert_eq!(exam(&format!("convert {flags}"), r"\x.x").ends(2), "");
    }
}
