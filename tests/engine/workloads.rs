//! The benchmark terms give their listed steps, sizes and normal forms.

use std::path::Path;

use diamond_machine::syntax::{Notation, Writer};
use sha2::{Digest, Sha256};

#[test]
fn on_one_two_and_eight_threads() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads");
    let read = |name: &str| std::fs::read_to_string(folder.join(name)).unwrap();
    let table = read("expected.tsv");
    assert_eq!(table.lines().count(), 9);
    for row in table.lines().skip(1) {
        let name = row.split('\t').next().unwrap();
        let term = read(&format!("{name}.lam")).parse().unwrap();
        for normalizer in crate::on_threads() {
            // Enough for each of them, and far less than they append.
            let normal = normalizer.max_memory(150 << 20).normalize(&term).unwrap();
            let blc = Writer::new().notation(Notation::Blc).to_bytes(normal.term()).unwrap();
            assert_eq!(
                format!("{name}\t{}\t{}\t{:x}", normal.steps(), normal.size(), Sha256::digest(blc)),
                row
            );
        }
    }
}
