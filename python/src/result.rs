//! The class `Result`.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use diamond_machine::syntax::{Notation, Reader};
use diamond_machine::{BigUint, Shared, Term};
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyBytes, PyDict, PyInt, PyIterator, PyList, PyString, PyType, PyWeakrefReference,
};
use serde::{Deserialize, Serialize};

use crate::shared::PyShared;
use crate::term::PyTerm;
use crate::{columns, errors};

/// The fields of a record.
#[derive(Default, PartialEq, Deserialize, Serialize)]
pub struct Fields {
    pub status: String,
    pub proof: Option<String>,
    pub steps: Option<u64>,
    #[serde(default)]
    pub steps_saturated: bool,
    pub size: Option<u64>,
    #[serde(default)]
    pub size_saturated: bool,
    pub bits: Option<u64>,
    #[serde(default)]
    pub bits_saturated: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steps_exact: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size_exact: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bits_exact: Option<String>,
    pub normal_form: Option<String>,
    pub decoded: Option<String>,
    pub approximant: Option<String>,
    pub error: Option<String>,
}

/// What became of one term. The fields of its record are attributes, which are `None` where they do
/// not apply. It is also a mapping of those that do, so `pandas.DataFrame(results)` is a table.
#[pyclass(name = "Result", module = "diamond_machine", frozen, mapping)]
pub struct Outcome(Repr);

enum Repr {
    /// A batch's record, in a block that it shares with its neighbours. It is taken apart on first
    /// use, so that a million results cost little more than their text.
    Record {
        block: Arc<Block>,
        place: Range<usize>,
        fields: OnceLock<Box<Fields>>,
    },
    Whole {
        fields: Box<Fields>,
        term: Option<Term>,
        to: Option<Notation>,
    },
    Shared {
        fields: Box<Fields>,
        shared: Shared,
    },
    /// The first result of a list, whose `keys` are those of all. See `_results.py`.
    Heading {
        first: Py<Outcome>,
        /// It is weak, so that a result keeps no others in memory.
        list: Py<PyWeakrefReference>,
    },
}

/// Whole lines of a batch's records.
pub struct Block {
    pub lines: Vec<u8>,
    pub to: Option<Notation>,
}

