//! From items to lines of output: reading, normalizing and writing, in buffers that are reused.

use std::io::Write;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::feed::{Chunk, Item};
use super::schedule::{Claim, Lines, Piece};
use crate::corpus::error::too_long;
use crate::corpus::text::{self, BOM};
use crate::corpus::{Batch, Format, Maximum, Problem, Record, Status, Summary, jsonl};
use crate::engine::{Keep, Scratch};
use crate::syntax::{Notation, ReadScratch, Reader, SyntaxError, WriteScratch, Writer};
use crate::term::{Code, Names};
use crate::{Measure, Monitor, Reason, Stats};

/// A piece ends after this much output, or this much effort, which is a few milliseconds. So slow
/// terms and large results are shared out in small pieces, and written as they come.
const PIECE_BYTES: usize = 256 << 10;
const PIECE_EFFORT: u64 = 1 << 19;

/// A chunk of so few items has long ones, or is all that a person or a program gave so far. Each
/// makes a piece, so that no answer waits for a later term.
const FEW_ITEMS: u32 = 64;

/// What all workers of a run go by.
pub(super) struct Plan {
    /// Its normalizer stops when the run does.
    pub(super) batch: Batch,
    keep: Keep,
    file_names: bool,
    /// In a run that can be resumed: how many items earlier runs wrote.
    resumed: Option<u64>,
}

impl Plan {
    pub(super) fn new(batch: &Batch, stop: &Monitor, inputs: usize, resumed: Option<u64>) -> Plan {
        let mut batch = batch.clone();
        batch.normalizer = batch.normalizer.monitor(stop);
        if batch.format == Format::Summary {
            (batch.writer, batch.decoder) = (None, None);
        }
        let shown = batch.writer.is_some() || batch.decoder.is_some();
        let keep = if shown { Keep::Term } else { Keep::Nothing };
        Plan { keep, file_names: batch.file_names.unwrap_or(inputs > 1), resumed, batch }
    }
}

pub(super) struct Worker {
    /// The most items to claim next: about as many as made a piece lately.
    pub(super) grain: u32,
    buffers: Box<Buffers>,
}

impl Default for Worker {
    fn default() -> Worker {
        Worker { grain: u32::MAX, buffers: Box::default() }
    }
}

#[derive(Default)]
struct Buffers {
    read: ReadScratch,
    code: Code,
    names: Names,
    engine: Scratch,
    printer: Printer,
}

impl Worker {
    /// Does items of `claim` until it has none left, or they make a piece.
    pub(super) fn run(&mut self, plan: &Plan, claim: &Claim) -> Piece {
        let chunk = &*claim.chunk;
        let own_reader = chunk.label.notation.map(|own| plan.batch.reader.clone().notation(own));
        let reader = own_reader.as_ref().unwrap_or(&plan.batch.reader);
        let mut tally = Tally::new(plan, chunk, reader);
        let skipped = plan.resumed.map_or(0, |resumed| resumed.saturating_sub(chunk.position));
        let (mut index, mut digest) = (claim.first, 0u64);
        let is_full = loop {
            let item = chunk.item(index);
            if u64::from(index) >= skipped && self.buffers.item(&mut tally, index, item).is_err() {
                break false;
            }
            if plan.resumed.is_some() {
                digest = digest.wrapping_add(digest_of(item, chunk.position + u64::from(index)));
            }
            index += 1;
            if tally.effort >= PIECE_EFFORT || self.buffers.printer.lines.len() >= PIECE_BYTES {
                break true;
            }
            // The skipped items are checked as a whole before anything more is written.
            if chunk.len <= FEW_ITEMS || u64::from(index) == skipped || !claim.advance() {
                break false;
            }
        };
        let items = claim.first..index;
        self.grain = if is_full { items.len() as u32 } else { self.grain.saturating_mul(2) };
        plan.batch.progress.advance(&tally.summary, chunk.raw_share(&items));

        let lines = &mut self.buffers.printer.lines;
        let bytes =
            if lines.len() > 2 * PIECE_BYTES { std::mem::take(lines) } else { lines.clone() };
        lines.clear();
        tally.name_maxima();
        let Tally { problems, summary, stats, .. } = tally;
        let items = chunk.position + u64::from(items.start)..chunk.position + u64::from(items.end);
        Piece { items, lines: Lines::Held(bytes), problems, summary, stats, digest }
    }
}

