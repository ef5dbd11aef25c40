//! The term as the compiler sees it: a tree that grows by a [part](super::outline) at a time.
//!
//! A part that has not been read is a leaf, a *cut*, which has the variables that the part uses. It
//! is read when the compiler runs into it, so code that is never reached costs only its bytes.

use super::effort::Grain;
use super::outer::{Frames, Outer, Scope, Scopes};
use super::outline::{Outline, PartId};
use super::symbols::{BlockId, Closure, SymbolId, Symbols};
use crate::engine::data::Rigid;
use crate::engine::machine::program::Span;
use crate::term::{Code, Depth, Form, Op, Place, Subterms};

/// The term is treated as if it had one more binder around it, whose variable has this level. That
/// variable stands for the last [frame](super::outer), so a closure captures the frame like any
/// other.
const FRAME: u32 = 0;
/// The number of binders that are added in this way.
const OUTSIDE: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Leaf {
    Rigid(Rigid),
    /// A variable that is known to be this constant.
    Constant(SymbolId),
    /// A part that has not been read, by its index in [`Source::cuts`].
    Cut(u32),
}

#[derive(Clone, Copy, Debug)]
struct Cut {
    place: Place,
    part: PartId,
    scope: Scope,
    /// The bytes of its part, and of those of all cuts before it.
    hidden: u64,
    /// The place of the part in the tree, once it has been read in a way that suits every closure of
    /// it.
    read: Option<Place>,
}

#[derive(Debug)]
pub(super) struct Source {
    pub(super) tree: Subterms<Leaf>,
    code: Code,
    outline: Outline,
    scopes: Scopes,
    /// In the order of their places.
    cuts: Vec<Cut>,
    grain: Grain,
}

impl Source {
    /// Reads the outermost part, which then starts at place 0.
    pub(super) fn new(code: Code, outline: Outline, grain: Grain) -> Source {
        let (tree, scopes, cuts) = Default::default();
        let mut source = Source { tree, code, outline, scopes, cuts, grain };
        source.read(source.outline.root(), Scope::default(), Vec::new());
        source
    }

    /// The memory that it holds, but for the outline.
    pub(super) fn bytes(&self) -> usize {
        self.code.byte_len() + self.tree.bytes() + self.scopes.bytes() + size_of_val(&*self.cuts)
    }

    /// The nodes of the subterm at `place`. A cut counts as the bytes of its part.
    #[inline]
    pub(super) fn size(&self, place: Place) -> u32 {
        let places = self.tree.places(place);
        let hidden = |end: Place| match self.cuts.partition_point(|cut| cut.place < end) {
            0 => 0,
            before => self.cuts[before - 1].hidden,
        };
        places.len() as u32 + (hidden(places.end) - hidden(places.start)) as u32
    }

    pub(super) fn is_abstraction(&self, cut: u32) -> bool {
        let start = self.outline.part(self.cuts[cut as usize].part).start;
        matches!(self.code.ops_from(start as usize).next(), Some(Op::Lam(_)))
    }

