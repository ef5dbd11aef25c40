//! Writing terms.

use std::{fmt, io};

use super::debruijn::{Indices, hex_digit};
use super::diagnostic::quote;
use super::named::{self, ByDepth, ByName};
use super::{Notation, blc, blc8, layout};
use crate::Term;
use crate::term::{Code, Name, Names, Op};

/// Writes terms in one notation, with no newline after them. A hole is written `?`.
///
/// ```
/// use diamond_machine::Term;
/// use diamond_machine::syntax::{Notation, Writer};
///
/// let two: Term = r"\f x.f (f x)".parse()?;
/// let writer = Writer::new().notation(Notation::DeBruijn).unicode(true);
/// assert_eq!(writer.to_string(&two)?, "λλ2 (2 1)");
/// writer.write(&two, std::io::stdout())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Writer {
    notation: Notation,
    unicode: bool,
}

/// Why a term was not written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The notation can only be read.
    #[error("`{0}` is for input only; use `--to named`")]
    InputOnly(Notation),
    /// A free variable has a name, and the notation has only indices.
    #[error(
        "the free variable {} has no index in `{notation}`; bind it, or use `--to named`",
        quote(name)
    )]
    #[non_exhaustive]
    FreeVariable {
        /// The variable.
        name: String,
        /// The notation that cannot write it.
        notation: Notation,
    },
    /// A free variable was built with a name that `named` would read as something else.
    #[error("{} cannot be written as the name of a free variable", quote(.0))]
    NotAName(String),
    /// An index, counted from 1, needs more than one hex digit.
    #[error("the index {0} is above 15, the most that `debruijn-hex` has; use `--to debruijn`")]
    IndexTooLarge(u64),
    /// The term has a hole, and the notation is `blc8`.
    #[error("`blc8` cannot write a part that was not computed; use `--to blc`")]
    Hole,
    /// A string was asked for in `blc8`.
    #[error("`blc8` is not text; use `--to blc`")]
    NotText,
    /// The destination failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl WriteError {
    #[cold]
    pub(super) fn free(names: &Names, name: Name, notation: Notation) -> WriteError {
        WriteError::FreeVariable { name: names.get(name).into(), notation }
    }
}

/// The memory that [`Writer::write_into`] reuses from one term to the next.
#[derive(Debug, Default)]
pub(crate) struct WriteScratch {
    spines: Vec<layout::Spine>,
    named: named::Scratch,
}

impl Writer {
    /// A writer of `named` terms, with `\` for λ.
    pub fn new() -> Writer {
        Writer::default()
    }

    /// Sets the notation.
    #[must_use]
    pub fn notation(self, notation: Notation) -> Writer {
        Writer { notation, ..self }
    }

    /// Sets whether to write `λ` in place of `\`.
    #[must_use]
    pub fn unicode(self, unicode: bool) -> Writer {
        Writer { unicode, ..self }
    }

    /// The term as text.
    pub fn to_string(&self, term: &Term) -> Result<String, WriteError> {
        self.require_text()?;
        Ok(String::from_utf8(self.to_bytes(term)?).expect("every notation but blc8 is UTF-8"))
    }

    /// The term as bytes, which is the only form that `blc8` has.
    pub fn to_bytes(&self, term: &Term) -> Result<Vec<u8>, WriteError> {
        let mut out = Vec::new();
        self.write_into(term.code(), term.names(), &mut WriteScratch::default(), &mut out)?;
        Ok(out)
    }

    /// The term as text, cut after `characters` if it is longer, and then followed by `…`.
    pub fn abbreviate(&self, term: &Term, characters: usize) -> Result<String, WriteError> {
        self.require_text()?;
        let (mut text, mut room) = (String::new(), characters);
        let outcome = self.stream(term, true, |chunk| {
            let chunk = String::from_utf8_lossy(chunk);
            let end = chunk.char_indices().nth(room).map(|(end, _)| end);
            text.push_str(&chunk[..end.unwrap_or(chunk.len())]);
            room = room.saturating_sub(chunk.chars().count());
            end.map_or(Ok(()), |_| Err(io::ErrorKind::StorageFull.into()))
        });
        match outcome {
            Err(WriteError::Io(_)) => Ok(text + "…"),
            outcome => outcome.map(|()| text),
        }
    }

    /// Writes the term in large chunks, without ever holding all its text.
    ///
    /// If the notation cannot express the term, nothing is written.
    pub fn write(&self, term: &Term, mut out: impl io::Write) -> Result<(), WriteError> {
        self.check(term)?;
        self.stream(term, true, |chunk| out.write_all(chunk))
    }

    /// Appends the term to `out`, which an error leaves as it was.
    #[inline]
    pub(crate) fn write_into(
        &self,
        code: &Code,
        names: &Names,
        scratch: &mut WriteScratch,
        out: &mut Vec<u8>,
    ) -> Result<(), WriteError> {
        let start = out.len();
        self.emit(code, names, true, scratch, out).inspect_err(|_| out.truncate(start))
    }

