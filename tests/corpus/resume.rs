//! Going on after a break, and refusing to.

use std::fs;
use std::path::{Path, PathBuf};

use diamond_machine::Monitor;
use diamond_machine::corpus::{Ending, Error, Output};

use super::*;

fn json(normalizer: Normalizer) -> Batch {
    Batch::new(normalizer.max_steps(1000)).format(Format::Json)
}

/// Cancels once the text has been read up to `stop`.
struct Breaks {
    text: io::Cursor<Vec<u8>>,
    stop: u64,
    monitor: Monitor,
}

impl Read for Breaks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.text.position() >= self.stop {
            self.monitor.cancel();
        }
        self.text.read(buffer)
    }
}

fn broken_run(text: &str, stop: usize, format: Format, path: &Path) -> Report {
    let (text, monitor) = (io::Cursor::new(text.into()), Monitor::new());
    let batch = json(Normalizer::new().threads(1).monitor(&monitor)).format(format);
    let reader = Breaks { text, stop: stop as u64, monitor };
    batch.resume([Input::reader("terms", reader)], path).unwrap()
}

fn state_of(path: &Path) -> PathBuf {
    format!("{}.resume", path.display()).into()
}

#[test]
fn broken_runs_end_with_the_bytes_and_the_summary_of_an_unbroken_one() {
    let folder = tempfile::tempdir().unwrap();
    let text = format!("(\n{}-- the end", numbered(50_000).0);
    let cases = [("a", Format::Json), ("a.gz", Format::Json), ("a.zst", Format::Json)];
    for (name, format) in cases.into_iter().chain([("summary", Format::Summary)]) {
        let (path, batch) = (folder.path().join(name), json(Normalizer::new()).format(format));
        let mut output = Output::create(&path, &[]).unwrap();
        let unbroken = batch.run([input(&*text)], &mut output).unwrap();
        output.finish().unwrap();
        let expected = fs::read(&path).unwrap();
        fs::remove_file(&path).unwrap();

        let mut done = 0;
        // The third run ends while it is still skipping.
        for stop in [100_000, 400_000, 200_000, 600_000] {
            let report = broken_run(&text, stop, format, &path);
            assert_eq!((report.ending, report.resumed_terms), (Ending::Cancelled, done));
            assert_eq!(report.summary.terms() > done, stop != 200_000);
            done = report.summary.terms();
            // A kill can leave half a record after the checkpoint.
            fs::File::options().append(true).open(&path).unwrap().write_all(b"{\"li").unwrap();
        }
        for _ in 0..2 {
            let report = batch.resume([trickle(&*text, 7001)], &path).unwrap();
            assert!(report.resumed_terms >= done);
            assert_eq!((report.ending, &report.summary), (Ending::Finished, &unbroken.summary));
            assert!(fs::read(&path).unwrap() == expected, "{name}");
        }
    }
}

#[test]
fn a_stream_that_was_cut_inside_a_line_can_be_given_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    for (text, expected) in [("a\n(b", "a\n!invalid\n"), ("a\n(b c)\nd\n", "a\nb c\nd\n")] {
        batch(2).resume([trickle(text, 100)], &path).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), expected);
    }
}

#[track_caller]
fn assert_refused(batch: &Batch, inputs: Vec<Input>, path: &Path, cause: &str) {
    let files = || (fs::read(path).unwrap(), fs::read(state_of(path)).ok());
    let before = files();
    let error = batch.resume(inputs, path).unwrap_err();
    assert!(matches!(error, Error::Resume { .. }) && error.to_string().contains(cause), "{error}");
    assert!(files() == before, "a refusal changed the files");
}

#[test]
fn other_options_and_other_files_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let [source, path] = ["terms", "out"].map(|name| folder.path().join(name));
    let (file, same) = (|| vec![Input::file(&source)], batch(1));
    fs::write(&source, "a\nb\n").unwrap();
    same.resume(file(), &path).unwrap();

    let few_steps = Batch::new(Normalizer::new().max_steps(7)).wording(Hint::in_flags);
    assert_refused(&few_steps, file(), &path, "--max-steps");
    assert_refused(&batch(1).format(Format::Json), file(), &path, "--json");
    assert_refused(&batch(1).reader(Reader::new().prelude()), file(), &path, "--prelude");
    assert_refused(&batch(1).writer(None), file(), &path, "--to");
    assert_refused(&same, vec![Input::file(&source).jsonl(true)], &path, "how it is read");
    assert_refused(&same, vec![Input::file(&source), input("c")], &path, "number of inputs");
    for text in ["a\nc\n", "a\nb\nc\n", "a\n"] {
        fs::write(&source, text).unwrap();
        assert_refused(&same, file(), &path, "the input");
    }
    // Neither a newer copy of the input nor other threads are a change.
    fs::write(&source, "a\nb\n").unwrap();
    assert_eq!(batch(2).resume(file(), &path).unwrap().resumed_terms, 2);
}

#[test]
fn another_stream_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) = (folder.path().join("out.gz"), numbered(30_000).0);
    broken_run(&text, 300_000, Format::Json, &path);
    let swapped = text.replacen("v1\n(\\x.x) v2\n", "v2\n(\\x.x) v1\n", 1);
    for other in [&swapped, &text[..1000], ""] {
        let inputs = vec![trickle(other, 50_000)];
        assert_refused(&json(Normalizer::new()), inputs, &path, "the input has changed");
    }
}

#[test]
fn a_changed_output_or_state_is_refused_and_a_removed_output_starts_afresh() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let refused = |cause| assert_refused(&batch(1), vec![input("a\nb\n")], &path, cause);
    fs::write(&path, "someone's notes").unwrap();
    refused("not written with --resume");

    fs::remove_file(&path).unwrap();
    batch(1).resume([input("a\nb\n")], &path).unwrap();
    for output in ["a\n", "a\nB\n"] {
        fs::write(&path, output).unwrap();
        refused("it has changed");
    }
    let state = fs::read_to_string(state_of(&path)).unwrap();
    fs::write(state_of(&path), state.replace("\"version\":1", "\"version\":99")).unwrap();
    refused("format version 99");
    fs::write(state_of(&path), &state[..state.len() / 2]).unwrap();
    refused("damaged");

    fs::remove_file(&path).unwrap();
    assert_eq!(batch(1).resume([input("c\n")], &path).unwrap().resumed_terms, 0);
    assert_eq!(fs::read(&path).unwrap(), b"c\n");
}

#[cfg(unix)]
#[test]
fn two_runs_cannot_write_one_file() {
    let folder = tempfile::tempdir().unwrap();
    let (path, (reader, mut writer)) = (folder.path().join("out"), io::pipe().unwrap());
    std::thread::scope(|scope| {
        scope.spawn(|| batch(1).resume([Input::reader("pipe", reader)], &path).unwrap());
        writer.write_all(b"a\n").unwrap();
        // The checkpoint is saved although no more input comes.
        let state = || fs::read_to_string(state_of(&path)).unwrap_or_default();
        assert!(eventually(|| state().contains("\"position\":1")));
        assert_refused(&batch(1), vec![trickle("a\n", 9)], &path, "another run");
        drop(writer);
    });
}
