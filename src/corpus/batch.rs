//! A batch's options, and what a run reports.

use std::fmt;
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use super::input::limit::TextLimit;
use super::{Problem, Progress, Status, Summary};
use crate::syntax::{Decoder, Hint, Reader, Setting, Wording, Writer};
use crate::{Normalizer, Stats};

/// What holds one term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Each {
    /// Each line that is not blank or a comment. An input in `blc8` still holds one term.
    #[default]
    Line,
    /// Each input. JSON Lines still hold one term a line.
    File,
}

/// What a batch writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A line for each term: its result, or else `!` and its status.
    #[default]
    Plain,
    /// A [`Record`](super::Record) for each term.
    Json,
    /// Only the [`Summary`], as one line of JSON, and only if the run finishes.
    Summary,
    /// A Parquet file with a row for each record, and a null where a field does not apply. It can be
    /// read only if the run finishes, so write it to an [atomic](super::Output::atomic) output.
    ///
    /// ```
    /// use diamond_machine::Normalizer;
    /// use diamond_machine::corpus::{Batch, Format, Input, Output};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// let (path, batch) = (folder.path().join("results.parquet"), Batch::new(Normalizer::new()));
    /// let mut table = Output::atomic(&path, &[])?;
    /// batch.clone().format(Format::Parquet).run([Input::texts("", [r"(\x.x) y"])], &mut table)?;
    /// table.finish()?;
    /// assert_eq!(Input::file(&path).column("normal_form").read_term(None)?, b"y");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "parquet")]
    Parquet,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Every term has its result.
    Finished,
    /// The normalizer's [`Monitor`](crate::Monitor) was cancelled. The output is whole lines, and
    /// the start of what an unbroken run writes.
    Cancelled,
    /// The output was a pipe, and its reader closed it.
    Closed,
}

/// What a run did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// How it ended.
    pub ending: Ending,
    /// The terms that were written, with those of the earlier runs that it resumed.
    pub summary: Summary,
    /// The terms that those earlier runs had written.
    pub resumed_terms: u64,
    /// How this run went, over all its terms.
    pub stats: Stats,
}

/// Reads, normalizes and writes any number of terms, in parallel and in bounded memory.
///
/// The output is in input order. Unless time or memory runs out, it is the same bytes on any number
/// of threads. Threads, limits and cancellation are the [`Normalizer`]'s.
///
/// ```
/// use diamond_machine::Normalizer;
/// use diamond_machine::corpus::{Batch, Format, Input};
///
/// let input = Input::bytes("terms", r#"{"id":"a","term":"(\\x.x) y"}"#).jsonl(true);
/// let mut output = Vec::new();
/// Batch::new(Normalizer::new()).format(Format::Json).run([input], &mut output)?;
/// assert_eq!(
///     String::from_utf8(output)?.trim(),
///     r#"{"line":1,"id":"a","status":"normal","steps":1,"size":1,"normal_form":"y"}"#,
/// );
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Batch {
    pub(super) normalizer: Normalizer,
    pub(super) normalize: bool,
    pub(super) reader: Reader,
    pub(super) writer: Option<Writer>,
    pub(super) shared: bool,
    pub(super) decoder: Option<Decoder>,
    pub(super) format: Format,
    /// A bit for each status whose lines are left out.
    hidden: u32,
    pub(super) with_term: bool,
    pub(super) group: bool,
    /// Whether workers write rows for a table, or members for groups, in place of lines.
    pub(super) binary: bool,
    #[cfg(feature = "parquet")]
    pub(super) ids: Option<super::IdType>,
    pub(super) each: Each,
    pub(super) max_input: Option<u64>,
    pub(super) file_names: Option<bool>,
    pub(super) wording: Wording,
    pub(super) progress: Progress,
    pub(super) on_problem: Option<Arc<OnProblem>>,
}

type OnProblem = dyn Fn(&Problem) + Send + Sync;

impl Batch {
    /// A batch of `named` terms, one a line, that writes plain lines.
    pub fn new(normalizer: Normalizer) -> Batch {
        Batch {
            normalizer,
            normalize: true,
            reader: Reader::new(),
            writer: Some(Writer::new()),
            shared: false,
            decoder: None,
            format: Format::Plain,
            hidden: 0,
            with_term: false,
            group: false,
            binary: false,
            #[cfg(feature = "parquet")]
            ids: None,
            each: Each::Line,
            max_input: Some(64 << 20),
            file_names: None,
            wording: Hint::in_rust,
            progress: Progress::new(),
            on_problem: None,
        }
    }

