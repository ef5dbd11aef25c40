//! The outer variables of a [part](super::outline) that uses too many to capture them one by one.
//!
//! A constant needs no place in a closure: the compiler remembers it. Other variables are packed into
//! a *frame*, which here means an entry that holds them and points to the frame made before it. A
//! closure then captures only the last frame, and a block reads the few variables that it uses from
//! there. Each frame also points further back, in the pattern of skew binary numbers, so any frame is
//! reached in logarithmic time.

use rustc_hash::FxHashMap;

use super::symbols::{BlockId, Kind, SymbolId, Symbols};
use crate::engine::machine::program::Span;

/// A scope is a trie from the levels of variables. Each node branches on a digit of this many bits.
const BITS: u32 = 3;
/// Every frame but the first starts with these two members, which point to earlier frames.
const PARENT: u32 = 0;
const JUMP: u32 = 1;

#[derive(Clone, Copy, Debug)]
pub(super) enum Outer {
    Constant(SymbolId),
    Packed { frame: FrameId, member: u32 },
}

/// The outer variables of one part.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Scope {
    /// The root of its trie in [`Scopes::nodes`]. Node 0 is the empty trie.
    map: u32,
    /// The levels in the map have this many digits.
    digits: u32,
    pub(super) frame: Option<FrameId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FrameId(u32);

#[derive(Clone, Copy, Debug)]
struct Frame {
    /// Both are the frame itself if it is the first.
    parent: FrameId,
    jump: FrameId,
    /// The frames before it.
    height: u32,
    /// The variables in it and in the frames before it all have levels below this.
    depth: u32,
}

/// All scopes. A new one shares most of its map with the one that it extends.
#[derive(Debug, Default)]
pub(super) struct Scopes {
    /// The nodes of the tries. The children of a lowest node are places in `variables`, counted from
    /// 1.
    nodes: Vec<[u32; 1 << BITS]>,
    variables: Vec<Outer>,
    frames: Vec<Frame>,
}

/// Reads variables from the frames of one closure, in one block.
pub(super) struct Frames {
    last: FrameId,
    reached: FxHashMap<FrameId, SymbolId>,
    block: BlockId,
}

fn digit(level: u32, position: u32) -> usize {
    (level >> (BITS * position)) as usize % (1 << BITS)
}

impl Scopes {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.nodes) + size_of_val(&*self.variables) + size_of_val(&*self.frames)
    }

    pub(super) fn find(&self, scope: Scope, level: u32) -> Option<Outer> {
        if scope.map == 0 || u64::from(level) >> (BITS * scope.digits) > 0 {
            return None;
        }
        let descend = |node: u32, position| self.nodes[node as usize][digit(level, position)];
        let found = (0..scope.digits).rev().fold(scope.map, descend);
        Some(self.variables[found.checked_sub(1)? as usize])
    }

    /// `scope` with more variables, each given with its level.
    pub(super) fn with(
        &mut self,
        mut scope: Scope,
        variables: impl IntoIterator<Item = (u32, Outer)>,
    ) -> Scope {
        self.nodes.resize(self.nodes.len().max(1), [0; 1 << BITS]);
        // Older nodes belong to other scopes too, and are copied before they change.
        let first_own = self.nodes.len() as u32;
        let own = |nodes: &mut Vec<[u32; 1 << BITS]>, node: u32| match node < first_own {
            true => {
                nodes.push(nodes[node as usize]);
                nodes.len() as u32 - 1
            }
            false => node,
        };
        for (level, variable) in variables {
            while scope.digits == 0 || u64::from(level) >> (BITS * scope.digits) > 0 {
                let root = own(&mut self.nodes, 0);
                self.nodes[root as usize][0] = scope.map;
                (scope.map, scope.digits) = (root, scope.digits + 1);
            }
            scope.map = own(&mut self.nodes, scope.map);
            let mut node = scope.map as usize;
            for position in (1..scope.digits).rev() {
                let child = self.nodes[node][digit(level, position)];
                let child = own(&mut self.nodes, child);
                (self.nodes[node][digit(level, position)], node) = (child, child as usize);
            }
            self.variables.push(variable);
            self.nodes[node][digit(level, 0)] = self.variables.len() as u32;
        }
        scope
    }

    /// Packs `variables`, whose levels are below `depth`, into a frame that follows the `earlier`
    /// one. Returns the scope with them, and the new frame. The frame is made by the innermost block
    /// that owns one of its members, so a loop further in does not make it again.
    pub(super) fn pack(
        &mut self,
        scope: Scope,
        variables: &[(u32, SymbolId)],
        depth: u32,
        earlier: Option<(FrameId, SymbolId)>,
        symbols: &mut Symbols,
    ) -> (Scope, SymbolId) {
        let frame = FrameId(self.frames.len() as u32);
        let (mut new, mut members) =
            (Frame { parent: frame, jump: frame, height: 0, depth }, Vec::new());
        if let Some((last, entry)) = earlier {
            let parent = self.frame(last);
            let (near, far) = (self.frame(parent.jump), self.frame(parent.jump).jump);
            let is_even = parent.height - near.height == near.height - self.frame(far).height;
            let jump = if is_even { far } else { last };
            new = Frame { parent: last, jump, height: parent.height + 1, depth };
            let mut earlier = Frames::new(last, entry, symbols[entry].owner);
            members.extend([entry, earlier.reach(jump, self, symbols)]);
        }
        self.frames.push(new);
        let places = variables.iter().zip(members.len() as u32..);
        let packed = places.map(|(&(level, _), member)| (level, Outer::Packed { frame, member }));
        let scope = Scope { frame: Some(frame), ..self.with(scope, packed) };
        members.extend(variables.iter().map(|&(_, symbol)| symbol));
        let owner = members.iter().map(|&member| symbols[member].owner).max();
        let members = Kind::Bundle(Span::append(&mut symbols.captures, members));
        (scope, symbols.add(members, owner.expect("there are members"), false))
    }

    /// `scope` for a part whose outermost variable has this level. It has no frame if the part can
    /// use nothing in one.
    pub(super) fn for_part(&self, scope: Scope, outermost: u32) -> Scope {
        Scope { frame: scope.frame.filter(|&last| outermost < self.frame(last).depth), ..scope }
    }

    fn frame(&self, frame: FrameId) -> Frame {
        self.frames[frame.0 as usize]
    }
}

impl Frames {
    /// `entry` is the symbol of the frame `last`.
    pub(super) fn new(last: FrameId, entry: SymbolId, block: BlockId) -> Frames {
        Frames { last, reached: FxHashMap::from_iter([(last, entry)]), block }
    }

    pub(super) fn read(
        &mut self,
        (frame, member): (FrameId, u32),
        scopes: &Scopes,
        symbols: &mut Symbols,
    ) -> SymbolId {
        let frame = self.reach(frame, scopes, symbols);
        symbols.member(frame, member, self.block)
    }

    fn reach(&mut self, wanted: FrameId, scopes: &Scopes, symbols: &mut Symbols) -> SymbolId {
        let (mut at, mut entry) = (self.last, self.reached[&self.last]);
        while at != wanted {
            let Frame { parent, jump, .. } = scopes.frame(at);
            let may_jump = scopes.frame(jump).height >= scopes.frame(wanted).height;
            let (next, link) = if may_jump { (jump, JUMP) } else { (parent, PARENT) };
            let read = || symbols.member(entry, link, self.block);
            (at, entry) = (next, *self.reached.entry(next).or_insert_with(read));
        }
        entry
    }
}
