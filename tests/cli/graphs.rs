//! Normal forms too large to write.

use std::path::Path;

use serde_json::{Value, json};

use crate::{Run, exam, run_in};

const HUGE: &str = r"\x.56 (\t.t t) x";

fn on(flags: &str, terms: &[&str]) -> Run {
    let terms: Vec<_> = terms.iter().flat_map(|term| ["-e", term]).collect();
    run_in(Path::new("."), &format!("{flags} --prelude"), &terms, "")
}

#[test]
fn the_cases_give_their_figures_on_any_threads() {
    for line in include_str!("../data/graphs.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let text = |key: &str| case[key].as_str().unwrap();
        let mut texts = Vec::new();
        for threads in [1, 2] {
            let limits = format!("--json -j {threads} --max-memory 1G --timeout 60");
            if case["term"].is_null() {
                let run = on(&format!("equal {limits}"), &[text("left"), text("right")]);
                let status = i32::from(case["status"] == "different");
                assert_eq!(run.records(status)[0]["status"], case["status"], "{line}");
                continue;
            }
            let batch = format!("batch --prelude --max-steps none --max-size none {limits}");
            for to in ["none", "shared"] {
                let one = on(&format!("normalize --to {to} {limits}"), &[text("term")]).records(0);
                assert_eq!(exam(&format!("{batch} --to {to}"), text("term")).records(0), one);
                for key in ["steps", "size", "bits"] {
                    assert_eq!(one[0][key], case[key], "{line}");
                }
                texts.extend(one[0]["normal_form"].as_str().map(String::from));
            }
        }
        if let [first, second] = &texts[..] {
            assert_eq!(first, second);
            assert_eq!(on("equal", &[first, text("term")]).ends(0), "equal\n");
            assert_eq!(on("normalize --to shared", &[first]).ends(0), format!("{first}\n"));
        }
    }
}

#[test]
fn shared_text() {
    let shared = |flags, term| on(&format!("normalize --to shared {flags}"), &[term]).out;
    assert_eq!(shared("", r"\x.3 (\t.t t) x"), "\\x.let a = x x; b = a a in b b\n");
    assert_eq!(shared("--unicode", r"\x.f (g I) (g I)"), "let a = g (λx.x) in λx.f a a\n");
    assert_eq!(shared("--eta", r"f (\x.g a x) (g a)"), "let b = g a in f b b\n");
    assert_eq!(shared("--depth 2", r"3 (\t.f t t) x"), "let a = f ? ?; b = f a a in f b b\n");
    assert_eq!(shared("--no-sharing", r"2 (\t.t t) x"), "let a = x x in a a\n");
    // The same shape over two variables is not the same subterm.
    assert_eq!(shared("", r"f (\x.g (x x)) (\y.h (y y))"), "f (\\x.g (x x)) (\\y.h (y y))\n");
    on("normalize --to shared --decode number", &["2"]).says("--decode needs the tree").ends(2);
    on("convert --to shared", &["2"]).says("invalid value").ends(2);
}

#[test]
fn figures_saturate_just_past_the_largest_number() {
    let most = u64::MAX;
    let measure = |term| on("normalize --to none", &[term]).out;
    let steps = (1u64 << 63) + 1;
    assert_eq!(measure(r"63 (\t.t t) x"), format!("steps={steps} size={most}\n"));
    assert_eq!(
        measure(r"\x.63 (\t.t t) x"),
        format!("steps={steps} size={most} size_saturated=true bits={most} bits_saturated=true\n")
    );
    let batch = "batch --prelude --max-steps none --max-size none";
    let terms = "I\n\\x.62 (\\t.t t) x\n";
    assert_eq!(
        exam(&format!("{batch} --to none --json"), terms).records(0)[1],
        json!({"line": 2, "status": "normal", "steps": (1u64 << 62) + 1, "size": 1u64 << 63,
            "bits": most, "bits_saturated": true})
    );
    let run = exam(&format!("{batch} --summary-only"), terms);
    let summary = &run.records(0)[0];
    assert_eq!([&summary["max_bits"], &summary["max_bits_line"]], [most, 2]);
    assert_eq!(summary["bits_saturated"], true);

    let far = [r"f (70 (\t.t t) x) a", r"f (70 (\t.t t) x) b"];
    assert_eq!(on("equal", &far).ends(1), format!("different after node {most}\n"));
    assert_eq!(
        on("equal --json", &far).records(1),
        [json!({"status": "different", "node": most, "node_saturated": true})]
    );
}

