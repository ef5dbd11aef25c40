//! The fusing machine, forced on, against the reference and against the trees that the workers make.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::generated::programs;
use super::terms::{Dice, random};
use super::{normalizing, seeds};
use crate::engine::data::{Goal, Guard};
use crate::engine::fuse::{Fusion, Verdict};
use crate::syntax::Reader;
use crate::{Comparison, Keep, Measure, Normalizer, Stopped, Term};

/// Odd seeds collect after every few transitions.
fn fusing(plain: &Normalizer, seed: u64) -> Normalizer {
    plain.clone().forced_fusing(seed)
}

/// A random term, put in several places: side by side, at two depths, and under its own binders.
fn repeating(seed: u64) -> Term {
    const COPIERS: [&str; 8] = [
        r"\t.t",
        r"\t k.k t t",
        r"\t k.k t (\y.t) (\y z.y t z)",
        r"\t.f t (g (g t)) t",
        r"\t x.(\u.x u (\y.u) (\y.u y)) (t x)",
        r"\t x y.(\u v.f u v (\z.v u z) u) (t x y) (x t)",
        r"\t.(\s.s s (\y.s y s)) (f t t)",
        r"\t x.f (t x) (t x) (\x.t x) x",
    ];
    let mut dice = Dice(seed);
    (0..3).fold(random(seed), |term, _| {
        Term::app(COPIERS[dice.below(8) as usize].parse().unwrap(), term)
    })
}

fn figures(measure: &Measure) -> String {
    let saturated = [measure.steps_saturated(), measure.size_saturated(), measure.bits_saturated()];
    format!(
        "{:?}",
        (measure.steps(), measure.size(), measure.bits(), measure.is_partial(), saturated)
    )
}

/// Binder names included.
fn stop(stopped: Stopped) -> String {
    format!("{:?} at {}", stopped.reason(), stopped.approximant())
}

/// All that a normalizer says of a term.
fn results(normalizer: &Normalizer, term: &Term) -> [Result<String, String>; 3] {
    let normal = normalizer.normalize(term);
    let shared = normalizer.normalize_shared(term).map(|shared| {
        let tree = shared.to_term().unwrap();
        assert_eq!(tree.to_string(), normal.as_ref().unwrap().term().to_string(), "{term}");
        format!("{shared} {} {}", figures(&shared), shared.graph_size())
    });
    let normal = normal.map(|normal| format!("{} {}", normal.term(), figures(&normal)));
    let measure = normalizer.measure(term).map(|measure| figures(&measure));
    [normal, measure, shared].map(|result| result.map_err(stop))
}

fn verdict(result: Result<Comparison, Stopped>) -> Result<String, String> {
    let comparison = result.map_err(stop)?;
    let difference = comparison.difference().map(|found| (found.position(), found.approximants()));
    Ok(format!("{difference:?} {}", comparison.is_partial()))
}

/// Linked environments stop at the very node at which the step limit is passed. Compiled code may
/// write some more of the normal form first.
fn plain() -> Normalizer {
    Normalizer::new().threads(1).proofs(false).forced(0)
}

#[test]
fn graphs_agree_with_the_reference() {
    for (seed, term, normal, steps) in normalizing(2000) {
        let fusing = fusing(&Normalizer::new(), seed);
        let result = fusing.normalize(&term).unwrap();
        assert_eq!(
            (result.term().to_string(), result.steps(), result.size(), result.bits()),
            (normal.to_string(), steps, normal.size(), normal.bits()),
            "{term}"
        );
    }
}