    /// Writes each term as it is, instead of its normal form. Records then have a `term` and no
    /// status, and the summary counts only terms and invalid ones.
    #[must_use]
    pub fn convert(self) -> Batch {
        Batch { normalize: false, ..self }
    }

    /// Reads terms with `reader`, in its notation unless an input has
    /// [its own](super::Input::notation).
    #[must_use]
    pub fn reader(self, reader: Reader) -> Batch {
        Batch { reader, ..self }
    }

    /// Writes results with `writer`. With `None`, they are only measured.
    #[must_use]
    pub fn writer(self, writer: impl Into<Option<Writer>>) -> Batch {
        Batch { writer: writer.into(), ..self }
    }

    /// Sets whether each normal form is written as a [`Shared`](crate::Shared) one is: in `named`,
    /// with `let`. It has no effect with a [decoder](Batch::decoder), which needs the tree.
    #[must_use]
    pub fn shared(self, shared: bool) -> Batch {
        Batch { shared, ..self }
    }

    /// Reads each result as data. The value replaces the term on a plain line, and is `decoded` in
    /// a record. A result of another shape is written as usual.
    #[must_use]
    pub fn decoder(self, decoder: impl Into<Option<Decoder>>) -> Batch {
        Batch { decoder: decoder.into(), ..self }
    }

    /// Sets what is written.
    #[must_use]
    pub fn format(self, format: Format) -> Batch {
        Batch { format, ..self }
    }

    /// Writes a line only for terms with one of these statuses. The summary still counts all.
    #[must_use]
    pub fn only(self, statuses: impl IntoIterator<Item = Status>) -> Batch {
        let shown = statuses.into_iter().fold(0, |shown, status| shown | 1 << status as u32);
        Batch { hidden: !shown, ..self }
    }

    /// Sets whether [records](Format::Json) have their input as `term`, so that they are JSON Lines
    /// for another batch. Text in the [reader](Self::reader)'s notation is copied as it is. Any
    /// other term is written in `named`.
    #[must_use]
    pub fn with_term(self, with_term: bool) -> Batch {
        Batch { with_term, ..self }
    }

    /// Sets whether one record is written for each distinct normal form, up to α, in place of one for
    /// each term. They are written when the run has finished, in order of first occurrence, as JSON
    /// Lines unless the format is Parquet. Half of the memory limit is for them, and half for terms.
    ///
    /// | Field | Meaning |
    /// | --- | --- |
    /// | `normal_form`, `decoded` | As in the record of the group's first term |
    /// | `count` | The terms in the group |
    /// | `shortest` | The first of them with the fewest bits, [as text](Batch::with_term). If all are open, the first with the fewest nodes. |
    /// | `shortest_bits` | Its bits, if it is closed |
    /// | `mass` | The sum of 2^−bits over the closed ones |
    ///
    /// ```
    /// use diamond_machine::Normalizer;
    /// use diamond_machine::corpus::{Batch, Input};
    ///
    /// let (input, mut output) = (Input::texts("", [r"(\x.x) (\y.y)", r"\z.z"]), Vec::new());
    /// Batch::new(Normalizer::new()).group(true).run([input], &mut output)?;
    /// assert_eq!(
    ///     String::from_utf8(output)?.trim(),
    ///     r#"{"normal_form":"\\y.y","count":2,"shortest":"\\z.z","shortest_bits":4,"mass":0.0634765625}"#,
    /// );
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn group(self, group: bool) -> Batch {
        Batch { group, ..self }
    }

    #[inline]
    pub(super) fn shows(&self, status: Status) -> bool {
        self.hidden & 1 << status as u32 == 0
    }

    /// Sets what holds one term.
    #[must_use]
    pub fn each(self, each: Each) -> Batch {
        Batch { each, ..self }
    }

    /// Allows this many bytes of UTF-8 for one term: 64 MiB unless set. A longer one is `invalid`,
    /// and the rest of it is not held in memory.
    #[must_use]
    pub fn max_input(self, bytes: impl Into<Option<u64>>) -> Batch {
        Batch { max_input: bytes.into(), ..self }
    }

