//! Reading the terms and ids of a Parquet file. No other column is read.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::basic::{Compression, LogicalType, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArrayType, DataType};
use parquet::errors::ParquetError;
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor};

use super::entries::Label;
use super::limit::TextLimit;
use super::texts::Texts;
use super::{Input, Source};
use crate::corpus::Error;
use crate::corpus::compression::PARQUET;
use crate::corpus::ids::{IdType, Shape, Stored};
use crate::syntax::Wording;

/// The pages that one read of a column keeps in memory are about this many bytes.
const READ_BYTES: i64 = 1 << 14;

pub(in crate::corpus) struct ParquetFile {
    file: SerializedFileReader<File>,
    /// The numbers of the two columns. A column whose type is that of nulls is never read.
    term: Option<usize>,
    id: Option<usize>,
    /// The row groups that are still to be started.
    groups: VecDeque<usize>,
    current: Option<RowGroup>,
    /// The rows of all those row groups, and how many of them were read.
    rows: u64,
    taken: u64,
    /// What went wrong after the rows that were last handed out.
    failure: Option<io::Error>,
}

struct RowGroup {
    left: u64,
    terms: Option<Cells<ByteArrayType>>,
    ids: Option<Box<dyn Ids>>,
}

impl Input {
    /// Opens this input if it is a Parquet file, by its ending or by its first bytes.
    pub(in crate::corpus) fn open_parquet(&self) -> Result<Option<ParquetFile>, Error> {
        let Source::File(path, bytes) = &self.source else { return Ok(None) };
        if !self.metadata()?.is_some_and(|metadata| metadata.is_file()) {
            return Ok(None);
        }
        // Whoever then opens it as text reports why that fails.
        let Ok(file) = File::open(path) else { return Ok(None) };
        let open = || {
            let mut start = Vec::new();
            (&file).take(PARQUET.len() as u64).read_to_end(&mut start)?;
            let is_named = path.extension().is_some_and(|own| own.eq_ignore_ascii_case("parquet"));
            if start != PARQUET && !is_named {
                return Ok(None);
            }
            if !start.starts_with(b"PAR") {
                return Err(io::Error::other("it is not a Parquet file, though its name says so"));
            }
            guarded(|| ParquetFile::open(file, &self.label, bytes.clone())).map(Some)
        };
        open().map_err(|cause| Error::read(self.name(), cause))
    }

    /// The term and the id in the only row of `file`, which is this input.
    pub(super) fn only_row(
        &self,
        mut file: ParquetFile,
        limit: Option<u64>,
    ) -> Result<(Vec<u8>, Option<String>), Error> {
        let invalid = |rows_before: u64, cause: &str| {
            let (name, line) = (self.name().to_string(), self.first_line + rows_before);
            Error::Text { name, line, cause: cause.to_string() }
        };
        if file.rows() > 1 {
            return Err(invalid(1, &self.label.second_term()));
        }
        let pack = file
            .next(TextLimit::new(limit, self.label.wording))
            .map_err(|cause| Error::read(self.name(), cause))?;
        let pack = pack.ok_or_else(|| invalid(0, "the table has no row"))?;
        let (text, id) = pack.get(0);
        Ok((text.map_err(|cause| invalid(0, cause))?.to_vec(), id.map(str::to_string)))
    }
}

