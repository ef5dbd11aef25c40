//! Writing `named`: choosing a name for each binder.
//!
//! A binder keeps its name unless that would capture a variable, which a first pass finds out.
//! Then it gets a name that occurs nowhere in the term and that no binder around it has, so one
//! renaming never forces another.

mod clashes;

use clashes::Clashes;

use super::WriteError;
use super::layout::{Style, push_decimal};
use super::lexer::{is_digits, is_name, loose_index};
use crate::term::{Code, Name, Names};

/// For a term with no names at all: `a` to `z` from the outside in, then `a1` and so on.
pub(super) struct ByDepth;

impl Style for ByDepth {
    fn is_spaced(&self) -> bool {
        true
    }

    #[inline]
    fn binder(&mut self, _: Name, depth: u32, out: &mut Vec<u8>) {
        push_nth_name(depth, out);
        out.push(b'.');
    }

    #[inline]
    fn variable(&mut self, index: u32, depth: u32, out: &mut Vec<u8>) -> Result<(), WriteError> {
        match index.checked_sub(depth) {
            None => push_nth_name(depth - 1 - index, out),
            Some(loose) => push_loose(loose, out),
        }
        Ok(())
    }

    /// Only the empty name needs no table.
    fn free(&mut self, _: Name, _: &mut Vec<u8>) -> Result<(), WriteError> {
        Err(WriteError::NotAName(String::new()))
    }
}

#[inline]
fn push_nth_name(n: u32, out: &mut Vec<u8>) {
    if n < 26 {
        out.push(b'a' + n as u8);
    } else {
        out.push(b'a' + (n % 26) as u8);
        push_decimal((n / 26).into(), out);
    }
}

fn push_loose(index: u32, out: &mut Vec<u8>) {
    out.push(b'_');
    push_decimal(u64::from(index) + 1, out);
}

#[derive(Debug, Default)]
pub(super) struct Scratch {
    clashes: Clashes,
    /// By name.
    entries: Vec<Entry>,
    /// The binders around the last one written, outermost first.
    scope: Vec<Binder>,
    invented: Names,
    /// For each invented name, the next one from the same stem.
    successors: Vec<Name>,
    candidate: Vec<u8>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// Empty if the text is not a name.
    spelling: Spelling,
    /// The first name invented from this one, the one that the innermost renamed binder has, and
    /// how many were tried.
    first: Name,
    in_use: Name,
    tried: u32,
}

#[derive(Clone, Copy, Debug)]
struct Binder {
    spelling: Spelling,
    /// If it was renamed: its own name, and what was `in_use` for that before.
    renamed: Option<(Name, Name)>,
}

/// A name, with its first bytes at hand so that a short one is written with one store.
#[derive(Clone, Copy, Debug)]
struct Spelling {
    head: [u8; 8],
    /// Saturating.
    length: u8,
    is_invented: bool,
    name: Name,
}

impl Spelling {
    fn new(text: &str, name: Name, is_invented: bool) -> Spelling {
        let head = text.bytes().take(8).rev().fold(0, |head, byte| head << 8 | u64::from(byte));
        let length = text.len().try_into().unwrap_or(u8::MAX);
        Spelling { head: head.to_le_bytes(), length, is_invented, name }
    }
}

/// For a term that has names.
pub(super) struct ByName<'a> {
    names: &'a Names,
    scratch: &'a mut Scratch,
    binders_written: usize,
}

