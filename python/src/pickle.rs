//! A term as bytes, names and holes included, which no notation gives.
//!
//! After the version comes each node in prefix order: a tag, then for some a number in LEB128, which
//! is an index or the length of the name that follows. Pickles are kept, so a version never changes.

use diamond_machine::{Node, Term};

const VERSION: u8 = 1;

const APP: u8 = 0;
const LAM: u8 = 1;
const VAR: u8 = 2;
const FREE: u8 = 3;
const HOLE: u8 = 4;

pub fn encode(term: &Term) -> Vec<u8> {
    let mut out = vec![VERSION];
    for node in term.nodes() {
        match node {
            Node::App => out.push(APP),
            Node::Lam(name) => put_name(&mut out, LAM, name.unwrap_or("")),
            Node::Var(index) => put_number(&mut out, VAR, index as usize),
            Node::Free(name) => put_name(&mut out, FREE, name),
            _ => out.push(HOLE),
        }
    }
    out
}

pub fn decode(bytes: &[u8]) -> Option<Term> {
    let (mut rest, mut damaged) = (bytes.strip_prefix(&[VERSION])?, false);
    let term = Term::from_nodes(std::iter::from_fn(|| {
        let tag = *rest.split_off_first()?;
        let node = take_node(tag, &mut rest);
        damaged |= node.is_none();
        node
    }));
    term.filter(|_| !damaged)
}

fn put_number(out: &mut Vec<u8>, tag: u8, mut number: usize) {
    out.push(tag);
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

fn put_name(out: &mut Vec<u8>, tag: u8, name: &str) {
    put_number(out, tag, name.len());
    out.extend_from_slice(name.as_bytes());
}

fn take_node<'a>(tag: u8, rest: &mut &'a [u8]) -> Option<Node<'a>> {
    Some(match tag {
        APP => Node::App,
        LAM => Node::Lam(Some(take_name(rest)?)),
        VAR => Node::Var(take_number(rest)?.try_into().ok()?),
        FREE => Node::Free(take_name(rest)?),
        HOLE => Node::Hole,
        _ => return None,
    })
}

fn take_number(rest: &mut &[u8]) -> Option<usize> {
    let mut number = 0;
    for shift in (0..usize::BITS).step_by(7) {
        let byte = *rest.split_off_first()?;
        number |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

fn take_name<'a>(rest: &mut &'a [u8]) -> Option<&'a str> {
    let length = take_number(rest)?;
    str::from_utf8(rest.split_off(..length)?).ok()
}
