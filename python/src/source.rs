//! The methods of the class `Source`.

use std::path::PathBuf;

use diamond_machine::corpus::Input;
use diamond_machine::syntax::Notation;
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyList};

use crate::definitions::PySource;
use crate::errors;
use crate::options::{Given, Keywords, READING};
use crate::shutdown::detach;
use crate::term::{PyTerm, Text};

impl PySource {
    fn read(py: Python<'_>, text: &[u8], options: Keywords) -> PyResult<PySource> {
        let reader = Given::new(options, &[READING])?.reader()?;
        let source = detach(py, || reader.load(text)).map_err(|error| errors::parse(&error))?;
        source.warnings().iter().try_for_each(|warning| errors::doubt(py, warning))?;
        Ok(PySource(source))
    }
}

#[pymethods]
impl PySource {
    #[new]
    #[pyo3(signature = (text, /, **options))]
    fn new(text: &Bound<'_, PyAny>, options: Option<&Bound<'_, PyDict>>) -> PyResult<PySource> {
        PySource::read(text.py(), Text::new(text)?.as_ref(), options)
    }

    /// Reads a file, which may be compressed or in UTF-16.
    #[staticmethod]
    #[pyo3(signature = (path, /, **options))]
    fn load(
        py: Python<'_>,
        path: PathBuf,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<PySource> {
        let input = Input::file(path).notation(Notation::Named).wording(errors::in_keywords);
        let text = detach(py, || input.read_term(1 << 30)).map_err(errors::corpus)?;
        PySource::read(py, &text, options)
    }

    /// The names that it defines, in order.
    #[getter]
    fn names(&self) -> Vec<&str> {
        self.0.names().collect()
    }

    /// Its terms in order, with their definitions in place.
    #[getter]
    fn terms(&self) -> Vec<PyTerm> {
        self.0.terms().iter().cloned().map(PyTerm::from).collect()
    }

    fn __getitem__(&self, name: &str) -> PyResult<PyTerm> {
        let found = self.0.reader().definition(name);
        let term = found.ok_or_else(|| PyKeyError::new_err(name.to_string()))?;
        term.map(PyTerm::from).map_err(|error| errors::parse(&error))
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        PyList::new(py, self.names())?.try_iter()
    }

    fn __repr__(&self) -> String {
        format!("<Source: {} names, {} terms>", self.0.names().count(), self.0.terms().len())
    }
}
