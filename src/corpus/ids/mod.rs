//! The type of the ids in a Parquet file.
//!
//! Within a batch an id is JSON, whatever it was read from. A Parquet column has one type, which must
//! be known before its first row is written. A Parquet input declares that type. The ids of JSON and
//! CSV have none, so they are read once beforehand, to find a type that holds them all.

mod stored;

use std::fmt;
use std::str::FromStr;

use parquet::basic::{ConvertedType, LogicalType, Repetition, Type as Physical};
use parquet::errors::Result;
use parquet::schema::types::{ColumnDescriptor, Type};
use parquet::schema::{parser, printer};

pub(super) use self::stored::{Shape, Stored};
use super::{Batch, Error, Input, pipeline};

/// The types that ids can be given, in the order of choice. Text holds any id.
const SIGNED: u8 = 1;
const UNSIGNED: u8 = 2;
const DOUBLE: u8 = 4;
const BOOLEAN: u8 = 8;
const NO_IDS: u8 = SIGNED | UNSIGNED | DOUBLE | BOOLEAN;

/// What is known of some ids. It can be written as text and read back.
#[derive(Clone, Debug, PartialEq)]
pub struct IdType {
    /// The types that hold them all.
    fitting: u8,
    /// The type that their files declare, if all declare the same.
    declared: Option<Type>,
}

impl Default for IdType {
    fn default() -> IdType {
        IdType { fitting: NO_IDS, declared: None }
    }
}

impl IdType {
    pub(super) fn declared(column: &ColumnDescriptor) -> Result<IdType> {
        let fitting = match (column.physical_type(), Shape::of(column)) {
            (Physical::BOOLEAN, _) => BOOLEAN,
            (Physical::FLOAT | Physical::DOUBLE, _) => DOUBLE,
            (Physical::INT32, Shape::Unsigned) => SIGNED | UNSIGNED,
            (Physical::INT64, Shape::Unsigned) => UNSIGNED,
            (Physical::INT32 | Physical::INT64, Shape::Plain) => SIGNED,
            _ => 0,
        };
        // Older writers have only the converted type, and name the same type in other words.
        let logical = match column.converted_type() {
            ConvertedType::UTF8 => Some(LogicalType::String),
            _ => column.logical_type_ref().cloned(),
        };
        let is_plain =
            matches!(column.converted_type(), ConvertedType::INT_32 | ConvertedType::INT_64);
        let mut declared = optional(column.physical_type());
        if !is_plain {
            declared = declared
                .with_converted_type(if logical.is_some() {
                    ConvertedType::NONE
                } else {
                    column.converted_type()
                })
                .with_logical_type(logical);
        }
        if column.physical_type() == Physical::FIXED_LEN_BYTE_ARRAY {
            declared = declared.with_length(column.type_length());
        }
        if let Shape::Decimal { .. } = Shape::of(column) {
            declared =
                declared.with_precision(column.type_precision()).with_scale(column.type_scale());
        }
        Ok(IdType { fitting, declared: Some(declared.build()?) })
    }

    /// Takes in an id. Returns false once only text can hold the ids, so that no more can matter.
    pub(super) fn add(&mut self, json: &str) -> bool {
        let when = |fits: bool, types: u8| if fits { types } else { 0 };
        self.fitting &= match (json, json.parse::<i128>()) {
            ("null", _) => NO_IDS,
            ("true" | "false", _) => BOOLEAN,
            (_, Ok(whole)) => {
                when(i64::try_from(whole).is_ok(), SIGNED)
                    | when(u64::try_from(whole).is_ok(), UNSIGNED)
                    | when(whole.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS, DOUBLE)
            }
            // A fraction that would come back with other digits, such as 1.10, stays text.
            _ => {
                let back = json.parse().ok().and_then(serde_json::Number::from_f64);
                when(back.is_some_and(|back| back.to_string() == json), DOUBLE)
            }
        };
        self.fitting != 0
    }

    /// Takes in the ids of `other`.
    pub fn merge(&mut self, other: IdType) {
        if *self == IdType::default() {
            *self = other;
        } else if other != IdType::default() {
            self.declared.take_if(|own| Some(&*own) != other.declared.as_ref());
            self.fitting &= other.fitting;
        }
    }

    pub(super) fn column(&self) -> Result<Type> {
        let fits = |types: u8| self.fitting != NO_IDS && self.fitting & types != 0;
        match &self.declared {
            Some(declared) => return Ok(declared.clone()),
            None if fits(SIGNED) => optional(Physical::INT64),
            None if fits(UNSIGNED) => {
                optional(Physical::INT64).with_logical_type(Some(LogicalType::integer(64, false)))
            }
            None if fits(DOUBLE) => optional(Physical::DOUBLE),
            None if fits(BOOLEAN) => optional(Physical::BOOLEAN),
            None => optional(Physical::BYTE_ARRAY).with_logical_type(Some(LogicalType::String)),
        }
        .build()
    }
}

fn optional(physical: Physical) -> parquet::schema::types::PrimitiveTypeBuilder<'static> {
    Type::primitive_type_builder("id", physical).with_repetition(Repetition::OPTIONAL)
}

impl fmt::Display for IdType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut declared = Vec::new();
        self.declared.iter().for_each(|column| printer::print_schema(&mut declared, column));
        write!(f, "{} {}", self.fitting, String::from_utf8_lossy(&declared))
    }
}

impl FromStr for IdType {
    type Err = Error;

    fn from_str(text: &str) -> std::result::Result<IdType, Error> {
        let read = || {
            let (fitting, declared) = text.split_once(' ')?;
            let schema =
                parser::parse_message_type(&format!("message ids {{ {declared} }}")).ok()?;
            let declared = schema.get_fields().first().map(|column| Type::clone(column));
            Some(IdType { fitting: fitting.parse().ok()?, declared })
        };
        read().ok_or_else(|| Error::Options(format!("`{text}` is no type of ids")))
    }
}

impl Batch {
    /// Finds the type of the ids of `input`. A stream that must be read for this is first copied to
    /// a temporary file, which then takes its place.
    #[doc(hidden)]
    pub fn id_type(&self, input: &mut Input) -> std::result::Result<IdType, Error> {
        input.label.wording = self.wording;
        if let Some(file) = input.open_parquet()? {
            return file.id_type().map_err(|cause| Error::read(input.name(), cause));
        }
        let mut ids = IdType::default();
        if input.label.jsonl || input.label.is_table() {
            input.read_ahead(|copy| pipeline::each_id(self, copy, |id| ids.add(id)))?;
        }
        Ok(ids)
    }

    /// Writes ids as `ids`, whatever the inputs have. So the parts of one table get the same columns.
    #[doc(hidden)]
    #[must_use]
    pub fn with_id_type(mut self, ids: IdType) -> Batch {
        self.ids = Some(ids);
        self
    }
}
