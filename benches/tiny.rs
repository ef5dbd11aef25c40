//! What one call costs on a tiny term, beside the cost of that term inside a batch.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::Criterion;
use diamond_machine::{Normalizer, Term, par_normalize};

const BATCH: u32 = 1000;

fn tiny(criterion: &mut Criterion) {
    let term = || r"(\x.x x) (\y.y)".parse::<Term>().unwrap();
    let mut group = criterion.benchmark_group("tiny");
    group.warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));

    let one = term();
    group.bench_function("par_normalize", |bencher| {
        bencher.iter(|| par_normalize(black_box(&one)).unwrap());
    });

    // One thread, so that the figure is the processor time of one term on any machine.
    let normalizer = Normalizer::new().threads(1);
    let terms: Vec<Term> = (0..BATCH).map(|_| term()).collect();
    group.bench_function("normalize_all", |bencher| {
        bencher.iter_custom(|count| {
            let batches = count.div_ceil(BATCH.into());
            let start = Instant::now();
            for _ in 0..batches {
                black_box(normalizer.normalize_all(&terms));
            }
            start.elapsed().mul_f64(count as f64 / (batches as f64 * f64::from(BATCH)))
        });
    });
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    tiny(&mut criterion);
    criterion.final_summary();
}
