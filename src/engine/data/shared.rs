//! A normal form as a graph.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock};

use super::memory::{Account, Budget};
use super::outcome::{Measure, Reason};
use crate::term::{Code, Graph, Lets, MAX_OP_BYTES, Names, Op, Term};

/// A normal form in which each repeated subterm is stored once, with the figures of its [`Measure`].
///
/// It displays in the `named` notation with `let`, and with `{:#}` has `λ` for `\`. That text has this
/// normal form, and depends on nothing else. `==` and `Hash` are α-equivalence of the normal forms.
/// All of these take time by the size of the graph, and not of the tree. Cloning is cheap.
///
/// ```
/// use diamond_machine::Normalizer;
/// use diamond_machine::syntax::Reader;
///
/// let read = |text| Reader::new().prelude().read(text).map(|parsed| parsed.into_term());
/// let huge = Normalizer::new().normalize_shared(&read(r"60 (\t.t t) x")?)?;
/// assert_eq!((huge.size(), huge.graph_size()), ((1 << 61) - 1, 61));
/// assert_eq!(huge, Normalizer::new().normalize_shared(&read(r"30 (\t.t t (t t)) x")?)?);
/// assert!(huge.to_term().is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Shared {
    /// The smallest graph of the normal form.
    graph: Arc<Graph>,
    /// A dummy term that carries the table of the names which `graph` refers to.
    names: Term,
    measure: Measure,
    budget: Arc<Budget>,
}

/// A normal form whose tree does not fit in the memory limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the normal form has {}{size} nodes, which do not fit in memory as a tree",
    if *saturated { "more than " } else { "" }
)]
pub struct TooLarge {
    size: u64,
    saturated: bool,
}

impl Shared {
    /// `graph` refers to names by their numbers in `source`.
    pub(crate) fn new(
        graph: Graph,
        source: &Term,
        measure: Measure,
        budget: &Arc<Budget>,
    ) -> Shared {
        let names = source.with_code(Code::from_iter([Op::Hole]));
        Shared { graph: Arc::new(graph), names, measure, budget: Arc::clone(budget) }
    }

    /// The number of variables, abstractions and applications that are stored. A variable counts
    /// once, however often it occurs.
    pub fn graph_size(&self) -> u64 {
        self.graph.vertices.len() as u64
    }

    /// The normal form written out, if that fits in the memory limit of the normalizer that made it.
    pub fn to_term(&self) -> Result<Term, TooLarge> {
        let Measure { size, size_saturated: saturated, .. } = self.measure;
        let code = unfold(&self.graph, size, Account::new(&self.budget));
        Ok(self.names.with_code(code.map_err(|_| TooLarge { size, saturated })?))
    }

    /// The term with `let` that it displays as, and the names which that refers to.
    pub(crate) fn for_text(&self) -> (Code, &Names) {
        (self.graph.with_lets(Lets::ForText), self.names.names())
    }
}

/// The most nodes that a tree can have, even with no memory limit, since a node takes a byte or more.
pub(crate) fn most_nodes() -> u64 {
    static MEMORY: LazyLock<u64> = LazyLock::new(crate::platform::memory::total);
    *MEMORY
}

/// The tree of `graph`, which has `size` nodes.
fn unfold(graph: &Graph, size: u64, mut account: Account) -> Result<Code, Reason> {
    let mut code = Code::default();
    let size = usize::try_from(size).ok().filter(|_| size <= most_nodes());
    account.reserve(code.buffer(), size.ok_or(Reason::MemoryLimit)?)?;
    for op in graph.ops() {
        account.reserve(code.buffer(), MAX_OP_BYTES)?;
        code.push(op);
    }
    Ok(code)
}

impl Measure {
    /// These figures, with the size and bits of `graph` in place of their own.
    pub(crate) fn of_graph(self, graph: &Graph) -> Measure {
        let (totals, most) = (graph.totals(), u128::from(u64::MAX));
        Measure {
            size: totals.size.min(most) as u64,
            size_saturated: totals.size > most,
            bits: totals.bits.map(|bits| bits.min(most) as u64),
            bits_saturated: totals.bits.is_some_and(|bits| bits > most),
            partial: totals.holes,
            ..self
        }
    }
}

impl std::ops::Deref for Shared {
    type Target = Measure;

    fn deref(&self) -> &Measure {
        &self.measure
    }
}

impl PartialEq for Shared {
    fn eq(&self, other: &Shared) -> bool {
        self.size() == other.size()
            && Graph::same_term([self, other].map(|own| (&*own.graph, own.names.names())))
    }
}

impl Eq for Shared {}

impl Hash for Shared {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.graph.digest(self.names.names()));
    }
}
