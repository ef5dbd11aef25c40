//! The fields that a record or a group may have, and the two ways in which they are written: as a
//! line of JSON, or as a row on its way into a table.

/// What a column of a table holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An unsigned 64-bit number.
    Count,
    /// `true`, or nothing.
    Flag,
    /// A 64-bit floating-point number.
    Float,
    /// Text.
    Text,
    /// Text that is one of a few names.
    Name,
    /// An id, as JSON.
    Json,
}

macro_rules! fields {
    ($($field:ident: $name:literal $kind:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(in crate::corpus) enum Field { $($field),* }

        impl Field {
            pub(super) const ALL: &[Field] = &[$(Field::$field),*];

            pub(super) fn name(self) -> &'static str {
                match self { $(Field::$field => $name),* }
            }

            pub(super) fn kind(self) -> Kind {
                match self { $(Field::$field => Kind::$kind),* }
            }

            /// The name with its punctuation, so that it is copied in one go.
            #[inline(always)]
            fn key(self) -> &'static [u8] {
                match self { $(Field::$field => concat!(",\"", $name, "\":").as_bytes()),* }
            }
        }
    };
}

fields! {
    File: "file" Name,
    Line: "line" Count,
    Id: "id" Json,
    Term: "term" Text,
    Status: "status" Name,
    Proof: "proof" Name,
    Steps: "steps" Count,
    StepsSaturated: "steps_saturated" Flag,
    Size: "size" Count,
    SizeSaturated: "size_saturated" Flag,
    Bits: "bits" Count,
    BitsSaturated: "bits_saturated" Flag,
    StepsExact: "steps_exact" Text,
    SizeExact: "size_exact" Text,
    BitsExact: "bits_exact" Text,
    NormalForm: "normal_form" Text,
    Approximant: "approximant" Text,
    Decoded: "decoded" Text,
    Error: "error" Text,
    Count: "count" Count,
    Shortest: "shortest" Text,
    ShortestBits: "shortest_bits" Count,
    Mass: "mass" Float,
}

/// A way to append fields to a buffer. It has one function for each [`Kind`].
pub(in crate::corpus) trait Encoding {
    fn count(out: &mut Vec<u8>, field: Field, value: u64);
    fn flag(out: &mut Vec<u8>, field: Field);
    fn float(out: &mut Vec<u8>, field: Field, value: f64);
    fn text(out: &mut Vec<u8>, field: Field, text: &[u8]);
    /// `name` has no character that JSON escapes.
    fn name(out: &mut Vec<u8>, field: Field, name: &str);
    fn json(out: &mut Vec<u8>, field: Field, json: &str);
    /// Ends the one or more fields that were written from `start` on.
    fn end(out: &mut Vec<u8>, start: usize);
}

/// An object and a newline. It is written by hand, since for a small term a serializer takes longer
/// than normalizing does.
pub(in crate::corpus) struct Json;

impl Encoding for Json {
    #[inline(always)]
    fn count(out: &mut Vec<u8>, field: Field, value: u64) {
        out.extend_from_slice(field.key());
        let digit = |value: u64| b'0' + value as u8;
        match value {
            ..10 => out.push(digit(value)),
            10..100 => out.extend_from_slice(&[digit(value / 10), digit(value % 10)]),
            _ => out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes()),
        }
    }

    fn flag(out: &mut Vec<u8>, field: Field) {
        Json::json(out, field, "true");
    }

    fn float(out: &mut Vec<u8>, field: Field, value: f64) {
        out.extend_from_slice(field.key());
        serde_json::to_writer(out, &value).expect("a vector takes any bytes");
    }

    #[inline(always)]
    fn text(out: &mut Vec<u8>, field: Field, text: &[u8]) {
        out.extend_from_slice(field.key());
        out.push(b'"');
        escape(out, text);
        out.push(b'"');
    }

    #[inline(always)]
    fn name(out: &mut Vec<u8>, field: Field, name: &str) {
        out.extend_from_slice(field.key());
        out.push(b'"');
        out.extend_from_slice(name.as_bytes());
        out.push(b'"');
    }

    #[inline(always)]
    fn json(out: &mut Vec<u8>, field: Field, json: &str) {
        out.extend_from_slice(field.key());
        out.extend_from_slice(json.as_bytes());
    }

    #[inline(always)]
    fn end(out: &mut Vec<u8>, start: usize) {
        // The comma before the first field makes way for the brace.
        out[start] = b'{';
        out.extend_from_slice(b"}\n");
    }
}