#[test]
fn graphs_agree_with_the_judge() {
    for (seed, term, verdict) in programs(30, 1000) {
        let shared =
            Normalizer::new().forced_fusing(seed & !1 | 128).normalize_shared(&term).unwrap();
        assert_eq!(
            (shared.steps(), shared.size(), shared.bits()),
            (verdict.steps, verdict.normal.size(), verdict.normal.bits()),
            "seed {seed}"
        );
        assert!(shared.to_term().unwrap().nodes().eq(verdict.normal.nodes()), "seed {seed}");
        let of_tree = Normalizer::new().normalize_shared(&verdict.normal).unwrap();
        assert_eq!(shared.to_string(), of_tree.to_string(), "seed {seed}");
        let comparison =
            Normalizer::new().forced_fusing(seed & !1 | 128).equal(&term, &verdict.normal);
        assert!(comparison.unwrap().is_equal(), "seed {seed}");
    }
}

#[test]
fn graphs_and_trees_have_the_same_results_under_any_limits() {
    let mut endings = std::collections::HashSet::new();
    for seed in seeds(1000) {
        let (term, mut dice) = (repeating(seed), Dice(!seed));
        let plain = plain().depth((seed % 3 == 0).then(|| dice.below(7))).eta(seed % 5 < 2);
        let plain = plain.max_steps(dice.below(2000)).max_size(dice.below(2000));
        let expected = results(&plain, &term);
        assert_eq!(results(&fusing(&plain, seed), &term), expected, "{term} with {seed}");
        endings.insert(expected[0].as_ref().err().map(|stop| stop[..9].to_string()));
    }
    assert_eq!(endings.len(), 3, "{endings:?}");
}

#[test]
fn graphs_and_trees_have_the_same_differences_under_any_limits() {
    let mut far = 0;
    for seed in seeds(1000) {
        let (term, mut dice) = (repeating(seed), Dice(!seed));
        // The same normal form shared in another way, and then perhaps something else.
        let Ok(shared) = plain().max_steps(5000).max_size(2000).normalize_shared(&term) else {
            continue;
        };
        let same = if seed % 2 == 0 { shared.to_string().parse() } else { Ok(term.clone()) };
        let (same, other) = (same.unwrap(), repeating(seed + dice.below(2)));
        let thrice = |first: &Term, last| {
            Term::app(Term::app(r"\a b.h a (\y.a) b".parse().unwrap(), first.clone()), last)
        };
        let (left, right) = (thrice(&term, term.clone()), thrice(&same, other));
        let plain = plain().depth((seed % 3 == 0).then(|| dice.below(7))).eta(seed % 5 < 2);
        let plain = plain.max_steps(dice.below(5000)).max_size(dice.below(3000));
        let expected = plain.equal(&left, &right);
        far += u32::from(expected.as_ref().is_ok_and(|found| !found.is_equal()));
        let found = fusing(&plain, seed / 2).equal(&left, &right);
        assert_eq!(verdict(found), verdict(expected), "{left} and {right} with {seed}");
    }
    assert!(far > 50, "{far}");
}

#[test]
fn the_text_of_a_shared_form_reads_back_and_equality_is_that_of_the_trees() {
    let (plain, mut lets) = (Normalizer::new().threads(1).max_size(5000), 0);
    let mut earlier = Vec::new();
    for seed in seeds(1000) {
        let term = repeating(seed);
        let Ok(shared) = fusing(&plain, 0).max_steps(5000).normalize_shared(&term) else {
            continue;
        };
        let (text, tree) = (shared.to_string(), shared.to_term().unwrap());
        lets += text.matches(" = ").count();
        let again = plain.normalize_shared(&text.parse().unwrap()).unwrap();
        assert_eq!(again.to_term().unwrap(), tree, "{text}");
        assert_eq!(again, shared);
        assert_eq!(FxBuildHasher.hash_one(&again), FxBuildHasher.hash_one(&shared), "{text}");
        for (other, other_tree) in &earlier {
            assert_eq!(shared == *other, tree == *other_tree, "{shared} and {other}");
        }
        earlier.push((shared, tree));
    }
    assert!(lets > 1000, "{lets}");
}