fn digest_of(item: Item<'_>, position: u64) -> u64 {
    match item {
        Item::Line(text) | Item::File(text) => xxh3_64_with_seed(text, position),
        Item::Term(term) => xxh3_64_with_seed(term.to_string().as_bytes(), position),
        Item::Refused(cause) => xxh3_64_with_seed(cause.as_bytes(), position),
    }
}

/// A piece in the making, but for its lines.
struct Tally<'a> {
    plan: &'a Plan,
    chunk: &'a Chunk,
    reader: &'a Reader,
    summary: Summary,
    /// The value and the index of the most steps, and of the most bits.
    maxima: [Option<(u64, u32)>; 2],
    problems: Vec<Problem>,
    stats: Stats,
    effort: u64,
}

/// The item has no line, and ends its piece.
struct Cancelled;

/// Which item a record is about.
#[derive(Clone, Copy)]
struct Place<'a> {
    index: u32,
    id: Option<&'a str>,
}

impl<'a> Tally<'a> {
    fn new(plan: &'a Plan, chunk: &'a Chunk, reader: &'a Reader) -> Tally<'a> {
        let (summary, problems, stats) = Default::default();
        Tally { plan, chunk, reader, summary, maxima: [None; 2], problems, stats, effort: 0 }
    }

    fn line(&self, index: u32) -> u64 {
        self.chunk.first_line.wrapping_add(u64::from(index))
    }

    fn file(&self) -> Option<&'a str> {
        self.plan.file_names.then_some(&self.chunk.label.name)
    }

    #[inline]
    fn finished(&mut self, index: u32, measure: &Measure) {
        self.summary.add_finished(measure);
        let values = [Some(measure.steps()).filter(|_| !measure.is_partial()), measure.bits()];
        for (maximum, value) in self.maxima.iter_mut().zip(values) {
            if value > maximum.map(|(value, _)| value) {
                *maximum = value.map(|value| (value, index));
            }
        }
    }

    #[cold]
    fn report(&mut self, index: u32, mut problem: Problem) {
        if self.plan.batch.on_problem.is_some() {
            problem.file.clone_from(&self.chunk.label.name);
            problem.first_line = self.line(index);
            self.effort += problem.weight() as u64;
            self.problems.push(problem);
        }
    }

    fn name_maxima(&mut self) {
        [self.summary.max_steps, self.summary.max_bits] =
            self.maxima.map(|maximum| maximum.map(|(value, index)| self.maximum(value, index)));
    }

    fn maximum(&self, value: u64, index: u32) -> Box<Maximum> {
        let notation = self.reader.notation;
        let (term, id) = match self.chunk.item(index) {
            Item::Line(line) if self.chunk.label.jsonl => {
                let entry = jsonl::parse(without_bom(line));
                let term = Maximum::quote(entry.term.unwrap_or_default().as_bytes());
                (term, entry.id.map(str::to_string))
            }
            Item::File(bits) if !notation.is_text() => {
                let parsed = self.reader.read(bits).ok();
                (
                    parsed
                        .map(|parsed| Maximum::print(&parsed.term, Notation::Blc))
                        .unwrap_or_default(),
                    None,
                )
            }
            Item::Line(text) | Item::File(text) => (Maximum::quote(without_bom(text)), None),
            Item::Term(term) => (Maximum::print(term, notation), None),
            Item::Refused(_) => Default::default(),
        };
        let (file, line) = (self.file().map(str::to_string), self.line(index));
        Box::new(Maximum { value, term, file, line, id })
    }
}

/// Files that are joined keep their marks, so any line may start with one.
#[inline]
fn without_bom(line: &[u8]) -> &[u8] {
    line.strip_prefix(BOM).unwrap_or(line)
}

