//! Each message with a hint, in the library's words, in the program's, and with none.

use std::fs;

use diamond_machine::Normalizer;
use diamond_machine::corpus::{Batch, Format, Input};
use diamond_machine::syntax::{Hint, Notation, Wording, Writer};

/// What `wording` makes of each fault, or what the library does if it is not given one.
fn messages(wording: Option<Wording>) -> Vec<String> {
    let batch = Batch::new(Normalizer::new()).format(Format::Json);
    let batch = wording.into_iter().fold(batch, Batch::wording);
    let input = |text: &[u8]| Input::bytes("terms", text);
    let said = |batch: &Batch, input: Input| {
        let mut output = Vec::new();
        match batch.run([input], &mut output) {
            Ok(_) => {
                let record: serde_json::Value = serde_json::from_slice(&output).unwrap();
                record["error"].as_str().unwrap().to_string()
            }
            Err(error) => error.to_string(),
        }
    };
    let alone = |input: Input| {
        wording.into_iter().fold(input, Input::wording).read_term(None).unwrap_err().to_string()
    };
    let folder = tempfile::tempdir().unwrap();
    let [resumed, foreign] = ["resumed", "foreign"].map(|name| folder.path().join(name));
    batch.resume([input(b"x")], &resumed).unwrap();
    fs::write(&foreign, "notes").unwrap();
    let refused = |batch: Batch, path| batch.resume([input(b"x")], path).unwrap_err().to_string();
    vec![
        said(&batch, input(br#"{"term":"x"}"#)),
        said(&batch, input(b"(x")),
        said(&batch, input(b"(a, b)")),
        said(&batch, input(b"x\x01\x93")),
        said(&batch, input(br#"{"code":"\\x.x"}"#).jsonl(true)),
        said(&batch, input(b"a,b\n1,2\n").column("code")),
        said(&batch.clone().max_input(2), input(b"abc\n")),
        said(&batch.clone().max_input(2), input(br#"["abc"]"#).jsonl(true)),
        said(&batch.clone().writer(Writer::new().notation(Notation::Blc8)), input(b"x")),
        alone(input(b"term\na\nb\n").column("term")),
        refused(batch.clone().with_term(true), &resumed),
        refused(batch.clone(), &foreign),
    ]
}

/// A part of each of those messages: for the library, and for the program.
const PARTS: [(&str, &str); 12] = [
    ("`Input::jsonl`", "for JSON Lines, use `--jsonl`"),
    ("`Each::File`", "if one term runs over several lines, use `--each file`"),
    ("`Input::column(", "for a table, use `--column NAME` or"),
    ("Notation::Blc8", "binary data or UTF-16; packed bits need --from blc8"),
    (r#"Input::column("code")"#, "; --column code takes that field instead"),
    (r#"Input::column("NAME")"#, "`a`, `b`; choose one with --column NAME"),
    ("`Batch::max_input`", "longer than 2 bytes; --max-input raises the limit"),
    ("`Batch::max_input`", "longer than 2 bytes; --max-input raises the limit"),
    ("`Notation::Blc`", "`--to blc`"),
    ("`Batch::convert`", "a second term; use `exam batch`, or `exam convert --each line`"),
    ("`Batch::with_term`", "the options have changed (--with-term); to start"),
    ("`Batch::resume`", "it was not written with --resume, or its state file is gone"),
];

#[test]
fn the_library_names_no_flag() {
    for (message, (part, _)) in messages(None).iter().zip(PARTS) {
        assert!(message.contains(part), "{message}");
        assert!(!message.contains("--") && !message.contains("exam "), "{message}");
    }
}

#[test]
fn a_front_end_has_its_own_words_or_none() {
    for (message, (_, part)) in messages(Some(Hint::in_flags)).iter().zip(PARTS) {
        assert!(message.contains(part), "{message}");
    }
    for message in messages(Some(|_| None)) {
        assert!(!message.contains("--") && !message.contains("::"), "{message}");
        assert!(!message.ends_with([';', ' ']) && !message.contains("()"), "{message}");
    }
}
