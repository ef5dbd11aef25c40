//! The terms of a source file, each with the definitions around it.
//!
//! The file is read in windows that end between statements. A term sees every definition above it,
//! and those below it in its own window, which is the whole file unless that is very long.

use std::io;
use std::sync::Arc;

use super::{BYTES, Content, Cutter, Entry, count_lines};
use crate::corpus::compression::{Stream, read_some};
use crate::corpus::input::limit::TextLimit;
use crate::syntax::{Reader, Script};

const WINDOW: usize = 16 << 20;

pub(in crate::corpus) struct Window {
    pub(in crate::corpus) text: String,
    pub(in crate::corpus) script: Script,
    /// Of the text, on which the meaning of each term depends.
    pub(in crate::corpus) digest: u64,
}

/// Looks through an input's lines, as they come, for the first that only a source file has.
pub(in crate::corpus) struct Watch {
    reader: Reader,
    limit: TextLimit,
    has_terms: bool,
    /// The comments before any term. They show how the file writes comments.
    heading: Vec<u8>,
}

impl Watch {
    pub(in crate::corpus) fn new(reader: Reader, limit: TextLimit) -> Watch {
        Watch { reader, limit, has_terms: false, heading: Vec::new() }
    }

    /// If the source starts within these whole lines, cuts them there and returns the rest.
    pub(in crate::corpus) fn split(&mut self, lines: &mut Vec<u8>) -> Option<Vec<u8>> {
        let rest = self.reader.find_source(lines).map(|start| lines.split_off(start));
        if !self.has_terms {
            self.has_terms =
                !lines.split(|&byte| byte == b'\n').all(|line| self.reader.is_blank(line));
            if !self.has_terms && self.heading.len() < BYTES {
                self.heading.extend_from_slice(lines);
            }
        }
        rest
    }

    /// Reads `rest`, which starts after `lines` lines of the input, as a source file.
    pub(in crate::corpus) fn into_statements(self, rest: Stream, lines: u64) -> Box<dyn Cutter> {
        let Watch { reader, limit, has_terms, heading } = self;
        let (text, lines) =
            if count_lines(&heading) == lines { (heading, 0) } else { (Vec::new(), lines) };
        let (stream, ready, failure) = (Some(rest), Default::default(), None);
        Box::new(Statements {
            stream,
            reader,
            limit,
            text,
            lines,
            wanted: WINDOW,
            has_terms,
            ready,
            failure,
        })
    }
}

struct Statements {
    stream: Option<Stream>,
    /// It gains the definitions of each window.
    reader: Reader,
    limit: TextLimit,
    /// What is read and not yet in a window, and the lines before it.
    text: Vec<u8>,
    lines: u64,
    /// How long `text` must be to make a window.
    wanted: usize,
    /// Whether terms were handed out before `text`.
    has_terms: bool,
    ready: std::vec::IntoIter<Entry>,
    failure: Option<io::Error>,
}

impl Statements {
    /// Makes a window of the start of `text`, or of all of it.
    fn cut(&mut self, is_last: bool) -> io::Result<()> {
        let end = match is_last {
            true => self.text.len(),
            false => memchr::memrchr(b'\n', &self.text[..self.wanted]).map_or(0, |last| last + 1),
        };
        // A byte that is not text becomes a character that only its own statement refuses.
        let mut text = String::from_utf8_lossy(&self.text[..end]).into_owned();
        let Some(part) = self.reader.read_part(&text, is_last, self.has_terms) else {
            let limit = self.limit.at_most(1 << 28);
            if limit.refuses(self.wanted) {
                return Err(io::Error::other(limit.refusal()));
            }
            self.wanted *= 2;
            return Ok(());
        };
        text.truncate(part.length);
        let (first_line, lines) = (self.lines, count_lines(text.as_bytes()));
        let used = memchr::memchr_iter(b'\n', &self.text).take(lines as usize).last();
        self.text.drain(..used.map_or(0, |last| last + 1));
        (self.lines, self.wanted) = (first_line + lines, WINDOW);
        self.reader = part.script.reader().clone();
        self.has_terms |= !part.items.is_empty();

        let digest = xxhash_rust::xxh3::xxh3_64(text.as_bytes());
        let window = Arc::new(Window { text, script: part.script, digest });
        let warn = |warning| Content::Warning(Arc::clone(&window), Box::new(warning));
        let warnings = part
            .warnings
            .into_iter()
            .map(|warning| Entry { lines_before: first_line, content: warn(warning) });
        let (mut counted, mut lines_before) = (0, first_line);
        let terms = part.items.into_iter().map(|number| {
            let span = window.script.span(number);
            lines_before += count_lines(&window.text.as_bytes()[counted..span.start]);
            counted = span.start;
            let content = match self.limit.refuses(span.len()) {
                true => Content::Refused(self.limit.refusal()),
                false => Content::Statement(Arc::clone(&window), number),
            };
            Entry { lines_before, content }
        });
        self.ready = warnings.chain(terms).collect::<Vec<_>>().into_iter();
        Ok(())
    }
}

impl Cutter for Statements {
    fn next(&mut self) -> io::Result<Option<Vec<Entry>>> {
        if self.ready.len() > 0 {
            return Ok(Some(self.ready.by_ref().take(1 << 10).collect()));
        }
        if let Some(error) = self.failure.take() {
            return Err(error);
        }
        let Some(stream) = &mut self.stream else { return Ok(None) };
        if self.text.len() >= self.wanted {
            return self.cut(false).map(|()| Some(Vec::new()));
        }
        let mut buffer = vec![0; BYTES];
        match read_some(stream, &mut buffer) {
            Ok(0) => {
                self.stream = None;
                self.cut(true)?;
            }
            Ok(count) => self.text.extend_from_slice(&buffer[..count]),
            // The statements before the damage still get their records.
            Err(error) => {
                (self.stream, self.failure, self.wanted) = (None, Some(error), self.text.len());
                let _ = self.cut(false);
            }
        }
        Ok(Some(Vec::new()))
    }
}
