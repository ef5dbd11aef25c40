//! However a file was saved, it gives the clean file's result, or a message with the cause.

use diamond_machine::corpus::{Each, Error};

use super::*;

const CLEAN: &str = "(λx.x) café\n-- a comment\n\n(\\f x.f (f x)) 𝑔\n(\\é.é) z\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn variants(clean: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (marked, crlf) = (format!("\u{feff}{clean}"), clean.replace('\n', "\r\n"));
    let (front, back) = clean.as_bytes().split_at(2);
    vec![
        ("byte-order mark", marked.clone().into()),
        ("joined files with marks", marked.replace("\n(", "\n\u{feff}(").into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE with no mark", utf16(&crlf, u16::to_le_bytes)),
        ("UTF-16BE with no mark", utf16(clean, u16::to_be_bytes)),
        ("CRLF", crlf.clone().into()),
        ("CR", clean.replace('\n', "\r").into()),
        ("no last newline", clean.trim_end().into()),
        ("tabs", clean.replace(' ', "\t").into()),
        ("non-breaking spaces", clean.replace(' ', "\u{a0}").into()),
        ("trailing spaces", clean.replace('\n', " \t\n").into()),
        ("blank lines", format!("{clean}\n \n\u{a0}\n").into()),
        ("decomposed accents", clean.replace('é', "e\u{301}").into()),
        ("mixed accents", clean.replace(".é", ".e\u{301}").into()),
        ("gzip", gzip(clean.as_bytes())),
        ("gzip members", [gzip(front), gzip(b""), gzip(back)].concat()),
        ("zstd frames", [zstd(front), zstd(back)].concat()),
        ("gzip twice", gzip(&gzip(clean.as_bytes()))),
        ("UTF-16 in zstd", zstd(&utf16(&format!("\u{feff}{crlf}"), u16::to_le_bytes))),
    ]
}

#[test]
fn each_variant_gives_the_clean_records() {
    let expected = records(batch(1), [input(CLEAN)]);
    let column = |key: &str| expected.iter().map(|record| record[key].clone()).collect::<Vec<_>>();
    assert_eq!(column("line"), [1, 4, 5]);
    assert_eq!(column("normal_form"), ["café", r"\x.𝑔 (𝑔 x)", "z"]);
    for (name, bytes) in variants(CLEAN) {
        assert_eq!(records(batch(2), [input(bytes.clone())]), expected, "{name}");
        for step in [1, 3] {
            let trickled = records(batch(1), [trickle(bytes.clone(), step)]);
            assert_eq!(trickled, expected, "{name}, {step} bytes at a time");
        }
    }
}

#[test]
fn each_variant_of_one_term_reads_the_same() {
    let expected = r"(\i.i café) (\x.x)".parse().unwrap();
    for (name, bytes) in variants("let id = \\é.é -- the identity\n\nin id café\n") {
        let text = input(bytes.clone()).read_term(None).unwrap();
        assert_eq!(Reader::new().read(text).unwrap().term, expected, "{name}");
        assert_eq!(run(&batch(1).each(Each::File), [input(bytes)]).0, "café\n", "{name}");
    }
}

#[test]
fn each_variant_of_bits_and_of_json_lines_reads_the_same() {
    for (name, bytes) in variants("0010\n\n0100100010\n") {
        let (output, _) = run(
            &blc_batch(Normalizer::new()).writer(Writer::new().notation(Notation::Blc)),
            [input(bytes)],
        );
        assert_eq!(output, "0010\n0010\n", "{name}");
    }
    for (name, bytes) in variants("{\"term\":\"café\"}\n\n{\"term\":\"(λé.é)z\"}\n") {
        assert_eq!(run(&batch(1), [input(bytes).jsonl(true)]).0, "café\nz\n", "{name}");
    }
}

#[test]
fn bad_bytes_cost_their_line_and_name_the_cause() {
    let lone_surrogate = [0xff, 0xfe, b'x', 0, b'\n', 0, b'a', 0, 0, 0xd8, b'\n', 0, b'y', 0];
    let cases: [(&[u8], &str); 4] = [
        (
            b"x\ncaf\xe9 z\ny",
            "byte 0xE9 at column 4 is not valid UTF-8 text: the file is probably in a legacy",
        ),
        (b"x\n\x01\x93\x02\ny", "--from blc8"),
        (b"x\na\0b\0\ny", "UTF-16"),
        (&lone_surrogate, "damaged UTF-16"),
    ];
    for (bytes, cause) in cases {
        assert_eq!(run(&batch(1), [input(bytes)]).0, "x\n!invalid\ny\n");
        let record = &records(batch(1), [input(bytes)])[1];
        assert_eq!(record["line"], 2);
        assert!(record["error"].as_str().unwrap().contains(cause), "{record}");

        let whole = &records(batch(1).each(Each::File), [input(bytes)])[0];
        assert!(whole["error"].as_str().unwrap().starts_with("line 2: byte"), "{whole}");
        let error = input(bytes).read_term(None).unwrap_err().to_string();
        assert!(error.starts_with("terms, line 2: ") && error.contains(cause), "{error}");
    }
}

#[test]
fn formats_that_cannot_be_read_are_named() {
    let cases: [(&[u8], &str); 4] = [
        (b"\xff\xfe\0\0x\0\0\0", "UTF-32"),
        (b"\xfd7zXZ\0\0\x04", "xz"),
        (b"BZh91AY&SY\x01", "bzip2"),
        (b"PK\x03\x04\x14", "zip"),
    ];
    for (bytes, format) in cases {
        let error = batch(1).run([trickle(bytes, 1)], io::sink()).unwrap_err();
        assert!(error.to_string().contains(format), "{error}");
    }
    assert_eq!(run(&batch(1), [input("BZh9")]).0, "BZh9\n");
}

#[test]
fn a_cut_archive_gives_its_whole_lines_and_then_an_error() {
    let (text, expected) = numbered(60_000);
    for (format, whole) in [("gzip", gzip(text.as_bytes())), ("zstd", zstd(text.as_bytes()))] {
        let mut output = Vec::new();
        let error = batch(2).run([input(&whole[..whole.len() / 2])], &mut output).unwrap_err();
        assert!(error.to_string().contains(&format!("{format} data is damaged")), "{error}");
        assert!(output.ends_with(b"\n") && expected.as_bytes().starts_with(&output));
    }
}

#[test]
fn exactly_max_input_is_allowed() {
    let text = "abcd\r\nabcde\nz\nabcde";
    for step in [1, 2, 100] {
        let (output, _) = run(&batch(1).max_input(4), [trickle(text, step)]);
        assert_eq!(output, "abcd\n!invalid\nz\n!invalid\n");
        let all = records(batch(1).max_input(4), [trickle(text, step)]);
        assert!(all[1]["error"].as_str().unwrap().contains("--max-input"));
        assert_eq!(all[3]["line"], 4);
    }
    assert_eq!(input("abcd\r\n").read_term(4).unwrap(), b"abcd\n");
    for text in ["abcde", "abcd\nx"] {
        assert!(matches!(input(text).read_term(4), Err(Error::TooLong { limit: 4, .. })));
    }
}

#[test]
fn endless_text_is_refused_without_reading_it_all() {
    let endless = || Input::reader("endless", io::repeat(b'x'));
    assert!(matches!(endless().read_term(1 << 20), Err(Error::TooLong { .. })));
    let each_file = batch(2).each(Each::File).max_input(1 << 20);
    assert_eq!(run(&each_file, [endless(), input("y")]).0, "!invalid\ny\n");
}
