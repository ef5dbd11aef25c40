//! What the tasks of `diamond_machine.cluster` call. None of it is public.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};

use diamond_machine::Monitor;
use diamond_machine::corpus::{self, Each, Format, IdType, Input, Output, Status, Summary};
use diamond_machine::syntax::{Hint, Notation};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use xxhash_rust::xxh3::Xxh3;

use crate::generate::Terms;
use crate::options::{self, BATCH_LIMIT, Given, LIMITS, Options, READING, WRITING};
use crate::{errors, interrupt, shutdown};

const FILES: &[&str] = &[
    "json",
    "summary_only",
    "only",
    "with_term",
    "jsonl",
    "column",
    "each_file",
    "max_input",
    "file_names",
    "parquet",
    "id_types",
];

/// How many errors and warnings one shard reports.
const PROBLEMS: u64 = 10;

type Span = Option<(u64, u64)>;

/// A summary as JSON, and the first errors and warnings.
type Finished = (String, Vec<String>);

/// The options of `exam batch`. Once a run has been stopped, so are all later ones.
#[pyclass(module = "diamond_machine._native", frozen)]
pub struct Batch {
    batch: corpus::Batch,
    monitor: Monitor,
    memory_limit: u64,
    notation: Option<Notation>,
    jsonl: bool,
    column: Option<String>,
}

#[pymethods]
impl Batch {
    #[new]
    fn new(keywords: &Bound<'_, PyDict>) -> PyResult<Batch> {
        let allowed = [LIMITS, READING, WRITING, FILES];
        let options = Options::new(Some(keywords), &allowed, BATCH_LIMIT)?;
        let given = Given::new(Some(keywords), &allowed)?;
        let is_set = |name| given.flag(name).map(|flag| flag == Some(true));
        let with_term = is_set("with_term")?;
        let format = match (is_set("summary_only")?, is_set("json")? || with_term) {
            (true, _) => Format::Summary,
            _ if is_set("parquet")? => Format::Parquet,
            (false, true) => Format::Json,
            (false, false) => Format::Plain,
        };
        let each = if is_set("each_file")? { Each::File } else { Each::Line };
        let mut batch = options.batch().format(format).each(each).with_term(with_term);
        // The shards are the bytes that the program writes, so their hints are flags.
        batch = batch.wording(Hint::in_flags).file_names(is_set("file_names")?);
        let wanted = "a list of statuses, such as step-limit and size-limit";
        if let Some(only) = given.limit("only", wanted, statuses)?.flatten() {
            batch = batch.only(only);
        }
        if let Some(limit) = given.limit("max_input", "bytes, as in \"64M\"", options::bytes)? {
            batch = batch.max_input(limit);
        }
        let texts = |value: &Bound<'_, PyAny>| value.extract::<Vec<String>>().ok();
        if let Some(types) = given.limit("id_types", "a list", texts)?.flatten() {
            let mut all = IdType::default();
            for text in types {
                all.merge(text.parse().map_err(errors::corpus)?);
            }
            batch = batch.with_id_type(all);
        }
        let notation = given.choice("notation")?.flatten();
        let memory_limit = options.normalizer.memory_limit();
        Ok(Batch {
            batch,
            monitor: options.monitor,
            memory_limit,
            notation,
            jsonl: is_set("jsonl")?,
            column: given.choice("column")?.flatten(),
        })
    }

    /// A digest of the options that the output depends on.
    fn fingerprint(&self) -> String {
        let notation = self.notation.map_or("by ending", Notation::name);
        let column =
            self.column.as_ref().map(|name| format!(", column {name}")).unwrap_or_default();
        format!("{}, {notation}, jsonl {}{column}", self.batch.fingerprint(), self.jsonl)
    }

    /// The memory limit in bytes. The default is half of what the process may use.
    fn memory_limit(&self) -> u64 {
        self.memory_limit
    }

    /// Whether the file can be read in byte ranges.
    fn is_splittable(&self, path: PathBuf) -> PyResult<bool> {
        self.file(path, None).is_splittable().map_err(errors::corpus)
    }

    /// What a Parquet column needs to hold the ids in `span` of a file: an item for `id_types`.
    fn id_type(&self, py: Python<'_>, path: PathBuf, span: Span) -> PyResult<String> {
        let found = shutdown::detach(py, || self.batch.id_type(&mut self.file(path, span)));
        found.map(|ids| ids.to_string()).map_err(errors::corpus)
    }