    #[inline]
    pub(super) fn text_limit(&self) -> TextLimit {
        TextLimit::new(self.max_input, self.wording)
    }

    /// Puts the hints of records, problems and errors in these words, and not in the library's.
    ///
    /// ```
    /// use diamond_machine::Normalizer;
    /// use diamond_machine::corpus::{Batch, Format, Input};
    /// use diamond_machine::syntax::Hint;
    ///
    /// let batch = Batch::new(Normalizer::new()).format(Format::Json).max_input(2);
    /// let mut output = Vec::new();
    /// batch.wording(Hint::in_flags).run([Input::bytes("terms", "x y z")], &mut output)?;
    /// assert!(String::from_utf8(output)?.contains("--max-input raises the limit"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn wording(self, wording: Wording) -> Batch {
        Batch { wording, ..self }
    }

    /// Sets whether records name their input. By default they do if there are several.
    #[must_use]
    pub fn file_names(self, file_names: bool) -> Batch {
        Batch { file_names: Some(file_names), ..self }
    }

    /// Keeps `progress` up to date.
    #[must_use]
    pub fn progress(self, progress: &Progress) -> Batch {
        Batch { progress: progress.clone(), ..self }
    }

    /// Calls `callback` for each invalid term and each warning, in order, on the calling thread.
    #[must_use]
    pub fn on_problem(self, callback: impl Fn(&Problem) + Send + Sync + 'static) -> Batch {
        Batch { on_problem: Some(Arc::new(callback)), ..self }
    }

    /// A digest of every option that the output depends on, which is the same in every release. The
    /// threads and the memory limit are not among them.
    pub fn fingerprint(&self) -> String {
        digest(&self.options())
    }

    /// Digests of those options, by their keys in a state file.
    ///
    /// They are stored data, so neither the keys nor the texts that are digested may change. An
    /// option that is added goes at the end, and only when it is not at its default.
    pub(super) fn options(&self) -> Vec<(String, String)> {
        let limits = &self.normalizer.config;
        let writer = self.writer.as_ref().map(|writer| Verbatim(writer.identity()));
        let shown = Status::ALL.iter().filter(|&&status| self.shows(status));
        let shown: Vec<_> = shown.map(|status| status.as_str()).collect();
        let options: [(Setting, bool, &dyn fmt::Debug); 19] = [
            (Setting::Command, true, &self.normalize),
            (Setting::MaxSteps, true, &limits.max_steps),
            (Setting::MaxSize, true, &limits.max_size),
            (Setting::MaxInput, true, &self.max_input),
            (Setting::Timeout, true, &limits.timeout),
            (Setting::Depth, true, &limits.depth),
            (Setting::Sharing, true, &limits.no_sharing),
            (Setting::Reader, true, &Verbatim(self.reader.identity())),
            (Setting::Writer, true, &writer),
            (Setting::Decoder, true, &self.decoder),
            (Setting::Format, true, &(self.format, self.file_names)),
            (Setting::Each, true, &self.each),
            (Setting::Eta, limits.eta, &true),
            (Setting::Proofs, limits.no_proofs, &true),
            (Setting::Only, self.hidden != 0, &shown),
            (Setting::WithTerm, self.with_term, &true),
            (Setting::Shared, self.shared, &true),
            (Setting::Group, self.group, &true),
            (Setting::Exact, limits.exact, &true),
        ];
        let stored = options.into_iter().filter(|&(_, is_stored, _)| is_stored);
        let stored = stored.map(|(setting, _, value)| (setting.in_flags().into(), digest(value)));
        [(RELEASE.to_string(), digest(&"0.1.0"))].into_iter().chain(stored).collect()
    }
}

/// The stored format has this among the options. It is constant, and is never compared.
pub(super) const RELEASE: &str = "the release";

/// Text that is digested as it is, with no quotes.
struct Verbatim(String);

impl fmt::Debug for Verbatim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

fn digest(value: &dyn fmt::Debug) -> String {
    format!("{:016x}", xxh3_64(format!("{value:?}").as_bytes()))
}

impl fmt::Debug for Batch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Batch");
        fields.field("normalizer", &self.normalizer).field("format", &self.format);
        fields.finish_non_exhaustive()
    }
}
