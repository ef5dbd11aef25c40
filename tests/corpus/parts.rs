//! Parts of an input, run apart, give the bytes and the summary of the whole.

use diamond_machine::corpus::Summary;

use super::*;

fn joined(batch: &Batch, parts: impl Iterator<Item = Input>) -> (String, Summary) {
    let (outputs, reports): (String, Vec<_>) = parts.map(|part| run(batch, [part])).unzip();
    let mut summary = Summary::default();
    reports.iter().rev().for_each(|report| summary.merge(&report.summary));
    (outputs, summary)
}

#[test]
fn byte_ranges_of_every_length() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = "\u{feff}(λx.x) a\r\n\r\n-- é\rb\n\n(\r(λx.x) c\r\n\u{feff}d\r\re";
    std::fs::write(&file, text).unwrap();
    assert!(Input::file(&file).is_splittable().unwrap());
    assert_eq!(Input::file(&file).count_lines().unwrap(), 10);

    let batch = batch(1).format(Format::Json);
    let whole = joined(&batch, [Input::file(&file)].into_iter());
    assert_eq!(whole.1.terms(), 6);
    for length in 1..=text.len() as u64 {
        let range = |start| Input::file(&file).range(start..start + length);
        let mut line = 1;
        let parts = (0..text.len() as u64).step_by(length as usize).map(|start| {
            let part = range(start).first_line(line);
            line += range(start).count_lines().unwrap();
            part
        });
        assert_eq!(joined(&batch, parts), whole, "ranges of {length} bytes");
    }
}

#[test]
fn what_cannot_be_split_says_so() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in [gzip(b"x\ny\n"), zstd(b"x\ny\n"), b"\xff\xfex\0\n\0".to_vec()] {
        std::fs::write(&file, bytes).unwrap();
        assert!(!Input::file(&file).is_splittable().unwrap());
        let error = batch(1).run([Input::file(&file).range(2..9)], io::sink()).unwrap_err();
        assert!(error.to_string().contains("byte ranges"), "{error}");
    }
    assert!(batch(1).run([input("x").range(0..1)], io::sink()).is_err());
}

#[test]
fn shards_of_an_enumeration() {
    let batch = blc_batch(Normalizer::new().threads(2).max_steps(20)).format(Format::Json);
    let shards = (0..3).map(|index| {
        let shard = ClosedTerms::new(4..=23).unwrap().shard(index, 3);
        let first_line = shard.ranks().start as u64 + 1;
        Input::terms("shard", shard).first_line(first_line)
    });
    assert!(joined(&batch, shards) == joined(&batch, [input(closed_terms(23))].into_iter()));
}

#[test]
fn the_fingerprint_follows_the_options_but_not_the_threads() {
    let defined = |text: &str| {
        let mut reader = Reader::new().prelude();
        reader.define(text).unwrap();
        batch(1).reader(reader).fingerprint()
    };
    assert_eq!(batch(1).fingerprint(), batch(8).fingerprint());
    assert_eq!(defined("a = x"), defined("a = x"));
    assert_ne!(defined("a = x"), defined("a = y"));
    assert_ne!(batch(1).fingerprint(), batch(1).writer(Writer::new().unicode(true)).fingerprint());
}
