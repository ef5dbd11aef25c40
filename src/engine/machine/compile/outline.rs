//! Cuts a large term into *parts* in one pass over its bytes, so that each can be read alone.
//!
//! A part is a subterm. Its *own* nodes are those that are in none of the parts inside it, and there
//! are few of those however large it is. The outline also knows which variables each part uses. It
//! has no list of those for a whole part, since the lists of nested parts can take quadratic space.

use crate::engine::data::{Account, Guard, Reason};
use crate::term::{Code, Op};

/// The number of a part. Parts are numbered in postorder: each comes right after all the parts inside
/// it.
pub(super) type PartId = u32;

/// The nodes between two looks at the clock.
const NODES_PER_CHECK: usize = 1 << 18;

#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    /// Its bytes in the code.
    pub(super) start: u32,
    pub(super) end: u32,
    /// The binders around it.
    pub(super) depth: u32,
    /// The first of the parts inside it, or itself if there is none.
    first: PartId,
    /// The level of the outermost variable that it uses, or more than its depth if it is closed.
    pub(super) outermost: u32,
}

#[derive(Debug, Default)]
pub(super) struct Outline {
    /// The last is the whole term.
    parts: Vec<Part>,
    /// A sorted pair `(level, part)` for each variable that occurs among a part's own nodes and is
    /// bound outside it.
    uses: Vec<(u32, PartId)>,
}

/// A subterm that has started, and will be a part if it has enough bytes of its own.
struct Candidate {
    part: Part,
    /// How many arguments were still to come when it started.
    waiting: usize,
    /// Where its own variables start in the list of those seen.
    variables: usize,
    /// The bytes of the parts inside it.
    cut: u32,
}

impl Outline {
    /// One part, for a term of so many bytes.
    pub(super) fn whole(bytes: usize) -> Outline {
        let part = Part { start: 0, end: bytes as u32, depth: 0, first: 0, outermost: u32::MAX };
        Outline { parts: vec![part], uses: Vec::new() }
    }

    /// Cuts `code` into parts of at least `least` own bytes. Once a subterm has that many, each of
    /// its later subterms that is as large becomes a part. So no part has more own bytes than `least`
    /// squared, and its own nodes are nested at most twice `least` deep.
    pub(super) fn of(
        code: &Code,
        least: u32,
        guard: &Guard,
        account: &mut Account,
    ) -> Result<Outline, Reason> {
        let (mut outline, mut scratch) = (Outline::default(), account.sibling());
        // `waiting` has the depth of each argument still to come. `open` is the innermost candidate,
        // and `outer` has those around it. `seen` has the levels of the variables among their own
        // nodes.
        let (mut waiting, mut outer, mut seen) = (Vec::new(), Vec::new(), Vec::new());
        let whole = Outline::whole(code.byte_len()).parts[0];
        let mut open = Candidate { part: whole, waiting: 0, variables: 0, cut: 0 };
        let (mut ops, mut depth, mut start) = (code.ops(), 0u32, 0);
        for count in 1usize.. {
            let op = ops.next().expect("the term is whole");
            let end = (code.byte_len() - ops.remaining()) as u32;
            if count.is_multiple_of(NODES_PER_CHECK) {
                guard.check()?;
            }
            if op.children() > 0 && start - open.part.start - open.cut >= least {
                let part = Part { start, depth, first: outline.parts.len() as PartId, ..whole };
                let inner =
                    Candidate { part, waiting: waiting.len(), variables: seen.len(), cut: 0 };
                scratch.push(&mut outer, std::mem::replace(&mut open, inner))?;
            }
            start = end;
            match op {
                Op::App => scratch.push(&mut waiting, depth)?,
                Op::Lam(_) => depth += 1,
                Op::Var(index) if index < depth && depth - 1 - index < open.part.depth => {
                    scratch.push(&mut seen, depth - 1 - index)?;
                }
                _ => {}
            }
            if op.children() > 0 {
                continue;
            }
            while open.waiting == waiting.len() {
                open.part.end = end;
                let Some(parent) = outer.pop() else {
                    account.push(&mut outline.parts, open.part)?;
                    outline.uses.sort_unstable();
                    return Ok(outline);
                };
                let inner = std::mem::replace(&mut open, parent);
                let bytes = end - inner.part.start;
                let mut outermost = inner.part.outermost;
                if bytes - inner.cut >= least {
                    outermost = outline.add(inner.part, &mut seen[inner.variables..], account)?;
                    seen.truncate(inner.variables);
                    open.cut += bytes;
                } else {
                    open.cut += inner.cut;
                }
                open.part.outermost = open.part.outermost.min(outermost);
            }
            depth = waiting.pop().expect("the term has not ended");
        }
        unreachable!("the term ends")
    }

    /// Adds a part with the variables among its own nodes. Returns the outermost that it uses.
    fn add(
        &mut self,
        mut part: Part,
        seen: &mut [u32],
        account: &mut Account,
    ) -> Result<u32, Reason> {
        seen.sort_unstable();
        let levels = seen.chunk_by(|a, b| a == b).map(|same| same[0]);
        for level in levels.take_while(|&level| level < part.depth) {
            account.push(&mut self.uses, (level, self.parts.len() as PartId))?;
        }
        part.outermost = seen.first().map_or(part.outermost, |&level| level.min(part.outermost));
        account.push(&mut self.parts, part)?;
        Ok(part.outermost)
    }

    pub(super) fn root(&self) -> PartId {
        self.parts.len() as PartId - 1
    }

    pub(super) fn part(&self, part: PartId) -> Part {
        self.parts[part as usize]
    }

    /// The parts that are directly inside `part`, from the last to the first.
    pub(super) fn children(&self, part: PartId) -> impl Iterator<Item = PartId> {
        let first = self.part(part).first;
        let before = move |later: PartId| (later > first).then(|| later - 1);
        std::iter::successors(before(part), move |&child| before(self.part(child).first))
    }

    /// Whether the variable with this level, which is bound outside `part`, is anywhere in it.
    pub(super) fn uses(&self, part: PartId, level: u32) -> bool {
        let Part { first, outermost, .. } = self.part(part);
        level >= outermost && {
            let next = self.uses.partition_point(|&used| used < (level, first));
            self.uses.get(next).is_some_and(|&used| used <= (level, part))
        }
    }
}
