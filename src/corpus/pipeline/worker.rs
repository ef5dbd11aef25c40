//! From a claim to a piece: reading each item, in buffers that are reused.

use std::panic::{AssertUnwindSafe, catch_unwind};

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::feed::Item;
use super::memory::{OutOfMemory, SMALL_TERM, cost_of_reading, pay};
use super::printer::Printer;
use super::schedule::{Claim, Lines, Piece};
use super::tally::{PIECE_EFFORT, Place, Plan, Tally, Unfinished};
use crate::corpus::input::jsonl;
use crate::corpus::input::text::{self, without_bom};
use crate::corpus::{Problem, Status};
use crate::engine::Scratch;
use crate::syntax::{Advice, Hint, ReadScratch, Reader, SyntaxError, Wording};
use crate::term::{Code, Names};

/// A piece ends after this much output, so that large results are written as they come.
const PIECE_BYTES: usize = 128 << 10;

/// A chunk of so few items has long ones, or is all that a person or a program gave so far. Each
/// makes a piece, so that no answer waits for a later term.
const FEW_ITEMS: u32 = 64;

static NO_NAMES: Names = Names::new();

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
        let notation = chunk.label.notation.filter(|&own| own != plan.batch.reader.notation);
        let own_reader = notation.map(|own| plan.batch.reader.clone().notation(own));
        let reader = own_reader.as_ref().unwrap_or(&plan.batch.reader);
        let mut tally = Tally::new(plan, claim, reader);
        let skipped = plan.resumed.map_or(0, |resumed| resumed.saturating_sub(chunk.position));
        let (mut index, mut digest, mut retry) = (claim.first, 0u64, None);
        let is_full = loop {
            let item = chunk.item(index);
            if u64::from(index) >= skipped
                && let Err(why) = self.buffers.guarded(&mut tally, index, item)
            {
                retry = (why == Unfinished::Crowded).then_some(index);
                break false;
            }
            if plan.resumed.is_some() && !chunk.is_generated() {
                digest = digest.wrapping_add(digest_of(item, chunk.position + u64::from(index)));
            }
            index += 1;
            if tally.effort >= PIECE_EFFORT || self.buffers.printer.lines.bytes.len() >= PIECE_BYTES
            {
                break true;
            }
            // The skipped items are checked as a whole before anything more is written.
            if chunk.len <= FEW_ITEMS || u64::from(index) == skipped || !claim.advance() {
                break false;
            }
        };
        let items = claim.first..index;
        self.grain = if is_full { items.len() as u32 } else { self.grain.saturating_mul(2) };
        tally.sum_up();
        plan.batch.progress.advance(&tally.summary, chunk.raw_share(&items));

        let Tally { problems, summary, stats, .. } = tally;
        let items = chunk.position + u64::from(items.start)..chunk.position + u64::from(items.end);
        Piece {
            items,
            lines: Lines::Held(self.buffers.printer.lines.take()),
            problems,
            summary,
            stats,
            digest,
            provisional: chunk.provisional,
            retry,
        }
    }
}

fn digest_of(item: Item<'_>, position: u64) -> u64 {
    match item {
        Item::Line(text) | Item::File(text) => xxh3_64_with_seed(text, position),
        Item::Term(term) => xxh3_64_with_seed(term.to_string().as_bytes(), position),
        Item::Cell(text, id) => {
            xxh3_64_with_seed(text, xxh3_64_with_seed(id.unwrap_or_default().as_bytes(), position))
        }
        Item::Statement(window, _) | Item::Warning(window, _) => window.digest,
        Item::Generated(..) => 0,
        Item::Refused(cause, _) => xxh3_64_with_seed(cause.as_bytes(), position),
    }
}

