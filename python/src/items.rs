//! What `normalize_all` and `normalize_table` share: the items of an iterable as a batch's inputs, and
//! the batch's warnings as Python's.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};

use diamond_machine::corpus::{self, Batch, Input, Problem, Report};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyIterator, PyString};

use crate::options::Options;
use crate::shutdown::calling_python;
use crate::term::{PyTerm, Text};
use crate::{errors, interrupt};

/// How many warnings one call gives in full.
const WARNINGS: u64 = 20;

/// How many items are taken between two looks for Ctrl-C.
const BETWEEN_SIGNALS: u64 = 1 << 12;

/// The items of `terms`, each as a line, from line 1. With `has_nulls`, an item may be missing.
pub fn inputs(terms: &Bound<'_, PyAny>, has_nulls: bool) -> PyResult<Vec<Input>> {
    if terms.is_instance_of::<PyString>() || terms.is_instance_of::<PyBytes>() {
        let message = "expected an iterable of terms; for one term, use par_normalize";
        return Err(PyTypeError::new_err(message));
    }
    let rest = calling_python(terms.py(), || terms.try_iter())?;
    Items { rest, next: None, taken: 0, failure: None }.inputs(has_nulls)
}

/// Gives `work` the batch to run, without the GIL, and then gives that run's warnings.
pub fn run(
    py: Python<'_>,
    options: &Options,
    batch: Batch,
    work: impl FnOnce(Batch) -> Result<Report, corpus::Error> + Send,
) -> PyResult<Report> {
    let (sender, warnings) = mpsc::channel();
    let count = Arc::new(AtomicU64::new(0));
    let counter = Arc::clone(&count);
    let batch = batch.file_names(false).on_problem(move |problem| {
        if problem.is_warning() && counter.fetch_add(1, Relaxed) < WARNINGS {
            let _ = sender.send(describe(problem));
        }
    });
    let report = interrupt::watch(py, &options.monitor, |_| Ok(()), || work(batch))?;
    let report = report.map_err(errors::corpus)?;
    warnings.try_iter().try_for_each(|warning| errors::warn(py, warning))?;
    if let more @ 1.. = count.load(Relaxed).saturating_sub(WARNINGS) {
        errors::warn(py, format_args!("{more} more warnings were not shown"))?;
    }
    Ok(report)
}

/// `None`, or what pandas has in its place: a NaN, or `pandas.NA`.
fn is_missing(item: &Bound<'_, PyAny>) -> bool {
    item.is_none()
        || item.extract().is_ok_and(f64::is_nan)
        || item.get_type().name().is_ok_and(|name| name == "NAType")
}

/// Items are numbered from 0, as Python does.
fn describe(problem: &Problem) -> String {
    match problem.source() {
        Some((_, at)) => {
            let help = problem.help().map(|help| format!("; {help}")).unwrap_or_default();
            let (item, line) = (problem.line() - at.line() as u64, at.line());
            format!("item {item}, line {line}, column {}: {}{help}", at.column(), at.message())
        }
        None => format!("item {}: {}", problem.line() - 1, problem.message()),
    }
}

/// A Python iterator, cut into runs of terms and runs of texts.
struct Items<'py> {
    rest: Bound<'py, PyIterator>,
    /// The item that ended the last run.
    next: Option<Bound<'py, PyAny>>,
    taken: u64,
    failure: Option<PyErr>,
}

impl<'py> Items<'py> {
    fn inputs(mut self, has_nulls: bool) -> PyResult<Vec<Input>> {
        let mut inputs = Vec::new();
        self.advance();
        while let Some(first) = &self.next {
            let first_line = self.taken + 1;
            let input = if first.is_instance_of::<PyTerm>() {
                let term = |item: &Bound<'py, PyAny>| Ok(item.cast::<PyTerm>()?.get().term.clone());
                Input::terms("", std::iter::from_fn(|| self.take(true, term)).collect::<Vec<_>>())
            } else {
                let cell = |item: &Bound<'py, PyAny>| match Text::new(item) {
                    Err(_) if has_nulls && is_missing(item) => Ok(None),
                    text => text.map(Some),
                };
                Input::cells("", std::iter::from_fn(|| self.take(false, cell)))
            };
            inputs.push(input.first_line(first_line));
        }
        self.failure.map_or(Ok(inputs), Err)
    }

    /// The next item, if it is of the run's kind.
    fn take<T>(
        &mut self,
        is_term: bool,
        convert: impl Fn(&Bound<'py, PyAny>) -> PyResult<T>,
    ) -> Option<T> {
        let item = self.next.take_if(|item| item.is_instance_of::<PyTerm>() == is_term)?;
        match convert(&item) {
            Ok(converted) => {
                self.taken += 1;
                self.advance();
                Some(converted)
            }
            Err(error) => {
                let message = format!("item {}: {}", self.taken, error.value(item.py()));
                self.failure = Some(PyTypeError::new_err(message));
                None
            }
        }
    }

    fn advance(&mut self) {
        let is_due = self.taken.is_multiple_of(BETWEEN_SIGNALS);
        let signals = if is_due { self.rest.py().check_signals() } else { Ok(()) };
        match signals.and_then(|()| calling_python(self.rest.py(), || self.rest.next().transpose()))
        {
            Ok(item) => self.next = item,
            Err(error) => self.failure = Some(error),
        }
    }
}