/// Appends the inside of a JSON string.
pub(super) fn escape(out: &mut Vec<u8>, text: &[u8]) {
    // Where a term has its backslashes cannot be predicted. So there is no branch on them: the block
    // starts full of backslashes, and a byte that needs one skips a place.
    for part in text.chunks(32) {
        let (mut block, mut length, mut least) = ([b'\\'; 64], 0, u8::MAX);
        for &byte in part {
            length += usize::from((byte == b'"') | (byte == b'\\'));
            block[length % 64] = byte;
            (length, least) = (length + 1, least.min(byte));
        }
        if least < b' ' {
            escape_controls(out, &block[..length]);
        } else {
            let end = out.len() + length;
            out.extend_from_slice(&block);
            out.truncate(end);
        }
    }
}

#[cold]
fn escape_controls(out: &mut Vec<u8>, text: &[u8]) {
    for &byte in text {
        match byte {
            ..b' ' => out.extend_from_slice(format!("\\u{byte:04x}").as_bytes()),
            _ => out.push(byte),
        }
    }
}

/// For each field, its place in [`Field::ALL`] and a number, which for text is the length of the
/// bytes that follow; and then [`Row::END`]. Rows never leave the process.
pub(in crate::corpus) struct Row;

impl Row {
    pub(super) const END: u8 = u8::MAX;
}

impl Encoding for Row {
    #[inline(always)]
    fn count(out: &mut Vec<u8>, field: Field, value: u64) {
        // The tag and the number are appended together, so that there is one check for room.
        if value < u64::from(u8::MAX) {
            out.extend_from_slice(&[field as u8, value as u8]);
        } else {
            let mut bytes = [u8::MAX; 10];
            bytes[0] = field as u8;
            bytes[2..].copy_from_slice(&value.to_le_bytes());
            out.extend_from_slice(&bytes);
        }
    }

    fn flag(out: &mut Vec<u8>, field: Field) {
        Row::count(out, field, 1);
    }

    fn float(out: &mut Vec<u8>, field: Field, value: f64) {
        Row::count(out, field, value.to_bits());
    }

    #[inline(always)]
    fn text(out: &mut Vec<u8>, field: Field, text: &[u8]) {
        Row::count(out, field, text.len() as u64);
        out.extend_from_slice(text);
    }

    #[inline(always)]
    fn name(out: &mut Vec<u8>, field: Field, name: &str) {
        Row::text(out, field, name.as_bytes());
    }

    #[inline(always)]
    fn json(out: &mut Vec<u8>, field: Field, json: &str) {
        Row::text(out, field, json.as_bytes());
    }

    #[inline(always)]
    fn end(out: &mut Vec<u8>, _: usize) {
        out.push(Row::END);
    }
}

/// One byte if that is enough, and else a marker and eight bytes.
#[inline(always)]
pub(super) fn put_number(out: &mut Vec<u8>, value: u64) {
    if value < u64::from(u8::MAX) {
        out.push(value as u8);
    } else {
        out.push(u8::MAX);
        out.extend_from_slice(&value.to_le_bytes());
    }
}

#[inline(always)]
pub(super) fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put_number(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

const WHOLE: &str = "a piece holds whole rows";

#[inline(always)]
pub(super) fn take_number(rest: &mut &[u8]) -> u64 {
    match *rest.split_off_first().expect(WHOLE) {
        u8::MAX => {
            let (value, after) = rest.split_first_chunk().expect(WHOLE);
            *rest = after;
            u64::from_le_bytes(*value)
        }
        small => small.into(),
    }
}

#[inline(always)]
pub(super) fn take_bytes<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    let length = take_number(rest) as usize;
    rest.split_off(..length).expect(WHOLE)
}