impl Buffers {
    /// Does one item. A panic costs its record alone, and no buffer stays large after it.
    #[inline]
    fn guarded(
        &mut self,
        tally: &mut Tally<'_>,
        index: u32,
        item: Item<'_>,
    ) -> Result<(), Unfinished> {
        let (length, problems) = (self.printer.lines.bytes.len(), tally.problems.len());
        let outcome = catch_unwind(AssertUnwindSafe(|| self.item(tally, index, item)));
        if self.code.byte_len() > SMALL_TERM {
            (self.read, self.code, self.names) = Default::default();
        }
        if self.engine.output().byte_len() > SMALL_TERM {
            self.engine.take_output();
        }
        let outcome = outcome.unwrap_or_else(|_| {
            self.recover(tally, index, item, length);
            Ok(())
        });
        outcome.inspect_err(|_| tally.problems.truncate(problems))
    }

    /// Starts afresh after a panic, with the first `length` bytes of the lines.
    #[cold]
    fn recover(&mut self, tally: &mut Tally<'_>, index: u32, item: Item<'_>, length: usize) {
        self.printer.lines.cut(length);
        let lines = self.printer.lines.take();
        *self = Buffers::default();
        self.printer.lines = lines;
        let id = match item {
            Item::Line(line) if tally.chunk.label.jsonl => {
                jsonl::parse(without_bom(line), &tally.chunk.label).id
            }
            Item::Cell(_, id) => id,
            _ => None,
        };
        self.printer.stopped(tally, Place { index, id }, Status::Internal, None);
    }

    #[inline]
    fn item(
        &mut self,
        tally: &mut Tally<'_>,
        index: u32,
        item: Item<'_>,
    ) -> Result<(), Unfinished> {
        let place = Place { index, id: None };
        let limit = tally.plan.batch.text_limit();
        let problem = match item {
            Item::Line(line) if limit.refuses(line.len()) => Problem::new(limit.refusal()),
            Item::Line(line) if tally.chunk.label.jsonl => {
                return self.entry(tally, index, without_bom(line));
            }
            Item::Line(line) if tally.reader.is_blank(without_bom(line)) => return Ok(()),
            Item::Line(line) => return self.text(tally, place, without_bom(line), item),
            Item::File(text) => return self.text(tally, place, text, item),
            Item::Cell(text, id) => return self.text(tally, Place { index, id }, text, item),
            Item::Statement(window, number) => {
                let text = &window.text[window.script.lines(&window.text, number)];
                return self.text(tally, place, text.as_bytes(), item);
            }
            Item::Warning(window, warning) => {
                tally.warn(index, warning, window.text.as_bytes(), false);
                return Ok(());
            }
            Item::Term(term) => {
                let Buffers { engine, printer, .. } = self;
                let (code, names) = term.as_given();
                return printer.term(tally, place, code, names, engine);
            }
            Item::Generated(bytes, bits) => {
                let Buffers { code, engine, printer, .. } = self;
                code.clear();
                code.buffer().extend_from_slice(bytes);
                tally.enter_row(bits);
                return printer.term(tally, place, code, &NO_NAMES, engine);
            }
            Item::Refused(cause, id) => {
                self.printer.invalid(tally, Place { index, id }, Problem::new(cause));
                return Ok(());
            }
        };
        self.printer.invalid(tally, place, problem);
        Ok(())
    }

