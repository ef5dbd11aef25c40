//! The library's errors and warnings, as Python's.

use diamond_machine::Reason;
use diamond_machine::corpus;
use diamond_machine::syntax::{Diagnostic, Hint, SyntaxError, WriteError};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

use crate::shutdown::calling_python;

pyo3::import_exception!(diamond_machine._errors, ParseError);
pyo3::import_exception!(diamond_machine._errors, ParseWarning);
pyo3::import_exception!(diamond_machine._errors, Stopped);

pub fn parse(error: &SyntaxError) -> PyErr {
    let fields = |fault: &Diagnostic| {
        (fault.message().to_string(), fault.line(), fault.column(), fault.help_in(in_keywords))
    };
    let (message, line, column, help) = fields(error);
    let others: Vec<_> = error.faults().skip(1).map(fields).collect();
    ParseError::new_err((message, line, column, help, others))
}

pub fn stopped(reason: Reason) -> PyErr {
    Stopped::new_err((reason.as_str(), reason.to_string()))
}

pub fn value(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub fn write(error: WriteError) -> PyErr {
    match error {
        WriteError::Io(_) => PyMemoryError::new_err("the text of the term is too long for memory"),
        error => value(error.to_string_in(in_keywords)),
    }
}

pub fn corpus(error: corpus::Error) -> PyErr {
    match &error {
        corpus::Error::Read { cause, .. } | corpus::Error::Write { cause, .. } => {
            std::io::Error::new(cause.kind(), error.to_string()).into()
        }
        corpus::Error::TooManyGroups { .. } => {
            PyMemoryError::new_err(format!("{error}; raise max_memory, or group fewer terms"))
        }
        _ => value(error),
    }
}

pub fn warn(py: Python<'_>, warning: impl ToString) -> PyResult<()> {
    let arguments = (warning.to_string(), py.get_type::<ParseWarning>());
    calling_python(py, || py.import("warnings")?.call_method1("warn", arguments).map(drop))
}

pub fn doubt(py: Python<'_>, warning: &Diagnostic) -> PyResult<()> {
    warn(py, warning.to_string_in(in_keywords))
}

/// The wording of hints for Python: keyword arguments and functions.
pub fn in_keywords(hint: Hint) -> Option<String> {
    Some(match hint {
        Hint::From(notation) => format!("`notation=\"{notation}\"`"),
        Hint::To(notation) => format!("`to=\"{notation}\"`"),
        Hint::Let(mode) => format!("`let=\"{mode}\"`"),
        Hint::Prelude => "`prelude=True`".into(),
        Hint::PreludeFrom(notation) => format!("`prelude=True, notation=\"{notation}\"`"),
        Hint::Definitions | Hint::OtherDefinitions => "`definitions=`".into(),
        Hint::Batch => "`normalize_all`".into(),
        Hint::Equal => "`equal`".into(),
        _ => return None,
    })
}