    /// Reads the part behind a cut, if need be, and turns `closure`, which is at that cut, into a
    /// closure of the part.
    pub(super) fn open(
        &mut self,
        cut: u32,
        closure: Closure,
        symbols: &mut Symbols,
        block: BlockId,
    ) -> Closure {
        let Cut { part, mut scope, read, .. } = self.cuts[cut as usize];
        let levels = self.tree.variables(closure.place).iter().copied();
        let mut given: Vec<_> = levels.zip(symbols.captured(&closure).iter().copied()).collect();
        let mut frame = scope.frame.map(|_| given.remove(0).1);

        // Too many variables would make every closure in the part slow to compile and to make.
        let is_constant = |&(_, symbol): &(u32, SymbolId)| symbols[symbol].constant;
        let (constants, others): (Vec<_>, Vec<_>) = given.iter().copied().partition(is_constant);
        let packs = others.len() > self.grain.variables;
        let place = if packs || constants.len() > self.grain.constants {
            let constants = constants.iter().map(|&(level, id)| (level, Outer::Constant(id)));
            (scope, given) = (self.scopes.with(scope, constants), others);
            if packs {
                // The innermost variables are the likeliest to differ each time that this runs.
                let kept = given.split_off(given.len() - self.grain.variables / 4);
                let (depth, earlier) = (self.tree.depth(closure.place), scope.frame.zip(frame));
                let packed = self.scopes.pack(scope, &given, depth, earlier, symbols);
                (scope, frame, given) = (packed.0, Some(packed.1), kept);
            }
            self.read(part, scope, given.iter().map(|&(level, _)| level).collect())
        } else {
            let levels = || given.iter().map(|&(level, _)| level).collect();
            let place = read.unwrap_or_else(|| self.read(part, scope, levels()));
            self.cuts[cut as usize].read = Some(place);
            place
        };

        let mut frames =
            scope.frame.zip(frame).map(|(last, entry)| Frames::new(last, entry, block));
        let captured = self.tree.variables(place).iter().map(|&level| {
            match (given.binary_search_by_key(&level, |&(level, _)| level), &mut frames) {
                (Ok(index), _) => given[index].1,
                (_, Some(frames)) => match self.scopes.find(scope, level) {
                    Some(Outer::Packed { frame, member }) => {
                        frames.read((frame, member), &self.scopes, symbols)
                    }
                    _ => frame.expect("it is the frame itself"),
                },
                _ => unreachable!("a variable that was not given is in a frame"),
            }
        });
        let captured: Vec<_> = captured.collect();
        Closure { place, captured: Span::append(&mut symbols.captures, captured), ..closure }
    }

    /// Adds the own nodes of `part` to the tree. `given` has the levels of the variables that its
    /// closures get one by one, in rising order. The others are in `scope`.
    fn read(&mut self, part: PartId, scope: Scope, given: Vec<u32>) -> Place {
        let Source { tree, code, outline, scopes, cuts, .. } = self;
        let (whole, start) = (outline.part(part), tree.next_place());
        let mut children: Vec<_> = outline.children(part).collect();
        if children.is_empty() {
            tree.reserve((whole.end - whole.start) as usize);
        }
        let (mut ops, mut depths) = (code.ops_from(whole.start as usize), Depth::default());
        let (around, last) = (OUTSIDE + whole.depth, code.byte_len() - whole.end as usize);
        while ops.remaining() > last {
            let offset = (code.byte_len() - ops.remaining()) as u32;
            if let Some(child) = children.pop_if(|child| outline.part(*child).start == offset) {
                let (inner, depth) = (outline.part(child), around + depths.visit(Op::Hole));
                let scope = scopes.for_part(scope, inner.outermost.saturating_add(OUTSIDE));
                let in_scope = given.iter().copied().chain(around..depth);
                let used = in_scope.filter(|level| outline.uses(child, level - OUTSIDE));
                let before = cuts.last().map_or(0, |cut| cut.hidden);
                let hidden = before + u64::from(inner.end - inner.start);
                cuts.push(Cut { place: tree.next_place(), part: child, scope, hidden, read: None });
                let cut = Form::Leaf(Leaf::Cut(cuts.len() as u32 - 1));
                tree.push_using(cut, depth, scope.frame.map(|_| FRAME).into_iter().chain(used));
                ops = code.ops_from(inner.end as usize);
                continue;
            }
            let op = ops.next().expect("the part has not ended");
            let depth = around + depths.visit(op);
            let rigid = |rigid| Form::Leaf(Leaf::Rigid(rigid));
            let subterm = match op {
                Op::App => Form::App(0),
                Op::Lam(name) => Form::Lam(name),
                Op::Var(index) if index >= depth - OUTSIDE => {
                    rigid(Rigid::loose(index - (depth - OUTSIDE)))
                }
                Op::Var(index) => match scopes.find(scope, depth - 1 - index) {
                    Some(Outer::Constant(symbol)) => Form::Leaf(Leaf::Constant(symbol)),
                    _ => Form::Var(index),
                },
                Op::Free(name) => rigid(Rigid::Free(name)),
                Op::Hole => rigid(Rigid::Hole),
            };
            tree.push(subterm, depth);
        }
        tree.analyse(start, usize::MAX);
        start
    }
}
