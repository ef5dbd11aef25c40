//! Writing a table as a Parquet file: one row group for each block, compressed with Snappy.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::ops::Range;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding, LogicalType, Repetition, Type as Physical};
use parquet::column::writer::{
    ColumnCloseResult, ColumnWriter, ColumnWriterImpl, get_column_writer,
};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesPtr};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::types::{ColumnDescPtr, ColumnPath, Type};

use super::field::{Field, Kind};
use super::table::{Block, Column};
use crate::corpus::ids::{IdType, Shape, Stored};
use crate::corpus::{Batch, Status};

/// The cells that are handed to a column's encoder at a time.
const SLICE: usize = 1 << 12;

/// One thread encodes rows about as fast as this many make them from the smallest terms.
const WORKERS_PER_ENCODER: usize = 4;

/// The memory limit allows one block to be encoded meanwhile for each time that it has these bytes.
const BYTES_PER_ENCODER: u64 = 256 << 20;

/// The bytes of each column of a row group, and their description.
type Encoded = Result<Vec<(Bytes, ColumnCloseResult)>>;

pub(in crate::corpus) struct ParquetWriter<'a> {
    /// It wants to own its output, so it writes to a buffer that is emptied after each row group.
    file: SerializedFileWriter<Vec<u8>>,
    output: &'a mut dyn Write,
    /// The blocks that other threads are encoding, in order, and how many there may be.
    encoding: VecDeque<JoinHandle<Option<Encoded>>>,
    encoders: usize,
}

impl<'a> ParquetWriter<'a> {
    pub(in crate::corpus) fn new(
        batch: &Batch,
        ids: &IdType,
        output: &'a mut dyn Write,
    ) -> io::Result<ParquetWriter<'a>> {
        let (mut columns, mut properties) = (Vec::new(), WriterProperties::builder());
        for field in batch.fields() {
            let (column, path) = (column_type(field, ids)?, ColumnPath::from(field.name()));
            // Differences are packed several times as fast as numbers are looked up in a dictionary.
            if matches!(column.get_physical_type(), Physical::INT32 | Physical::INT64) {
                properties =
                    properties.set_column_encoding(path.clone(), Encoding::DELTA_BINARY_PACKED);
            }
            // Nobody looks terms up by a range of their texts.
            let is_ranged = !matches!(field.kind(), Kind::Text | Kind::Name);
            let statistics =
                if is_ranged { EnabledStatistics::Chunk } else { EnabledStatistics::None };
            properties = properties
                .set_column_dictionary_enabled(path.clone(), field.kind() == Kind::Name)
                .set_column_statistics_enabled(path, statistics);
            columns.push(Arc::new(column));
        }
        let schema = Type::group_type_builder("schema").with_fields(columns).build()?;
        let properties =
            properties.set_compression(Compression::SNAPPY).set_offset_index_disabled(true);
        let file = SerializedFileWriter::new(Vec::new(), schema.into(), properties.build().into())?;

        let (threads, limit) = (batch.normalizer.thread_count(), batch.normalizer.memory_limit());
        let wanted = if threads == 1 { 0 } else { threads.div_ceil(WORKERS_PER_ENCODER) };
        let encoders = (wanted as u64).min(limit / BYTES_PER_ENCODER) as usize;
        Ok(ParquetWriter { file, output, encoding: VecDeque::new(), encoders })
    }

    pub(in crate::corpus) fn write(&mut self, block: Block) -> io::Result<()> {
        if block.len == 0 {
            return Ok(());
        }
        // The copies of a long result count against the memory limit only until this returns.
        let is_long =
            block.columns.iter().any(|column| column.text.len() as u64 > BYTES_PER_ENCODER / 16);
        let encoders = if is_long { 0 } else { self.encoders };
        self.wait_until(encoders.saturating_sub(1))?;
        let columns = self.file.schema_descr().columns().to_vec();
        let properties = Arc::clone(self.file.properties());
        let mut task = move || encode(block, &columns, &properties);
        if encoders > 0 {
            // The task is sent after the thread has started, so that a refusal does not lose it.
            let (sender, given) = mpsc::channel();
            let work = move || given.recv().ok().map(run);
            let thread = std::thread::Builder::new().name("exam-parquet".to_string()).spawn(work);
            match sender.send(task) {
                Ok(()) => return thread.map(|thread| self.encoding.push_back(thread)),
                Err(refused) => task = refused.0,
            }
            self.wait_until(0)?;
        }
        self.append(run(task))
    }

    /// Writes the footer, without which the file cannot be read.
    pub(in crate::corpus) fn finish(mut self) -> io::Result<()> {
        self.wait_until(0)?;
        self.output.write_all(&self.file.into_inner()?)?;
        self.output.flush()
    }

    /// Writes row groups until only `left` are being encoded.
    fn wait_until(&mut self, left: usize) -> io::Result<()> {
        while self.encoding.len() > left
            && let Some(thread) = self.encoding.pop_front()
        {
            let encoded = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            self.append(encoded.expect("the thread was sent its task"))?;
        }
        Ok(())
    }

    fn append(&mut self, encoded: Encoded) -> io::Result<()> {
        let mut group = self.file.next_row_group()?;
        for (bytes, description) in encoded? {
            group.append_column(&bytes, description)?;
        }
        group.close()?;
        self.file.flush()?;
        self.output.write_all(&std::mem::take(self.file.inner_mut()))
    }
}

fn run(task: impl FnOnce() -> Encoded) -> Encoded {
    task()
}

