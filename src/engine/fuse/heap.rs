//! The fusing machine's store. Its entries are *nodes*, and no two have the same kind and fields.
//!
//! So work that is asked for twice is done once, even if the two requests were made apart. A node's
//! fields are older than it, and older nodes have smaller numbers. Hence no variable can be free in a
//! node with a smaller number than its own.
//!
//! A node is looked for in a short list at its youngest field, which is mostly in the processor's cache.
//! Only those that do not fit there are in a hash table.

use std::mem::replace;
use std::ops::{Index as Indexing, IndexMut};

use super::counts::Count;
use super::index::Index;
use super::shapes::{ShapeId, hash_of};
use crate::engine::data::{Account, Reason};

pub(super) type NodeId = u32;

/// In a link to a node: there is none.
pub(super) const NONE: NodeId = u32::MAX;
/// In place of a value: the node is under evaluation.
pub(super) const BUSY: NodeId = u32::MAX - 1;
/// The longest list of nodes with the same youngest field.
const MOST_LISTED: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// A shape, with a field for each place. It is a value if that is an abstraction or a leaf.
    Closure(ShapeId),
    /// The variable of a binder that the machine has gone under. It is a value, and has no fields.
    Variable,
    /// The value `[function, argument]`, where the function has a variable or a leaf at its head.
    Applied,
    /// The value `[function, argument]`, where the function is a large normal form.
    Called,
    /// `[node, bindings]`: the node with those put in place of its variables.
    Instance,
    /// The value `[function, bindings]`: the same for a value that is an abstraction.
    FunctionInstance,
    /// `[variable, node]`, and then perhaps the bindings of older variables.
    Bindings,
    /// A node that has or is getting its value, and whose fields have been dropped.
    Forgotten,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) kind: Kind,
    /// Where its fields are in the pool.
    start: u32,
    length: u32,
    /// The first node whose youngest field this is, and the next with the same one as this.
    first_user: NodeId,
    next_user: NodeId,
    /// Its weak head normal form. A value is its own.
    pub(super) value: NodeId,
    /// The leftmost steps to that value.
    pub(super) cost: Count,
    /// Its normal form: a variable, or a closure whose fields are distinct variables.
    pub(super) normal: NodeId,
    /// For a function, the variable that it was entered with. For that variable, the resulting body.
    pub(super) general: NodeId,
    /// How often a function has been applied. Once it is fused: whether it has been, since the last
    /// collection.
    pub(super) calls: u16,
    /// Whether a function is applied by making an instance of its general body.
    pub(super) is_shared: bool,
}

/// Where a node that was not found belongs.
enum Vacancy {
    InListOf(NodeId),
    InTable(u32),
}

pub(super) struct Heap {
    nodes: Vec<Node>,
    pool: Vec<NodeId>,
    index: Index,
    account: Account,
}

impl Indexing<NodeId> for Heap {
    type Output = Node;

    #[inline]
    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }
}

impl IndexMut<NodeId> for Heap {
    #[inline]
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id as usize]
    }
}

