//! The serial part of a batch: cutting the input into chunks of whole lines.

use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::stretch::Stretch;
use crate::corpus::compression::{Stream, is_damage, read_some};
use crate::corpus::input::Source;
use crate::corpus::input::entries::Label;
use crate::corpus::input::entries::{self, Content, Cutter, Entry, Layout, Watch, Window};
use crate::corpus::input::limit::TextLimit;
#[cfg(feature = "parquet")]
use crate::corpus::input::parquet::ParquetFile;
use crate::corpus::input::texts::Texts;
use crate::corpus::{Batch, Each, Error, Input};
use crate::syntax::{Reader, Warning};
use crate::{Generated, Term};

/// The bytes asked for in one read. A chunk is what that read gave, with no wait for more.
const CHUNK_BYTES: usize = 1 << 16;
const CHUNK_TERMS: usize = 1 << 10;

/// Consecutive items of one input. An item is a line, blank or not, a whole file, a built term or
/// an entry.
pub(super) struct Chunk {
    pub(super) label: Arc<Label>,
    /// How many items of the whole run come before these.
    pub(super) position: u64,
    /// The line of the first item, or for entries, of the input.
    first_line: u64,
    /// At least 1.
    pub(super) len: u32,
    /// The stored input that was read for it.
    pub(super) raw_bytes: u64,
    /// Whether this is the run's last line and has no newline, as when its writer was killed.
    pub(super) provisional: bool,
    body: Body,
}

enum Body {
    /// Lines that each end in `\n`, and where those ends are. A worker finds them, in parallel.
    Lines(Vec<u8>, OnceLock<Vec<usize>>),
    File(Vec<u8>),
    Terms(Vec<Term>),
    Generated(Box<Stretch>),
    Texts(Texts),
    Entries(Vec<Entry>),
    Refused(String),
}

