//! A pass over the ids of an input, with no work on its terms.

use super::feed::{Fed, Feed, Item};
use crate::corpus::input::jsonl;
use crate::corpus::input::text::without_bom;
use crate::corpus::{Batch, Input};

/// Gives each id to `visit` until that returns false. An error only ends the pass, since the run
/// will come to it too.
pub(in crate::corpus) fn each_id(batch: &Batch, input: Input, mut visit: impl FnMut(&str) -> bool) {
    let mut feed = Feed::new(vec![input], batch, 0);
    while !batch.normalizer.config.is_cancelled() {
        let chunk = match feed.next() {
            Ok(Fed::Chunk(chunk)) => chunk,
            Ok(Fed::Again) => continue,
            Ok(Fed::End) | Err(_) => return,
        };
        let id = |index| match chunk.item(index) {
            Item::Line(line) if chunk.label.jsonl => {
                jsonl::parse(without_bom(line), &chunk.label).id
            }
            Item::Cell(_, id) | Item::Refused(_, id) => id,
            _ => None,
        };
        if !(0..chunk.len).filter_map(id).all(&mut visit) {
            return;
        }
    }
}