/// What `_restore` takes: the fields as JSON, the term if it was kept, and the notation.
type State = (String, Option<PyTerm>, Option<&'static str>);

impl Outcome {
    pub fn new(fields: Fields, term: Option<Term>, to: Option<Notation>) -> Outcome {
        Outcome(Repr::Whole { fields: Box::new(fields), term, to })
    }

    pub fn of_shared(fields: Fields, shared: Shared) -> Outcome {
        Outcome(Repr::Shared { fields: Box::new(fields), shared })
    }

    pub fn of_record(block: &Arc<Block>, place: Range<usize>) -> Outcome {
        Outcome(Repr::Record { block: Arc::clone(block), place, fields: OnceLock::new() })
    }

    fn fields(&self) -> &Fields {
        match &self.0 {
            Repr::Heading { first, .. } => first.get().fields(),
            Repr::Whole { fields, .. } | Repr::Shared { fields, .. } => fields,
            Repr::Record { block, place, fields } => fields.get_or_init(|| {
                let record = serde_json::from_slice(&block.lines[place.clone()]);
                record.expect("a batch writes valid records")
            }),
        }
    }

    fn kept(&self) -> (Option<&Term>, Option<Notation>) {
        match &self.0 {
            Repr::Whole { term, to, .. } => (term.as_ref(), *to),
            Repr::Heading { first, .. } => first.get().kept(),
            Repr::Record { block, .. } => (None, block.to),
            Repr::Shared { .. } => (None, Some(Notation::Named)),
        }
    }

    fn graph(&self) -> Option<&Shared> {
        match &self.0 {
            Repr::Heading { first, .. } => first.get().graph(),
            Repr::Shared { shared, .. } => Some(shared),
            _ => None,
        }
    }

    /// The keys that other results of its list have and it has not, if it is the first of them.
    fn borrowed_keys(&self, py: Python<'_>) -> Vec<&'static str> {
        let Repr::Heading { list, .. } = &self.0 else { return Vec::new() };
        let Ok(Some(list)) = list.bind(py).upgrade_as::<PyList>() else { return Vec::new() };
        let mut keys: Vec<_> = self.fields().names().collect();
        let own = keys.len();
        for other in list.iter().filter_map(|other| other.cast_into::<Outcome>().ok()) {
            for name in other.get().fields().names() {
                keys.extend((!keys.contains(&name)).then_some(name));
            }
        }
        keys.split_off(own)
    }

    /// The normal form, or what its text reads as. That is not normal if the text has `let`.
    fn written(&self) -> PyResult<Option<Term>> {
        let Fields { status, normal_form, .. } = self.fields();
        Ok(match (self.kept(), normal_form) {
            _ if status != "normal" => None,
            ((Some(term), _), _) => Some(term.clone()),
            ((None, Some(to)), Some(text)) => {
                let parsed = Reader::new().notation(to).read(text);
                Some(parsed.map_err(|error| errors::parse(&error))?.into_term())
            }
            _ => None,
        })
    }
}

#[pymethods]
impl Outcome {
    /// `normal`, `partial`, `diverges`, `step-limit`, `size-limit`, `memory-limit`, `timeout`,
    /// `invalid` or `internal-error`.
    #[getter]
    fn status<'py>(&self, py: Python<'py>) -> Bound<'py, PyString> {
        PyString::intern(py, &self.fields().status)
    }

    /// How a term that `diverges` was shown to have no normal form, as in `needs-itself`.
    #[getter]
    fn proof(&self) -> Option<&str> {
        self.fields().proof.as_deref()
    }

    /// The number of leftmost-outermost β-steps, at most 2**64 - 1.
    #[getter]
    fn steps(&self) -> Option<u64> {
        self.fields().steps
    }

    /// Whether there were more steps than `steps` can say.
    #[getter]
    fn steps_saturated(&self) -> bool {
        self.fields().steps_saturated
    }

    /// The number of variables, abstractions and applications in the result.
    #[getter]
    fn size(&self) -> Option<u64> {
        self.fields().size
    }

    /// Whether there are more nodes than `size` can say.
    #[getter]
    fn size_saturated(&self) -> bool {
        self.fields().size_saturated
    }

    /// The length of a closed normal form in binary lambda calculus.
    #[getter]
    fn bits(&self) -> Option<u64> {
        self.fields().bits
    }

    /// Whether there are more bits than `bits` can say.
    #[getter]
    fn bits_saturated(&self) -> bool {
        self.fields().bits_saturated
    }

    /// With `exact=True`, `steps` in full, however large.
    #[getter]
    fn steps_exact<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.fields().steps_exact.as_deref().map(|digits| integer(py, digits)).transpose()
    }

    /// With `exact=True`, `size` in full, however large.
    #[getter]
    fn size_exact<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.fields().size_exact.as_deref().map(|digits| integer(py, digits)).transpose()
    }

    /// With `exact=True`, `bits` in full, however large.
    #[getter]
    fn bits_exact<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.fields().bits_exact.as_deref().map(|digits| integer(py, digits)).transpose()
    }

    /// The result as text, in the notation of `to`.
    #[getter]
    fn normal_form(&self) -> Option<&str> {
        self.fields().normal_form.as_deref()
    }

    /// The value that the result encodes, if it has the shape that `decode` names.
    #[getter]
    fn decoded(&self) -> Option<&str> {
        self.fields().decoded.as_deref()
    }

    /// What a stopped `par_normalize` reached, as text with `?` for the rest.
    #[getter]
    fn approximant(&self) -> Option<&str> {
        self.fields().approximant.as_deref()
    }

    /// Why the result is `invalid`, with the position.
    #[getter]
    fn error(&self) -> Option<&str> {
        self.fields().error.as_deref()
    }

    /// The normal form as a `Term`, if the status is `normal` and `to` was not `None`.
    ///
    /// With `to="shared"`, it raises `MemoryError` if the tree does not fit.
    #[getter]
    fn term(&self, py: Python<'_>) -> PyResult<Option<PyTerm>> {
        if self.graph().is_none() {
            let term = self.written()?;
            if self.kept().0.is_some() || term.as_ref().is_none_or(Term::is_normal) {
                return Ok(term.map(PyTerm::from));
            }
        }
        self.shared(py)?.map(|shared| shared.to_term(py)).transpose()
    }

    /// The normal form as a `Shared`, if the status is `normal` and `to` was not `None`.
    #[getter]
    fn shared(&self, py: Python<'_>) -> PyResult<Option<PyShared>> {
        match self.graph() {
            Some(shared) => Ok((!shared.is_partial()).then(|| PyShared(shared.clone()))),
            None => self.written()?.map(|term| PyShared::of(py, &term)).transpose(),
        }
    }

    /// The record: the fields that apply.
    fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (record, fields) = (PyDict::new(py), self.fields());
        for name in fields.names() {
            record.set_item(PyString::intern(py, name), self.__getitem__(py, name)?)?;
        }
        Ok(record)
    }

    fn __getitem__<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        let fields = self.fields();
        let number = |value: Option<u64>| value.into_pyobject(py).ok().filter(|v| !v.is_none());
        let text = |value: Option<&str>| value.map(|text| PyString::new(py, text).into_any());
        let flag = |is_set: bool| is_set.then(|| PyBool::new(py, true).to_owned().into_any());
        let value = match name {
            "status" => Some(self.status(py).into_any()),
            "proof" => text(self.proof()),
            "steps" => number(fields.steps),
            "steps_saturated" => flag(fields.steps_saturated),
            "size_saturated" => flag(fields.size_saturated),
            "bits_saturated" => flag(fields.bits_saturated),
            "size" => number(fields.size),
            "bits" => number(fields.bits),
            "steps_exact" => self.steps_exact(py)?,
            "size_exact" => self.size_exact(py)?,
            "bits_exact" => self.bits_exact(py)?,
            "normal_form" => text(self.normal_form()),
            "decoded" => text(self.decoded()),
            "approximant" => text(self.approximant()),
            "error" => text(self.error()),
            _ => None,
        };
        let borrowed = || self.borrowed_keys(py).contains(&name).then(|| py.None().into_bound(py));
        value.or_else(borrowed).ok_or_else(|| PyKeyError::new_err(name.to_string()))
    }

    fn __contains__(&self, name: &Bound<'_, PyAny>) -> PyResult<bool> {
        columns::check(name, self.fields().names())?;
        Ok(name.extract::<&str>().is_ok_and(|name| self.fields().names().any(|own| own == name)))
    }

    fn __len__(&self) -> usize {
        self.fields().names().count()
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        self.to_dict(py)?.try_iter()
    }

    fn keys<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let names: Vec<_> = self.fields().names().chain(self.borrowed_keys(py)).collect();
        let record = PyDict::new(py);
        record.set_item(columns::offer(py, names.clone()), py.None())?;
        names.iter().try_for_each(|name| record.set_item(PyString::intern(py, name), py.None()))?;
        record.call_method0("keys")
    }

    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.to_dict(py)?.call_method0("values")
    }

    fn items<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.to_dict(py)?.call_method0("items")
    }

    #[pyo3(signature = (name, default = None, /))]
    fn get<'py>(
        &self,
        name: &Bound<'py, PyAny>,
        default: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        Ok(self.to_dict(name.py())?.get_item(name)?.or(default))
    }

    fn __eq__(&self, other: &Outcome) -> bool {
        self.fields() == other.fields()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let show = |name| {
            // Python refuses to print an integer of thousands of digits.
            let digits = match name {
                "steps_exact" => self.fields().steps_exact.clone(),
                "size_exact" => self.fields().size_exact.clone(),
                "bits_exact" => self.fields().bits_exact.clone(),
                _ => None,
            };
            let value = match digits {
                Some(digits) => digits,
                None => self.__getitem__(py, name)?.repr()?.to_string(),
            };
            let cut = value.char_indices().nth(200).map(|(end, _)| format!("{}…", &value[..end]));
            Ok(format!("{name}={}", cut.unwrap_or(value)))
        };
        let fields: PyResult<Vec<_>> = self.fields().names().map(show).collect();
        Ok(format!("Result({})", fields?.join(", ")))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, State)> {
        let (json, (term, to)) = (serde_json::to_string(self.fields()), self.kept());
        let state =
            (json.map_err(errors::value)?, term.cloned().map(From::from), to.map(Notation::name));
        Ok((py.get_type::<Outcome>().getattr("_restore")?, state))
    }

    /// This result as the first of `list`.
    fn _heading(
        this: Bound<'_, Outcome>,
        list: Py<PyWeakrefReference>,
    ) -> PyResult<Bound<'_, Outcome>> {
        let first = match &this.get().0 {
            Repr::Heading { first, .. } => first.clone_ref(this.py()),
            _ => this.clone().unbind(),
        };
        Bound::new(this.py(), Outcome(Repr::Heading { first, list }))
    }

    #[classmethod]
    fn _restore(
        _class: &Bound<'_, PyType>,
        json: &str,
        term: Option<PyRef<'_, PyTerm>>,
        to: Option<&str>,
    ) -> PyResult<Outcome> {
        let fields = serde_json::from_str(json).map_err(errors::value)?;
        let to = to.map(str::parse).transpose().map_err(errors::value)?;
        Ok(Outcome::new(fields, term.map(|own| own.term.clone()), to))
    }
}

