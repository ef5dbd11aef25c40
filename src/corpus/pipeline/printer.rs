//! From a term that was read to its line of output.

use std::borrow::Cow;
use std::io::{ErrorKind, Write};

use super::echo::input_term;
use super::member::Candidate;
use super::memory::{Buffer, OutOfMemory, SMALL_FOR_COMBINATORS, SMALL_TERM, pay, pay_for_writing};
use super::tally::{PIECE_EFFORT, Place, Plan, Tally, Unfinished};
use crate::corpus::output::field::{Field, Json, Row};
use crate::corpus::output::table::CELL_BYTES;
use crate::corpus::{Batch, Format, Problem, Record, Status};
use crate::engine::{Keep, Scratch};
use crate::syntax::{Notation, WriteError, WriteScratch, Writer};
use crate::term::{Code, Names, Op};
use crate::{BigUint, Exact, Measure, Proof, Reason, Term};

/// A text that grows past this is measured before any more memory is spent on it. A small result
/// can have gigabytes of text, since an index is written in unary and a name each time it is used.
const UNMEASURED: usize = 32 << 20;

/// A long result in a row or a member is held this many times before it has been written: there, in
/// its column, and as a page before and after compression.
const BINARY_COPIES: usize = 4;

/// Why a result has no line.
enum Unwritten {
    Invalid(Box<Problem>),
    /// The notation cannot express it.
    Refused(Box<WriteError>),
    OutOfMemory,
    Cancelled,
}

impl From<OutOfMemory> for Unwritten {
    fn from(_: OutOfMemory) -> Unwritten {
        Unwritten::OutOfMemory
    }
}

impl From<WriteError> for Unwritten {
    fn from(error: WriteError) -> Unwritten {
        match error {
            WriteError::Io(error) if error.kind() == ErrorKind::Interrupted => Unwritten::Cancelled,
            WriteError::Io(_) => Unwritten::OutOfMemory,
            error => Unwritten::Refused(Box::new(error)),
        }
    }
}

#[derive(Default)]
pub(super) struct Printer {
    pub(super) lines: Buffer,
    /// The result and its value, on their way into a record.
    text: Buffer,
    decoded: Vec<u8>,
    write: WriteScratch,
    candidate: Candidate,
    /// The result's figures in full, if they are wanted and one has saturated.
    exact: Option<Exact>,
    /// The result's number, if it is a numeral whose tree was not made.
    number: Option<BigUint>,
}

impl Printer {
    #[inline]
    pub(super) fn term(
        &mut self,
        tally: &mut Tally<'_>,
        place: Place<'_>,
        code: &Code,
        names: &Names,
        engine: &mut Scratch,
    ) -> Result<(), Unfinished> {
        if tally.plan.batch.group {
            self.candidate.begin(tally, place.index, code);
        }
        self.run(tally, place, code, names, engine)
    }

    #[inline]
    fn run(
        &mut self,
        tally: &mut Tally<'_>,
        place: Place<'_>,
        code: &Code,
        names: &Names,
        engine: &mut Scratch,
    ) -> Result<(), Unfinished> {
        if code.has_references() {
            return self.term_with_definitions(tally, place, code, names, engine);
        }
        let Plan { batch, keep, .. } = tally.plan;
        tally.effort += code.byte_len() as u64;
        if !batch.normalize {
            return self.result(tally, place, None, code, names);
        }
        let result = match batch.shared {
            true => batch.normalizer.run_shared(code, engine),
            false => batch.normalizer.run(code, *keep, engine),
        };
        match result {
            Ok(measure) => {
                tally.stats += measure.stats();
                tally.effort += measure.stats().steps_made + measure.size().min(PIECE_EFFORT);
                if !batch.normalizer.config.exact && matches!(keep, Keep::Nothing | Keep::Term) {
                    if batch.format == Format::Summary {
                        tally.finished(place.index, &measure, None);
                        return Ok(());
                    }
                    return self.result(tally, place, Some(&measure), engine.output(), names);
                }
                let is_needed = batch.normalizer.config.exact && measure.has_saturated();
                self.exact = is_needed.then(|| engine.take_exact(&measure));
                self.number = engine.take_number();
                let result = self.result(tally, place, Some(&measure), engine.output(), names);
                (self.exact, self.number) = (None, None);
                result?;
            }
            Err(halt) if halt.reason == Reason::Cancelled => return Err(Unfinished::Cancelled),
            Err(halt) => {
                tally.stats += halt.stats;
                tally.effort += match halt.reason {
                    Reason::Diverges | Reason::StepLimit => halt.stats.steps_made,
                    Reason::SizeLimit => {
                        batch.normalizer.config.max_size.unwrap_or(0).min(PIECE_EFFORT)
                    }
                    _ => PIECE_EFFORT,
                };
                if halt.reason == Reason::MemoryLimit {
                    return self.out_of_memory(tally, place);
                }
                self.stopped(tally, place, halt.reason.into(), halt.proof);
            }
        }
        Ok(())
    }

