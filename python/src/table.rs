//! `normalize_table`: the program's batch, from a column to an Arrow table.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, new_empty_array};
use arrow_schema::{ArrowError, DataType, Field, Fields, Schema, SchemaRef};
use diamond_machine::corpus::{Block, Input, Summary};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict};

use crate::arrow::{self, Chunks};
use crate::options::{BATCH_LIMIT, Given, LIMITS, Options, READING, WRITING};
use crate::{errors, items, shutdown};

const TABLES: &[&str] = &["column", "with_term", "group"];

/// Records as an Arrow table, which `pyarrow.table`, `polars.DataFrame` and DuckDB take with no copy.
///
/// It has the columns of `exam batch -o FILE.parquet`, and can be read any number of times.
#[pyclass(module = "diamond_machine", frozen)]
pub struct Table {
    schema: SchemaRef,
    batches: Vec<RecordBatch>,
    summary: Summary,
}

/// Normalizes terms side by side, and gives a `Table` with a row for each, in the same order.
///
/// `terms` is an iterable of terms or texts, or any table or column that offers Arrow's C stream. Of
/// a table, it takes the column `term`, or else `column`, and passes on the column `id`. A null or
/// bad text is an `invalid` row. With `group=True`, there is a row for each distinct normal form.
#[pyfunction]
#[pyo3(signature = (terms, /, **options))]
pub fn normalize_table(
    terms: &Bound<'_, PyAny>,
    options: Option<&Bound<'_, PyDict>>,
) -> PyResult<Table> {
    let (py, allowed) = (terms.py(), [LIMITS, READING, WRITING, TABLES]);
    let (given, options) =
        (Given::new(options, &allowed)?, Options::new(options, &allowed, BATCH_LIMIT)?);
    let (group, with_term) = (given.flag("group")?, given.flag("with_term")?);
    let (group, with_term) = (group.unwrap_or(false), with_term.unwrap_or(false));
    if group && with_term {
        return Err(errors::value("a group has `shortest`, and cannot have with_term"));
    }
    let column: Option<String> = given.choice("column")?.flatten();
    let is_table = shutdown::calling_python(py, || terms.hasattr("columns"))?;
    let chunks = match Chunks::of(terms) {
        // A column of pandas offers a stream, but cannot give one without pyarrow, or of `Term`s.
        Err(error)
            if !is_table
                && terms.hasattr("dtype")?
                && error.is_instance_of::<pyo3::exceptions::PyException>(py) =>
        {
            None
        }
        chunks => chunks?,
    };
    let (inputs, ids) = match (chunks, column) {
        (Some(chunks), column) => read(py, chunks, column.as_deref())?,
        (None, None) if !is_table => (items::inputs(terms, true)?, None),
        (None, _) => {
            return Err(PyTypeError::new_err("expected a table that offers __arrow_c_stream__"));
        }
    };

    let batch = options.batch().group(group).with_term(with_term);
    let mut blocks = Vec::new();
    let mut keep = |block| {
        blocks.push(record_batch(block).map_err(std::io::Error::other)?);
        Ok(())
    };
    let report = items::run(py, &options, batch, |batch| batch.run_table(inputs, &mut keep))?;
    let schema = blocks.first().expect("a table has a block").schema();
    let table = Table { schema, batches: blocks, summary: report.summary };
    match ids.filter(|_| !group) {
        Some((field, ids)) => table.with_ids(field, ids).map_err(errors::value),
        None => Ok(table),
    }
}

/// A column of ids, in chunks.
type Ids = (Field, Vec<ArrayRef>);