impl Heap {
    pub(super) fn new(account: Account) -> Heap {
        Heap { nodes: Vec::new(), pool: Vec::new(), index: Index::new(account.sibling()), account }
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// About the bytes that the nodes take now, which may be fewer than are paid for.
    pub(super) fn bytes_in_use(&self) -> usize {
        self.nodes.len() * (size_of::<Node>() + 8) + self.pool.len() * size_of::<NodeId>()
    }

    pub(super) fn bytes(&self) -> u64 {
        self.account.held() + self.index.bytes()
    }

    #[inline]
    pub(super) fn fields(&self, id: NodeId) -> &[NodeId] {
        &self.pool[self[id].start as usize..][..self[id].length as usize]
    }

    /// The first two fields.
    #[inline]
    pub(super) fn pair(&self, id: NodeId) -> [NodeId; 2] {
        [self.fields(id)[0], self.fields(id)[1]]
    }

    pub(super) fn new_variable(&mut self) -> Result<NodeId, Reason> {
        let variable = self.append(Kind::Variable, &[], true)?;
        self[variable].normal = variable;
        Ok(variable)
    }

    /// The node with this kind and these fields, which is added if there is none.
    #[inline]
    pub(super) fn node(
        &mut self,
        kind: Kind,
        fields: &[NodeId],
        is_value: bool,
    ) -> Result<NodeId, Reason> {
        self.find(kind, fields).or_else(|vacancy| {
            let id = self.append(kind, fields, is_value)?;
            self.fill(vacancy, id).map(|()| id)
        })
    }

    #[inline]
    fn find(&self, kind: Kind, fields: &[NodeId]) -> Result<NodeId, Vacancy> {
        let is_it = |id: NodeId| {
            self[id].kind == kind
                && self[id].length as usize == fields.len()
                && self.fields(id).iter().zip(fields).all(|(own, field)| own == field)
        };
        if let Some(&youngest) = fields.iter().max() {
            let mut user = self[youngest].first_user;
            for _ in 0..MOST_LISTED {
                if user == NONE {
                    return Err(Vacancy::InListOf(youngest));
                } else if is_it(user) {
                    return Ok(user);
                }
                user = self[user].next_user;
            }
        }
        let hash = hash_of((kind, fields));
        self.index.find(hash, is_it).ok_or(Vacancy::InTable(hash))
    }

    #[inline]
    fn fill(&mut self, vacancy: Vacancy, id: NodeId) -> Result<(), Reason> {
        match vacancy {
            Vacancy::InListOf(field) => {
                self[id].next_user = replace(&mut self[field].first_user, id)
            }
            Vacancy::InTable(hash) => self.index.insert(hash, id)?,
        }
        Ok(())
    }

    #[inline]
    fn append(&mut self, kind: Kind, fields: &[NodeId], is_value: bool) -> Result<NodeId, Reason> {
        if self.pool.len().max(self.nodes.len()) + fields.len() > i32::MAX as usize {
            return Err(Reason::MemoryLimit);
        }
        let id = self.nodes.len() as NodeId;
        let node = Node {
            kind,
            start: self.pool.len() as u32,
            length: fields.len() as u32,
            first_user: NONE,
            next_user: NONE,
            value: if is_value { id } else { NONE },
            cost: Count::ZERO,
            normal: NONE,
            general: NONE,
            calls: 0,
            is_shared: false,
        };
        self.account.reserve(&mut self.pool, fields.len())?;
        self.account.push(&mut self.nodes, node)?;
        self.pool.extend(fields);
        Ok(id)
    }

    pub(super) fn forget(&mut self, id: NodeId) {
        (self[id].kind, self[id].length) = (Kind::Forgotten, 0);
    }

    /// Moves each node to its `new` number, or drops it if that is [`NONE`]. The order stays the same.
    /// `change` brings the node's shape and cost up to date.
    pub(super) fn compact(
        &mut self,
        new: &[NodeId],
        change: impl Fn(&mut Node),
    ) -> Result<(), Reason> {
        self.index.clear();
        let (mut nodes, mut words) = (0, 0);
        for (old, &id) in new.iter().enumerate().filter(|&(_, &id)| id != NONE) {
            let mut node = self.nodes[old];
            change(&mut node);
            for link in [&mut node.value, &mut node.normal, &mut node.general] {
                *link = new.get(*link as usize).copied().unwrap_or(*link);
            }
            for at in 0..node.length as usize {
                self.pool[words + at] = new[self.pool[node.start as usize + at] as usize];
            }
            self[id] = Node { start: words as u32, first_user: NONE, next_user: NONE, ..node };
            (nodes, words) = (nodes + 1, words + node.length as usize);
            if !matches!(node.kind, Kind::Variable | Kind::Forgotten)
                && let Err(vacancy) = self.find(node.kind, self.fields(id))
            {
                self.fill(vacancy, id)?;
            }
        }
        self.nodes.truncate(nodes);
        self.pool.truncate(words);
        Ok(())
    }
}