    /// Definitions are written out only for a conversion, or for a run that is not short.
    #[inline(never)]
    fn term_with_definitions(
        &mut self,
        tally: &mut Tally<'_>,
        place: Place<'_>,
        code: &Code,
        names: &Names,
        engine: &mut Scratch,
    ) -> Result<(), Unfinished> {
        let Batch { normalizer, normalize, shared, .. } = &tally.plan.batch;
        if *normalize
            && !shared
            && let Some((measure, names)) = normalizer.try_with_definitions((code, names), engine)
        {
            tally.stats += measure.stats();
            tally.effort += code.byte_len() as u64 + measure.stats().steps_made + measure.size();
            return self.result(tally, place, Some(&measure), engine.output(), &names);
        }
        let term = Term::from_parts(code.clone(), names.clone());
        let term = if *normalize { term.runnable() } else { Cow::Borrowed(&term) };
        let bytes = term.code().byte_len();
        match (*normalize && bytes > SMALL_TERM)
            .then(|| pay(normalizer.budget(), bytes))
            .transpose()
        {
            Ok(_paid) => self.run(tally, place, term.code(), term.names(), engine),
            Err(OutOfMemory) => self.out_of_memory(tally, place),
        }
    }

    /// With no `measure`, `code` is a term that is only converted.
    #[inline]
    fn result(
        &mut self,
        tally: &mut Tally<'_>,
        place: Place<'_>,
        measure: Option<&Measure>,
        code: &Code,
        names: &Names,
    ) -> Result<(), Unfinished> {
        let length = self.lines.bytes.len();
        let written = self.line(tally, place, measure, code, names);
        self.text.cut(0);
        if code.byte_len() > SMALL_TERM {
            (self.write, self.decoded, self.candidate) = Default::default();
        }
        match (written.inspect_err(|_| self.lines.cut(length)), measure) {
            (Ok(()), Some(measure)) => tally.finished(place.index, measure, self.exact.as_ref()),
            (Ok(()), None) => tally.summary.terms += 1,
            (Err(Unwritten::Invalid(problem)), _) => self.invalid(tally, place, problem),
            (Err(Unwritten::Refused(error)), _) => {
                let problem = Problem::new(error.to_string_in(tally.plan.batch.wording));
                self.invalid(tally, place, problem);
            }
            (Err(Unwritten::OutOfMemory), _) => return self.out_of_memory(tally, place),
            (Err(Unwritten::Cancelled), _) => return Err(Unfinished::Cancelled),
        }
        Ok(())
    }

