//! The workloads in other styles give the normal forms that GHC computed.

use std::fs;
use std::path::Path;

use diamond_machine::syntax::{Notation, Writer};
use diamond_machine::{Normalizer, Term};
use sha2::{Digest, Sha256};

#[test]
fn each_has_its_listed_normal_form_and_one_step_count() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads");
    let table = fs::read_to_string(folder.join("styles.tsv")).unwrap();
    assert!(table.lines().count() > 1);
    for row in table.lines().skip(1) {
        let [name, size, sha256] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let text = fs::read_to_string(folder.join(name).with_extension("lam")).unwrap();
        let term: Term = text.parse().unwrap();
        let [one, two] = [1, 2].map(|threads| {
            let normal = Normalizer::new().threads(threads).normalize(&term).unwrap();
            let blc = Writer::new().notation(Notation::Blc).to_bytes(normal.term()).unwrap();
            assert_eq!(normal.size().to_string(), size, "{name} on {threads}");
            assert_eq!(format!("{:x}", Sha256::digest(blc)), sha256, "{name} on {threads}");
            normal.steps()
        });
        assert_eq!(one, two, "{name}");
    }
}
