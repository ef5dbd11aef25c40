//! Reading, batching and reporting many terms.
#![cfg(feature = "cli")]

mod archives;
mod entries;
mod files;
mod groups;
mod hints;
mod parts;
mod program;
mod records;
mod release;
mod resume;
mod saving;
mod streaming;

use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use diamond_machine::corpus::{Batch, Format, Input, Report};
use diamond_machine::syntax::{Hint, Notation, Reader, Writer};
use diamond_machine::{ClosedTerms, Normalizer};
use serde_json::Value;

/// Needs little memory and, without sharing, more steps than any test has time for.
const ENDLESS: &str = r"(\t.t t t t t (\x.x) y) (\f x.f (f x))";

/// Its hints are flags, as the program's are. `hints` tests the other wordings.
fn batch(threads: usize) -> Batch {
    Batch::new(Normalizer::new().threads(threads).max_steps(1000).max_size(100_000))
        .wording(Hint::in_flags)
}

fn blc_batch(normalizer: Normalizer) -> Batch {
    Batch::new(normalizer).reader(Reader::new().notation(Notation::Blc))
}

fn input(bytes: impl Into<Vec<u8>>) -> Input {
    Input::bytes("terms", bytes).wording(Hint::in_flags)
}

fn run(batch: &Batch, inputs: impl IntoIterator<Item = Input>) -> (String, Report) {
    let mut output = Vec::new();
    let report = batch.run(inputs, &mut output).unwrap();
    (String::from_utf8(output).unwrap(), report)
}

fn records(batch: Batch, inputs: impl IntoIterator<Item = Input>) -> Vec<Value> {
    let (output, _) = run(&batch.format(Format::Json), inputs);
    output.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Every closed term of up to `bits` bits, one a line.
fn closed_terms(bits: u32) -> String {
    let writer = Writer::new().notation(Notation::Blc);
    let terms = ClosedTerms::new(4..=bits).unwrap();
    terms.map(|term| writer.to_string(&term).unwrap() + "\n").collect()
}

/// Lines whose normal forms are `v0`, `v1` and so on, and those normal forms.
fn numbered(count: usize) -> (String, String) {
    (0..count).map(|n| (format!("(\\x.x) v{n}\n"), format!("v{n}\n"))).unzip()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

/// Gives at most so many bytes for each read.
struct Trickle(io::Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.1);
        self.0.read(&mut buffer[..length])
    }
}

fn trickle(bytes: impl Into<Vec<u8>>, step: usize) -> Input {
    Input::reader("terms", Trickle(io::Cursor::new(bytes.into()), step))
}

/// A writer that hands each write to a function.
struct Writes<F>(F);

impl<F: FnMut(&[u8]) -> io::Result<()>> Write for Writes<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (self.0)(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The bound only turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(60);

fn eventually(mut condition: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !condition() {
        if start.elapsed() > PATIENCE {
            return false;
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    true
}
