//! Text as people save it, turned into UTF-8 whose lines end in `\n`.

use std::io::{self, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::corpus::compression::{Stream, read_some, read_start};
use crate::syntax::{Advice, Hint, Notation, Wording};

const BOM: &[u8] = b"\xef\xbb\xbf";
const UTF_32_BOMS: [&[u8]; 2] = [b"\xff\xfe\0\0", b"\0\0\xfe\xff"];

/// Stands for malformed UTF-16. It is never valid UTF-8, so that only its own line is refused.
const MALFORMED: u8 = 0xff;

/// The encoding that the first bytes of a text show, and the length of its byte-order mark.
pub(in crate::corpus) fn encoding(start: &[u8]) -> io::Result<(&'static Encoding, usize)> {
    if UTF_32_BOMS.iter().any(|bom| start.starts_with(bom)) {
        return Err(io::Error::other("it is in UTF-32; save it as UTF-8"));
    }
    // With no mark: a term or a comment starts with ASCII or `λ`, whose high bytes in UTF-16 are
    // control characters that start no text in UTF-8.
    let is_unit = |high: u8, low: u8| matches!((high, low), (0, b'\t'..=b'~') | (0x03, 0xbb));
    Ok(Encoding::for_bom(start).unwrap_or(match *start {
        [low, high, ..] if is_unit(high, low) => (UTF_16LE, 0),
        [high, low, ..] if is_unit(high, low) => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    }))
}

/// Decodes `stream` by what its first bytes show.
pub(in crate::corpus) fn decode(mut stream: Stream) -> io::Result<Stream> {
    let undecided = |start: &[u8]| {
        let mut marks = UTF_32_BOMS.iter().chain([&BOM]);
        start.len() < 2 || marks.any(|mark| mark.len() > start.len() && mark.starts_with(start))
    };
    let mut start = read_start(&mut stream, undecided)?;
    let (encoding, mark) = encoding(&start)?;
    start.drain(..mark);
    let stream = Box::new(Cursor::new(start).chain(stream));
    if encoding == UTF_8 {
        return Ok(unify_newlines(stream));
    }
    let decoder = Some(encoding.new_decoder_without_bom_handling());
    Ok(unify_newlines(Box::new(Utf16 { stream, decoder, decoded: Cursor::default() })))
}

pub(in crate::corpus) fn unify_newlines(stream: Stream) -> Stream {
    Box::new(Newlines { stream, after_return: false })
}

struct Utf16 {
    stream: Stream,
    /// `None` after the end of the stream.
    decoder: Option<Decoder>,
    decoded: Cursor<Vec<u8>>,
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.decoded.read(buffer)?;
            let Some(decoder) = self.decoder.as_mut().filter(|_| count == 0) else {
                return Ok(count);
            };
            let mut raw = [0; 1 << 14];
            let count = read_some(&mut self.stream, &mut raw)?;
            let (mut rest, last) = (&raw[..count], count == 0);
            // Two bytes give at most three, and the decoder may hold three from before.
            let (mut text, mut length) = (vec![0; 2 * count + 16], 0);
            loop {
                let (result, read, written) =
                    decoder.decode_to_utf8_without_replacement(rest, &mut text[length..], last);
                (rest, length) = (&rest[read..], length + written);
                if result == DecoderResult::InputEmpty {
                    break;
                }
                text[length] = MALFORMED;
                length += 1;
            }
            text.truncate(length);
            self.decoded = Cursor::new(text);
            if last {
                self.decoder = None;
            }
        }
    }
}

/// Turns CRLF and CR into LF. A CR ends its line at once, without waiting to see what follows.
struct Newlines {
    stream: Stream,
    after_return: bool,
}

impl Read for Newlines {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = read_some(&mut self.stream, buffer)?;
            let (mut from, mut length) = (0, 0);
            while from < count {
                if std::mem::take(&mut self.after_return) && buffer[from] == b'\n' {
                    from += 1;
                }
                let found = memchr::memchr(b'\r', &buffer[from..count]);
                let end = found.map_or(count, |offset| from + offset + 1);
                if found.is_some() {
                    buffer[end - 1] = b'\n';
                    self.after_return = true;
                }
                if from != length {
                    buffer.copy_within(from..end, length);
                }
                (from, length) = (end, length + end - from);
            }
            if length > 0 || count == 0 {
                return Ok(length);
            }
        }
    }
}

/// Files that are joined keep their marks, so any line may start with one.
#[inline]
pub(in crate::corpus) fn without_bom(line: &[u8]) -> &[u8] {
    line.strip_prefix(BOM).unwrap_or(line)
}

/// Why some bytes are not text.
pub(in crate::corpus) struct NotText {
    /// The newlines before the first bad byte.
    pub(in crate::corpus) lines_before: u64,
    pub(in crate::corpus) cause: String,
}

/// Finds the first byte that is not valid text, and guesses how it came there.
pub(in crate::corpus) fn check(bytes: &[u8], wording: Wording) -> Result<(), NotText> {
    let valid = std::str::from_utf8(bytes).map_or_else(|error| error.valid_up_to(), str::len);
    let at = memchr::memchr(0, &bytes[..valid]).unwrap_or(valid);
    let Some(&byte) = bytes.get(at) else { return Ok(()) };
    let line_start = memchr::memrchr(b'\n', &bytes[..at]).map_or(0, |newline| newline + 1);
    let column = 1 + bytes[line_start..at].iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
    let is_control = |&byte: &u8| byte < b' ' && !byte.is_ascii_whitespace();
    let nearby = &bytes[at.saturating_sub(32)..bytes.len().min(at + 32)];
    let guess = if nearby.iter().any(is_control) {
        let help = Advice("packed bits need {}", &[Hint::From(Notation::Blc8)]).unquoted(wording);
        let help = help.map(|help| format!("; {help}")).unwrap_or_default();
        &format!("this looks like binary data or UTF-16{help}")
    } else if byte == MALFORMED {
        "this looks like damaged UTF-16, or a legacy code page; save the file as UTF-8"
    } else if at + 1 == bytes.len() && matches!(byte, 0xc3 | 0xce) {
        "the text seems to be cut in the middle of a character"
    } else {
        "the file is probably in a legacy code page such as Windows-1252; save it as UTF-8"
    };
    Err(NotText {
        lines_before: memchr::memchr_iter(b'\n', &bytes[..at]).count() as u64,
        cause: format!("byte 0x{byte:02X} at column {column} is not valid UTF-8 text: {guess}"),
    })
}