#[derive(Clone, Copy)]
pub(super) enum Item<'a> {
    Line(&'a [u8]),
    File(&'a [u8]),
    Term(&'a Term),
    /// A generated term's code, and its size in bits.
    Generated(&'a [u8], u32),
    /// A term of a table, and its id.
    Cell(&'a [u8], Option<&'a str>),
    Statement(&'a Window, usize),
    Warning(&'a Window, &'a Warning),
    /// Why there is no text, and the id.
    Refused(&'a str, Option<&'a str>),
}

impl Chunk {
    #[inline]
    pub(super) fn item(&self, index: u32) -> Item<'_> {
        let index = index as usize;
        match &self.body {
            Body::Lines(text, ends) => {
                let ends = ends.get_or_init(|| {
                    let mut ends = Vec::with_capacity(self.len as usize);
                    ends.extend(memchr::memchr_iter(b'\n', text));
                    ends
                });
                let start = if index == 0 { 0 } else { ends[index - 1] + 1 };
                Item::Line(&text[start..ends[index]])
            }
            Body::File(text) => Item::File(text),
            Body::Terms(terms) => Item::Term(&terms[index]),
            Body::Generated(stretch) => stretch.item(index),
            Body::Texts(texts) => match texts.get(index) {
                (Ok(text), None) => Item::File(text),
                (Ok(text), id) => Item::Cell(text, id),
                (Err(cause), id) => Item::Refused(cause, id),
            },
            Body::Entries(entries) => match &entries[index].content {
                Content::Cell(text, id) => Item::Cell(text, id.as_deref()),
                Content::Json(line) => Item::Line(line),
                Content::Statement(window, number) => Item::Statement(window, *number),
                Content::Warning(window, warning) => Item::Warning(window, warning),
                Content::Refused(cause) => Item::Refused(cause, None),
            },
            Body::Refused(cause) => Item::Refused(cause, None),
        }
    }

    /// Whether its items are known by their ranks, so that a resumed run does not compare them.
    pub(super) fn is_generated(&self) -> bool {
        matches!(self.body, Body::Generated(_))
    }

    /// The line of the input where an item starts.
    #[inline]
    pub(super) fn line(&self, index: u32) -> u64 {
        self.first_line.wrapping_add(match &self.body {
            Body::Entries(entries) => entries[index as usize].lines_before,
            _ => index.into(),
        })
    }

    /// The bytes of text that it holds.
    pub(super) fn text_len(&self) -> usize {
        let length = |entry: &Entry| match &entry.content {
            Content::Cell(text, _) | Content::Json(text) => text.len(),
            _ => 0,
        };
        match &self.body {
            Body::Lines(text, _) | Body::File(text) => text.len(),
            Body::Texts(texts) => texts.byte_len(),
            Body::Entries(entries) => entries.iter().map(length).sum(),
            _ => 0,
        }
    }

    /// The share of `raw_bytes` that falls to these items.
    pub(super) fn raw_share(&self, items: &Range<u32>) -> u64 {
        let up_to = |index| self.raw_bytes.saturating_mul(u64::from(index)) / u64::from(self.len);
        up_to(items.end) - up_to(items.start)
    }
}

pub(super) enum Fed {
    Chunk(Chunk),
    /// Nothing whole yet. Returning after each read lets the caller notice a cancellation.
    Again,
    End,
}

pub(super) struct Feed {
    inputs: std::vec::IntoIter<Input>,
    reader: Reader,
    each: Each,
    limit: TextLimit,
    current: Option<Current>,
    position: u64,
    buffer: Vec<u8>,
    /// Stored bytes read since the last chunk.
    raw_bytes: Arc<AtomicU64>,
}

struct Current {
    label: Arc<Label>,
    first_line: u64,
    line: u64,
    rest: Rest,
}

enum Rest {
    Lines(Lines),
    Entries(Box<dyn Cutter>),
    Terms(Box<dyn Iterator<Item = Term> + Send>),
    Generated(Generated),
    Texts(std::vec::IntoIter<Texts>),
    /// With the stored bytes that its rows stand for.
    #[cfg(feature = "parquet")]
    Parquet(Box<ParquetFile>, u64),
    /// A whole file, until it is handed out.
    One(Option<Body>),
}

impl Feed {
    /// `position` items come before the inputs.
    pub(super) fn new(mut inputs: Vec<Input>, batch: &Batch, position: u64) -> Feed {
        inputs.iter_mut().for_each(|input| input.label.wording = batch.wording);
        Feed {
            inputs: inputs.into_iter(),
            reader: batch.reader.clone(),
            each: batch.each,
            limit: batch.text_limit(),
            current: None,
            position,
            buffer: vec![0; CHUNK_BYTES],
            raw_bytes: Arc::default(),
        }
    }

    /// The number of items handed out.
    pub(super) fn position(&self) -> u64 {
        self.position
    }

    pub(super) fn next(&mut self) -> Result<Fed, Error> {
        let mut current = match self.current.take() {
            Some(current) => current,
            None => match self.inputs.next() {
                Some(input) => self.open(input)?,
                None => return Ok(Fed::End),
            },
        };
        let (body, more) = match &mut current.rest {
            Rest::Lines(lines) => {
                let body = lines.next(&mut self.buffer, self.limit);
                let mut body = body.map_err(|cause| Error::read(&current.label.name, cause))?;
                let source = lines.source(&mut body, current.line.wrapping_sub(current.first_line));
                let more = source.is_some() || !lines.ended;
                source.into_iter().for_each(|source| current.rest = Rest::Entries(source));
                (body, more)
            }
            Rest::Entries(cutter) => {
                let entries = cutter
                    .next()
                    .map_err(|cause| Error::read(&current.label.name, with_doubt(cause)))?;
                let more = entries.is_some();
                (entries.filter(|entries| !entries.is_empty()).map(Body::Entries), more)
            }
            Rest::Terms(terms) => {
                let body = take_terms(terms);
                let more = body.is_some();
                (body, more)
            }
            Rest::Generated(rest) => {
                let stretch = Stretch::take(rest);
                self.raw_bytes.fetch_add(stretch.as_ref().map_or(0, Stretch::len) as u64, Relaxed);
                (stretch.map(Box::new).map(Body::Generated), rest.remaining() > 0)
            }
            Rest::Texts(packs) => (packs.next().map(Body::Texts), packs.len() > 0),
            #[cfg(feature = "parquet")]
            Rest::Parquet(file, bytes) => {
                let before = file.share_read(*bytes);
                let pack = file.next(self.limit);
                let pack = pack.map_err(|cause| Error::read(&current.label.name, cause))?;
                self.raw_bytes.fetch_add(file.share_read(*bytes) - before, Relaxed);
                let more = pack.is_some();
                (pack.map(Body::Texts), more)
            }
            Rest::One(body) => (body.take(), false),
        };
        let fed = body.map_or(Fed::Again, |body| Fed::Chunk(self.chunk(&mut current, body)));
        self.current = more.then_some(current);
        Ok(fed)
    }

    fn open(&mut self, input: Input) -> Result<Current, Error> {
        #[cfg(feature = "parquet")]
        if let Some(file) = input.open_parquet()? {
            let rest = Rest::Parquet(Box::new(file), input.length()?.unwrap_or(0));
            let Input { label, first_line, .. } = input;
            return Ok(Current { label: Arc::new(label), first_line, line: first_line, rest });
        }
        let is_stored = input.length().is_ok_and(|length| length.is_some());
        let Input { source, label, first_line } = input;
        let whole =
            label.is_binary() || (self.each == Each::File && !label.jsonl && !label.is_table());
        let rest = match source {
            Source::Terms(terms) => Rest::Terms(terms),
            Source::Generated(terms) => Rest::Generated(terms),
            Source::Texts(packs) => Rest::Texts(packs.into_iter()),
            source if whole => Rest::One(Some(
                match source.read_all(&label, Some(self.limit.bytes), &self.raw_bytes) {
                    Ok(text) => Body::File(text),
                    Err(Error::TooLong { .. }) => Body::Refused(self.limit.refusal()),
                    Err(error) => Body::Refused(error.to_string()),
                },
            )),
            source => self
                .cut(source, &label, is_stored)
                .map_err(|cause| Error::read(&label.name, cause))?,
        };
        Ok(Current { label: Arc::new(label), first_line, line: first_line, rest })
    }

    /// A stream is answered as it comes, so only what is stored is searched ahead for definitions.
    fn cut(&self, source: Source, label: &Label, is_stored: bool) -> io::Result<Rest> {
        let lines = |stream, watch| {
            Rest::Lines(Lines { stream, watch, begun: Vec::new(), skipping: false, ended: false })
        };
        let is_part = matches!(source, Source::File(_, Some(_)));
        let (stream, limit) = (source.open(false, &self.raw_bytes)?, self.limit);
        if is_part && label.is_table() {
            return Err(io::Error::other("a table cannot be read in byte ranges"));
        }
        let stream = match if is_part {
            Layout::Lines(stream)
        } else {
            entries::layout(label, stream, limit)?
        } {
            Layout::Entries(cutter) => return Ok(Rest::Entries(cutter)),
            // The other parts of a file would not see the definitions in this one.
            Layout::Lines(stream) if is_part || label.jsonl => return Ok(lines(stream, None)),
            Layout::Lines(stream) => stream,
        };
        let reader = self.reader.clone().notation(label.notation.unwrap_or(self.reader.notation));
        let (is_source, stream) =
            if is_stored { entries::starts_as_source(&reader, stream) } else { (false, stream) };
        let watch = Watch::new(reader, limit);
        Ok(if is_source {
            Rest::Entries(watch.into_statements(stream, 0))
        } else {
            lines(stream, Some(watch))
        })
    }

    fn chunk(&mut self, current: &mut Current, body: Body) -> Chunk {
        let len = match &body {
            Body::Lines(text, _) => memchr::memchr_iter(b'\n', text).count(),
            Body::Terms(terms) => terms.len(),
            Body::Generated(stretch) => stretch.len(),
            Body::Texts(texts) => texts.len(),
            Body::Entries(entries) => entries.len(),
            Body::File(_) | Body::Refused(_) => 1,
        } as u32;
        let first_line =
            if let Body::Entries(_) = body { current.first_line } else { current.line };
        let position = self.position;
        self.position += u64::from(len);
        current.line = current.line.wrapping_add(u64::from(len));
        let raw_bytes = self.raw_bytes.swap(0, Relaxed);
        let ended = matches!(current.rest, Rest::Lines(Lines { ended: true, .. }));
        let (label, provisional) = (Arc::clone(&current.label), ended && self.inputs.len() == 0);
        Chunk { label, position, first_line, len, raw_bytes, provisional, body }
    }
}

fn take_terms(terms: &mut dyn Iterator<Item = Term>) -> Option<Body> {
    let (mut taken, mut bytes) = (Vec::with_capacity(CHUNK_TERMS), 0);
    while taken.len() < CHUNK_TERMS && bytes < CHUNK_BYTES {
        let Some(term) = terms.next() else { break };
        bytes += term.as_given().0.byte_len();
        taken.push(term);
    }
    (!taken.is_empty()).then_some(Body::Terms(taken))
}

/// Adds what damage means for the lines that were read before it showed.
fn with_doubt(error: io::Error) -> io::Error {
    if !is_damage(&error) {
        return error;
    }
    io::Error::new(error.kind(), format!("{error}; the records written from it may be wrong"))
}

struct Lines {
    stream: Stream,
    watch: Option<Watch>,
    /// The start of a line whose end has not come.
    begun: Vec<u8>,
    /// Whether that line was refused as too long, so that the rest of it is dropped.
    skipping: bool,
    ended: bool,
}

impl Lines {
    /// If a source file starts within `body`, which comes after so many lines, cuts that short and
    /// returns the reader of all the rest.
    fn source(&mut self, body: &mut Option<Body>, before: u64) -> Option<Box<dyn Cutter>> {
        let Some(Body::Lines(text, _)) = body else { return None };
        let mut start = self.watch.as_mut()?.split(text)?;
        let before = before + memchr::memchr_iter(b'\n', text).count() as u64;
        if text.is_empty() {
            *body = None;
        }
        start.append(&mut self.begun);
        let stream = std::mem::replace(&mut self.stream, Box::new(io::empty()));
        let rest = stream.take(if self.ended { 0 } else { u64::MAX });
        Some(self.watch.take()?.into_statements(Box::new(Cursor::new(start).chain(rest)), before))
    }

    /// Reads once. Workers check the length of whole lines; this bounds the one that is unfinished.
    fn next(&mut self, buffer: &mut [u8], limit: TextLimit) -> io::Result<Option<Body>> {
        if limit.refuses(self.begun.len()) {
            (self.begun, self.skipping) = (Vec::new(), true);
            return Ok(Some(Body::Refused(limit.refusal())));
        }
        let count = read_some(&mut self.stream, buffer).map_err(with_doubt)?;
        self.ended = count == 0;
        let mut fresh = if self.ended && !self.begun.is_empty() { b"\n" } else { &buffer[..count] };
        if self.skipping {
            let Some(end) = memchr::memchr(b'\n', fresh) else { return Ok(None) };
            (fresh, self.skipping) = (&fresh[end + 1..], false);
        }
        self.begun.try_reserve(fresh.len()).map_err(|_| io::ErrorKind::OutOfMemory)?;
        let Some(last) = memchr::memrchr(b'\n', fresh) else {
            self.begun.extend_from_slice(fresh);
            return Ok(None);
        };
        let mut text = std::mem::replace(&mut self.begun, fresh[last + 1..].to_vec());
        text.extend_from_slice(&fresh[..=last]);
        Ok(Some(Body::Lines(text, OnceLock::new())))
    }
}
