//! Endings, and writing files safely.

use std::fs;

use diamond_machine::corpus::{Error, Output};

use super::*;

#[test]
fn endings_choose_the_reader() {
    let folder = tempfile::tempdir().unwrap();
    let files: [(&str, Vec<u8>); 6] = [
        ("a.blc", "000010".into()),
        ("b.BLC.gz", gzip(b"000010")),
        ("c.blc8", vec![0b0000_1000]),
        ("d.jsonl.zst", zstd(br#"{"term":"\\x y.y"}"#)),
        ("compressed in secret.lam", gzip(br"\x y.y")),
        ("not compressed.gz", br"\x y.y".into()),
    ];
    let inputs = files.map(|(name, bytes)| {
        fs::write(folder.path().join(name), bytes).unwrap();
        Input::file(folder.path().join(name))
    });
    let batch = batch(2).writer(Writer::new().notation(Notation::DeBruijn));
    assert_eq!(run(&batch, inputs).0, "\\\\1\n".repeat(6));

    fs::write(folder.path().join("e.blc"), r"\x.x").unwrap();
    let named = Input::file(folder.path().join("e.blc")).notation(Notation::Named);
    assert_eq!(run(&batch, [named]).0, "\\1\n");
}

#[test]
fn packed_bits_are_not_taken_for_lines() {
    // The first byte is a carriage return.
    let bits = [0b0000_1101, 0b0000_0000];
    let packed = Writer::new().notation(Notation::Blc8);
    let term = r"\a.\b.a".parse().unwrap();
    assert_eq!(input(bits).notation(Notation::Blc8).read_term(None).unwrap(), bits);
    let batch = batch(1).reader(Reader::new().notation(Notation::Blc8));
    let (_, report) = run(&batch, [input(packed.to_bytes(&term).unwrap())]);
    assert_eq!(report.summary.max_bits().unwrap().term(), "0000110");
}

#[test]
fn one_term_in_json_lines() {
    let read = |text: &str| input(text).jsonl(true).read_term(None);
    assert_eq!(read("\n{\"term\":\"\\\\x.x\"}\n\n").unwrap(), br"\x.x");
    let error = read("{\"term\":\"x\"}\n{\"term\":\"y\"}").unwrap_err().to_string();
    assert!(error.contains("line 2") && error.contains("batch"), "{error}");
}

#[test]
fn output_is_compressed_by_its_ending_whatever_the_writes() {
    let folder = tempfile::tempdir().unwrap();
    let text = numbered(130_000).0.into_bytes();
    for (name, content) in [("a.gz", &text[..]), ("a.zst", &text), ("e.gz", b""), ("e.zst", b"")] {
        let path = folder.path().join(name);
        let [first, second] = [1000, 3 << 20].map(|step| {
            let mut output = Output::create(&path, &[]).unwrap();
            for part in content.chunks(step) {
                output.write_all(part).and_then(|()| output.flush()).unwrap();
            }
            output.finish().unwrap();
            fs::read(&path).unwrap()
        });
        assert!(first == second, "{name}");
        let mut back = Vec::new();
        match name.ends_with("gz") {
            true => flate2::read::MultiGzDecoder::new(&first[..]).read_to_end(&mut back),
            false => zstd::Decoder::new(&first[..]).unwrap().read_to_end(&mut back),
        }
        .unwrap();
        assert!(back == content, "{name}");
    }
}

#[cfg(unix)]
#[test]
fn an_input_is_never_destroyed_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    let [path, hard, soft, roundabout] =
        ["terms", "hard", "soft", "./terms"].map(|name| folder.path().join(name));
    fs::write(&path, "x").unwrap();
    fs::hard_link(&path, &hard).unwrap();
    std::os::unix::fs::symlink(&path, &soft).unwrap();
    for name in [&path, &hard, &soft, &roundabout] {
        let inputs = || [input("y"), Input::file(&path)];
        let attempts = [
            Output::create(name, &inputs()).map(drop),
            Output::atomic(name, &inputs()).map(drop),
            batch(1).resume(inputs(), name).map(drop),
        ];
        assert!(attempts.iter().all(|result| matches!(result, Err(Error::OutputIsInput { .. }))));
    }
    let missing = Output::create(&path, &[Input::file(folder.path().join("missing"))]);
    assert!(matches!(missing, Err(Error::Read { .. })));
    assert_eq!(fs::read(&path).unwrap(), b"x");
}

#[test]
fn a_missing_input_is_found_before_anything_is_written() {
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path().join("missing"), folder.path().to_path_buf()] {
        let mut output = Vec::new();
        let error = batch(1).run([input("x"), Input::file(&path)], &mut output).unwrap_err();
        assert!(error.to_string().starts_with(&format!("cannot read {}: ", path.display())));
        assert!(output.is_empty());
    }
}

#[test]
fn an_atomic_file_appears_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    fs::write(&path, "old").unwrap();
    for finish in [false, true] {
        let mut output = Output::atomic(&path, &[]).unwrap();
        output.write_all(b"new").and_then(|()| output.flush()).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"old");
        if finish {
            output.finish().unwrap();
        }
    }
    assert_eq!(fs::read(&path).unwrap(), b"new");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_write_names_the_file_and_the_cause() {
    let full = || Output::create("/dev/full", &[]).unwrap();
    let mut output = full();
    output.write_all(b"x").unwrap();
    for error in [output.finish().unwrap_err(), batch(2).run([input("x")], full()).unwrap_err()] {
        let message = error.to_string();
        assert!(message.starts_with("cannot write /dev/full: No space left"), "{message}");
    }
}