impl ParquetFile {
    /// Keeps the row groups that start within `bytes`.
    fn open(file: File, label: &Label, bytes: Option<Range<u64>>) -> io::Result<ParquetFile> {
        let name = label.column.as_deref().unwrap_or("term");
        let length = file.metadata()?.len();
        let file = SerializedFileReader::new(file).map_err(damaged)?;
        let (schema, groups) =
            (file.metadata().file_metadata().schema_descr(), file.metadata().row_groups());
        let term = find(schema, name)?.ok_or_else(|| no_column(schema, name, label.wording))?;
        let is_read = |&column: &usize| {
            schema.column(column).logical_type_ref() != Some(&LogicalType::Unknown)
        };
        let (term, id) = (Some(term).filter(is_read), find(schema, "id")?.filter(is_read));
        let physical =
            |column: Option<usize>| column.map(|column| schema.column(column).physical_type());
        if let Some(other) = physical(term).filter(|&found| found != Physical::BYTE_ARRAY) {
            let cause = format!("the column `{name}` has the type {other}, and terms must be text");
            return Err(io::Error::other(cause));
        }
        if physical(id) == Some(Physical::INT96) {
            return Err(io::Error::other("the column `id` has the obsolete type INT96"));
        }
        for chunk in
            groups.iter().flat_map(|group| term.into_iter().chain(id).map(|at| group.column(at)))
        {
            let codec = match chunk.compression() {
                Compression::BROTLI(_) => "Brotli",
                Compression::LZO => "LZO",
                _ => continue,
            };
            let cause = format!("it is compressed with {codec}; use Snappy, zstd, gzip or LZ4");
            return Err(io::Error::other(cause));
        }
        // Even a wrong offset must put its row group in one of the ranges that cover the file.
        let start = |group: &RowGroupMetaData| {
            let offset = group.columns().first().map_or(0, |chunk| chunk.data_page_offset());
            u64::try_from(offset).unwrap_or(0).min(length - 1)
        };
        let is_kept = |&group: &usize| {
            bytes.as_ref().is_none_or(|bytes| bytes.contains(&start(&groups[group])))
        };
        let count = |group: &RowGroupMetaData| u64::try_from(group.num_rows()).ok();
        let all = groups.iter().try_fold(0u64, |sum, group| sum.checked_add(count(group)?));
        if all.is_none() || all != file.metadata().file_metadata().num_rows().try_into().ok() {
            return Err(damaged("its counts of rows disagree"));
        }
        let kept: VecDeque<_> = (0..groups.len()).filter(is_kept).collect();
        let rows = kept.iter().filter_map(|&group| count(&groups[group])).sum();
        Ok(ParquetFile {
            file,
            term,
            id,
            groups: kept,
            current: None,
            rows,
            taken: 0,
            failure: None,
        })
    }

    pub(in crate::corpus) fn rows(&self) -> u64 {
        self.rows
    }

    /// The share of `total` that falls to the rows read so far.
    pub(in crate::corpus) fn share_read(&self, total: u64) -> u64 {
        (u128::from(total) * u128::from(self.taken))
            .checked_div(self.rows.into())
            .map_or(total, |share| share as u64)
    }

    pub(in crate::corpus) fn id_type(&self) -> io::Result<IdType> {
        let schema = self.file.metadata().file_metadata().schema_descr();
        let declared = self.id.map(|id| IdType::declared(&schema.column(id)));
        declared.transpose().map(Option::unwrap_or_default).map_err(damaged)
    }

    /// The next rows, or `None` at the end. A term past `limit` is refused.
    pub(in crate::corpus) fn next(&mut self, limit: TextLimit) -> io::Result<Option<Texts>> {
        let mut pack = Texts::with_room();
        if self.failure.is_none() {
            self.failure = guarded(|| self.fill(&mut pack, limit)).err();
        }
        self.taken += pack.len() as u64;
        if pack.len() > 0 { Ok(Some(pack)) } else { self.failure.take().map_or(Ok(None), Err) }
    }

    fn fill(&mut self, pack: &mut Texts, limit: TextLimit) -> io::Result<()> {
        let mut id = String::new();
        while !pack.is_full() {
            let Some(group @ RowGroup { left: 1.., .. }) = &mut self.current else {
                let Some(number) = self.groups.pop_front() else { break };
                self.current = Some(self.start(number).map_err(damaged)?);
                continue;
            };
            group.left -= 1;
            id.clear();
            group.ids.as_mut().map_or(Ok(()), |ids| ids.next(&mut id))?;
            match group.terms.as_mut().map_or(Ok(None), Cells::next)? {
                Some(text) if limit.refuses(text.len()) => pack.refuse(limit.refusal(), &id),
                text => pack.push(text.map(|text| text.data()), &id),
            }
        }
        Ok(())
    }

    fn start(&self, number: usize) -> Result<RowGroup, ParquetError> {
        let group = self.file.get_row_group(number)?;
        let left = group.metadata().num_rows() as u64;
        let open = |column: usize| {
            let chunk = group.metadata().column(column);
            let average = chunk.uncompressed_size() / chunk.num_values().max(1);
            let step = (READ_BYTES / average.max(1)).clamp(1, 1 << 10) as usize;
            group.get_column_reader(column).map(|reader| (reader, chunk.column_descr(), step))
        };
        let terms = match self.term.map(open).transpose()? {
            Some((ColumnReader::ByteArrayColumnReader(reader), column, step)) => {
                Some(Cells::new(reader, column, step))
            }
            _ => None,
        };
        let ids = self.id.map(open).transpose()?.map(|(reader, column, step)| -> Box<dyn Ids> {
            use ColumnReader::*;
            match reader {
                BoolColumnReader(reader) => Box::new(Cells::new(reader, column, step)),
                Int32ColumnReader(reader) => Box::new(Cells::new(reader, column, step)),
                Int64ColumnReader(reader) => Box::new(Cells::new(reader, column, step)),
                FloatColumnReader(reader) => Box::new(Cells::new(reader, column, step)),
                DoubleColumnReader(reader) => Box::new(Cells::new(reader, column, step)),
                ByteArrayColumnReader(reader) => Box::new(Cells::new(reader, column, step)),
                FixedLenByteArrayColumnReader(reader) => Box::new(Cells::new(reader, column, step)),
                Int96ColumnReader(_) => unreachable!("it was refused when the file was opened"),
            }
        });
        Ok(RowGroup { left, terms, ids })
    }
}

