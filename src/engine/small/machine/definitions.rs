//! The definitions of a term, which the small machine reads when it first comes to each.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::nodes::{Nodes, Place};
use super::store::EntryId;
use crate::term::{Code, Definition, Names, Part, Reference, numeral};

pub(super) trait Definitions {
    /// The entry for the reference with this number. The first call adds the referenced term to
    /// `nodes`, and has `append` make an entry for it. Returns `None` if `nodes` has no room for that
    /// term.
    fn entry(
        &mut self,
        number: u32,
        nodes: &mut Nodes,
        append: impl FnOnce(Place) -> EntryId,
    ) -> Option<EntryId>;
}

/// For a term with no references.
impl Definitions for () {
    fn entry(
        &mut self,
        _: u32,
        _: &mut Nodes,
        _: impl FnOnce(Place) -> EntryId,
    ) -> Option<EntryId> {
        None
    }
}

#[derive(Default)]
pub(super) struct Loaded<'a> {
    /// The names of the term, and of the definitions that have been read.
    pub(super) names: Names,
    /// The references met so far, by number, each with its entry once it has one.
    references: Vec<(&'a Reference, Option<EntryId>)>,
    entries: FxHashMap<*const Definition, EntryId>,
}

impl<'a> Loaded<'a> {
    pub(super) fn load(&mut self, code: &'a Code, own: &Names, nodes: &mut Nodes) -> Option<Place> {
        nodes.has_room(code.byte_len() as u64).then(|| {
            nodes.append(code.parts().map(|part| match part {
                Part::Op(op) => Ok(op.renamed(own, &mut self.names)),
                Part::Reference(reference) => {
                    self.references.push((reference, None));
                    Err(self.references.len() as u32 - 1)
                }
            }))
        })
    }
}

impl Definitions for Loaded<'_> {
    fn entry(
        &mut self,
        number: u32,
        nodes: &mut Nodes,
        append: impl FnOnce(Place) -> EntryId,
    ) -> Option<EntryId> {
        let entry = match self.references[number as usize] {
            (_, Some(entry)) => entry,
            (reference @ &Reference::Numeral(value), _) => {
                let fits = nodes.has_room(reference.size());
                append(fits.then(|| nodes.append(numeral(value, &mut self.names).map(Ok)))?)
            }
            (Reference::Definition(definition), _) => {
                let key = Arc::as_ptr(definition);
                let entry = match self.entries.get(&key) {
                    Some(&entry) => entry,
                    None => append(self.load(&definition.code, &definition.names, nodes)?),
                };
                *self.entries.entry(key).or_insert(entry)
            }
        };
        self.references[number as usize].1 = Some(entry);
        Some(entry)
    }
}
