//! What a worker goes by, and what it counts while it makes a piece.

use std::collections::BTreeMap;
use std::mem::take;

use super::feed::{Chunk, Item};
use super::schedule::Claim;
use super::stretch::Stretch;
use crate::corpus::input::jsonl;
use crate::corpus::input::text::without_bom;
use crate::corpus::{Batch, Format, Maximum, Problem, Status, Summary};
use crate::engine::Keep;
use crate::syntax::{Decoder, Diagnostic, Notation, Reader};
use crate::{BigUint, Exact, Measure, Monitor, Stats};

/// A piece ends after this much effort, which is a few milliseconds. So slow terms are shared out
/// in small pieces, and written as they come.
pub(super) const PIECE_EFFORT: u64 = 1 << 19;

/// What all workers of a run go by.
pub(super) struct Plan {
    /// Its normalizer stops when the run does.
    pub(super) batch: Batch,
    pub(super) keep: Keep,
    file_names: bool,
    /// In a run that can be resumed: how many items earlier runs wrote.
    pub(super) resumed: Option<u64>,
}

impl Plan {
    pub(super) fn new(batch: &Batch, stop: &Monitor, inputs: usize, resumed: Option<u64>) -> Plan {
        let mut batch = batch.clone();
        batch.normalizer = batch.normalizer.monitor(stop);
        let shows_results = batch.shows(Status::Normal) || batch.shows(Status::Partial);
        if batch.format == Format::Summary || (batch.normalize && !shows_results) {
            (batch.writer, batch.decoder) = (None, None);
        }
        batch.shared &= batch.normalize && batch.writer.is_some() && batch.decoder.is_none();
        if batch.shared {
            batch.writer = batch.writer.map(|writer| writer.notation(Notation::Named));
        }
        let shown = batch.writer.is_some() || batch.decoder.is_some();
        let keep = match batch.decoder.map(|decoder| decoder.eta(false)) {
            // A group is told by its tree.
            Some(Decoder::NUMBER) if batch.group => Keep::Term,
            Some(Decoder::NUMBER) if batch.format == Format::Plain => Keep::Number,
            Some(Decoder::NUMBER) if batch.writer.is_none() => Keep::Number,
            Some(Decoder::NUMBER) => Keep::NumberAndTerm,
            _ if shown => Keep::Term,
            _ => Keep::Nothing,
        };
        Plan { keep, file_names: batch.file_names.unwrap_or(inputs > 1), resumed, batch }
    }
}

/// The most steps, and the most bits.
type Maxima = [Option<Best>; 2];

/// The largest value of a figure so far, and the index of its item.
struct Best {
    value: u64,
    /// The value in full, if that was asked for and `value` may have saturated.
    full: Option<BigUint>,
    index: u32,
}

/// A piece in the making, but for its lines.
pub(super) struct Tally<'a> {
    pub(super) plan: &'a Plan,
    pub(super) claim: &'a Claim,
    pub(super) chunk: &'a Chunk,
    pub(super) reader: &'a Reader,
    pub(super) summary: Summary,
    maxima: Maxima,
    /// In a census, `summary` and `maxima` are for terms of this size. The other sizes wait in `rows`.
    bits: Option<u32>,
    rows: BTreeMap<u32, (Summary, Maxima)>,
    pub(super) problems: Vec<Problem>,
    pub(super) stats: Stats,
    pub(super) effort: u64,
}

/// Why an item has no line, and ends its piece.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unfinished {
    Cancelled,
    /// It ran out of memory that other terms may have had, so it must be tried alone.
    Crowded,
}

/// Which item a record is about.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub(super) index: u32,
    pub(super) id: Option<&'a str>,
}

impl<'a> Tally<'a> {
    pub(super) fn new(plan: &'a Plan, claim: &'a Claim, reader: &'a Reader) -> Tally<'a> {
        let (summary, maxima, bits, rows, problems, stats) = Default::default();
        let chunk = &claim.chunk;
        Tally {
            plan,
            claim,
            chunk,
            reader,
            summary,
            maxima,
            bits,
            rows,
            problems,
            stats,
            effort: 0,
        }
    }

    pub(super) fn line(&self, index: u32) -> u64 {
        self.chunk.line(index)
    }

    pub(super) fn file(&self) -> Option<&'a str> {
        self.plan.file_names.then_some(&self.chunk.label.name)
    }

