//! `exam generate` and `exam scale`, as a user runs them.
#![cfg(feature = "cli")]

use std::fs;
use std::io::Read;
use std::process::{Command, Stdio};

use diamond_machine::{ClosedTerms, Sample, Term};
use serde_json::Value;
use tempfile::TempDir;

fn command(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_exam"));
    command.args(line.split(' ')).stdin(Stdio::null());
    command
}

/// The exit status, standard output and standard error.
fn outcome(command: &mut Command) -> (i32, String, String) {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn exam(line: &str) -> String {
    let (status, stdout, stderr) = outcome(&mut command(line));
    assert_eq!((status, stderr.as_str()), (0, ""), "{line}");
    stdout
}

fn terms(line: &str) -> Vec<Term> {
    exam(line).lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn generate_writes_the_terms_of_the_library() {
    let all: Vec<Term> = ClosedTerms::new(4..=16).unwrap().collect();
    assert_eq!(terms("generate --bits 4..16"), all);
    assert_eq!(terms("generate --bits 4..=16"), all);
    assert_eq!(exam("generate --bits 4..16 --total"), format!("{}\n", all.len()));
    let sample: Vec<Term> = Sample::new(300..=300, 9, 5).unwrap().collect();
    assert_eq!(terms("generate --bits 300 --count 9 --seed 5"), sample);
    assert_eq!(exam("generate --bits 5"), "");
}

#[test]
fn generate_writes_each_notation() {
    assert_eq!(exam("generate --bits 4..7 --to blc"), "0010\n000010\n0000110\n");
    assert_eq!(exam("generate --bits 7 --to debruijn"), "\\\\2\n");
    assert_eq!(exam("generate --bits 7 --to debruijn0 --unicode"), "λλ1\n");
    assert_eq!(command("generate --bits 4 --to blc8").output().unwrap().stdout, [0b0010_0000]);
}

#[test]
fn generate_shards_join_to_the_whole() {
    for line in ["generate --bits 10..19", "generate --bits 200 --count 23"] {
        let joined: String =
            (1..=5).map(|part| exam(&format!("{line} --shard {part}/5"))).collect();
        assert_eq!(joined, exam(line));
    }
}

#[test]
fn generate_names_what_is_wrong() {
    for (flags, message) in [
        ("--bits 9..8", "empty"),
        ("--bits ten", "28..32"),
        ("--bits 129", "--count"),
        ("--bits 5 --count 1", "no closed term"),
        ("--bits 9999999 --count 1", "50000"),
        ("--bits 9 --seed 1", "--count"),
        ("--bits 9 --shard 0/4", "from 1 to N"),
        ("--bits 9 --shard 5/4", "from 1 to N"),
        ("--bits 10 --to blc8", "one term"),
        ("--bits 10 --to letters", "letters"),
    ] {
        let (status, stdout, stderr) = outcome(&mut command(&format!("generate {flags}")));
        assert_eq!((status, stdout.as_str()), (2, ""), "{flags}");
        assert!(stderr.contains(message), "{flags}: {stderr}");
    }
}

#[test]
fn generate_stops_at_a_term_that_the_notation_cannot_write() {
    let (status, stdout, stderr) =
        outcome(&mut command("generate --bits 2000 --count 500 --to debruijn-hex"));
    assert_eq!(status, 2);
    assert!(stderr.contains("15"), "{stderr}");
    assert!(stdout.is_empty() || stdout.ends_with('\n'));
}

#[test]
fn generate_streams_and_ends_quietly_on_a_closed_pipe() {
    let mut endless = command("generate --bits 100 --to blc");
    let mut child = endless.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut line = [0; 101];
    child.stdout.take().unwrap().read_exact(&mut line).unwrap();
    assert_eq!(line[..], *format!("{}10\n", "00".repeat(49)).as_bytes());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

/// Runs `exam scale` in a folder with a few terms.
fn scale(flags: &str) -> ((i32, String, String), TempDir) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("a<b.lam", r"(\x.x x) (\y.y)"),
        ("tree.lam", r"(\s z.s (s (s (s (s (s z)))))) (\t.node t t) leaf"),
        ("omega.lam", r"(\x.x x) (\x.x x)"),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    (outcome(command(&format!("scale {flags}")).current_dir(&folder)), folder)
}

#[test]
fn scale_gives_a_record_for_each_file() {
    let ((status, stdout, stderr), _) = scale("a<b.lam tree.lam -j 3 --repeats 2 --json");
    assert_eq!(status, 0, "{stderr}");
    let records: Vec<Value> = stdout.lines().map(|line| line.parse().unwrap()).collect();
    let [chain, tree] = &records[..] else { panic!("{stdout}") };
    assert_eq!((&chain["file"], &chain["steps"]), (&"a<b.lam".into(), &2.into()));
    assert_eq!((&tree["steps"], &tree["size"]), (&65.into(), &253.into()));
    let runs = tree["runs"].as_array().unwrap();
    assert!(runs.iter().map(|run| run["threads"].as_u64().unwrap()).eq(1..=3));
    assert!(runs.iter().all(|run| run["all_seconds"].as_array().unwrap().len() == 2));
    assert_eq!((&runs[0]["speedup"], &runs[0]["ceiling"]), (&1.0.into(), &1.0.into()));
    assert_eq!(chain["bounds"][5], serde_json::json!({"cores": 128, "speedup_at_most": 1.0}));
    assert!(tree["bounds"][5]["speedup_at_most"].as_f64().unwrap() > 2.0);
}

#[test]
fn scale_labels_bounds_in_the_table_and_the_plot() {
    let ((status, stdout, stderr), folder) = scale("a<b.lam tree.lam -j 1 --plot plot.svg");
    assert_eq!(status, 0, "{stderr}");
    assert!(stdout.starts_with("a<b.lam: 2 steps, size 2\n"), "{stdout}");
    assert_eq!(stdout.matches("bounds, not measured").count(), 2);
    let plot = fs::read_to_string(folder.path().join("plot.svg")).unwrap();
    for text in ["<svg", "Measured speedup", "Upper bounds, not measured", "a&lt;b", "tree"] {
        assert!(plot.contains(text), "{text}");
    }
}

#[test]
fn scale_goes_on_after_a_term_that_stops() {
    let ((status, stdout, stderr), _) = scale("omega.lam tree.lam --max-steps 100 --json");
    assert_eq!((status, stdout.lines().count()), (3, 1));
    assert!(stderr.contains("omega.lam"), "{stderr}");
}

#[test]
fn scale_refuses_before_it_measures() {
    for flags in [
        "tree.lam absent.lam",
        "tree.lam --repeats 0",
        "tree.lam --plot plot.png",
        "tree.lam --plot absent/plot.svg",
        "tree.lam --plot both.svg -o both.svg",
    ] {
        let ((status, stdout, _), _) = scale(flags);
        assert_eq!((status, stdout.as_str()), (2, ""), "{flags}");
    }
}
