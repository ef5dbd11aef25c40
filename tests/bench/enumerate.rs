use std::collections::HashSet;

use diamond_machine::{ClosedTerms, GenerateError, Term};

fn terms(bits: std::ops::RangeInclusive<u32>) -> ClosedTerms {
    ClosedTerms::new(bits).unwrap()
}

/// The documented order, written the plain way.
fn in_order(depth: u32, bits: u32) -> Vec<Term> {
    let Some(inside) = bits.checked_sub(2) else { return Vec::new() };
    let bodies = in_order(depth + 1, inside).into_iter();
    let mut all: Vec<Term> = bodies.map(|body| Term::lam("", body)).collect();
    for function_bits in 0..=inside {
        let arguments = in_order(depth, inside - function_bits);
        for function in in_order(depth, function_bits) {
            all.extend(arguments.iter().map(|a| Term::app(function.clone(), a.clone())));
        }
    }
    all.extend((inside < depth).then(|| Term::index(inside)));
    all
}

#[test]
fn the_order_is_the_documented_one() {
    let expected: Vec<Term> = (0..=22).flat_map(|bits| in_order(0, bits)).collect();
    assert_eq!(terms(0..=22).collect::<Vec<_>>(), expected);
}

#[test]
fn each_term_of_a_size_comes_once() {
    // From OEIS A114852.
    for (bits, count) in [(0, 0), (3, 0), (4, 1), (5, 0), (10, 6), (20, 883), (26, 27_465)] {
        let all = terms(bits..=bits);
        assert_eq!(all.ranks(), 0..count as u128);
        assert_eq!(all.size_hint(), (count, Some(count)));
        let distinct: HashSet<Term> = all.collect();
        assert_eq!(distinct.len(), count);
        assert!(distinct.iter().all(|term| term.bits() == Some(bits.into())));
    }
}

#[test]
fn shards_joined_are_the_whole() {
    let whole: Vec<Term> = terms(4..=18).collect();
    for count in [1, 2, 3, 7, 100, whole.len() as u64, 1000] {
        let mut joined = Vec::new();
        for index in 0..count {
            let shard = terms(4..=18).shard(index, count);
            let before = joined.len();
            assert_eq!(shard.ranks().start, before as u128);
            joined.extend(shard);
            assert!((joined.len() - before).abs_diff(whole.len() / count as usize) <= 1);
        }
        assert_eq!(joined, whole);
    }
}

#[test]
fn a_jump_lands_where_stepping_does_at_the_largest_size() {
    let all = terms(0..=ClosedTerms::MAX_BITS);
    for index in [0, 12_345, u64::MAX / 3, u64::MAX - 1] {
        let shard = all.clone().shard(index, u64::MAX);
        for (rank, term) in shard.clone().take(200).enumerate() {
            assert!(term.bits().is_some_and(|bits| bits <= 128));
            assert_eq!(shard.clone().nth(rank), Some(term));
        }
    }
    let mut end = all.shard(u64::MAX - 1, u64::MAX).shard(u64::MAX - 1, u64::MAX);
    assert_eq!(end.nth(usize::MAX), None);
}

#[test]
fn a_started_enumeration_can_jump_and_split() {
    let whole: Vec<Term> = terms(12..=12).collect();
    assert!(terms(12..=12).step_by(3).eq(whole.iter().step_by(3).cloned()));
    let mut rest = terms(12..=12);
    rest.next();
    assert_eq!(rest.shard(1, 2).collect::<Vec<_>>(), whole[7..]);
}

#[test]
fn too_large_a_size_is_an_error() {
    let error = ClosedTerms::new(4..=u32::MAX).unwrap_err();
    assert!(matches!(error, GenerateError::TooLarge { max: ClosedTerms::MAX_BITS, .. }));
}

#[test]
#[should_panic(expected = "no shard 3 among 3")]
fn a_shard_past_the_last_panics() {
    let _ = terms(4..=10).shard(3, 3);
}
