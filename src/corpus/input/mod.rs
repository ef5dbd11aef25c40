//! Where terms come from.

#[cfg(feature = "parquet")]
mod ahead;
pub(super) mod entries;
pub(super) mod jsonl;
pub(super) mod limit;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
pub(super) mod range;
pub(super) mod text;
pub(super) mod texts;

use std::fmt;
use std::fs::{File, Metadata};
use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use self::entries::{Content, Label, Layout};
use self::limit::TextLimit;
use self::texts::Texts;
use super::Error;
use super::compression::{Stream, decompress, has_compressed_ending, read_some};
use crate::platform::files;
use crate::syntax::{Advice, Hint, Notation, Reader, Wording};
use crate::{Generated, Term};

/// A file, a stream or an iterator that holds terms. Nothing is opened until it is read.
///
/// gzip, zstd, bzip2, xz and UTF-16 are recognized by content, and lines may end in LF, CRLF or CR.
///
/// ```
/// use diamond_machine::corpus::Input;
///
/// let input = Input::bytes("notes", "\u{feff}-- saved on Windows\r\nx y\r\n");
/// assert_eq!(input.read_term(None)?, b"-- saved on Windows\nx y\n");
/// # Ok::<(), diamond_machine::corpus::Error>(())
/// ```
pub struct Input {
    pub(super) source: Source,
    pub(super) label: Label,
    pub(super) first_line: u64,
}

pub(super) enum Source {
    File(PathBuf, Option<Range<u64>>),
    Stdin,
    Reader(Stream),
    Bytes(Vec<u8>),
    Terms(Box<dyn Iterator<Item = Term> + Send>),
    Texts(Vec<Texts>),
    Generated(Generated),
}

impl Input {
    fn new(name: impl Into<String>, source: Source) -> Input {
        let label = Label {
            name: name.into(),
            notation: None,
            jsonl: false,
            delimiter: None,
            column: None,
            wording: Hint::in_rust,
        };
        Input { source, label, first_line: 1 }
    }