    /// `exact` is needed only if figures are wanted in full and one has saturated.
    #[inline]
    pub(super) fn finished(&mut self, index: u32, measure: &Measure, exact: Option<&Exact>) {
        self.summary.add_finished(measure);
        let values = [Some(measure.steps()).filter(|_| !measure.is_partial()), measure.bits()];
        for (figure, (best, value)) in self.maxima.iter_mut().zip(values).enumerate() {
            let Some(value) = value else { continue };
            if best.as_ref().is_some_and(|best| value < best.value) {
                continue;
            }
            let full = exact.and_then(|exact| [Some(exact.steps()), exact.bits()][figure]);
            let full = full.filter(|&full| *full > u64::MAX.into());
            if best.as_ref().is_none_or(|best| (value, full) > (best.value, best.full.as_ref())) {
                *best = Some(Best { value, full: full.cloned(), index });
            }
        }
    }

    #[cold]
    pub(super) fn report(&mut self, index: u32, mut problem: Problem) {
        if self.plan.batch.on_problem.is_some() {
            problem.file.clone_from(&self.chunk.label.name);
            problem.first_line = self.line(index);
            self.effort += problem.weight() as u64;
            self.problems.push(problem);
        }
    }

    /// Reports a doubt about `text`. See [`Problem::in_text`] for `quoted`.
    #[cold]
    pub(super) fn warn(&mut self, index: u32, warning: &Diagnostic, text: &[u8], quoted: bool) {
        self.report(index, Problem::warning(warning, text, quoted, self.plan.batch.wording));
    }

    /// Counts the next term among those of this size.
    #[inline]
    pub(super) fn enter_row(&mut self, bits: u32) {
        if self.bits != Some(bits) {
            self.leave_row();
            (self.summary, self.maxima) = self.rows.remove(&bits).unwrap_or_default();
            self.bits = Some(bits);
        }
    }

    fn leave_row(&mut self) {
        if let Some(bits) = self.bits.take() {
            self.rows.insert(bits, (take(&mut self.summary), take(&mut self.maxima)));
        }
    }

    /// Completes the summary, with its rows and the terms of its maxima.
    pub(super) fn sum_up(&mut self) {
        self.leave_row();
        let mut whole = take(&mut self.summary);
        let maxima = take(&mut self.maxima);
        self.name_maxima(&mut whole, maxima);
        for (bits, (mut row, maxima)) in take(&mut self.rows) {
            self.name_maxima(&mut row, maxima);
            whole.merge_row(bits, &row);
        }
        self.summary = whole;
    }

    fn name_maxima(&self, summary: &mut Summary, maxima: Maxima) {
        summary.is_exact = self.plan.batch.normalizer.config.exact;
        [summary.max_steps, summary.max_bits] =
            maxima.map(|best| best.map(|best| self.maximum(best)));
    }

    fn maximum(&self, Best { value, full, index }: Best) -> Box<Maximum> {
        let notation = self.reader.notation;
        let (term, id) = match self.chunk.item(index) {
            Item::Line(line) if self.chunk.label.jsonl => {
                let entry = jsonl::parse(without_bom(line), &self.chunk.label);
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
            Item::Generated(code, _) => (Maximum::print(&Stretch::term(code), notation), None),
            Item::Cell(text, id) => (Maximum::quote(text), id.map(str::to_string)),
            Item::Statement(window, number) => {
                (Maximum::quote(window.text[window.script.span(number)].as_bytes()), None)
            }
            Item::Refused(..) | Item::Warning(..) => Default::default(),
        };
        let (file, line) = (self.file().map(str::to_string), self.line(index));
        let exact = self.plan.batch.normalizer.config.exact.then(|| full.unwrap_or(value.into()));
        Box::new(Maximum { value, exact, term, file, line, id })
    }
}