impl Buffers {
    #[inline]
    fn item(&mut self, tally: &mut Tally<'_>, index: u32, item: Item<'_>) -> Result<(), Cancelled> {
        let place = Place { index, id: None };
        let limit = tally.plan.batch.max_input.unwrap_or(u64::MAX);
        let problem = match item {
            Item::Line(line) if line.len() as u64 > limit => Problem::new(too_long(limit)),
            Item::Line(line) if tally.chunk.label.jsonl => {
                return self.entry(tally, index, without_bom(line));
            }
            Item::Line(line) if tally.reader.is_blank(without_bom(line)) => return Ok(()),
            Item::Line(line) => return self.text(tally, place, without_bom(line), true),
            Item::File(text) => return self.text(tally, place, text, false),
            Item::Term(term) => {
                let Buffers { engine, printer, .. } = self;
                return printer.term(tally, place, term.code(), term.names(), engine);
            }
            Item::Refused(cause) => Problem::new(cause),
        };
        self.printer.invalid(tally, place, problem);
        Ok(())
    }

    fn entry(&mut self, tally: &mut Tally<'_>, index: u32, line: &[u8]) -> Result<(), Cancelled> {
        let entry = jsonl::parse(line);
        let place = Place { index, id: entry.id };
        match entry.term {
            Ok(text) => return self.text(tally, place, text.as_bytes(), false),
            Err(_) if Reader::new().is_blank(line) => {}
            Err(cause) => {
                let problem = not_text(line).unwrap_or_else(|| Problem::new(cause));
                self.printer.invalid(tally, place, problem);
            }
        }
        Ok(())
    }

    #[inline]
    fn text(
        &mut self,
        tally: &mut Tally<'_>,
        place: Place<'_>,
        text: &[u8],
        is_line: bool,
    ) -> Result<(), Cancelled> {
        let Buffers { read, code, names, engine, printer } = self;
        if let Err(error) = tally.reader.read_into(text, read, code, names) {
            printer.invalid(tally, place, explain(tally, &error, text, is_line));
            return Ok(());
        }
        let earlier = tally.problems.len();
        for warning in read.warnings() {
            let mut problem = Problem::in_text(warning, text, tally.chunk.label.jsonl);
            problem.is_warning = true;
            tally.report(place.index, *problem);
        }
        let outcome = printer.term(tally, place, code, names, engine);
        outcome.inspect_err(|_| tally.problems.truncate(earlier))
    }
}

fn not_text(text: &[u8]) -> Option<Box<Problem>> {
    let fault = text::check(text).err()?;
    let mut problem = Problem::new(fault.cause);
    problem.lines_before = fault.lines_before;
    Some(problem)
}

/// Adds what only the batch knows about the likely cause.
#[cold]
fn explain(tally: &Tally<'_>, error: &SyntaxError, text: &[u8], is_line: bool) -> Box<Problem> {
    if tally.reader.notation.is_text()
        && let Some(problem) = not_text(text)
    {
        return problem;
    }
    let mut problem = Problem::in_text(error, text, tally.chunk.label.jsonl);
    let hint = if text.starts_with(b"{") && !tally.chunk.label.jsonl {
        "for JSON Lines, use `--jsonl`"
    } else if is_line && error.is_fragment() {
        "if one term runs over several lines, use `--each file`"
    } else {
        return problem;
    };
    problem.help = Some(error.help().map_or(hint.to_string(), |help| format!("{help}; {hint}")));
    problem
}

#[derive(Default)]
struct Printer {
    lines: Vec<u8>,
    /// The result and its value, on their way into a record.
    text: Vec<u8>,
    decoded: Vec<u8>,
    write: WriteScratch,
}