/// It goes by way of bytes, since Python refuses to read an integer of thousands of digits.
fn integer<'py>(py: Python<'py>, digits: &str) -> PyResult<Bound<'py, PyAny>> {
    let bytes = digits.parse::<BigUint>().map_err(errors::value)?.to_bytes_le();
    py.get_type::<PyInt>().call_method1("from_bytes", (PyBytes::new(py, &bytes), "little"))
}

impl Fields {
    /// The fields that apply, in a record's order.
    fn names(&self) -> impl Iterator<Item = &'static str> {
        let fields = [
            ("status", true),
            ("proof", self.proof.is_some()),
            ("steps", self.steps.is_some()),
            ("steps_saturated", self.steps_saturated),
            ("size", self.size.is_some()),
            ("size_saturated", self.size_saturated),
            ("bits", self.bits.is_some()),
            ("bits_saturated", self.bits_saturated),
            ("steps_exact", self.steps_exact.is_some()),
            ("size_exact", self.size_exact.is_some()),
            ("bits_exact", self.bits_exact.is_some()),
            ("normal_form", self.normal_form.is_some()),
            ("decoded", self.decoded.is_some()),
            ("approximant", self.approximant.is_some()),
            ("error", self.error.is_some()),
        ];
        fields.into_iter().filter_map(|(name, applies)| applies.then_some(name))
    }
}
