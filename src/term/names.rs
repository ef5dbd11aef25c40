//! The names that a term's nodes refer to.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A place in a table of [`Names`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Name(pub(crate) u32);

impl Name {
    /// The name of a binder that was written without one. Its text is empty.
    pub(crate) const NONE: Name = Name(0);
}

/// Distinct strings, numbered from 1. Clearing it keeps its memory.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    text: String,
    /// Where in `text` each name ends.
    ends: Vec<usize>,
    index: HashTable<Name>,
}

impl Names {
    pub(crate) const fn new() -> Names {
        Names { text: String::new(), ends: Vec::new(), index: HashTable::new() }
    }

    /// One more than the largest [`Name`].
    pub(crate) fn count(&self) -> usize {
        self.ends.len() + 1
    }

    #[inline]
    pub(crate) fn get(&self, name: Name) -> &str {
        text_of(&self.text, &self.ends, name)
    }

    pub(crate) fn find(&self, text: &str) -> Option<Name> {
        self.index.find(FxBuildHasher.hash_one(text), |&name| self.get(name) == text).copied()
    }

    pub(crate) fn intern(&mut self, text: &str) -> Name {
        if text.is_empty() {
            return Name::NONE;
        }
        if let Some(name) = self.find(text) {
            return name;
        }
        self.text.push_str(text);
        self.ends.push(self.text.len());
        let name = Name(self.ends.len() as u32);
        let hash = |&name: &Name| FxBuildHasher.hash_one(text_of(&self.text, &self.ends, name));
        self.index.insert_unique(hash(&name), name, hash);
        name
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        if !self.ends.is_empty() {
            self.text.clear();
            self.ends.clear();
            self.index.clear();
        }
    }
}

#[inline]
fn text_of<'a>(text: &'a str, ends: &[usize], name: Name) -> &'a str {
    match name.0 as usize {
        0 => "",
        1 => &text[..ends[0]],
        n => &text[ends[n - 2]..ends[n - 1]],
    }
}
