//! Rows gathered into columns, which become a row group of Parquet or a record batch of Arrow.

use std::io::{self, Write};

use super::field::{Field, Kind, Row, take_bytes, take_number};
use crate::corpus::Batch;

/// A block ends with the row that gives it this many rows, or this many bytes of text. So the
/// blocks depend on the rows alone, and not on how workers shared them out.
const BLOCK_ROWS: usize = 1 << 17;
const BLOCK_BYTES: usize = 4 << 20;

/// The longest result that a row may have. Parquet and Arrow count bytes in 31 bits.
pub(in crate::corpus) const CELL_BYTES: usize = 1 << 30;

/// Consecutive rows of a table.
#[derive(Debug)]
pub struct Block {
    /// The number of rows.
    pub len: usize,
    /// The same columns in every block of a run.
    pub columns: Vec<Column>,
}

/// The cells of one field that are not null.
#[derive(Debug)]
pub struct Column {
    /// The name of the field in a record.
    pub name: &'static str,
    /// What it holds.
    pub kind: Kind,
    /// The row of each cell, in rising order.
    pub rows: Vec<u32>,
    /// The value of each cell: a count, 1 for a flag, the bits of a float, or where its text ends.
    pub values: Vec<u64>,
    /// The texts in UTF-8, end to end.
    pub text: Vec<u8>,
}

impl Column {
    /// Where the text of each cell is in `text`.
    pub fn spans(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let mut start = 0;
        self.values
            .iter()
            .map(move |&end| std::mem::replace(&mut start, end as usize)..end as usize)
    }
}

impl Batch {
    /// The columns of this batch's table. They depend on its options, and never on its terms.
    pub(in crate::corpus) fn fields(&self) -> Vec<Field> {
        use Field::*;
        let (is_written, is_decoded) = (self.writer.is_some(), self.decoder.is_some());
        let has = |field: &Field| match field {
            Count | Shortest | ShortestBits | Mass => self.group,
            NormalForm => self.normalize && is_written,
            Decoded => is_decoded,
            _ if self.group => false,
            File | Line | Id | Status | Error => true,
            Term => self.with_term || !self.normalize,
            Proof | Steps | Size | Bits => self.normalize,
            StepsSaturated | SizeSaturated | BitsSaturated => self.normalize,
            StepsExact | SizeExact | BitsExact => self.normalize && self.normalizer.config.exact,
            Approximant => false,
        };
        Field::ALL.iter().copied().filter(has).collect()
    }
}

/// Takes whole [`Row`]s, and hands them on in blocks.
pub(in crate::corpus) struct Table<'a> {
    fields: Vec<Field>,
    /// One for each of [`Field::ALL`].
    columns: Vec<Column>,
    rows: usize,
    bytes: usize,
    has_block: bool,
    receiver: Receiver<'a>,
}

type Receiver<'a> = &'a mut dyn FnMut(Block) -> io::Result<()>;

fn empty(field: Field) -> Column {
    let (rows, values, text) = Default::default();
    Column { name: field.name(), kind: field.kind(), rows, values, text }
}

impl<'a> Table<'a> {
    pub(in crate::corpus) fn new(batch: &Batch, receiver: Receiver<'a>) -> Table<'a> {
        let columns = Field::ALL.iter().copied().map(empty).collect();
        Table { fields: batch.fields(), columns, rows: 0, bytes: 0, has_block: false, receiver }
    }

    /// Hands on the last block. A table with no rows has one, which shows its columns.
    pub(in crate::corpus) fn finish(mut self) -> io::Result<()> {
        if self.rows > 0 || !self.has_block { self.end_block() } else { Ok(()) }
    }

    fn end_block(&mut self) -> io::Result<()> {
        let take = |&field: &Field| {
            // The next block is likely to be like this one, and growing would copy it many times.
            let (column, mut next) = (&mut self.columns[field as usize], empty(field));
            next.rows.reserve_exact(column.rows.len());
            next.values.reserve_exact(column.values.len());
            next.text.reserve_exact(column.text.len().min(BLOCK_BYTES));
            std::mem::replace(column, next)
        };
        let block = Block { len: self.rows, columns: self.fields.iter().map(take).collect() };
        debug_assert!(self.columns.iter().all(|left| left.rows.is_empty()), "a column is missing");
        (self.rows, self.bytes, self.has_block) = (0, 0, true);
        (self.receiver)(block)
    }
}

impl Write for Table<'_> {
    fn write(&mut self, rows: &[u8]) -> io::Result<usize> {
        let mut rest = rows;
        while let Some(&tag) = rest.split_off_first() {
            if tag == Row::END {
                self.rows += 1;
                if self.rows >= BLOCK_ROWS || self.bytes >= BLOCK_BYTES {
                    self.end_block()?;
                }
                continue;
            }
            let column = &mut self.columns[usize::from(tag)];
            column.rows.push(self.rows as u32);
            column.values.push(match column.kind {
                Kind::Count | Kind::Flag | Kind::Float => take_number(&mut rest),
                Kind::Text | Kind::Name | Kind::Json => {
                    let text = take_bytes(&mut rest);
                    column.text.try_reserve(text.len())?;
                    column.text.extend_from_slice(text);
                    self.bytes += text.len();
                    column.text.len() as u64
                }
            });
        }
        Ok(rows.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