fn read(
    py: Python<'_>,
    mut chunks: Chunks,
    column: Option<&str>,
) -> PyResult<(Vec<Input>, Option<Ids>)> {
    let whole = chunks.field.clone();
    let (term, id, kind) = match (whole.data_type(), column) {
        (DataType::Struct(fields), _) => {
            let name = column.unwrap_or("term");
            let term = find(fields, name)?.ok_or_else(|| no_column(fields, name))?;
            (Some(term), find(fields, "id")?.map(|id| (id, &fields[id])), fields[term].data_type())
        }
        (_, Some(_)) => return Err(errors::value("column is for a table, and this is one column")),
        (kind, None) => (None, None, kind),
    };
    if !arrow::holds_text(kind) {
        return Err(PyTypeError::new_err(format!(
            "terms must be text, and the column has the type {kind}"
        )));
    }
    let (mut inputs, mut ids, mut line) = (Vec::new(), Vec::new(), 1);
    let mut take_chunk = || -> PyResult<bool> {
        let Some(chunk) = chunks.next()? else { return Ok(false) };
        let child = |place: usize| chunk.as_struct().column(place);
        inputs.push(arrow::input(term.map_or(&chunk, child).as_ref()).first_line(line));
        ids.extend(id.map(|(id, _)| Arc::clone(child(id))));
        line += chunk.len() as u64;
        Ok(true)
    };
    while shutdown::detach(py, &mut take_chunk)? {
        py.check_signals()?;
    }
    Ok((
        inputs,
        id.map(|(_, field)| (Field::clone(field).with_name("id").with_nullable(true), ids)),
    ))
}

/// The column called `name`, in any letter case unless one is in exactly that.
fn find(fields: &Fields, name: &str) -> PyResult<Option<usize>> {
    let is_exact = fields.find(name).is_some();
    let is_named =
        |own: &str| own == name || (!is_exact && own.trim().to_lowercase() == name.to_lowercase());
    let mut found = (0..fields.len()).filter(|&place| is_named(fields[place].name()));
    match (found.next(), found.next()) {
        (first, None) => Ok(first),
        _ => Err(PyValueError::new_err(format!("the table has several columns called `{name}`"))),
    }
}

fn no_column(fields: &Fields, name: &str) -> PyErr {
    let names: Vec<_> = fields.iter().take(12).map(|field| format!("`{}`", field.name())).collect();
    let names = names.join(", ");
    PyValueError::new_err(format!(
        "the table has no column `{name}`, but has {names}; choose one with column=NAME"
    ))
}

fn record_batch(block: Block) -> Result<RecordBatch, ArrowError> {
    let convert = |column: diamond_machine::corpus::Column| {
        Ok((column.name, arrow::array(column, block.len)?, true))
    };
    let columns: Result<Vec<_>, ArrowError> = block.columns.into_iter().map(convert).collect();
    RecordBatch::try_from_iter_with_nullable(columns?)
}

impl Table {
    /// Puts `ids` in the column `id`. Batches are cut where their chunks end, so nothing is copied.
    fn with_ids(self, field: Field, ids: Vec<ArrayRef>) -> Result<Table, ArrowError> {
        let (place, mut chunk) = (self.schema.index_of("id")?, new_empty_array(field.data_type()));
        let mut fields = self.schema.fields().to_vec();
        fields[place] = field.into();
        let (schema, mut ids, mut batches) =
            (Arc::new(Schema::new(fields)), ids.into_iter(), Vec::new());
        for mut rest in self.batches {
            while rest.num_rows() > 0 {
                while chunk.is_empty() {
                    chunk = ids.next().expect("each row of the input gave one");
                }
                let rows = rest.num_rows().min(chunk.len());
                let mut columns = rest.slice(0, rows).columns().to_vec();
                columns[place] = chunk.slice(0, rows);
                batches.push(RecordBatch::try_new(Arc::clone(&schema), columns)?);
                (rest, chunk) = (
                    rest.slice(rows, rest.num_rows() - rows),
                    chunk.slice(rows, chunk.len() - rows),
                );
            }
        }
        Ok(Table { schema, batches, ..self })
    }
}

#[pymethods]
impl Table {
    /// The names of the columns.
    #[getter]
    fn columns(&self) -> Vec<&str> {
        self.schema.fields().iter().map(|field| &**field.name()).collect()
    }

    /// The object of `exam batch --summary-only`. It also counts the terms that are in no group.
    #[getter]
    fn summary<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        shutdown::calling_python(py, || {
            py.import("json")?.call_method1("loads", (self.summary.to_json(),))
        })
    }

    fn __len__(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }

    /// The protocol lets a producer keep its own schema, whatever is requested.
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        arrow::export_stream(py, Arc::clone(&self.schema), self.batches.clone())
    }

    fn __arrow_c_schema__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        arrow::export_schema(py, &self.schema)
    }

    fn __repr__(&self) -> String {
        format!("<Table: {} rows of {}>", self.__len__(), self.columns().join(", "))
    }
}
