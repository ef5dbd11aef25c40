//! Reading a normal form as data.

use std::fmt;
use std::io::Write;
use std::str::FromStr;

use super::UnknownOption;
use crate::Term;
use crate::term::{Code, Op};

/// The shape of a value encoded as a term: `number`, `bool`, or `list-of-` another shape.
///
/// The encodings are Church's, as in the prelude. A list may also be nested pairs that end in
/// `false`, as is usual in binary lambda calculus.
///
/// ```
/// use diamond_machine::syntax::Decoder;
///
/// let decoder: Decoder = "list-of-number".parse()?;
/// let list = r"\c n.c (\f x.f (f x)) (c (\f x.x) n)".parse()?;
/// assert_eq!(decoder.decode(&list).as_deref(), Some("[2, 0]"));
/// assert_eq!(Decoder::NUMBER.decode(&list), None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Decoder {
    /// How many lists are around an element.
    lists: usize,
    element: Element,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Element {
    Number,
    Bool,
}

#[derive(Clone, Copy)]
enum List {
    /// `\c n.c a (c b n)`
    Fold,
    /// `\p.p a (\p.p b (\t f.f))`
    Pairs,
}

impl Decoder {
    /// `number`: `\f x.f (f x)` is `2`.
    pub const NUMBER: Decoder = Decoder { lists: 0, element: Element::Number };
    /// `bool`: `\t f.t` is `true`, and `\t f.f` is `false`.
    pub const BOOL: Decoder = Decoder { lists: 0, element: Element::Bool };

    /// Lists of what `element` decodes, written `[a, b]`.
    pub fn list_of(element: Decoder) -> Decoder {
        Decoder { lists: element.lists + 1, ..element }
    }

    /// The value as text, or `None` if the term has another shape. It is not normalized first.
    pub fn decode(&self, term: &Term) -> Option<String> {
        let mut out = Vec::new();
        self.decode_into(term.code(), &mut out).then(|| out.into_iter().map(char::from).collect())
    }

    /// Appends the value to `out`, or returns false and leaves that as it was.
    pub(crate) fn decode_into(&self, code: &Code, out: &mut Vec<u8>) -> bool {
        let start = out.len();
        let fits = self.value(&mut code.ops(), out).is_some();
        if !fits {
            out.truncate(start);
        }
        fits
    }

    /// Every value is closed, so the indices in one do not depend on where it is.
    fn value(&self, ops: &mut (impl Iterator<Item = Op> + Clone), out: &mut Vec<u8>) -> Option<()> {
        let mut open = Vec::new();
        loop {
            let mut is_first = open.len() < self.lists;
            if is_first {
                out.push(b'[');
                open.push(if skip(ops, &[LAM, LAM]) { List::Fold } else { List::Pairs });
            } else {
                self.element.read(ops, out)?;
            }
            // Close lists until one has another element.
            loop {
                let (cell, end): (&[Op], &[Op]) = match open.last() {
                    None => return Some(()),
                    Some(List::Fold) => (&[Op::App, Op::App, Op::Var(1)], &[Op::Var(0)]),
                    Some(List::Pairs) => (&[LAM, Op::App, Op::App, Op::Var(0)], FALSE),
                };
                if skip(ops, cell) {
                    out.extend_from_slice(if is_first { b"" } else { b", " });
                    break;
                }
                skip(ops, end).then_some(())?;
                out.push(b']');
                open.pop();
                is_first = false;
            }
        }
    }
}

impl Element {
    fn read(self, ops: &mut (impl Iterator<Item = Op> + Clone), out: &mut Vec<u8>) -> Option<()> {
        skip(ops, &[LAM, LAM]).then_some(())?;
        let mut number = 0u64;
        while self == Element::Number && skip(ops, &[Op::App, Op::Var(1)]) {
            number += 1;
        }
        match (self, ops.next()?) {
            (Element::Number, Op::Var(0)) => write!(out, "{number}").ok()?,
            (Element::Bool, Op::Var(0)) => out.extend_from_slice(b"false"),
            (Element::Bool, Op::Var(1)) => out.extend_from_slice(b"true"),
            _ => return None,
        }
        Some(())
    }
}

const LAM: Op = Op::Lam(crate::term::Name::NONE);
const FALSE: &[Op] = &[LAM, LAM, Op::Var(0)];

/// Moves past `pattern` if it comes next, whatever the binders are called.
#[inline]
fn skip(ops: &mut (impl Iterator<Item = Op> + Clone), pattern: &[Op]) -> bool {
    let mut ahead = ops.clone();
    let found = pattern.iter().all(|&wanted| match ahead.next() {
        Some(Op::Lam(_)) => wanted == LAM,
        op => op == Some(wanted),
    });
    if found {
        *ops = ahead;
    }
    found
}

impl fmt::Display for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let element = match self.element {
            Element::Number => "number",
            Element::Bool => "bool",
        };
        f.pad(&("list-of-".repeat(self.lists) + element))
    }
}

/// A plural is accepted too, as in `list-of-numbers`.
impl FromStr for Decoder {
    type Err = UnknownOption;

    fn from_str(name: &str) -> Result<Decoder, UnknownOption> {
        let (mut rest, mut lists) = (name, 0);
        while let Some(inner) = rest.strip_prefix("list-of-").or(rest.strip_prefix("lists-of-")) {
            (rest, lists) = (inner, lists + 1);
        }
        match rest.strip_suffix('s').filter(|_| lists > 0).unwrap_or(rest) {
            "number" => Ok(Decoder { lists, element: Element::Number }),
            "bool" => Ok(Decoder { lists, element: Element::Bool }),
            _ => {
                let choices = "number, bool, list-of-number, list-of-list-of-bool and so on";
                Err(UnknownOption::new("shape", name, choices))
            }
        }
    }
}
