//! Every term in `benches/workloads`, on one thread and on two.

use std::fs;
use std::path::Path;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode};
use diamond_machine::{Normalizer, Term};

fn workloads(criterion: &mut Criterion) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads");
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|e| e.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "lam"));
    paths.sort();

    let mut group = criterion.benchmark_group("workloads");
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(2));
    for path in paths {
        let name = path.file_stem().unwrap().to_string_lossy();
        let term: Term = fs::read_to_string(&path).unwrap().parse().unwrap();
        for threads in [1, 2] {
            let normalizer = Normalizer::new().threads(threads);
            group.bench_function(BenchmarkId::new(&*name, threads), |bencher| {
                bencher.iter(|| normalizer.normalize(&term).unwrap());
            });
        }
    }
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    workloads(&mut criterion);
    criterion.final_summary();
}
