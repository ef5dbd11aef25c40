//! Tables, as spreadsheets and data frames save them.
//!
//! The header is the first row that has the wanted column, with whichever delimiter shows it. So a
//! title above it does no harm, and neither does an ending that names the wrong delimiter. Only
//! Excel's first line `sep=;` settles the delimiter.

use std::io::{self, Cursor, Read};

use csv::{ByteRecord, ReaderBuilder};

use super::{BYTES, Content, Cutter, Entry, Label, Layout, count_lines, peek};
use crate::corpus::compression::Stream;
use crate::corpus::input::limit::TextLimit;
use crate::syntax::{Advice, Hint, Reader, Wording};

const DELIMITERS: [u8; 4] = *b",\t;|";
/// A header is among this many rows.
const FIRST_ROWS: usize = 100;
/// Put after the text. It is a row of its own unless a quote is still open.
const LAST_ROW: &[u8] = b"\n\0\n";

#[derive(Clone)]
struct Header {
    delimiter: u8,
    /// The rows above it.
    row: usize,
    cells: ByteRecord,
}

fn reader<R: Read>(text: R, delimiter: u8) -> csv::Reader<R> {
    ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text)
}

/// A cell without the space around it, or the quotes that a space before them hid.
fn trimmed(cell: &[u8]) -> &[u8] {
    let is_space = |next: char| next.is_whitespace() || next == '\u{feff}';
    let Ok(text) = str::from_utf8(cell) else { return cell.trim_ascii() };
    let text = text.trim_matches(is_space);
    text.strip_prefix('"').and_then(|inside| inside.strip_suffix('"')).unwrap_or(text).as_bytes()
}

/// The columns called `name`, in any letter case unless some are in exactly that.
fn columns(cells: &ByteRecord, name: &str) -> Vec<usize> {
    let lower = |text: &[u8]| String::from_utf8_lossy(text).to_lowercase();
    let find = |is_named: &dyn Fn(&[u8]) -> bool| -> Vec<usize> {
        (0..cells.len()).filter(|&column| is_named(trimmed(&cells[column]))).collect()
    };
    let exact = find(&|cell| cell == name.as_bytes());
    if exact.is_empty() { find(&|cell| lower(cell) == lower(name.as_bytes())) } else { exact }
}

/// The delimiter that a first line such as `sep=;` declares.
fn declared(text: &[u8]) -> Option<u8> {
    match text.split(|&byte| byte == b'\n').next()? {
        [word @ .., delimiter] | [b'"', word @ .., delimiter, b'"']
            if word.eq_ignore_ascii_case(b"sep=") =>
        {
            Some(*delimiter)
        }
        _ => None,
    }
}

fn first_rows(text: &[u8], usual: u8) -> impl Iterator<Item = Header> {
    let declared = declared(text);
    let guesses = std::iter::once(usual).chain(DELIMITERS).filter(move |_| declared.is_none());
    declared.into_iter().chain(guesses).flat_map(move |delimiter| {
        let rows = reader(text, delimiter).into_byte_records().map_while(Result::ok);
        let rows = rows.take(FIRST_ROWS).enumerate().skip(declared.is_some().into());
        rows.map(move |(row, cells)| Header { delimiter, row, cells })
    })
}

pub(super) fn open(label: &Label, stream: Stream, limit: TextLimit) -> io::Result<Layout> {
    let (name, usual) =
        (label.column.as_deref().unwrap_or("term"), label.delimiter.unwrap_or(b','));
    let rank = |header: &Header| (header.row, std::cmp::Reverse(header.cells.len()));
    let find = |text: &[u8]| {
        first_rows(text, usual).filter(|row| !columns(&row.cells, name).is_empty()).min_by_key(rank)
    };
    let whole_lines = |text: &[u8]| memchr::memrchr(b'\n', text).unwrap_or(0);
    let (start, stream) = peek(stream, |start| find(&start[..whole_lines(start)]).is_some());
    let Some(header) = find(&start) else {
        let widest = first_rows(&start, usual)
            .min_by_key(|row| (std::cmp::Reverse(row.cells.len()), row.row));
        let text = String::from_utf8_lossy(&start);
        let mut lines = text.lines().filter(|line| !Reader::new().is_blank(line));
        let is_term = |line: &str| line.contains(['\\', 'λ', '(']) && !line.contains([',', '\t']);
        // With no header and one column, it is a plain list of terms.
        return match widest {
            Some(row) if label.column.is_some() || !lines.next().is_none_or(is_term) => {
                Err(no_column(name, row.cells.iter(), label.wording))
            }
            _ => Ok(Layout::Lines(stream)),
        };
    };
    let [column] = columns(&header.cells, name)[..] else {
        return Err(io::Error::other(format!("the table has several columns called `{name}`")));
    };
    let id = columns(&header.cells, "id").first().copied();
    let text = Bounded { stream: Box::new(stream.chain(Cursor::new(LAST_ROW))), left: 0, limit };
    let rows = reader(text, header.delimiter);
    Ok(Layout::Entries(Box::new(Table {
        rows,
        above: header.row,
        header: header.cells,
        column,
        id,
        failure: None,
    })))
}