#[test]
fn a_tree_that_cannot_fit_is_refused_with_the_way_out() {
    let run = on("normalize --max-memory none", &[HUGE]);
    assert!(run.says("memory limit").says("--to shared").ends(3).starts_with(r"\x.x x (x x) "));
    let batch = "batch --prelude --max-steps none --max-size";
    assert_eq!(exam(&format!("{batch} none"), HUGE).out, "!memory-limit\n");
    assert_eq!(exam(&format!("{batch} 1000000000000000"), HUGE).out, "!size-limit\n");
}

/// The figures of `repeats.jsonl` are from another implementation of the same method.
#[test]
fn repetition_has_its_exact_figures_on_any_threads() {
    for line in include_str!("../data/repeats.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let text = |key: &str| case[key].as_str().unwrap();
        for threads in [1, 2] {
            let limits = format!("-j {threads} --max-memory 1G --timeout 120");
            if case["term"].is_null() {
                let run = on(&format!("equal --json {limits}"), &[text("left"), text("right")]);
                let status = i32::from(case["status"] == "different");
                assert_eq!(run.records(status)[0]["status"], case["status"], "{line}");
                continue;
            }
            let kept = match (&case["number"], &case["normal_form"]) {
                (Value::Null, Value::Null) => "--to none",
                (Value::Null, _) => "--to debruijn",
                _ => "--decode number",
            };
            let flags = format!("--json --exact {kept} {limits}");
            let record = on(&format!("normalize {flags}"), &[text("term")]).records(0).remove(0);
            for key in ["steps", "size", "bits"].into_iter().filter(|&key| !case[key].is_null()) {
                assert_eq!(record[format!("{key}_exact")], case[key], "{line}");
            }
            assert_eq!(record["decoded"], case["number"], "{line}");
            if let Some(normal) = case["normal_form"].as_str() {
                let expected = on("convert --to debruijn", &[normal]).out;
                assert_eq!(record["normal_form"], expected.trim(), "{line}");
            }
            if threads == 2 {
                let batch = format!("batch --prelude --max-steps none --max-size none {flags}");
                assert_eq!(exam(&batch, text("term")).records(0), [record], "{line}");
            }
        }
    }
}

#[test]
fn a_numeral_of_any_size_is_decoded() {
    let googol = format!("1{}\n", "0".repeat(100));
    assert_eq!(on("normalize --decode number", &["pow 10 100"]).ends(0), googol);
    assert_eq!(on("normalize --decode number --eta", &["pow 10 100"]).ends(0), googol);
    let batch = "batch --prelude --max-steps none --max-size none --decode number";
    assert_eq!(exam(batch, "pow 10 100\nmul 6 7\n").ends(0), format!("{googol}42\n"));
    assert!(exam("repl --prelude", "pow 10 100\n").ends(0).contains(&googol));
    // A record keeps its normal form for as long as that fits in the limit.
    for (limit, length) in [("16M", Some(4 * (1 << 20) + 5)), ("1M", None)] {
        let flags = format!("normalize --json --decode number --max-memory {limit}");
        let record = on(&flags, &["pow 2 20"]).records(0).remove(0);
        assert_eq!(record["decoded"], "1048576");
        assert_eq!(record["normal_form"].as_str().map(str::len), length);
    }
    // These are chains too, but not numerals.
    for other in [r"\f x.pow 10 100 f f", r"\f x.pow 10 100 x f", r"\f x.pow 10 100 f (x x)"] {
        on("normalize --decode number --max-memory 1G", &[other]).says("memory limit").ends(3);
    }
}