impl<'a> ByName<'a> {
    /// If `strict`, fails on a free variable that would not read back. Otherwise that is written
    /// as it is.
    pub(super) fn new(
        code: &Code,
        names: &'a Names,
        strict: bool,
        scratch: &'a mut Scratch,
    ) -> Result<ByName<'a>, WriteError> {
        scratch.clashes.find(code, names);
        scratch.scope.clear();
        scratch.invented.clear();
        scratch.successors.clear();
        scratch.entries.clear();
        for name in (0..names.count() as u32).map(Name) {
            let text = names.get(name);
            let is_name = is_name(text);
            if strict
                && scratch.clashes.is_free(name)
                && (!is_name || is_digits(text) || loose_index(text).is_some())
            {
                return Err(WriteError::NotAName(text.into()));
            }
            let spelling = Spelling::new(if is_name { text } else { "" }, name, false);
            let (first, in_use) = (Name::NONE, Name::NONE);
            scratch.entries.push(Entry { spelling, first, in_use, tried: 0 });
        }
        Ok(ByName { names, scratch, binders_written: 0 })
    }

    #[inline]
    fn push(&self, spelling: &Spelling, out: &mut Vec<u8>) {
        if spelling.length <= 8 {
            let end = out.len() + usize::from(spelling.length);
            out.extend_from_slice(&spelling.head);
            out.truncate(end);
        } else {
            let table = if spelling.is_invented { &self.scratch.invented } else { self.names };
            out.extend_from_slice(table.get(spelling.name).as_bytes());
        }
    }

    /// Gives a binder the first name from `stem` that no binder around it has.
    fn rename(&mut self, stem: Name) -> Binder {
        let Entry { first, in_use, .. } = self.scratch.entries[stem.0 as usize];
        let previous = in_use.0.checked_sub(1).map(|place| place as usize);
        let mut name = previous.map_or(first, |place| self.scratch.successors[place]);
        if name == Name::NONE {
            name = self.invent(stem);
            match previous {
                Some(place) => self.scratch.successors[place] = name,
                None => self.scratch.entries[stem.0 as usize].first = name,
            }
        }
        self.scratch.entries[stem.0 as usize].in_use = name;
        let spelling = Spelling::new(self.scratch.invented.get(name), name, true);
        Binder { spelling, renamed: Some((stem, in_use)) }
    }

    fn invent(&mut self, stem: Name) -> Name {
        let Scratch { entries, invented, successors, candidate, .. } = &mut *self.scratch;
        let (stem, tried) = (self.names.get(stem), &mut entries[stem.0 as usize].tried);
        loop {
            candidate.clear();
            if stem.is_empty() {
                push_nth_name(*tried, candidate);
            } else {
                candidate.extend_from_slice(stem.as_bytes());
                // The `_` keeps the names from `x1` apart from those from `x`.
                if stem.ends_with(|last: char| last.is_ascii_digit() || last == '_') {
                    candidate.push(b'_');
                }
                push_decimal(u64::from(*tried) + 1, candidate);
            }
            *tried += 1;
            let text = std::str::from_utf8(candidate).expect("text followed by ASCII");
            if self.names.find(text).is_none() && invented.find(text).is_none() {
                successors.push(Name::NONE);
                return invented.intern(text);
            }
        }
    }
}

impl Style for ByName<'_> {
    fn is_spaced(&self) -> bool {
        true
    }

    #[inline]
    fn binder(&mut self, name: Name, depth: u32, out: &mut Vec<u8>) {
        let Scratch { scope, entries, clashes, .. } = &mut *self.scratch;
        while scope.len() > depth as usize {
            if let Some(Binder { renamed: Some((stem, before)), .. }) = scope.pop() {
                entries[stem.0 as usize].in_use = before;
            }
        }
        let spelling = entries[name.0 as usize].spelling;
        let binder = if spelling.length == 0 {
            self.rename(Name::NONE)
        } else if clashes.captures(self.binders_written) {
            self.rename(name)
        } else {
            Binder { spelling, renamed: None }
        };
        self.binders_written += 1;
        self.push(&binder.spelling, out);
        out.push(b'.');
        self.scratch.scope.push(binder);
    }

    #[inline]
    fn variable(&mut self, index: u32, depth: u32, out: &mut Vec<u8>) -> Result<(), WriteError> {
        match index.checked_sub(depth) {
            None => self.push(&self.scratch.scope[(depth - 1 - index) as usize].spelling, out),
            Some(loose) => push_loose(loose, out),
        }
        Ok(())
    }

    #[inline]
    fn free(&mut self, name: Name, out: &mut Vec<u8>) -> Result<(), WriteError> {
        match &self.scratch.entries[name.0 as usize].spelling {
            Spelling { length: 0, .. } => out.extend_from_slice(self.names.get(name).as_bytes()),
            spelling => self.push(spelling, out),
        }
        Ok(())
    }
}
