//! A program's input and output, as bytes.
//!
//! Output is gathered into blocks, and flushed before any read that may wait. So the user of an
//! interactive program sees all of its output before it waits for more input.

use std::io::{self, BufRead, BufReader, Read, Write};

use crate::engine::data::Reason;

const BLOCK: usize = 1 << 16;

/// What the items of a program's input and output are. Each is a list of pairs `\z.z head tail`. One
/// of bytes or bits ends in `\x y.y`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Io {
    /// An item is a list of eight bits, high bit first.
    #[default]
    Bytes,
    /// An item is a bit: `\x y.x` for the character `0`, and `\x y.y` for `1`. White space in the
    /// input is skipped.
    Bits,
    /// An item is a byte as a Church numeral, as in Lazy K. The input goes on forever with 256, and the
    /// output ends at 256 or more. Its head is taken as `list K`, and its tail as `list (K I)`.
    Numerals,
}

/// Why a program's output is not whole. All that came before has been written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ExecuteError {
    /// The run reached a limit on time or memory, or was cancelled.
    #[error("{0}")]
    Stopped(Reason),
    /// The result is not a list of the right items. The text says what was found, and where.
    #[error("{0}")]
    Malformed(String),
    /// The input failed, or has a character that is not a bit.
    #[error("cannot read the input: {0}")]
    Read(io::Error),
    /// The output failed.
    #[error("cannot write the output: {0}")]
    Write(io::Error),
}

impl From<Reason> for ExecuteError {
    fn from(reason: Reason) -> ExecuteError {
        ExecuteError::Stopped(reason)
    }
}

pub(super) struct Port<'a> {
    pub(super) io: Io,
    input: BufReader<&'a mut dyn Read>,
    bytes_read: u64,
    /// Whether the input has ended. It is not read again then, since a terminal would wait for more.
    has_ended: bool,
    output: &'a mut dyn Write,
    pending: Vec<u8>,
    pub(super) items_written: u64,
}

impl<'a> Port<'a> {
    pub(super) fn new(io: Io, input: &'a mut dyn Read, output: &'a mut dyn Write) -> Port<'a> {
        let input = BufReader::with_capacity(BLOCK, input);
        Port {
            io,
            input,
            bytes_read: 0,
            has_ended: false,
            output,
            pending: Vec::new(),
            items_written: 0,
        }
    }

    /// The next byte or bit, or `None` at the end.
    #[inline]
    pub(super) fn read(&mut self) -> Result<Option<u8>, ExecuteError> {
        loop {
            if self.input.buffer().is_empty() && !self.has_ended {
                self.refill()?;
                self.has_ended = self.input.buffer().is_empty();
            }
            let Some(&byte) = self.input.buffer().first() else { return Ok(None) };
            self.input.consume(1);
            self.bytes_read += 1;
            match (self.io, byte) {
                (Io::Bytes | Io::Numerals, _) => return Ok(Some(byte)),
                (Io::Bits, b'0' | b'1') => return Ok(Some(byte - b'0')),
                _ if byte.is_ascii_whitespace() => {}
                _ => {
                    let (at, byte) = (self.bytes_read, byte.escape_ascii());
                    let cause = format!("its byte {at} is `{byte}`, which is neither `0` nor `1`");
                    return Err(ExecuteError::Read(io::Error::new(
                        io::ErrorKind::InvalidData,
                        cause,
                    )));
                }
            }
        }
    }

    #[cold]
    fn refill(&mut self) -> Result<(), ExecuteError> {
        self.flush()?;
        loop {
            match self.input.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result.map(drop).map_err(ExecuteError::Read),
            }
        }
    }

    #[inline]
    pub(super) fn write(&mut self, item: u8) -> Result<(), ExecuteError> {
        self.pending.push(if self.io == Io::Bits { b'0' + item } else { item });
        self.items_written += 1;
        if self.pending.len() == BLOCK { self.flush() } else { Ok(()) }
    }

    pub(super) fn flush(&mut self) -> Result<(), ExecuteError> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let written = self.output.write_all(&self.pending).and_then(|()| self.output.flush());
        self.pending.clear();
        written.map_err(ExecuteError::Write)
    }
}