impl Printer {
    #[inline]
    fn term(
        &mut self,
        tally: &mut Tally<'_>,
        place: Place<'_>,
        code: &Code,
        names: &Names,
        engine: &mut Scratch,
    ) -> Result<(), Cancelled> {
        let Plan { batch, keep, .. } = tally.plan;
        tally.effort += code.byte_len() as u64;
        if !batch.normalize {
            self.result(tally, place, None, code, names);
            return Ok(());
        }
        match batch.normalizer.run(code, *keep, engine) {
            Ok(measure) => {
                tally.stats += measure.stats();
                tally.effort += measure.stats().steps_made + measure.size().min(PIECE_EFFORT);
                self.result(tally, place, Some(&measure), engine.output(), names);
            }
            Err(halt) if halt.reason == Reason::Cancelled => return Err(Cancelled),
            Err(halt) => {
                tally.stats += halt.stats;
                tally.effort += match halt.reason {
                    Reason::Diverges | Reason::StepLimit => halt.stats.steps_made,
                    Reason::SizeLimit => {
                        batch.normalizer.limits.max_size.unwrap_or(0).min(PIECE_EFFORT)
                    }
                    _ => PIECE_EFFORT,
                };
                tally.summary.add(halt.reason.into());
                self.status(tally, place, halt.reason.into(), Record::stopped(halt.reason));
            }
        }
        Ok(())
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
    ) {
        let Batch { format, writer, decoder, .. } = &tally.plan.batch;
        let mut write = |writer: &Writer, out: &mut Vec<u8>| {
            writer.write_into(code, names, &mut self.write, out).map_err(Problem::new)
        };
        let mut misfit = None;
        let mut decode = |out: &mut Vec<u8>| {
            let Some(decoder) = decoder else { return false };
            let decoded = decoder.decode_into(code, out);
            misfit = (!decoded).then_some(decoder);
            decoded
        };
        let written = match format {
            Format::Summary => Ok(()),
            Format::Plain => {
                let lines = &mut self.lines;
                match (decode(lines), writer) {
                    (true, _) => Ok(()),
                    (false, Some(writer)) => write(writer, lines),
                    (false, None) => {
                        let status = measure.map_or("valid", |m| Status::from(m).as_str());
                        write!(lines, "!{status}").map_err(Problem::new)
                    }
                }
                .map(|()| lines.push(b'\n'))
            }
            Format::Json => {
                let Printer { lines, text, decoded, .. } = self;
                text.clear();
                decoded.clear();
                writer.as_ref().map_or(Ok(()), |writer| write(writer, text)).map(|()| {
                    let mut record = measure.map_or(Record::EMPTY, Record::finished);
                    if writer.is_some() {
                        record = record.text(measure.map_or("term", |_| "normal_form"), text);
                    }
                    if decode(decoded) {
                        record = record.decoded(str::from_utf8(decoded).unwrap_or_default());
                    }
                    write_record(tally, place, record, lines);
                })
            }
        };
        if let Some(decoder) = misfit {
            let mut problem = Problem::new(format_args!("the result is not a {decoder}"));
            problem.is_warning = true;
            tally.report(place.index, *problem);
        }
        match (written, measure) {
            (Ok(()), Some(measure)) => tally.finished(place.index, measure),
            (Ok(()), None) => tally.summary.terms += 1,
            (Err(problem), _) => self.invalid(tally, place, problem),
        }
    }

    #[cold]
    fn invalid(&mut self, tally: &mut Tally<'_>, place: Place<'_>, problem: Box<Problem>) {
        tally.summary.add(Status::Invalid);
        self.status(tally, place, Status::Invalid, Record::invalid(&problem.describe()));
        tally.report(place.index, *problem);
    }

    /// The line of a term that has no result.
    fn status(&mut self, tally: &Tally<'_>, place: Place<'_>, status: Status, record: Record<'_>) {
        match tally.plan.batch.format {
            Format::Plain => {
                self.lines.extend([b"!", status.as_str().as_bytes(), b"\n"].into_iter().flatten())
            }
            Format::Json => write_record(tally, place, record, &mut self.lines),
            Format::Summary => {}
        }
    }
}

#[inline]
fn write_record(tally: &Tally<'_>, place: Place<'_>, record: Record<'_>, lines: &mut Vec<u8>) {
    let mut record = record.line(tally.line(place.index));
    (record.file, record.id) = (tally.file(), place.id);
    record.write_json(lines);
    lines.push(b'\n');
}
