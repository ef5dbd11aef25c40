//! One line of JSON Lines input.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::entries::Label;
use crate::syntax::{Advice, Hint, Wording};

#[derive(Deserialize)]
struct Fields<'a> {
    #[serde(borrow)]
    term: Option<&'a RawValue>,
    #[serde(borrow, default, deserialize_with = "even_null")]
    id: Option<&'a RawValue>,
}

fn even_null<'a, D: Deserializer<'a>>(json: D) -> Result<Option<&'a RawValue>, D::Error> {
    Deserialize::deserialize(json).map(Some)
}

pub(in crate::corpus) struct Entry<'a> {
    /// JSON, exactly as it was written. It is kept even if there is no term.
    pub(in crate::corpus) id: Option<&'a str>,
    pub(in crate::corpus) term: Result<Cow<'a, str>, String>,
}

const EXPECTED: &str = r#"expected a JSON object such as {"id":1,"term":"\\x.x"}"#;
const ESCAPE_HELP: &str = r"; in JSON, write \ as \\";

/// The term is in the label's column, or else in `term`, or else the line is a string.
pub(in crate::corpus) fn parse<'a>(line: &'a [u8], label: &Label) -> Entry<'a> {
    let column = label.column.as_deref();
    // serde would also fill the fields from an array.
    let entry = match line.trim_ascii_start().first() {
        Some(b'{') => serde_json::from_slice(line).and_then(|fields| match (fields, column) {
            (Fields { term: Some(term), id }, None) => {
                Ok(Entry { id: id.map(RawValue::get), term: text_of(term, "term") })
            }
            _ => by_name(line, column.unwrap_or("term"), label.wording),
        }),
        Some(b'"') if column.is_none() => {
            serde_json::from_slice(line).map(|term| Entry { id: None, term: text_of(term, "term") })
        }
        _ => return Entry { id: None, term: Err(EXPECTED.to_string()) },
    };
    entry.unwrap_or_else(|error| {
        let message = error.to_string().replace(" at line 1 column ", " at column ");
        let help = if message.contains("escape") { ESCAPE_HELP } else { "" };
        Entry { id: None, term: Err(format!("not valid JSON: {message}{help}")) }
    })
}

/// Looks among all the fields, in any letter case.
fn by_name<'a>(line: &'a [u8], name: &str, wording: Wording) -> serde_json::Result<Entry<'a>> {
    let fields: BTreeMap<String, &RawValue> = serde_json::from_slice(line)?;
    let field = |name: &str| {
        let alike = || fields.iter().find(|(key, _)| key.to_lowercase() == name.to_lowercase());
        fields.get(name).or_else(|| Some(alike()?.1)).copied()
    };
    let term = match field(name).filter(|term| term.get() != "null") {
        Some(term) => text_of(term, name),
        None => {
            let is_term =
                |value: &RawValue| value.get().contains(r"\\") || value.get().contains('λ');
            let other = fields.iter().find(|&(key, value)| key != "error" && is_term(value));
            let help = other.and_then(|(key, _)| {
                let help = Advice("{} takes that field instead", &[Hint::Column(None)]);
                Some(format!("; {}", help.unquoted(wording)?.replace("NAME", key)))
            });
            Err(format!("no \"{name}\": {EXPECTED}{}", help.unwrap_or_default()))
        }
    };
    Ok(Entry { id: field("id").map(RawValue::get), term })
}

fn text_of<'a>(term: &'a RawValue, name: &str) -> Result<Cow<'a, str>, String> {
    let json = term.get();
    match json.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(plain) if !plain.contains('\\') => Ok(Cow::Borrowed(plain)),
        Some(_) => match serde_json::from_str::<String>(json) {
            Ok(text) if lost_its_lambdas(&text) => {
                Err(format!("\"{name}\" has a control character for a λ{ESCAPE_HELP}"))
            }
            Ok(text) => Ok(Cow::Owned(text)),
            Err(error) => Err(format!("\"{name}\" is not valid text: {error}")),
        },
        None if json.starts_with(['{', '[']) => {
            Err(format!("\"{name}\" must be a string; in pandas, save with orient=\"records\""))
        }
        None => Err(format!("\"{name}\" must be a string")),
    }
}

/// `"\f.f"` and `"\b.b"` are valid JSON, for a form feed and a backspace.
fn lost_its_lambdas(text: &str) -> bool {
    let is_in_binders = |next: char| next.is_ascii_alphanumeric() || next == ' ';
    let rest = text.trim_start_matches(['(', ' ']).strip_prefix(['\x0c', '\x08']);
    rest.is_some_and(|rest| rest.trim_start_matches(is_in_binders).starts_with('.'))
}