fn column_type(field: Field, ids: &IdType) -> Result<Type> {
    let (physical, logical) = match field.kind() {
        Kind::Count => (Physical::INT64, Some(LogicalType::integer(64, false))),
        Kind::Flag => (Physical::BOOLEAN, None),
        Kind::Float => (Physical::DOUBLE, None),
        Kind::Text | Kind::Name => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
        Kind::Json => return ids.column(),
    };
    let column = Type::primitive_type_builder(field.name(), physical).with_logical_type(logical);
    column.with_repetition(Repetition::OPTIONAL).build()
}

fn encode(block: Block, columns: &[ColumnDescPtr], properties: &WriterPropertiesPtr) -> Encoded {
    let encode = |(mut column, description): (Column, &ColumnDescPtr)| {
        let mut bytes = TrackedWrite::new(Vec::new());
        let pages = Box::new(SerializedPageWriter::new(&mut bytes));
        let mut writer = get_column_writer(Arc::clone(description), Arc::clone(properties), pages);
        let text = Bytes::from(std::mem::take(&mut column.text));
        let cells = Cells { len: block.len, column: &column, text, shape: Shape::of(description) };
        cells.write(&mut writer)?;
        let description = writer.close()?;
        Ok((bytes.into_inner()?.into(), description))
    };
    block.columns.into_iter().zip(columns).map(encode).collect()
}

/// A column of `len` rows.
struct Cells<'a> {
    len: usize,
    column: &'a Column,
    text: Bytes,
    shape: Shape,
}

impl Cells<'_> {
    fn write(&self, writer: &mut ColumnWriter<'_>) -> Result<()> {
        use ColumnWriter::*;
        let (rows, values) = (&self.column.rows, self.column.values.iter());
        match (self.column.kind, writer) {
            (Kind::Count, Int64ColumnWriter(out)) => self.put(out, rows, values.map(|&n| n as i64)),
            (Kind::Flag, BoolColumnWriter(out)) => self.put(out, rows, values.map(|_| true)),
            (Kind::Float, DoubleColumnWriter(out)) => {
                self.put(out, rows, values.map(|&bits| f64::from_bits(bits)))
            }
            (Kind::Text | Kind::Name, ByteArrayColumnWriter(out)) => {
                // Most rows have this status, and a constant needs no count of its references.
                let normal = Status::Normal.as_str().as_bytes();
                let text = |span: Range<usize>| match self.text[span.clone()] == *normal {
                    true => ByteArray::from(Bytes::from_static(normal)),
                    false => ByteArray::from(self.text.slice(span)),
                };
                self.put(out, rows, self.column.spans().map(text))
            }
            (_, BoolColumnWriter(out)) => self.put_ids(out),
            (_, Int32ColumnWriter(out)) => self.put_ids(out),
            (_, Int64ColumnWriter(out)) => self.put_ids(out),
            (_, FloatColumnWriter(out)) => self.put_ids(out),
            (_, DoubleColumnWriter(out)) => self.put_ids(out),
            (_, ByteArrayColumnWriter(out)) => self.put_ids(out),
            (_, FixedLenByteArrayColumnWriter(out)) => self.put_ids(out),
            (_, Int96ColumnWriter(_)) => unreachable!("no id has this type"),
        }
    }

    fn put_ids<T: DataType<T: Stored>>(&self, out: &mut ColumnWriterImpl<'_, T>) -> Result<()> {
        let cells = || {
            let ids = self.column.spans().map(|span| &self.text[span]);
            self.column.rows.iter().zip(ids).filter(|(_, json)| json != b"null")
        };
        let (rows, mut is_changed): (Vec<_>, _) = (cells().map(|(&row, _)| row).collect(), false);
        let ids = cells().map(|(_, json)| {
            let id = str::from_utf8(json).ok().and_then(|json| Stored::from_json(json, self.shape));
            is_changed |= id.is_none();
            id.unwrap_or_default()
        });
        self.put(out, &rows, ids)?;
        let cause = "an id does not have the type of the others; did the input change meanwhile?";
        if is_changed { Err(ParquetError::General(cause.to_string())) } else { Ok(()) }
    }

    /// Writes one of `values` for each of `rows`, and a null for every other row.
    fn put<T: DataType>(
        &self,
        out: &mut ColumnWriterImpl<'_, T>,
        mut rows: &[u32],
        mut values: impl Iterator<Item = T::T>,
    ) -> Result<()> {
        let (mut levels, mut present) = (Vec::new(), Vec::new());
        for start in (0..self.len).step_by(SLICE) {
            let count = take_levels(&mut rows, start..self.len.min(start + SLICE), &mut levels);
            present.extend(values.by_ref().take(count));
            out.write_batch(&present, Some(&levels), None)?;
            present.clear();
        }
        Ok(())
    }
}

/// Takes those of `rows` that are within `slice`, and counts them. It sets `levels` to a 1 for each
/// of them, and a 0 for each other row of `slice`.
fn take_levels(rows: &mut &[u32], slice: Range<usize>, levels: &mut Vec<i16>) -> usize {
    let inside;
    (inside, *rows) = rows.split_at(rows.partition_point(|&row| (row as usize) < slice.end));
    let is_full = inside.len() == slice.len();
    levels.clear();
    levels.resize(slice.len(), is_full.into());
    if !is_full {
        inside.iter().for_each(|&row| levels[row as usize - slice.start] = 1);
    }
    inside.len()
}
