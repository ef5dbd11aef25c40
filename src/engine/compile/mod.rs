//! From a term to a [`Program`].
//!
//! [`scopes`] finds what each closure captures, [`symbolic`] runs the MAM on unknown arguments to
//! find what each block does, and [`layout`] gives the results their places in the store.

mod layout;
mod scopes;
mod symbolic;
mod symbols;

use super::Reason;
use super::limits::Guard;
use super::memory::Account;
use super::program::Program;
use super::tree::Tree;
use crate::term::Code;

/// Places, depths and table offsets are 32-bit.
const MAX_NODES: usize = 1 << 29;
/// Compiling a larger term would keep a cancelled run going for too long.
const MAX_COMPILED_NODES: usize = 1 << 19;
/// Most of a large term runs once, which costs less than compiling it. So a term with more bytes
/// than this is compiled only after it has run for about as long as that takes.
const LARGE_TERM: usize = 1 << 13;
const WORK_PER_BYTE: u64 = 256;
/// What compiling may hold at its peak, for each node.
const COMPILER_BYTES: usize = 256;

/// How the variables of a closure are kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Closures {
    /// Each closure holds just the entries it uses, unless that makes the program too large.
    #[default]
    Flat,
    /// Each closure points to a chain of all the entries in scope.
    Linked,
}

/// Flat closures would take more than linear time and space: too many variables are live at once.
/// A run that is over also leaves the compiler this way.
#[derive(Debug)]
struct TooWide;

/// The work to do with linked environments before compiling `code`, if any.
pub(super) fn patience(code: &Code) -> Option<u64> {
    let is_large = code.byte_len() > LARGE_TERM && code.ops().nth(MAX_COMPILED_NODES).is_none();
    is_large.then(|| WORK_PER_BYTE * code.byte_len() as u64)
}

pub(super) fn compile(
    code: &Code,
    closures: Closures,
    sharing: bool,
    guard: &Guard,
    account: &mut Account,
) -> Result<Program, Reason> {
    let nodes = code.ops().count();
    if nodes > MAX_NODES {
        return Err(Reason::MemoryLimit);
    }
    let mut tree = Tree::default();
    tree.reserve(nodes, account)?;
    tree.load(code);
    guard.check()?;

    let closures = if nodes > MAX_COMPILED_NODES { Closures::Linked } else { closures };
    let mut peak = account.sibling();
    if closures == Closures::Flat && peak.charge(nodes * COMPILER_BYTES).is_ok() {
        let flat = scopes::Scopes::new(&tree)
            .and_then(|scopes| symbolic::evaluate(&tree, scopes, sharing, guard))
            .and_then(|evaluated| layout::lay_out(evaluated, sharing));
        if let Ok(program) = flat {
            drop(peak);
            return account.charge(program.bytes()).map(|()| program);
        }
    }
    Ok(Program { tree: Some(tree), ..Program::new(sharing) })
}

/// Work that may still be done before a term counts as [`TooWide`].
#[derive(Debug)]
struct Allowance(usize);

impl Allowance {
    fn spend(&mut self, work: usize) -> Result<(), TooWide> {
        self.0 = self.0.checked_sub(work).ok_or(TooWide)?;
        Ok(())
    }
}
