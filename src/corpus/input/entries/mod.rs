//! Inputs whose terms are not one to a line: tables, JSON arrays and source files.
//!
//! Each is cut into entries that know their own line, a few at a time, so memory stays bounded.

mod array;
mod statements;
mod table;

use std::io::{self, Cursor, Read};
use std::sync::Arc;

pub(in crate::corpus) use self::statements::{Watch, Window};
#[cfg(feature = "parquet")]
pub(super) use self::table::no_column;
use crate::corpus::compression::{Stream, read_some};
use crate::corpus::input::limit::TextLimit;
use crate::syntax::{Notation, Reader, Warning, Wording};

/// A cutter hands out about this many bytes at a time.
const BYTES: usize = 1 << 16;

/// What an input is called, and how to read it.
#[derive(Clone, Debug)]
pub(in crate::corpus) struct Label {
    pub(in crate::corpus) name: String,
    pub(in crate::corpus) notation: Option<Notation>,
    pub(in crate::corpus) jsonl: bool,
    /// The likeliest one, if the ending says that this is a table.
    pub(in crate::corpus) delimiter: Option<u8>,
    pub(in crate::corpus) column: Option<String>,
    pub(in crate::corpus) wording: Wording,
}

pub(in crate::corpus) struct Entry {
    /// The lines of the input before it.
    pub(in crate::corpus) lines_before: u64,
    pub(in crate::corpus) content: Content,
}

pub(in crate::corpus) enum Content {
    /// A term, and its id as JSON.
    Cell(Vec<u8>, Option<String>),
    /// What would be a line of JSON Lines.
    Json(Vec<u8>),
    /// A term of a source file, or a definition with a fault, by its number.
    Statement(Arc<Window>, usize),
    /// A doubt about a source file's definitions. It has no record.
    Warning(Arc<Window>, Box<Warning>),
    /// Text that was not kept, and why.
    Refused(String),
}

pub(in crate::corpus) trait Cutter: Send {
    /// The next entries, which may be none so far. `None` is the end.
    fn next(&mut self) -> io::Result<Option<Vec<Entry>>>;
}

pub(in crate::corpus) enum Layout {
    Lines(Stream),
    Entries(Box<dyn Cutter>),
}

/// Finds out from the start of `stream` whether it is a table or a JSON array. No entry may be
/// longer than `limit`.
pub(in crate::corpus) fn layout(
    label: &Label,
    stream: Stream,
    limit: TextLimit,
) -> io::Result<Layout> {
    if label.jsonl {
        let (start, stream) = peek(stream, |start| array::starts(start).is_some());
        return Ok(match array::starts(&start) {
            Some(true) => Layout::Entries(Box::new(array::Array::new(stream, limit))),
            _ => Layout::Lines(stream),
        });
    }
    if label.is_table() { table::open(label, stream, limit) } else { Ok(Layout::Lines(stream)) }
}

/// Whether a definition comes early in `stream`, which it gives back whole.
pub(in crate::corpus) fn starts_as_source(reader: &Reader, stream: Stream) -> (bool, Stream) {
    let (start, stream) = peek(stream, |_| false);
    let lines = match memchr::memrchr(b'\n', &start) {
        _ if start.len() < START => &start,
        last => &start[..last.unwrap_or(0)],
    };
    (reader.find_source(lines).is_some(), stream)
}

/// The first records of a table or of JSON. A plain list of terms has none.
pub(in crate::corpus) fn first_two(label: &Label, text: &[u8]) -> io::Result<Option<Vec<Entry>>> {
    let mut entries = Vec::new();
    match layout(label, Box::new(Cursor::new(text.to_vec())), TextLimit::NONE)? {
        Layout::Lines(_) if !label.jsonl => return Ok(None),
        Layout::Lines(_) => {
            let lines = (0..).zip(text.split(|&byte| byte == b'\n'));
            let filled = lines.filter(|(_, line)| !line.trim_ascii().is_empty()).take(2);
            entries.extend(filled.map(|(lines_before, line)| Entry {
                lines_before,
                content: Content::Json(line.to_vec()),
            }));
        }
        Layout::Entries(mut cutter) => {
            while entries.len() < 2
                && let Some(more) = cutter.next()?
            {
                entries.extend(more);
            }
        }
    }
    Ok(Some(entries))
}

/// How much of an input shows how it is laid out.
const START: usize = 1 << 18;

/// Reads until there is `enough`, or [`START`] bytes. The stream that it gives back starts afresh,
/// and has any error in its place.
fn peek(mut stream: Stream, mut enough: impl FnMut(&[u8]) -> bool) -> (Vec<u8>, Stream) {
    let (mut start, mut buffer) = (Vec::new(), vec![0; 1 << 14]);
    let rest: Stream = loop {
        let room = buffer.len().min(START - start.len());
        if room == 0 || enough(&start) {
            break stream;
        }
        match read_some(&mut stream, &mut buffer[..room]) {
            Ok(0) => break Box::new(io::empty()),
            Ok(count) => start.extend_from_slice(&buffer[..count]),
            Err(error) => break Box::new(Failed(Some(error))),
        }
    };
    (start.clone(), Box::new(Cursor::new(start).chain(rest)))
}

struct Failed(Option<io::Error>);

impl Read for Failed {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

fn count_lines(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}