    pub(crate) fn require_text(&self) -> Result<(), WriteError> {
        if self.notation.is_text() { Ok(()) } else { Err(WriteError::NotText) }
    }

    /// Finds now what would fail halfway. A table of names is checked before it is used anyway.
    fn check(&self, term: &Term) -> Result<(), WriteError> {
        if matches!(self.notation, Notation::Named | Notation::Letters) && term.names().count() > 1
        {
            return Ok(());
        }
        term.code().ops().try_for_each(|op| match (op, self.notation) {
            (Op::Free(_), Notation::Named) => Err(WriteError::NotAName(String::new())),
            (Op::Free(name), notation) => Err(WriteError::free(term.names(), name, notation)),
            (Op::Var(index), Notation::DeBruijnHex) => hex_digit(index).map(drop),
            (Op::Hole, Notation::Blc8) => Err(WriteError::Hole),
            _ => Ok(()),
        })
    }

    /// Each chunk is whole characters.
    fn stream(
        &self,
        term: &Term,
        strict: bool,
        mut deliver: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> Result<(), WriteError> {
        let mut stream = Stream { buffer: Vec::new(), deliver: &mut deliver };
        self.emit(term.code(), term.names(), strict, &mut WriteScratch::default(), &mut stream)?;
        stream.flush()
    }

    #[inline]
    fn emit(
        &self,
        code: &Code,
        names: &Names,
        strict: bool,
        WriteScratch { spines, named }: &mut WriteScratch,
        sink: &mut impl Sink,
    ) -> Result<(), WriteError> {
        let Writer { notation, unicode } = *self;
        match notation {
            Notation::Blc => blc::write(code, names, sink),
            Notation::Blc8 => blc8::write(code, names, sink),
            Notation::Named if strict && names.count() == 1 => {
                layout::write(code, unicode, &mut ByDepth, spines, sink)
            }
            Notation::Named => {
                let mut style = ByName::new(code, names, strict, named)?;
                layout::write(code, unicode, &mut style, spines, sink)
            }
            Notation::DeBruijn | Notation::DeBruijn0 | Notation::DeBruijnHex => {
                layout::write(code, unicode, &mut Indices { notation, names }, spines, sink)
            }
            Notation::Letters => Err(WriteError::InputOnly(notation)),
        }
    }
}

/// The bytes that a stream gathers before it passes them on.
const CHUNK: usize = 1 << 16;

/// Where output goes: a buffer that may be emptied between nodes.
pub(super) trait Sink {
    fn buffer(&mut self) -> &mut Vec<u8>;

    /// Passes the buffer on if it is full.
    fn drain(&mut self) -> Result<(), WriteError>;

    #[inline(always)]
    fn repeat(&mut self, byte: u8, count: usize) -> Result<(), WriteError> {
        if count > 8 {
            return self.repeat_many(byte, count);
        }
        // No loop, so no branch to mispredict.
        let out = self.buffer();
        let end = out.len() + count;
        out.extend_from_slice(&[byte; 8]);
        out.truncate(end);
        Ok(())
    }

    #[inline(never)]
    fn repeat_many(&mut self, byte: u8, mut count: usize) -> Result<(), WriteError> {
        while count > 0 {
            let (out, some) = (self.buffer(), count.min(CHUNK));
            out.resize(out.len() + some, byte);
            count -= some;
            self.drain()?;
        }
        Ok(())
    }
}

impl Sink for Vec<u8> {
    #[inline(always)]
    fn buffer(&mut self) -> &mut Vec<u8> {
        self
    }

    #[inline(always)]
    fn drain(&mut self) -> Result<(), WriteError> {
        Ok(())
    }
}

struct Stream<'a> {
    buffer: Vec<u8>,
    deliver: &'a mut dyn FnMut(&[u8]) -> io::Result<()>,
}

impl Stream<'_> {
    #[cold]
    fn flush(&mut self) -> Result<(), WriteError> {
        (self.deliver)(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }
}

impl Sink for Stream<'_> {
    #[inline(always)]
    fn buffer(&mut self) -> &mut Vec<u8> {
        &mut self.buffer
    }

    #[inline(always)]
    fn drain(&mut self) -> Result<(), WriteError> {
        if self.buffer.len() >= CHUNK { self.flush() } else { Ok(()) }
    }
}

/// Writes the `named` notation, and with `{:#}` writes `λ` for `\`.
///
/// It never fails on the term: a free variable built with a name that could not be read, such as
/// `a b`, is written as it is. A [`Writer`] refuses that.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let writer = Writer::new().unicode(f.alternate());
        if f.width().is_some() || f.precision().is_some() {
            return f.pad(&if f.alternate() { format!("{self:#}") } else { self.to_string() });
        }
        let outcome = writer.stream(self, false, |chunk| {
            let text = std::str::from_utf8(chunk).map_err(io::Error::other)?;
            f.write_str(text).map_err(io::Error::other)
        });
        outcome.map_err(|_| fmt::Error)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Term({self})")
    }
}
