//! Normalizes the BLC term given as the argument with the `lambda_calculus` crate, and writes BLC.

use std::io::{self, Write};

use lambda_calculus::{NOR, Term, abs, app};

/// The crate recurses on the depth of a term.
const STACK: usize = 1 << 30;

fn read(bits: &mut impl Iterator<Item = u8>) -> Option<Term> {
    Some(match (bits.next()?, bits.next()?) {
        (b'0', b'0') => abs(read(bits)?),
        (b'0', _) => app(read(bits)?, read(bits)?),
        (_, b'0') => Term::Var(1),
        _ => Term::Var(2 + bits.take_while(|&bit| bit == b'1').count()),
    })
}

fn write(term: &Term, out: &mut Vec<u8>) {
    match term {
        Term::Var(index) => {
            out.resize(out.len() + index, b'1');
            out.push(b'0');
        }
        Term::Abs(body) => {
            out.extend(b"00");
            write(body, out);
        }
        Term::App(pair) => {
            out.extend(b"01");
            write(&pair.0, out);
            write(&pair.1, out);
        }
    }
}

fn run() -> io::Result<()> {
    let term = std::env::args().nth(1).and_then(|bits| read(&mut bits.bytes()));
    let mut term = term.ok_or_else(|| io::Error::other("the argument must be a term in BLC"))?;
    term.reduce(NOR, 0);
    let mut out = Vec::new();
    write(&term, &mut out);
    out.push(b'\n');
    // The peer is not charged for freeing the result.
    std::mem::forget(term);
    io::stdout().write_all(&out)
}

fn main() -> io::Result<()> {
    std::thread::Builder::new().stack_size(STACK).spawn(run)?.join().expect("the run panicked")
}
