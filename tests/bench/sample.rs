use std::collections::HashMap;
use std::ops::RangeInclusive;

use diamond_machine::{ClosedTerms, GenerateError, Node, Sample, Term};
use sha2::{Digest, Sha256};

fn sample(bits: RangeInclusive<u32>, count: u64, seed: u64) -> Sample {
    Sample::new(bits, count, seed).unwrap()
}

/// Pearson's statistic must be within five standard deviations of its mean, on either side.
fn assert_fits(cells: impl Iterator<Item = (f64, f64)>) {
    let parts: Vec<f64> = cells.map(|(seen, due)| (seen - due).powi(2) / due).collect();
    let (statistic, freedom) = (parts.iter().sum::<f64>(), parts.len() as f64 - 1.0);
    assert!((statistic - freedom).abs() < 5.0 * (2.0 * freedom).sqrt(), "{statistic} on {freedom}");
}

#[test]
fn every_small_term_is_as_likely_as_any_other() {
    for bits in [20..=20, 23..=23, 0..=17] {
        let all = ClosedTerms::new(bits.clone()).unwrap();
        let mut seen: HashMap<Term, f64> = all.map(|term| (term, 0.0)).collect();
        for term in sample(bits, 50 * seen.len() as u64, 1) {
            *seen.get_mut(&term).expect("a closed term of that size") += 1.0;
        }
        assert_fits(seen.values().map(|&seen| (seen, 50.0)));
    }
}

#[test]
fn neighbouring_seeds_are_independent() {
    let mut seen = HashMap::<_, f64>::new();
    let first = |seed| sample(10..=10, 1, seed).next();
    for seed in 0..1800 {
        *seen.entry((first(2 * seed), first(2 * seed + 1))).or_default() += 1.0;
    }
    assert_eq!(seen.len(), 36);
    assert_fits(seen.values().map(|&seen| (seen, 50.0)));
}

#[test]
fn large_terms_fall_evenly_among_the_exact_ranks() {
    /// The start of a term's place in the order of `ClosedTerms`: its leading abstractions, most
    /// first, then the size of the function under them.
    fn key(term: &Term) -> (usize, u64) {
        let binders = term.nodes().take_while(|node| matches!(node, Node::Lam(_))).count();
        let (mut missing, mut bits) = (1, 0);
        for node in term.nodes().skip(binders + 1) {
            (missing, bits) = match node {
                Node::App => (missing + 1, bits + 2),
                Node::Var(index) => (missing - 1, bits + 2 + u64::from(index)),
                _ => (missing, bits + 2),
            };
            if missing == 0 {
                break;
            }
        }
        (usize::MAX - binders, bits)
    }
    let all = ClosedTerms::new(120..=120).unwrap();
    let (grid, draws) = (4000, 40_000);
    let mut drawn: Vec<_> = sample(120..=120, draws, 2).map(|term| key(&term)).collect();
    drawn.sort();
    // Kolmogorov and Smirnov's test: each exact quantile must sit at its share of the sample.
    for index in 0..grid {
        let quantile = key(&all.clone().shard(index, grid).next().unwrap());
        let below = drawn.partition_point(|key| *key < quantile) as f64 / draws as f64;
        let through = drawn.partition_point(|key| *key <= quantile) as f64 / draws as f64;
        let share = index as f64 / grid as f64;
        assert!(below - 0.01 < share && share < through + 0.01, "{share} in {below}..{through}");
    }
}

#[test]
fn a_seed_gives_the_same_large_terms_in_every_release() {
    let mut hash = Sha256::new();
    for term in sample(5000..=5000, 20, 7).chain(sample(30..=60, 200, u64::MAX)) {
        assert!(matches!(term.bits(), Some(5000 | 30..=60)));
        for node in term.nodes() {
            hash.update(match node {
                Node::Lam(_) => "00".to_string(),
                Node::Var(index) => "1".repeat(index as usize + 1) + "0",
                _ => "01".to_string(),
            });
        }
    }
    let expected = "0c2e25fa8fc716a0b0db814f7df250f87fb0be6cb216f8b6a853c787d13e7a01";
    assert_eq!(format!("{:x}", hash.finalize()), expected);
}

#[test]
fn shards_and_shorter_samples_are_parts_of_the_whole() {
    let whole: Vec<Term> = sample(90..=100, 50, 3).collect();
    let joined: Vec<Term> = (0..7).flat_map(|i| sample(90..=100, 50, 3).shard(i, 7)).collect();
    assert_eq!(joined, whole);
    assert_eq!(sample(90..=100, 10, 3).collect::<Vec<_>>(), whole[..10]);
    assert_eq!(sample(90..=100, 50, 3).nth(31).as_ref(), whole.get(31));
    assert!(sample(90..=100, 50, 4).all(|term| !whole.contains(&term)));
}

#[test]
fn sizes_that_cannot_be_sampled_are_errors() {
    for bits in [0..=0, 0..=3, 5..=5, RangeInclusive::new(9, 8)] {
        assert_eq!(Sample::new(bits, 1, 0).unwrap_err(), GenerateError::NoTerms);
    }
    let error = Sample::new(4..=Sample::MAX_BITS + 1, 1, 0).unwrap_err();
    assert!(matches!(error, GenerateError::TooLarge { max: Sample::MAX_BITS, .. }));
}