/// The error for a table that has the columns `names`, and none called `name`.
pub(in crate::corpus) fn no_column<'a>(
    name: &str,
    names: impl Iterator<Item = &'a [u8]>,
    wording: Wording,
) -> io::Error {
    let shown = |cell| {
        format!("`{}`", String::from_utf8_lossy(trimmed(cell)).chars().take(30).collect::<String>())
    };
    let names = names.take(12).map(shown).collect::<Vec<_>>().join(", ");
    let help = Advice("choose one with {}", &[Hint::Column(None)]).unquoted(wording);
    let help = help.map(|help| format!("; {help}")).unwrap_or_default();
    io::Error::other(format!("the table has no column `{name}`, but has {names}{help}"))
}

/// A stream that fails when one row has taken too much of it.
struct Bounded {
    stream: Stream,
    left: u64,
    limit: TextLimit,
}

impl Read for Bounded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left == 0 {
            return Err(io::Error::other(format!("a quote may be open: {}", self.limit.refusal())));
        }
        let count = crate::corpus::compression::read_some(&mut self.stream, buffer)?;
        self.left = self.left.saturating_sub(count as u64);
        Ok(count)
    }
}

struct Table {
    rows: csv::Reader<Bounded>,
    /// The rows above the header that are still to be passed.
    above: usize,
    header: ByteRecord,
    column: usize,
    id: Option<usize>,
    /// What went wrong after the entries that were last handed out.
    failure: Option<io::Error>,
}

impl Table {
    fn content(&mut self, row: &ByteRecord) -> Option<Content> {
        if self.above > 0 {
            self.above -= 1;
            return None;
        }
        let cell = |column| row.get(column).map_or(&b""[..], trimmed);
        let last = (0..row.len()).rfind(|&column| !cell(column).is_empty())?;
        let is_header = (0..row.len().max(self.header.len()))
            .all(|column| cell(column) == self.header.get(column).map_or(&b""[..], trimmed));
        if is_header || (last == 0 && (cell(0) == b"\0" || cell(0).starts_with(b"# "))) {
            return None;
        }
        let limit = self.rows.get_ref().limit;
        Some(Content::Refused(if row[row.len() - 1].ends_with(LAST_ROW) {
            "a quote in this row is never closed, so it runs to the end of the table".into()
        } else if last >= self.header.len() {
            "the row has more cells than the header; put quotes around a cell that holds the delimiter".into()
        } else if limit.refuses(cell(self.column).len()) {
            limit.refusal()
        } else {
            match self.id(row) {
                Ok(id) => return Some(Content::Cell(cell(self.column).to_vec(), id)),
                Err(cause) => cause,
            }
        }))
    }

    /// The row's id as JSON: exactly its cell, unless the header shows that the column is padded.
    fn id(&self, row: &ByteRecord) -> Result<Option<String>, String> {
        let Some((column, cell)) = self.id.and_then(|id| Some((id, row.get(id)?))) else {
            return Ok(None);
        };
        let is_padded = trimmed(&self.header[column]) != &self.header[column];
        let cell = if is_padded { trimmed(cell) } else { cell };
        let text = str::from_utf8(cell).map_err(|error| {
            let byte = cell[error.valid_up_to()];
            format!(
                "byte 0x{byte:02X} in the id is not valid UTF-8 text: the file is probably in a \
                 legacy code page such as Windows-1252; save it as UTF-8"
            )
        })?;
        Ok((!text.is_empty()).then(|| json(text)))
    }
}

/// A number if writing that gives the same text, and else a string.
fn json(text: &str) -> String {
    match text.parse::<i64>() {
        Ok(number) if number.to_string() == text => text.to_string(),
        _ => serde_json::Value::from(text).to_string(),
    }
}

impl Cutter for Table {
    fn next(&mut self) -> io::Result<Option<Vec<Entry>>> {
        if let Some(error) = self.failure.take() {
            return Err(error);
        }
        let (mut row, mut entries, start) =
            (ByteRecord::new(), Vec::new(), self.rows.position().byte());
        while self.rows.position().byte() - start < BYTES as u64 {
            let text = self.rows.get_mut();
            // A row that is a little too long costs only its own record.
            text.left = text.limit.bytes.saturating_add(1 << 20);
            match self.rows.read_byte_record(&mut row) {
                Ok(true) => {}
                Ok(false) => return Ok((!entries.is_empty()).then_some(entries)),
                Err(error) => {
                    self.failure = Some(match error.into_kind() {
                        csv::ErrorKind::Io(error) => error,
                        other => io::Error::other(format!("{other:?}")),
                    });
                    break;
                }
            }
            // Counted from the end, since the start is before any empty lines.
            let is_open = row.as_slice().ends_with(LAST_ROW);
            let own_lines = count_lines(row.as_slice()) + u64::from(!is_open);
            let lines_before = (self.rows.position().line() - 1).saturating_sub(own_lines);
            entries.extend(self.content(&row).map(|content| Entry { lines_before, content }));
        }
        Ok(Some(entries))
    }
}