    #[inline]
    fn line(
        &mut self,
        tally: &mut Tally<'_>,
        place: Place<'_>,
        measure: Option<&Measure>,
        code: &Code,
        names: &Names,
    ) -> Result<(), Unwritten> {
        let batch @ Batch { format, writer, decoder, normalizer, .. } = &tally.plan.batch;
        if measure.is_some_and(|measure| !batch.shows(measure.into())) {
            return Ok(());
        }
        let Printer { lines, text, decoded, write: scratch, candidate, exact, number } = self;
        let (exact, number) = (&*exact, &*number);
        let writer = if number.is_some() { &None } else { writer };
        // A translation to combinators can be large even for a small term.
        let may_grow = writer.as_ref().is_some_and(|writer| writer.notation == Notation::Ski);
        let is_paid = code.byte_len() > if may_grow { SMALL_FOR_COMBINATORS } else { SMALL_TERM };
        let pay = || {
            pay_for_writing(normalizer.budget(), (code, names), writer.as_ref(), decoder.is_some())
        };
        let _paid = (is_paid && (writer.is_some() || decoder.is_some())).then(pay).transpose()?;
        let mut write = |writer: &Writer, out: &mut Buffer| {
            let known = || measure.and_then(Measure::bits).unwrap_or_else(|| blc_length(code));
            let bits = (writer.notation == Notation::Blc).then(known);
            write_text(batch, bits, out, |sink| match batch.shared {
                true => writer.write_lets(code, names, true, scratch, sink),
                false => writer.write_to(code, names, scratch, sink),
            })
        };
        let decode = |tally: &mut Tally<'_>, out: &mut Vec<u8>| {
            let Some(decoder) = decoder else { return false };
            if let Some(number) = number {
                out.extend_from_slice(number.to_string().as_bytes());
                return true;
            }
            let decoded = decoder.decode_into(code, *format == Format::Plain, out);
            if !decoded {
                let mut problem = Problem::new(format_args!("the result is not a {decoder}"));
                problem.is_warning = true;
                tally.report(place.index, *problem);
            }
            decoded
        };
        match format {
            Format::Summary => {}
            Format::Plain => {
                match (decode(tally, &mut lines.bytes), writer) {
                    (true, _) => {}
                    (false, Some(writer)) => write(writer, lines)?,
                    (false, None) => {
                        let status = measure.map_or("valid", |m| Status::from(m).as_str());
                        write!(lines.bytes, "!{status}").map_err(WriteError::Io)?;
                    }
                }
                lines.bytes.push(b'\n');
            }
            _ => {
                let plain = measure.filter(|_| normalizer.config.exact).and_then(Exact::of);
                let exact = exact.as_ref().or(plain.as_ref());
                let mut record = measure.map_or(Record::EMPTY, Record::finished).exact(exact);
                if let Some(writer) = writer {
                    write(writer, text)?;
                    record = record
                        .text(measure.map_or(Field::Term, |_| Field::NormalForm), &text.bytes);
                }
                decoded.clear();
                let is_decoded = decode(tally, decoded);
                if is_decoded {
                    record = record.decoded(str::from_utf8(decoded).unwrap_or_default());
                }
                let length = text.bytes.len() + decoded.len();
                if length > SMALL_TERM && batch.binary {
                    if length > CELL_BYTES {
                        let cause = "the result is over 1 GiB long, which is too much for a table";
                        return Err(Unwritten::Invalid(Problem::new(cause)));
                    }
                    lines.make_room(BINARY_COPIES * length, normalizer.budget())?;
                } else if length > SMALL_TERM {
                    let escapes = memchr::memchr_iter(b'\\', &text.bytes).count();
                    lines.make_room(length + escapes, normalizer.budget())?;
                }
                if batch.group {
                    let decoded = is_decoded.then_some(&decoded[..]);
                    candidate.member((code, names), &text.bytes, decoded).write(&mut lines.bytes);
                } else {
                    write_record(tally, place, record, lines);
                }
            }
        }
        Ok(())
    }

    /// Writes `memory-limit`, unless the term may do better alone.
    #[cold]
    pub(super) fn out_of_memory(
        &mut self,
        tally: &mut Tally<'_>,
        place: Place<'_>,
    ) -> Result<(), Unfinished> {
        if tally.claim.is_crowded() {
            return Err(Unfinished::Crowded);
        }
        if tally.plan.batch.normalize {
            self.stopped(tally, place, Status::MemoryLimit, None);
        } else {
            self.invalid(tally, place, Problem::new("the text of the term is too long for memory"));
        }
        Ok(())
    }

    pub(super) fn stopped(
        &mut self,
        tally: &mut Tally<'_>,
        place: Place<'_>,
        status: Status,
        proof: Option<Proof>,
    ) {
        tally.summary.add(status);
        self.status(tally, place, status, Record::of(status).proof(proof));
    }

    #[cold]
    pub(super) fn invalid(
        &mut self,
        tally: &mut Tally<'_>,
        place: Place<'_>,
        problem: Box<Problem>,
    ) {
        tally.summary.add(Status::Invalid);
        self.status(tally, place, Status::Invalid, Record::invalid(&problem.describe()));
        tally.report(place.index, *problem);
    }

    /// The line of a term that has no result.
    fn status(&mut self, tally: &Tally<'_>, place: Place<'_>, status: Status, record: Record<'_>) {
        match tally.plan.batch.format {
            _ if !tally.plan.batch.shows(status) || tally.plan.batch.group => {}
            Format::Plain => self
                .lines
                .bytes
                .extend([b"!", status.as_str().as_bytes(), b"\n"].into_iter().flatten()),
            Format::Summary => {}
            _ => write_record(tally, place, record, &mut self.lines),
        }
    }
}

