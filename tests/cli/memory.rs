//! Large shapes against every command, notation and output flag, under a limit on memory.
//!
//! Each shape is small enough for the engine to make it within the limit, or else endless, and large
//! enough that a later pass which forgets to count its memory goes far past the limit.

use std::io::{self, Read};
use std::process::{Command, Stdio};

use diamond_machine::syntax::Notation;

use crate::{EXAM, Folder};

const LIMIT: u64 = 16;

/// Past this much output the pipe is closed, since some shapes have gigabytes of text.
const READ: u64 = 8 << 20;

/// Terms for `--prelude`, by the shape of their normal form.
fn shapes() -> [(&'static str, String); 10] {
    let names: String = (0..20_000).map(|n| format!(" n{n}")).collect();
    [
        ("deep", r"20 2 (\r x.x r) I".into()),
        ("wide", r"\f x.22 2 (\r.r x) f".into()),
        ("deep on the left", r"\f x.21 2 (\r.f r x) x".into()),
        ("many binders", "21 2 K I".into()),
        ("many renamed binders", r"\f.19 2 (\r v x.v (r x)) I f".into()),
        ("many names", format!(r"40 (\r.f r{names}) x")),
        ("long names", format!("8000 {} x", "n".repeat(10_000))),
        ("a long list", r"\c n.20 2 (c false) n".into()),
        ("exploding", r"\x.60 (\t.t t) x".into()),
        ("endless", r"Y (\r.f r r)".into()),
    ]
}

/// A folder to run in, with the program that measures.
struct Meter(Folder);

/// The exit status, the start of the output, and the peak in MiB.
struct Measured(i32, Vec<u8>, u64);

impl Meter {
    fn new() -> Meter {
        let folder = Folder::with(&[("peak.c", include_str!("memory/peak.c"))]);
        let mut compiler = Command::new("cc");
        compiler.args(["-o", "meter", "peak.c"]).current_dir(folder.0.path());
        assert!(compiler.status().unwrap().success());
        Meter(folder)
    }

    /// The term is both standard input and the file `in.lam`.
    fn run(&self, flags: &str, term: &str, limit: u64) -> Measured {
        let folder = self.0.0.path();
        self.0.write("in.lam", &format!("{term}\n"));
        let mut command = Command::new(folder.join("meter"));
        command.current_dir(folder).arg(EXAM).args(flags.split_whitespace());
        command.args(["--prelude", "--max-memory", &format!("{limit}M")]);
        command.stdin(std::fs::File::open(folder.join("in.lam")).unwrap());
        command.stderr(std::fs::File::create(folder.join("said")).unwrap());
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let (mut out, mut start) = (child.stdout.take().unwrap(), Vec::new());
        (&mut out).take(100).read_to_end(&mut start).unwrap();
        io::copy(&mut out.take(READ), &mut io::sink()).unwrap();
        let ended = child.wait().unwrap();
        let said = self.0.read("said");
        assert!(!said.contains("Usage:") && !said.contains("--help"), "{flags}: {said}");
        let peak = self.0.read("peak").parse::<u64>().unwrap() >> 10;
        Measured(ended.code().unwrap(), start, peak)
    }

    /// Runs each command on each shape, and lists all that crash or pass the bound.
    fn check(&self, commands: impl IntoIterator<Item: AsRef<str>>, shapes: &[(&str, String)]) {
        let mut faults = String::new();
        for flags in commands {
            for (shape, term) in shapes {
                let flags = flags.as_ref();
                let Measured(status, _, peak) = self.run(flags, term, LIMIT);
                // A study keeps its first result, to compare the later ones with.
                let kept = if flags.starts_with("scale") { LIMIT } else { 0 };
                if status > 3 || peak > LIMIT * 5 / 4 + 24 + kept {
                    faults += &format!("{flags}, on {shape}: status {status}, {peak} MiB\n");
                }
            }
        }
        assert!(faults.is_empty(), "{faults}");
    }
}

/// Every value of `--to` that writes terms, so that a new notation is tested unasked.
fn notations(in_lines: bool) -> impl Iterator<Item = String> {
    let is_wanted = move |to: &&Notation| to.is_writable() && (to.is_text() || !in_lines);
    Notation::ALL.iter().filter(is_wanted).map(|to| format!("--to {to}"))
}

/// The other flags that change what is made of a normal form.
const RESULTS: [&str; 6] = [
    "--json --unicode",
    "--eta",
    "--to shared",
    "--to shared --eta --json",
    "--json --decode list-of-bool",
    "--json --decode string --depth 1000000",
];

#[test]
fn normalize_keeps_to_its_limit() {
    let flags = notations(false).chain(RESULTS.map(String::from));
    let commands = flags.map(|flags| format!("normalize -j 2 --no-proofs --timeout 5 {flags}"));
    Meter::new().check(commands, &shapes());
}

#[test]
fn a_batch_keeps_to_its_limit() {
    // One run has all the shapes, as each is held to the limit beside the others.
    let all = [("all shapes", shapes().map(|(_, term)| term).join("\n"))];
    let flags = notations(true).chain(RESULTS.map(String::from));
    let flags = flags.chain(["--with-term", "--to none --eta"].map(String::from));
    let limits = "-j 2 --no-proofs --timeout 5 --max-steps none --max-size none";
    Meter::new().check(flags.map(|flags| format!("batch -o /dev/null {limits} {flags}")), &all);
}

#[test]
fn tables_and_groups_of_large_results_keep_to_their_limit() {
    let all = [("all shapes", shapes().map(|(_, term)| term).join("\n"))];
    let limits = "-j 2 --no-proofs --timeout 5 --max-steps none --max-size none";
    let flags = ["--with-term -o out.parquet", "--group -o /dev/null", "--group -o out.parquet"];
    Meter::new().check(flags.map(|flags| format!("batch {limits} {flags}")), &all);
}

#[test]
fn tables_and_groups_of_many_terms_keep_to_their_limit() {
    // The terms have 80 MB of text in all, and so have their normal forms, which all differ.
    let name = "n".repeat(1000);
    let terms: Vec<_> = (0..80_000).map(|n| format!("{name}{n}")).collect();
    let (meter, terms) = (Meter::new(), terms.join("\n"));
    for (flags, status, said) in [
        ("batch -j 2 in.lam -o in.parquet", 0, "80,000 normal"),
        ("batch -j 2 in.parquet --column normal_form -o out.parquet", 0, "80,000 normal"),
        ("batch -j 2 in.lam --group -o /dev/null", 2, "raise --max-memory"),
    ] {
        let Measured(found, _, peak) = meter.run(flags, &terms, LIMIT);
        assert!(found == status && meter.0.read("said").contains(said), "{flags}: status {found}");
        assert!(peak <= LIMIT * 5 / 4 + 24, "{flags}: {peak} MiB");
    }
}

#[test]
fn the_other_commands_of_the_engine_keep_to_their_limit() {
    let commands = [
        "equal in.lam in.lam -j 2 --no-proofs",
        r"equal in.lam -e \a.\b.\c.a --eta -j 2 --no-proofs",
        "repl --no-history --max-size none --no-proofs",
        "scale in.lam --repeats 1 -j 2 --no-proofs",
        "run in.lam",
    ];
    Meter::new().check(commands.map(|flags| format!("{flags} --timeout 1")), &shapes());
}

#[test]
fn the_commands_that_show_steps_keep_to_their_limit() {
    // These copy terms, so what is large is the term on the way.
    let name = "n".repeat(10_000);
    let shapes = [
        ("exploding", r"40 (\t.t t) x".into()),
        ("many binders", "5 2 2 K I".into()),
        ("long names", format!(r"(\t.40000 t x) {name}")),
        ("large at the start", "2000000".into()),
        ("growing without end", r"(\x.x x x) (\x.x x x)".into()),
    ];
    let steps = notations(true).chain(["--json", "--fold"].map(String::from)).map(|flags| {
        format!("steps --strategy applicative --max-size none --max-steps 100 {flags}")
    });
    let others = [
        "draw --max-size none --svg",
        "draw --max-size none --steps --strategy applicative --max-steps 100",
        "draw --max-size none --steps --strategy applicative --max-steps 100 --svg",
        "trace --max-transitions none --width 20 -o /dev/null --machine mam",
        "trace --max-transitions none --width none --machine backtracking",
        "trace --max-transitions none --max-size none --json --machine value",
        "trace --max-transitions none --html /dev/stdout",
    ];
    Meter::new().check(steps.chain(others.map(String::from)), &shapes);
}

#[test]
fn what_fits_is_not_refused() {
    let meter = Meter::new();
    for (flags, term, start) in [
        ("normalize --to shared", "18 2 f x", "f (f ("),
        ("normalize --to shared", "19 2 f x", "f (f ("),
        ("normalize", "21 2 K I", r"\y.\y."),
        ("normalize --to blc", "25 2 K I", "0000"),
        ("normalize", r"\f x.23 2 (\r.r x) f", r"\f.\x.f x x"),
        ("normalize --eta", r"20 2 (\r x.x r) I", r"\x.x (\x.x"),
        ("batch --max-steps none --max-size none", "20 2 K I", r"\y.\y."),
        ("steps --strategy applicative", r"18 (\t.t t) x", "("),
        ("trace --json", "mul 3 3", "{"),
    ] {
        let Measured(status, out, peak) = meter.run(flags, term, 128);
        assert!(status == 0 && out.starts_with(start.as_bytes()), "{flags} {term}: {status}");
        assert!(peak <= 128 * 5 / 4 + 24, "{flags} {term}: {peak} MiB");
    }
}

#[test]
fn a_result_that_cannot_be_written_within_the_limit_has_that_status() {
    let Measured(status, out, _) = Meter::new().run("normalize --json", "21 2 K I", LIMIT);
    assert_eq!(status, 3);
    assert!(out.starts_with(br#"{"line":1,"status":"memory-limit","approximant":"\\y.\\y."#));
}