/// A chain of some thousands of links, as powers of products of powers, and the same chain as a plain
/// power of a product with more factors.
fn chains(dice: &mut Dice) -> [String; 2] {
    const LINKS: [&str; 6] =
        [r"f", r"g", r"(\t.h t a)", r"(\t.t a)", r"(\t s.s t)", r"(\t.(\i.i) f t)"];
    let [first, second] = [(); 2].map(|()| LINKS[dice.below(6) as usize]);
    let (inner, middle, outer) = (1 + dice.below(6), 8 + dice.below(12), 8 + dice.below(12));
    let word = format!(r"(\x.{inner} {first} ({second} x))");
    // The same links, with the word cut at another place.
    let turned = format!(r"(\x.{second} ({inner} {first} x))");
    let rest = middle * outer - 1 - u64::from(dice.below(3) == 0);
    [
        format!("{outer} ({middle} {word}) (f z)"),
        format!(
            "{inner} {first} (add (mul {} 7) {} {turned} ({second} (f z)))",
            rest / 7,
            rest % 7
        ),
    ]
}

#[test]
fn long_chains_have_the_same_differences_as_their_trees() {
    let mut verdicts = [0; 2];
    for seed in seeds(150) {
        let mut dice = Dice(seed);
        let read = |text: String| Reader::new().prelude().read(&text).unwrap().into_term();
        let [left, right] = chains(&mut dice).map(read);
        let plain = plain().max_steps((seed % 4 == 0).then(|| dice.below(2000)));
        let expected = plain.equal(&left, &right);
        expected.iter().for_each(|found| verdicts[usize::from(found.is_equal())] += 1);
        let found = fusing(&plain, 2 * seed).equal(&left, &right);
        assert_eq!(verdict(found), verdict(expected), "{left} and {right} with {seed}");
        assert_eq!(results(&fusing(&plain, 2 * seed), &left), results(&plain, &left), "{left}");
    }
    assert!(verdicts.iter().all(|&count| count > 20), "{verdicts:?}");
}

#[test]
fn a_long_loop_before_a_large_result_needs_little_memory() {
    // It counts down in binary, so no state comes twice, and no function has a normal form.
    let text = r"let down = \n o i e.n (\rest.i (down rest)) o e;
        isnil = \n.n isnil (\rest.false) true;
        copy = \n k.n (\r.copy r (\c.k (\o i e.o c))) (\r.copy r (\c.k (\o i e.i c))) (k (\o i e.e));
        loop = \n.isnil n x (copy (down n) loop)
        in 50 (\t.f t t) (loop (13 (\r o i e.i r) (\o i e.e)))";
    let term = Reader::new().prelude().read(text).unwrap().into_term();
    let normalizer = Normalizer::new().max_memory(16 << 20);
    let config = (&normalizer.config, normalizer.budget());
    let mut fusion = Fusion::new(term.code(), Goal::Normalize(Keep::Nothing), config.0);
    fusion.run_alone(&Guard::new(config.0), |_| false).unwrap();
    let Some(Verdict::Normal(grammar)) = fusion.verdict else { panic!("{:?}", fusion.stats) };
    assert_eq!(grammar.measure().size(), (1 << 52) - 3);
    assert!(fusion.stats.compactions > 20, "{:?}", fusion.stats);
}

/// The bounds on steps and memory are passed if a grammar is spelled out, or a shared part copied.
#[test]
fn work_follows_the_depth_of_a_grammar() {
    for text in [
        r"\f.mul 500 4 (\t x.(\u.f u u) (t x)) I",
        "pred (pred (pow 5 100))",
        "pow 7 300 succ 0",
        "pred (pow 3 90)",
        "7 3 3 I I",
        "fact 300",
    ] {
        let term = Reader::new().prelude().read(text).unwrap().into_term();
        let config = Normalizer::new().max_memory(32 << 20).config;
        let mut fusion =
            Fusion::new(term.runnable().code(), Goal::Normalize(Keep::Nothing), &config);
        fusion.run_alone(&Guard::new(&config), |fusion| fusion.stats.steps_made > 100_000).unwrap();
        assert!(matches!(fusion.verdict, Some(Verdict::Normal(_))), "{text}: {:?}", fusion.stats);
    }
}
