//! The records of a JSON array, or JSON objects that each take several lines.
//!
//! This only finds where each record ends. A worker parses it, so a bad one costs only itself.

use std::io;

use super::{BYTES, Content, Cutter, Entry};
use crate::corpus::compression::{Stream, read_some};
use crate::corpus::input::limit::TextLimit;

/// Whether a text that starts so is such JSON, if that can be told yet.
pub(super) fn starts(text: &[u8]) -> Option<bool> {
    match text.trim_ascii_start() {
        [] | [b'{'] => None,
        [b'[', rest @ ..] => rest.trim_ascii_start().first().map(|next| b"{]\"".contains(next)),
        [b'{', rest @ ..] => rest.iter().find(|&&next| next != b' ').map(|&next| next == b'\n'),
        _ => Some(false),
    }
}

pub(super) struct Array {
    stream: Option<Stream>,
    limit: TextLimit,
    lines: u64,
    is_in_array: bool,
    record: Option<Record>,
}

#[derive(Default)]
struct Record {
    lines_before: u64,
    /// It stops growing once it is too long.
    text: Vec<u8>,
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
}

impl Array {
    pub(super) fn new(stream: Stream, limit: TextLimit) -> Array {
        Array { stream: Some(stream), limit, lines: 0, is_in_array: false, record: None }
    }

    fn take(&mut self, byte: u8, entries: &mut Vec<Entry>) {
        // Anything but an object or an array ends only at what follows it.
        let is_bare = |record: &Record| record.depth == 0 && !record.is_in_string;
        if self.record.as_ref().is_some_and(is_bare) && b",]\n".contains(&byte) {
            self.end_record(entries);
        }
        let record = match (&mut self.record, byte) {
            (Some(record), _) => record,
            (None, b'[') if !self.is_in_array => return self.is_in_array = true,
            (None, b']') if self.is_in_array => return self.is_in_array = false,
            (None, b',' | b' ' | b'\t' | b'\n') => return,
            (None, _) => {
                self.record.insert(Record { lines_before: self.lines, ..Record::default() })
            }
        };
        if !self.limit.refuses(record.text.len()) {
            // An id is copied as it was written, into a record of one line.
            record.text.push(if byte == b'\n' && !record.is_in_string { b' ' } else { byte });
        }
        match byte {
            b'\n' => (record.is_in_string, record.is_escaped) = (false, false),
            _ if record.is_escaped => record.is_escaped = false,
            b'"' => record.is_in_string = !record.is_in_string,
            _ if record.is_in_string => record.is_escaped = byte == b'\\',
            b'{' | b'[' => record.depth += 1,
            b'}' | b']' if record.depth > 1 => record.depth -= 1,
            b'}' | b']' => self.end_record(entries),
            _ => {}
        }
    }

    fn end_record(&mut self, entries: &mut Vec<Entry>) {
        entries.extend(self.record.take().map(|Record { lines_before, text, .. }| {
            let fits = !self.limit.refuses(text.len());
            let content =
                if fits { Content::Json(text) } else { Content::Refused(self.limit.refusal()) };
            Entry { lines_before, content }
        }));
    }
}

impl Cutter for Array {
    fn next(&mut self) -> io::Result<Option<Vec<Entry>>> {
        let Some(stream) = &mut self.stream else { return Ok(None) };
        let (mut buffer, mut entries) = (vec![0; BYTES], Vec::new());
        let count = read_some(stream, &mut buffer)?;
        for &byte in &buffer[..count] {
            self.take(byte, &mut entries);
            self.lines += u64::from(byte == b'\n');
        }
        if count == 0 {
            self.stream = None;
            if self.record.is_none() && self.is_in_array {
                let content = Content::Refused(
                    "the JSON array is never closed; was the file cut short?".into(),
                );
                entries.push(Entry { lines_before: self.lines, content });
            }
            self.end_record(&mut entries);
        }
        Ok(Some(entries))
    }
}
