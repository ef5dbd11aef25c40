//! Terms 100,000 and 1,000,000 deep or wide. Time and memory should grow about tenfold.
//!
//! Each peak of memory is taken in a new process, where no earlier run has left pages to reuse.

use std::env;
use std::process::Command;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode};
use diamond_machine::{Normalizer, Term};

const SIZES: [usize; 2] = [100_000, 1_000_000];
/// Set to a benchmark's `shape size`, it makes this program the process that measures memory.
const PROBE: &str = "DEEP_PROBE";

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

fn times(criterion: &mut Criterion) {
    let normalizer = Normalizer::new().threads(1);
    let mut group = criterion.benchmark_group("deep");
    group.sampling_mode(SamplingMode::Flat).sample_size(10).nresamples(2000);
    group.warm_up_time(Duration::from_millis(20)).measurement_time(Duration::from_millis(100));
    for (shape, text) in SHAPES {
        for size in SIZES {
            let id = |phase| BenchmarkId::new(format!("{shape}/{phase}"), size);
            let text = text(size);
            let term: Term = text.parse().unwrap();
            let normal = normalizer.normalize(&term).unwrap();
            group.bench_function(id("parse"), |b| b.iter(|| text.parse::<Term>().unwrap()));
            group.bench_function(id("normalize"), |b| b.iter(|| normalizer.normalize(&term)));
            group.bench_function(id("print"), |b| b.iter(|| [&term, normal.term()].map(print)));
        }
    }
    group.finish();
}

fn print(term: &Term) -> String {
    term.to_string()
}

fn peaks() {
    for (shape, _) in SHAPES {
        for size in SIZES {
            let mut probe = Command::new(env::current_exe().unwrap());
            assert!(probe.env(PROBE, format!("{shape} {size}")).status().unwrap().success());
        }
    }
}

/// Prints how far the resident set had grown at its largest, by the end of each phase.
fn probe(shape: &str, size: usize) {
    let start = resident_peak();
    let report =
        |phase| println!("deep/{shape}/{phase}/{size} peak {} bytes", resident_peak() - start);
    let (_, text) = SHAPES.iter().find(|(name, _)| *name == shape).unwrap();
    let term: Term = text(size).parse().unwrap();
    report("parse");
    let normal = Normalizer::new().threads(1).normalize(&term).unwrap();
    report("normalize");
    std::hint::black_box([&term, normal.term()].map(print));
    report("print");
}

fn resident_peak() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<u64>().unwrap() * 1024
}

fn main() {
    if let Ok(task) = env::var(PROBE) {
        let (shape, size) = task.split_once(' ').unwrap();
        return probe(shape, size.parse().unwrap());
    }
    let mut criterion = Criterion::default().configure_from_args();
    times(&mut criterion);
    criterion.final_summary();
    if cfg!(target_os = "linux") {
        peaks();
    }
}
