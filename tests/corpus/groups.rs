//! Groups, against a plain grouping of the records.

use std::collections::HashMap;

use diamond_machine::corpus::{Batch, Error, Format, Input, Status};
use diamond_machine::syntax::{Decoder, Notation, Reader, Writer};
use diamond_machine::{ClosedTerms, Normalizer, Term};
use serde_json::{Value, json};

use crate::{batch, input, numbered, records, run};

fn census(bits: u32) -> Input {
    Input::generated(ClosedTerms::new(4..=bits).unwrap())
}

fn groups(batch: Batch, text: &str) -> Vec<Value> {
    records(batch.group(true), [input(text)])
}

/// The groups of closed terms, found from their records with `Term`'s own equality.
fn grouped_plainly(records: Vec<Value>) -> Vec<Value> {
    let term = |text: &Value| text.as_str().unwrap().parse::<Term>().unwrap();
    let (mut places, mut groups) = (HashMap::new(), Vec::new());
    for record in records.iter().filter(|record| record["status"] == "normal") {
        let bits = term(&record["term"]).bits().unwrap();
        let place = *places.entry(term(&record["normal_form"])).or_insert_with(|| {
            groups.push(json!({"normal_form": record["normal_form"], "count": 0, "mass": 0.0}));
            groups.len() - 1
        });
        let group = &mut groups[place];
        group["count"] = json!(group["count"].as_u64().unwrap() + 1);
        group["mass"] = json!(group["mass"].as_f64().unwrap() + 0.5f64.powi(bits as i32));
        if group["shortest_bits"].as_u64().is_none_or(|least| bits < least) {
            (group["shortest"], group["shortest_bits"]) = (record["term"].clone(), json!(bits));
        }
    }
    groups
}

#[test]
fn groups_are_those_of_the_records_on_any_threads() {
    // From long to short, so that the shortest of a group changes many times.
    let mut terms: Vec<_> =
        ClosedTerms::new(4..=24).unwrap().map(|term| term.to_string()).collect();
    terms.reverse();
    let inputs: [&dyn Fn() -> Input; 2] = [&|| census(24), &|| input(terms.join("\n"))];
    for terms in inputs {
        let expected = grouped_plainly(records(batch(2).with_term(true), [terms()]));
        assert!(expected.len() > 1000);
        // Through text, since serde_json may round the last digit of a number as it reads it.
        let expected = expected.iter().map(|group| serde_json::from_str(&group.to_string()));
        let expected: Vec<Value> = expected.map(Result::unwrap).collect();
        assert_eq!(records(batch(1).group(true), [terms()]), expected);
        let bytes = |threads| run(&batch(threads).group(true), [terms()]).0;
        assert_eq!(bytes(1), bytes(5));
    }
}

#[test]
fn free_names_count_and_bound_names_do_not() {
    let text = "(\\x.x) (a b)\n(\\b.a b) b\nb a\na b\n(\\x y.y) u (\\p.p)\n(\\x.x) \\q.q\n(x\nab";
    let open = |normal, count, shortest| json!({"normal_form": normal, "count": count, "shortest": shortest, "mass": 0.0});
    let identity = json!({
        "normal_form": r"\p.p", "count": 2,
        "shortest": r"(\x.x) \q.q", "shortest_bits": 10, "mass": 0.0009765625,
    });
    let expected = [open("a b", 3, "a b"), open("b a", 1, "b a"), identity, open("ab", 1, "ab")];
    assert_eq!(groups(batch(2), text), expected);
    let report = run(&batch(2).group(true), [input(text)]).1;
    assert_eq!((report.summary.terms(), report.summary.count(Status::Invalid)), (8, 1));
}

#[test]
fn many_distinct_binders_are_as_good_as_one_name() {
    // Past about 120 names, a binder takes more than one byte.
    let binders = |name: fn(usize) -> String| (0..200).map(name).collect::<Vec<_>>().join(" ");
    let (distinct, same) = (binders(|n| format!("v{n}")), binders(|_| "x".into()));
    let text = format!("\\{distinct}.v199\n\\{same}.x\n\\{distinct}.v198\n\\{distinct}.v0");
    let counts: Vec<_> =
        groups(batch(1), &text).iter().map(|group| group["count"].clone()).collect();
    assert_eq!(counts, [2, 1, 1]);
}

#[test]
fn a_definition_counts_with_all_its_bits() {
    let reader = Reader::new().prelude();
    let bits = |text| reader.read(text).unwrap().term.bits().unwrap();
    let batch = batch(1).reader(reader.clone().share_definitions(true));
    let found = groups(
        batch.clone().decoder("number".parse::<Decoder>().unwrap()),
        "add 2 2\n4\nK 4 9000\n300",
    );
    assert_eq!((&found[0]["decoded"], &found[0]["count"]), (&json!("4"), &json!(3)));
    assert_eq!(
        (&found[0]["shortest"], &found[0]["shortest_bits"]),
        (&json!("4"), &json!(bits("4")))
    );
    let with_definitions = groups(batch.clone(), "add 2 2");
    assert_eq!(with_definitions[0]["shortest_bits"], bits("add 2 2"));
    // Its mass is below the least positive `f64`.
    assert_eq!((&found[1]["shortest_bits"], &found[1]["mass"]), (&json!(bits("300")), &json!(0.0)));
}

#[test]
fn options_for_normal_forms_bear_on_groups() {
    let (text, blc) = ("\\x.x\n\\x y.x y", Writer::new().notation(Notation::Blc));
    let normal_forms = |batch: Batch| -> Vec<Value> {
        groups(batch.writer(blc.clone()), text)
            .iter()
            .map(|group| group["normal_form"].clone())
            .collect()
    };
    assert_eq!(normal_forms(batch(1)), ["0010", "00000111010"]);
    assert_eq!(normal_forms(Batch::new(Normalizer::new().eta(true))), ["0010"]);
    assert!(normal_forms(batch(1).only([Status::Diverges])).is_empty());
}

#[test]
fn too_many_groups_end_the_run_with_nothing_written() {
    let (batch, mut output) =
        (Batch::new(Normalizer::new().max_memory(4 << 20)).group(true), Vec::new());
    let error = batch.run([input(numbered(100_000).0)], &mut output).unwrap_err();
    assert!(matches!(error, Error::TooManyGroups { groups: 10_000..100_000 }), "{error}");
    assert_eq!(output, b"");
    assert_eq!(groups(batch, &"(\\x.x) y\n".repeat(100_000))[0]["count"], 100_000);
}

#[test]
fn what_has_no_groups_is_refused() {
    let (group, folder) = (|| batch(1).group(true), tempfile::tempdir().unwrap());
    for batch in [group().writer(None), group().shared(true), group().format(Format::Summary)] {
        assert!(matches!(batch.run([input("x")], Vec::new()), Err(Error::Options(_))));
    }
    assert!(matches!(
        group().resume([input("x")], folder.path().join("out")),
        Err(Error::Options(_))
    ));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