    /// The number of lines, or of rows, that start in `span` of a file.
    fn count_lines(&self, py: Python<'_>, path: PathBuf, span: (u64, u64)) -> PyResult<u64> {
        shutdown::detach(py, || self.file(path, Some(span)).count_lines()).map_err(errors::corpus)
    }

    /// Runs the lines that start in `span` of a file, which records call `name`.
    fn run_file(
        &self,
        path: PathBuf,
        name: String,
        span: Span,
        first_line: u64,
        output: PathBuf,
        check: &Bound<'_, PyAny>,
    ) -> PyResult<Finished> {
        self.run(self.file(path, span).named(name).first_line(first_line), output, check)
    }

    /// Runs generated terms, each numbered by its place in the whole.
    fn run_terms(
        &self,
        terms: PyRef<'_, Terms>,
        output: PathBuf,
        check: &Bound<'_, PyAny>,
    ) -> PyResult<Finished> {
        self.run(Input::generated(terms.source.clone()), output, check)
    }
}

impl Batch {
    fn file(&self, path: PathBuf, span: Span) -> Input {
        let input = ranged(path, span).wording(Hint::in_flags);
        let input = self.column.iter().fold(input, Input::column);
        let input = if self.jsonl { input.jsonl(true) } else { input };
        match self.notation {
            Some(notation) => input.notation(notation),
            None => input,
        }
    }

    /// `check` is called now and then, and stops the run by raising.
    fn run(&self, input: Input, output: PathBuf, check: &Bound<'_, PyAny>) -> PyResult<Finished> {
        let (sender, problems) = mpsc::channel();
        let count = Arc::new(AtomicU64::new(0));
        let batch = self.batch.clone().on_problem(move |problem| {
            if count.fetch_add(1, Relaxed) < PROBLEMS {
                let level = if problem.is_warning() { "warning" } else { "error" };
                let _ = sender.send(format!("{level}: {problem}"));
            }
        });
        let work = || {
            let mut output = Output::create(output, &[])?;
            let report = batch.run([input], &mut output)?;
            output.finish().map(|()| report)
        };
        let (py, check) = (check.py(), check.as_unbound());
        let report = interrupt::watch(py, &self.monitor, |py| check.call0(py).map(drop), work)?;
        let report = report.map_err(errors::corpus)?;
        if report.ending != corpus::Ending::Finished {
            return Err(errors::stopped(diamond_machine::Reason::Cancelled));
        }
        Ok((report.summary.to_json(), problems.try_iter().collect()))
    }
}

fn statuses(value: &Bound<'_, PyAny>) -> Option<Vec<Status>> {
    let status = |name: &String| Status::ALL.iter().copied().find(|status| status.as_str() == name);
    value.extract::<Vec<String>>().ok()?.iter().map(status).collect()
}

fn ranged(path: PathBuf, span: Span) -> Input {
    match span {
        Some((start, end)) => Input::file(path).range(start..end),
        None => Input::file(path),
    }
}

/// A digest of a file as it is stored, or of `span` of it.
#[pyfunction]
#[pyo3(signature = (path, span = None))]
pub fn digest(py: Python<'_>, path: PathBuf, span: Span) -> PyResult<String> {
    let (start, end) = span.unwrap_or((0, u64::MAX));
    let read = || {
        let mut file = File::open(&path)?;
        file.seek(SeekFrom::Start(start))?;
        let mut part = file.take(end.saturating_sub(start));
        let (mut hasher, mut buffer) = (Xxh3::new(), vec![0; 1 << 18]);
        loop {
            match part.read(&mut buffer) {
                Ok(0) => return Ok(format!("{:016x}", hasher.digest())),
                Ok(count) => hasher.update(&buffer[..count]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    };
    let name = path.display().to_string();
    shutdown::detach(py, read).map_err(|cause| errors::corpus(corpus::Error::Read { name, cause }))
}

/// The summary of all the parts, given in order: as JSON, and for people.
#[pyfunction]
pub fn merge_summaries(parts: Vec<String>) -> PyResult<(String, String)> {
    let mut whole = Summary::default();
    for part in parts {
        whole.merge(&serde_json::from_str(&part).map_err(errors::value)?);
    }
    Ok((whole.to_json(), whole.to_string()))
}