/// The column called `name`, in any letter case unless one is in exactly that.
fn find(schema: &SchemaDescriptor, name: &str) -> io::Result<Option<usize>> {
    let fields = schema.root_schema().get_fields();
    let named = |is_named: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..fields.len()).filter(|&field| is_named(fields[field].name())).collect()
    };
    let mut found = named(&|own| own == name);
    if found.is_empty() {
        found = named(&|own| own.trim().to_lowercase() == name.to_lowercase());
    }
    let cause = match found[..] {
        [] => return Ok(None),
        [field] => {
            let leaf =
                (0..schema.num_columns()).find(|&leaf| schema.get_column_root_idx(leaf) == field);
            match leaf.filter(|&leaf| {
                fields[field].is_primitive() && schema.column(leaf).max_rep_level() == 0
            }) {
                Some(leaf) => return Ok(Some(leaf)),
                None => {
                    format!("the column `{name}` holds lists or records, and not single values")
                }
            }
        }
        _ => format!("the table has several columns called `{name}`"),
    };
    Err(io::Error::other(cause))
}

fn no_column(schema: &SchemaDescriptor, name: &str, wording: Wording) -> io::Error {
    let names = schema.root_schema().get_fields().iter().map(|field| field.name().as_bytes());
    super::entries::no_column(name, names, wording)
}

fn damaged(cause: impl ToString) -> io::Error {
    let cause = cause.to_string();
    let cause =
        cause.trim_start_matches("Parquet error: ").trim_start_matches("Invalid Parquet file. ");
    io::Error::new(
        io::ErrorKind::InvalidData,
        format!("the Parquet file is damaged or cut short ({cause})"),
    )
}

/// The decoders may panic on a damaged file, which is then no fault of this library.
fn guarded<T>(read: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged("it cannot be decoded")))
}

/// The cells of one column in one row group.
struct Cells<T: DataType> {
    reader: ColumnReaderImpl<T>,
    shape: Shape,
    /// How many rows are decoded at a time.
    step: usize,
    /// For each decoded row, 0 if it is null. It stays empty for a column that cannot have nulls.
    levels: Vec<i16>,
    values: Vec<T::T>,
    /// The decoded rows that are left, and the value of the next that is not null.
    rows: Range<usize>,
    value: usize,
}

impl<T: DataType> Cells<T> {
    fn new(reader: ColumnReaderImpl<T>, column: &ColumnDescriptor, step: usize) -> Cells<T> {
        let (levels, values, rows, value) = Default::default();
        Cells { reader, shape: Shape::of(column), step, levels, values, rows, value }
    }

    #[inline]
    fn next(&mut self) -> io::Result<Option<&T::T>> {
        if self.rows.is_empty() {
            self.decode()?;
        }
        self.rows.start += 1;
        if self.levels.get(self.rows.start - 1) == Some(&0) {
            return Ok(None);
        }
        self.value += 1;
        self.values.get(self.value - 1).map(Some).ok_or_else(|| damaged("a value is missing"))
    }

    #[inline(never)]
    fn decode(&mut self) -> io::Result<()> {
        self.levels.clear();
        self.values.clear();
        let read =
            self.reader.read_records(self.step, Some(&mut self.levels), None, &mut self.values);
        (self.rows, self.value) = (0..read.map_err(damaged)?.0, 0);
        if self.rows.is_empty() { Err(damaged("a column has too few rows")) } else { Ok(()) }
    }
}

trait Ids: Send {
    /// Appends the next id as JSON, unless it is null.
    fn next(&mut self, out: &mut String) -> io::Result<()>;
}

impl<T: DataType<T: Stored>> Ids for Cells<T> {
    fn next(&mut self, out: &mut String) -> io::Result<()> {
        let shape = self.shape;
        Cells::next(self).map(|id| id.into_iter().for_each(|id| id.to_json(shape, out)))
    }
}
