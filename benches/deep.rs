//! Terms 100,000 and 1,000,000 deep or wide. Time and memory should grow about tenfold.
//!
//! Each run is a new process. In one process the smaller term would reuse the pages of the run
//! before, while the larger one gets new pages each time. Peak memory is measured on Linux only.

use std::env;
use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use diamond_machine::{Normalizer, Term};

const SIZES: [usize; 2] = [100_000, 1_000_000];
const REPEATS: usize = 7;
/// Set to `shape size`, it makes this program one run.
const PROBE: &str = "DEEP_PROBE";

/// The seconds to parse, normalize and print, and the growth of the resident set in bytes.
type Figures = [f64; 4];

type Shape = (&'static str, fn(usize) -> String);

const SHAPES: [Shape; 8] = [
    ("parentheses", |n| format!("{}x{}", "(".repeat(n), ")".repeat(n))),
    ("binders", |n| format!(r"{}(\y.y) x", r"\x.".repeat(n))),
    ("arguments", |n| format!(r"(\y.y) f{}", " x".repeat(n))),
    ("nested-arguments", |n| format!(r"(\f.{}x{}) g", "f (".repeat(n), ")".repeat(n))),
    ("nested-redexes", |n| format!("{}x{}", r"(\y.y) (".repeat(n), ")".repeat(n))),
    ("let-chain", |n| {
        format!("let x0 = z; {}in x{n}", each(n, |i| format!("x{} = x{i}; ", i + 1)))
    }),
    ("far-references", |n| format!(r"(\y.y) \a.{}a{}", r"\x.".repeat(n), " a".repeat(n))),
    ("live-variables", |n| {
        let (binders, uses) = (each(n, |i| format!(r"\x{i}.")), each(n, |i| format!(" x{i}")));
        format!(r"({binders}f{uses}){}", " z".repeat(n))
    }),
];

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn probe(text: &str) -> Figures {
    let (before, mut clock) = (resident_peak(), Instant::now());
    let mut lap = || std::mem::replace(&mut clock, Instant::now()).elapsed().as_secs_f64();
    let term: Term = text.parse().unwrap();
    let parse = lap();
    let normal = Normalizer::new().threads(1).normalize(&term).unwrap();
    let normalize = lap();
    black_box([&term, normal.term()].map(Term::to_string));
    [parse, normalize, lap(), resident_peak() - before]
}

fn resident_peak() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    line.map_or(f64::NAN, |line| line.trim_end_matches("kB").trim().parse().unwrap()) * 1024.0
}

fn in_new_process(shape: &str, size: usize) -> Figures {
    let mut command = Command::new(env::current_exe().unwrap());
    let output = command.env(PROBE, format!("{shape} {size}")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout).unwrap();
    let figures: Vec<f64> = text.split_whitespace().map(|word| word.parse().unwrap()).collect();
    figures.try_into().unwrap()
}

fn main() {
    if let Ok(task) = env::var(PROBE) {
        let (shape, size) = task.split_once(' ').unwrap();
        let (_, text) = SHAPES.iter().find(|(name, _)| *name == shape).unwrap();
        return probe(&text(size.parse().unwrap())).iter().for_each(|figure| println!("{figure}"));
    }
    println!("shape\tsize\tparse_seconds\tnormalize_seconds\tprint_seconds\tpeak_bytes");
    for (shape, _) in SHAPES {
        let mut rounds = [(); REPEATS].map(|()| SIZES.map(|size| in_new_process(shape, size)));
        for (row, size) in SIZES.into_iter().enumerate() {
            let medians = [0, 1, 2, 3].map(|column| {
                rounds.sort_by(|a, b| a[row][column].total_cmp(&b[row][column]));
                rounds[REPEATS / 2][row][column].to_string()
            });
            println!("{shape}\t{size}\t{}", medians.join("\t"));
        }
    }
}