    /// A file, or standard input for `-`. The endings `.blc`, `.blc8`, `.lazy`, `.jsonl`, `.json`, `.csv`
    /// and `.tsv` choose the reader, also before `.gz`, `.zst`, `.bz2` or `.xz`. A Parquet file is
    /// recognized by its content, and each of its rows counts as a line.
    pub fn file(path: impl AsRef<Path>) -> Input {
        let path = path.as_ref();
        if path == Path::new("-") {
            return Input::stdin();
        }
        let input = Input::new(path.to_string_lossy(), Source::File(path.to_path_buf(), None));
        let compressed = has_compressed_ending(path);
        let inner = if compressed { &path.with_extension("") } else { path };
        match inner.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("jsonl" | "ndjson" | "json") => input.jsonl(true),
            Some("csv") => Input { label: Label { delimiter: Some(b','), ..input.label }, ..input },
            Some("tsv") => {
                Input { label: Label { delimiter: Some(b'\t'), ..input.label }, ..input }
            }
            ending => ending.and_then(Notation::of_ending).into_iter().fold(input, Input::notation),
        }
    }

    /// Standard input.
    pub fn stdin() -> Input {
        Input::new("<stdin>", Source::Stdin)
    }

    /// A stream that may block. A batch reads it on a thread of its own, which a run that ends
    /// early leaves behind until the read under way returns.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Input {
        Input::new(name, Source::Reader(Box::new(reader)))
    }

    /// The content of a file, in memory.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Input {
        Input::new(name, Source::Bytes(bytes.into()))
    }

    /// A census. Workers make the terms, and the summary has [a row for each size](super::Summary::by_bits).
    ///
    /// A term's line is its rank plus one, so the records of shards join up, and their summaries
    /// merge. Ranks past 2^64 are numbered from 1. The summary quotes terms in `blc`.
    ///
    /// ```
    /// use diamond_machine::corpus::{Batch, Input, Status};
    /// use diamond_machine::{ClosedTerms, Normalizer};
    ///
    /// let input = Input::generated(ClosedTerms::new(17..=18)?);
    /// let summary = Batch::new(Normalizer::new()).run([input], std::io::sink())?.summary;
    /// let endless = summary.by_bits().map(|(bits, row)| (bits, row.count(Status::Diverges)));
    /// assert!(endless.eq([(17, 0), (18, 1)]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn generated(terms: impl Into<Generated>) -> Input {
        let terms = terms.into();
        let Range { start, end } = terms.ranks();
        let first_line = if end < u64::MAX.into() { start as u64 + 1 } else { 1 };
        let input = Input::new("<generated>", Source::Generated(terms));
        input.first_line(first_line).notation(Notation::Blc)
    }

    /// Terms that are already built. Each counts as a line.
    /// Workers draw on the iterator, so it should not wait for anything.
    pub fn terms<I>(name: impl Into<String>, terms: I) -> Input
    where
        I: IntoIterator<Item = Term, IntoIter: Send + 'static>,
    {
        Input::new(name, Source::Terms(Box::new(terms.into_iter().fuse())))
    }

    /// Strings that each hold one term, over any number of lines. Each counts as one line, and
    /// gives a result even if it is blank. They are copied at once, whatever their length.
    ///
    /// ```
    /// use diamond_machine::Normalizer;
    /// use diamond_machine::corpus::{Batch, Input};
    ///
    /// let (input, mut output) = (Input::texts("terms", ["(\\x.x)\n y", ""]), Vec::new());
    /// Batch::new(Normalizer::new()).run([input], &mut output)?;
    /// assert_eq!(output, b"y\n!invalid\n");
    /// # Ok::<(), diamond_machine::corpus::Error>(())
    /// ```
    pub fn texts(name: impl Into<String>, texts: impl IntoIterator<Item: AsRef<[u8]>>) -> Input {
        Input::cells(name, texts.into_iter().map(Some))
    }

    /// Like [`texts`](Input::texts), for a column that may have nulls. Each null is `invalid`.
    pub fn cells(
        name: impl Into<String>,
        cells: impl IntoIterator<Item = Option<impl AsRef<[u8]>>>,
    ) -> Input {
        Input::new(name, Source::Texts(Texts::pack(cells)))
    }

    /// Calls this input `name` in messages and records. What its ending chose stays.
    #[must_use]
    pub fn named(mut self, name: impl Into<String>) -> Input {
        self.label.name = name.into();
        self
    }

    /// Reads this input in `notation`, whatever its ending or the batch's reader say.
    #[must_use]
    pub fn notation(mut self, notation: Notation) -> Input {
        self.label.notation = Some(notation);
        self
    }

    /// Takes each term from the column `name` of a table, or from that field of a JSON object,
    /// instead of `term`. An input that is not JSON is then a table, whatever its ending.
    #[must_use]
    pub fn column(mut self, name: impl Into<String>) -> Input {
        self.label.column = Some(name.into());
        self
    }

    /// Whether each line is a JSON object with a `term` and perhaps an `id`. The objects may also
    /// be one JSON array.
    #[must_use]
    pub fn jsonl(mut self, jsonl: bool) -> Input {
        self.label.jsonl = jsonl;
        self
    }

    /// Keeps only the lines that start within these bytes of the file, so that adjacent ranges
    /// share out its lines. Of a Parquet file, it keeps the row groups that start there. Reading fails unless the input [is splittable](Input::is_splittable).
    #[must_use]
    pub fn range(mut self, bytes: Range<u64>) -> Input {
        self.source = match self.source {
            Source::File(path, _) => Source::File(path, Some(bytes)),
            _ => Source::Reader(Box::new(Refusal("only a file can be read in byte ranges"))),
        };
        self
    }

    /// Puts the hints of this input's errors in these words, and not in the library's. In a batch,
    /// [the batch's words](super::Batch::wording) are used instead.
    #[must_use]
    pub fn wording(mut self, wording: Wording) -> Input {
        self.label.wording = wording;
        self
    }

    /// Numbers the lines from `line` instead of 1.
    #[must_use]
    pub fn first_line(mut self, line: u64) -> Input {
        self.first_line = line;
        self
    }

    /// The name in messages and records.
    pub fn name(&self) -> &str {
        &self.label.name
    }

    /// The notation that the ending or [`notation`](Input::notation) chose, if any.
    pub fn chosen_notation(&self) -> Option<Notation> {
        self.label.notation
    }

    /// Whether this is a regular file of lines in UTF-8, and not compressed. A table, a JSON array
    /// and a file that starts with definitions are not, since their lines do not stand alone.
    /// A Parquet file is.
    pub fn is_splittable(&self) -> Result<bool, Error> {
        #[cfg(feature = "parquet")]
        if self.open_parquet()?.is_some() {
            return Ok(true);
        }
        let regular = self.metadata()?.is_some_and(|metadata| metadata.is_file());
        match &self.source {
            Source::File(path, _) if regular && !self.label.is_binary() => File::open(path)
                .and_then(|mut file| {
                    Ok(range::is_splittable(&mut file)? && self.has_lone_lines(path)?)
                })
                .map_err(|cause| Error::read(self.name(), cause)),
            _ => Ok(false),
        }
    }

    fn has_lone_lines(&self, path: &Path) -> io::Result<bool> {
        let stream = text::decode(Box::new(File::open(path)?))?;
        let Layout::Lines(stream) = entries::layout(&self.label, stream, TextLimit::NONE)? else {
            return Ok(false);
        };
        let reader = Reader::new().notation(self.label.notation.unwrap_or_default());
        Ok(self.label.jsonl || !entries::starts_as_source(&reader, stream).0)
    }

    /// Counts the lines, blank ones too. The [first line](Input::first_line) of a range is one more
    /// than the count of all ranges before it.
    pub fn count_lines(self) -> Result<u64, Error> {
        #[cfg(feature = "parquet")]
        if let Some(file) = self.open_parquet()? {
            return Ok(file.rows());
        }
        match self.source {
            Source::Terms(terms) => return Ok(terms.count() as u64),
            Source::Generated(terms) => return Ok(terms.remaining()),
            Source::Texts(packs) => return Ok(packs.iter().map(|pack| pack.len() as u64).sum()),
            _ => {}
        }
        let count = || {
            let mut stream = self.source.open(false, &Arc::default())?;
            let (mut buffer, mut newlines, mut last) = (vec![0; 1 << 16], 0, b'\n');
            while let count @ 1.. = read_some(&mut stream, &mut buffer)? {
                newlines += memchr::memchr_iter(b'\n', &buffer[..count]).count() as u64;
                last = buffer[count - 1];
            }
            Ok(newlines + u64::from(last != b'\n'))
        };
        count().map_err(|cause| Error::read(&self.label.name, cause))
    }

    /// Reads an input that holds one term, for a [`Reader`](crate::syntax::Reader): valid UTF-8
    /// with lines that end in `\n`, or the bytes themselves for `blc8`. Of JSON Lines, it gives the
    /// `term` of the only line, and of a table, that of the only row.
    /// It never holds much more than `max_input` bytes.
    pub fn read_term(self, max_input: impl Into<Option<u64>>) -> Result<Vec<u8>, Error> {
        self.read_entry(max_input).map(|(text, _)| text)
    }

    /// Like [`read_term`](Input::read_term), and also gives the `id` of a line of JSON Lines, as
    /// JSON and exactly as it was written.
    pub fn read_entry(
        self,
        max_input: impl Into<Option<u64>>,
    ) -> Result<(Vec<u8>, Option<String>), Error> {
        #[cfg(feature = "parquet")]
        if let Some(file) = self.open_parquet()? {
            return self.only_row(file, max_input.into());
        }
        let Input { source, label, first_line } = self;
        let bytes = source.read_all(&label, max_input.into(), &Arc::default())?;
        let invalid = |lines_before: u64, cause: String| Error::Text {
            name: label.name.clone(),
            line: first_line + lines_before,
            cause,
        };
        if !label.is_binary() {
            text::check(&bytes, label.wording)
                .map_err(|bad| invalid(bad.lines_before, bad.cause))?;
        }
        if !label.jsonl && !label.is_table() {
            return Ok((bytes, None));
        }
        let name = &label.name;
        let mut found =
            match entries::first_two(&label, &bytes).map_err(|cause| Error::read(name, cause))? {
                Some(entries) => entries.into_iter(),
                None => return Ok((bytes, None)),
            };
        let (before, content) = found
            .next()
            .map_or((0, Content::Json(Vec::new())), |first| (first.lines_before, first.content));
        let entry = match content {
            Content::Cell(term, id) => (term, id),
            Content::Json(line) if label.jsonl => {
                let jsonl::Entry { id, term } = jsonl::parse(&line, &label);
                let term = term.map_err(|cause| invalid(before, cause))?;
                (term.into_owned().into_bytes(), id.map(str::to_string))
            }
            Content::Refused(cause) => return Err(invalid(before, cause)),
            _ => return Err(invalid(before, "the table has no row below its header".into())),
        };
        found
            .next()
            .map_or(Ok(entry), |second| Err(invalid(second.lines_before, label.second_term())))
    }

    /// The name by which the system knows the file behind this input.
    pub(in crate::corpus) fn path(&self) -> Option<&Path> {
        match &self.source {
            Source::File(path, _) => Some(path),
            Source::Stdin => Some(Path::new(files::STDIN)),
            _ => None,
        }
    }

    /// What the system knows of the file behind this input. Fails if it is missing or a directory.
    pub(super) fn metadata(&self) -> Result<Option<Metadata>, Error> {
        let found = match &self.source {
            Source::File(path, _) => files::metadata(path),
            Source::Stdin => return Ok(files::metadata(Path::new(files::STDIN)).ok()),
            _ => return Ok(None),
        };
        let refuse_directory = |metadata: Metadata| match metadata.is_dir() {
            true => Err(io::ErrorKind::IsADirectory.into()),
            false => Ok(Some(metadata)),
        };
        found.and_then(refuse_directory).map_err(|cause| Error::read(self.name(), cause))
    }

    /// The bytes to be read, before decompression, if that is known.
    pub(super) fn length(&self) -> Result<Option<u64>, Error> {
        let length = self.metadata()?.filter(Metadata::is_file).map(|metadata| metadata.len());
        Ok(match &self.source {
            Source::Bytes(bytes) => Some(bytes.len() as u64),
            // For the sake of progress, a term counts as a byte.
            Source::Generated(terms) => Some(terms.remaining()),
            Source::File(_, Some(range)) => {
                length.map(|length| range.end.min(length).saturating_sub(range.start))
            }
            _ => length,
        })
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("name", &self.name()).finish_non_exhaustive()
    }
}

