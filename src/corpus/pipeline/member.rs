//! What a worker adds to a normal form, so that the term can join its group.

use super::echo::input_term;
use super::feed::Item;
use super::tally::Tally;
use crate::corpus::output::groups::{Length, Member};
use crate::term::{APP, Code, LAM, Name, Names, Op, Part, VAR};

/// The term that is being normalized, in buffers that are reused.
#[derive(Default)]
pub(super) struct Candidate {
    length: Option<Length>,
    term: Vec<u8>,
    is_code: bool,
    key: Code,
}

impl Candidate {
    /// Takes note of item `index`, which was read as `code`.
    #[inline]
    pub(super) fn begin(&mut self, tally: &Tally<'_>, index: u32, code: &Code) {
        if let Item::Generated(bytes, bits) = tally.chunk.item(index) {
            self.term.clear();
            self.term.extend_from_slice(bytes);
            (self.length, self.is_code) = (Some(Length::Bits(bits.into())), true);
        } else {
            self.term = input_term(tally, index).unwrap_or_default().into_bytes();
            (self.length, self.is_code) = (Some(length(code)), false);
        }
    }

    /// The member whose normal form is `code`, which was written as `normal_form`.
    #[inline]
    pub(super) fn member<'a>(
        &'a mut self,
        (code, names): (&Code, &Names),
        normal_form: &'a [u8],
        decoded: Option<&'a [u8]>,
    ) -> Member<'a> {
        write_key(code, names, &mut self.key);
        let length = self.length.expect("the term was begun");
        Member {
            length,
            term: &self.term,
            is_code: self.is_code,
            key: self.key.as_bytes(),
            normal_form,
            decoded,
        }
    }
}

/// Sets `key` to bytes that are the same exactly for α-equivalent terms.
#[inline]
fn write_key(code: &Code, names: &Names, key: &mut Code) {
    const NAMELESS: u8 = Op::Lam(Name::NONE).byte().unwrap();
    // Most closed terms have one byte for each node. These are copied with no branch on their shape.
    let mut is_plain = true;
    key.clear();
    key.buffer().extend(code.as_bytes().iter().map(|&byte| {
        is_plain &= (byte == APP) | (byte >= LAM);
        if (LAM..VAR).contains(&byte) { NAMELESS } else { byte }
    }));
    if is_plain {
        return;
    }
    key.clear();
    for op in code.ops() {
        match op {
            Op::Lam(_) => key.push(Op::Lam(Name::NONE)),
            // The number of a name differs from term to term, so its length and letters stand in.
            Op::Free(name) => {
                let name = names.get(name);
                key.push(Op::Free(Name(name.len() as u32)));
                key.buffer().extend_from_slice(name.as_bytes());
            }
            op => key.push(op),
        }
    }
}

fn length(code: &Code) -> Length {
    let own_nodes = || code.parts().filter(|part| matches!(part, Part::Op(_))).count() as u64;
    let nodes = || Length::Nodes(code.added_nodes().saturating_add(own_nodes()));
    code.bits().map_or_else(nodes, Length::Bits)
}