#[inline]
fn write_record(tally: &Tally<'_>, place: Place<'_>, record: Record<'_>, lines: &mut Buffer) {
    let batch = &tally.plan.batch;
    let term =
        (batch.with_term && batch.normalize).then(|| input_term(tally, place.index)).flatten();
    if let Some(term) = &term {
        // The record is written either way, and the input has held as much.
        _ = lines.make_room(2 * term.len(), batch.normalizer.budget());
    }
    let mut record = record.line(tally.line(place.index));
    (record.file, record.id) = (tally.file(), place.id);
    record.term = term.as_deref();
    match batch.binary {
        true => record.write::<Row>(&mut lines.bytes),
        false => record.write::<Json>(&mut lines.bytes),
    }
}

/// At least the length of `code` in binary lambda calculus, and exactly that if it has no holes.
fn blc_length(code: &Code) -> u64 {
    code.ops().map(|op| if let Op::Var(index) = op { u64::from(index) + 2 } else { 2 }).sum()
}

/// Appends to `out` the text that `print` gives its sink, which has `length` bytes if that is known.
#[inline]
fn write_text(
    batch: &Batch,
    mut length: Option<u64>,
    out: &mut Buffer,
    mut print: impl FnMut(&mut dyn FnMut(&[u8]) -> std::io::Result<()>) -> Result<(), WriteError>,
) -> Result<(), Unwritten> {
    let (budget, start) = (batch.normalizer.budget(), out.bytes.len());
    loop {
        if let Some(length) = length {
            out.make_room(usize::try_from(length).unwrap_or(usize::MAX), budget)?;
        }
        let printed = print(&mut |piece| {
            if !out.has_room(piece.len()) {
                if length.is_none() && out.bytes.len() + piece.len() > UNMEASURED {
                    return Err(ErrorKind::FileTooLarge.into());
                }
                out.make_room(piece.len(), budget).map_err(|_| ErrorKind::OutOfMemory)?;
            }
            out.bytes.extend_from_slice(piece);
            Ok(())
        });
        if !matches!(&printed, Err(WriteError::Io(error)) if error.kind() == ErrorKind::FileTooLarge)
        {
            return Ok(printed?);
        }
        out.cut(start);
        let counted = length.insert(0);
        print(&mut |piece| {
            *counted += piece.len() as u64;
            if batch.normalizer.config.is_cancelled() {
                return Err(ErrorKind::Interrupted.into());
            }
            if *counted > budget.limit() { Err(ErrorKind::OutOfMemory.into()) } else { Ok(()) }
        })?;
    }
}