impl Label {
    /// What is wrong with an input that should hold one term, and has more.
    fn second_term(&self) -> String {
        let help = Advice("use {}, or {}", &[Hint::Batch, Hint::ConvertLines]);
        help.after("a second term", self.wording)
    }

    pub(super) fn is_table(&self) -> bool {
        !self.jsonl && !self.is_binary() && (self.delimiter.is_some() || self.column.is_some())
    }

    pub(super) fn is_binary(&self) -> bool {
        self.notation == Some(Notation::Blc8) && !self.jsonl
    }
}

impl Source {
    /// The decompressed and, unless `binary`, decoded content. Raw bytes are added to `counter`.
    pub(super) fn open(self, binary: bool, counter: &Arc<AtomicU64>) -> io::Result<Stream> {
        let counted = |raw: Stream| Box::new(Counted(raw, Arc::clone(counter)));
        let raw: Stream = match self {
            Source::File(path, None) => Box::new(File::open(path)?),
            Source::File(path, Some(bytes)) => {
                let lines = counted(Box::new(range::open(File::open(path)?, &bytes)?));
                // Only the start of a file says how it is encoded.
                return match bytes.start {
                    0 => text::decode(lines),
                    _ => Ok(text::unify_newlines(lines)),
                };
            }
            Source::Stdin => Box::new(io::stdin()),
            Source::Reader(reader) => reader,
            Source::Bytes(bytes) => Box::new(Cursor::new(bytes)),
            Source::Terms(_) | Source::Generated(_) => {
                Box::new(Refusal("it holds terms, and no text"))
            }
            Source::Texts(_) => Box::new(Refusal("it holds separate texts, for a batch")),
        };
        let content = decompress(counted(raw))?;
        if binary { Ok(content) } else { text::decode(content) }
    }

    /// The whole content. A last newline does not count against `limit`.
    pub(super) fn read_all(
        self,
        label: &Label,
        limit: Option<u64>,
        counter: &Arc<AtomicU64>,
    ) -> Result<Vec<u8>, Error> {
        let (limit, mut bytes) = (limit.unwrap_or(u64::MAX), Vec::new());
        self.open(label.is_binary(), counter)
            .and_then(|stream| stream.take(limit.saturating_add(2)).read_to_end(&mut bytes))
            .map_err(|cause| Error::read(&label.name, cause))?;
        let newline = !label.is_binary() && bytes.ends_with(b"\n");
        if (bytes.len() - usize::from(newline)) as u64 > limit {
            return Err(Error::TooLong { name: label.name.clone(), limit });
        }
        Ok(bytes)
    }
}

struct Counted(Stream, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}

/// A stream that only says why it cannot be read.
struct Refusal(&'static str);

impl Read for Refusal {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other(self.0))
    }
}