    fn entry(&mut self, tally: &mut Tally<'_>, index: u32, line: &[u8]) -> Result<(), Unfinished> {
        let entry = jsonl::parse(line, &tally.chunk.label);
        let place = Place { index, id: entry.id };
        match entry.term {
            Ok(text) => {
                return self.text(tally, place, text.as_bytes(), Item::Cell(line, entry.id));
            }
            Err(_) if Reader::new().is_blank(line) => {}
            Err(cause) => {
                let problem =
                    not_text(line, tally.plan.batch.wording).unwrap_or_else(|| Problem::new(cause));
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
        item: Item<'_>,
    ) -> Result<(), Unfinished> {
        let Buffers { read, code, names, engine, printer } = self;
        let batch = &tally.plan.batch;
        let pay_for = |length: usize, cost: usize| {
            // A conversion has no limit that the user could raise.
            let is_counted = length > SMALL_TERM && batch.normalize;
            is_counted.then(|| pay(batch.normalizer.budget(), cost)).transpose()
        };
        let Ok(reading) = pay_for(text.len(), cost_of_reading(text, tally.reader.notation)) else {
            return printer.out_of_memory(tally, place);
        };
        let outcome = match item {
            Item::Statement(window, number) => {
                window.script.read_into(&window.text, number, read, code, names)
            }
            _ => tally.reader.read_into(text, read, code, names),
        };
        if let Err(error) = outcome {
            printer.invalid(
                tally,
                place,
                explain(tally, &error, text, matches!(item, Item::Line(_))),
            );
            if text.len() > SMALL_TERM {
                (*read, *code, *names) = Default::default();
            }
            return Ok(());
        }
        #[cfg(test)]
        assert!(text != b"panic", "a test asked for it");
        for warning in read.warnings() {
            tally.warn(place.index, warning, text, tally.chunk.label.jsonl);
        }
        if let Item::Line([b' ' | b'\t', ..]) = item
            && may_continue(tally, place.index)
        {
            tally.warn(place.index, &Reader::doubt_indent(text), text, false);
        }
        if let Some(_paid) = reading {
            *read = ReadScratch::default();
        }
        match pay_for(code.byte_len(), code.byte_len() + text.len()) {
            Ok(_paid) => printer.term(tally, place, code, names, engine),
            Err(OutOfMemory) => printer.out_of_memory(tally, place),
        }
    }
}

/// Whether the line above is a term that is not indented. A last line with no newline comes in a
/// chunk of its own, and is taken to have such a line above it.
#[cold]
fn may_continue(tally: &Tally<'_>, index: u32) -> bool {
    match index.checked_sub(1).map(|above| tally.chunk.item(above)) {
        Some(Item::Line(above @ [first, ..])) => {
            !first.is_ascii_whitespace() && !tally.reader.is_blank(above)
        }
        _ => tally.chunk.provisional && tally.chunk.line(index) > 1,
    }
}

fn not_text(text: &[u8], wording: Wording) -> Option<Box<Problem>> {
    let fault = text::check(text, wording).err()?;
    let mut problem = Problem::new(fault.cause);
    problem.lines_before = fault.lines_before;
    Some(problem)
}

/// Adds what only the batch knows about the likely cause.
#[cold]
fn explain(tally: &Tally<'_>, error: &SyntaxError, text: &[u8], is_line: bool) -> Box<Problem> {
    let wording = tally.plan.batch.wording;
    if tally.reader.notation.is_text()
        && let Some(problem) = not_text(text, wording)
    {
        return problem;
    }
    let mut problem = Problem::in_text(error, text, tally.chunk.label.jsonl, wording);
    let advice = if text.starts_with(b"{") && !tally.chunk.label.jsonl {
        Advice("for JSON Lines, use {}", &[Hint::Json])
    } else if is_line && error.is_fragment() {
        Advice("if one term runs over several lines, use {}", &[Hint::WholeFile])
    } else {
        return problem;
    };
    problem.help =
        problem.help().map(|help| advice.after(help, wording)).or_else(|| advice.worded(wording));
    problem
}

#[cfg(test)]
mod tests {
    use crate::Normalizer;
    use crate::corpus::{Batch, Format, Input, Status, Summary};

    #[test]
    fn a_panic_costs_one_record() {
        let line = |id, term| format!("{{\"id\":{id},\"term\":\"{term}\"}}\n");
        let text: String =
            (0..300).map(|n| line(n, if n % 100 == 7 { "panic" } else { "x" })).collect();
        for threads in [1, 4] {
            let batch = Batch::new(Normalizer::new().threads(threads)).format(Format::Json);
            let (input, mut output) = (Input::bytes("terms", &*text).jsonl(true), Vec::new());
            let summary = batch.run([input], &mut output).unwrap().summary;
            let lines: Vec<_> = str::from_utf8(&output).unwrap().lines().collect();
            assert_eq!(lines[107], r#"{"line":108,"id":107,"status":"internal-error"}"#);
            assert_eq!((lines.len(), summary.count(Status::Normal)), (300, 297));
            assert!(summary.to_string().contains("297 normal, 3 internal-error"));
            assert_eq!(serde_json::from_str::<Summary>(&summary.to_json()).unwrap(), summary);
        }
    }
}