#[test]
fn exact_figures_rank_the_terms_of_a_summary() {
    let flags = "batch --prelude --max-steps none --max-size none --summary-only --exact";
    let summary = exam(flags, "pow 10 30\npow 10 40\nI\npow 10 35\n").records(0).remove(0);
    assert_eq!([&summary["max_bits_line"], &summary["max_steps_line"]], [2, 2]);
    assert_eq!(summary["max_bits_exact"], format!("5{}6", "0".repeat(39)));
    assert_eq!(summary["max_steps_exact"], format!("{}6", "2".repeat(39)));
    let census = exam("batch --bits 20..21 --summary-only --exact", "").records(0).remove(0);
    assert_eq!(census["by_bits"][1]["max_bits_exact"], "22");
}

#[test]
fn exact_figures_do_not_depend_on_the_tier() {
    // The workers have this result at once, but their count saturates.
    let doubling = format!(r"{}I{}", r"(\x.x x) (".repeat(70), ")".repeat(70));
    for flags in ["", "--no-fusing", "--eta"] {
        let run = on(&format!("normalize --to none --exact {flags}"), &[&doubling]);
        assert_eq!(run.ends(0), format!("steps={} size=2 bits=4\n", (1u128 << 71) - 2));
    }
    let reduced = on("normalize --to none --exact --eta", &[r"70 (\t y.t t y) x"]);
    assert!(
        reduced.ends(0).ends_with(&format!(" size={}\n", (1u128 << 71) - 1)),
        "{}",
        reduced.out
    );
    let beyond = r"pow 2 40 (\t.t t) x";
    on("normalize --to none --exact --max-memory 2M", &[beyond]).says("memory limit").ends(3);
}

#[test]
fn stats_name_the_tier() {
    let tiers = [
        (r"(\i.i) (\i.i)", "substitution"),
        ("mul 6 7", "small-machine"),
        ("40 2 I I", "fusing-machine"),
        (r"fix (\f n.f (succ n)) 0", "prover"),
    ];
    for (term, tier) in tiers {
        on("normalize --stats --json", &[term]).says(&format!(r#""tier":"{tier}""#));
    }
    on("normalize --stats --json --no-fusing", &["16 2 I I"]).says(r#""tier":"workers""#);
}

#[test]
fn chains_are_compared_however_they_were_made() {
    let verdict = |left, right| on("equal --timeout 60", &[left, right]).out;
    assert_eq!(verdict("pow 6 20", "mul (pow 2 20) (pow 3 20)"), "equal\n");
    assert_eq!(verdict(r"pow 6 20 (\x.f (g x)) (f a)", r"f (pow 36 10 (\x.g (f x)) a)"), "equal\n");
    let lists = [r"pow 2 40 (cons I) nil", r"pow 4 20 (cons (S K K)) nil"];
    assert_eq!(verdict(lists[0], lists[1]), "equal\n");
    let far = 3 + 2 * 3u64.pow(30);
    assert_eq!(verdict("pow 3 30", "succ (pow 9 15)"), format!("different at node {far}\n"));
}

#[test]
fn limits_are_exact_inside_a_numeral() {
    // It has 7,625,597,484,990 steps, which are spread evenly over twice as many nodes.
    let status = |steps: u64, size: u64| {
        let flags = format!("normalize --to none --json --max-steps {steps} --max-size {size}");
        serde_json::from_str::<Value>(&on(&flags, &["pow 3 27"]).out).unwrap()["status"].clone()
    };
    let (steps, size) = (7_625_597_484_990, 15_251_194_969_977);
    assert_eq!(status(steps, size), "normal");
    assert_eq!(status(steps - 1, size), "step-limit");
    assert_eq!(status(steps, size - 1), "size-limit");
    assert_eq!(status(steps / 2, size / 2 + 1000), "step-limit");
    assert_eq!(status(steps / 2 + 1000, size / 2), "size-limit");
}
