//! A grammar's tree, written out or as a graph.

use std::ops::Range;

use super::{Grammar, PARAMETER};
use crate::engine::data::{Account, Guard, Level, Reason, most_nodes};
use crate::engine::fuse::fuel::{Fuel, Pause};
use crate::engine::fuse::index::Memo;
use crate::engine::fuse::shapes::{HAS_LOOSE, Leaf, Part, View};
use crate::term::{Code, Graph, Id, MAX_OP_BYTES, Name, Op, Vertex};

/// A shape with fewer nodes is quicker to write again than to look up and copy.
const LEAST_COPIED: f32 = 32.0;
/// The most stretches of output whose places are remembered at a time.
const MOST_REMEMBERED: usize = 1 << 16;

/// Which nodes of a part are to be written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Portion {
    Whole,
    /// Those before the one occurrence of the parameter, or after it.
    Before,
    After,
}

/// The key under which a stretch of output is remembered, to be copied if it comes again. The part's
/// variables are de Bruijn indices here. The last field is the depth if the part has a loose index,
/// which is written differently at each depth, and otherwise 0.
type Stretch = (Portion, Part, u32);

enum Writing {
    /// Writes a part, whose variables are de Bruijn levels, under this many binders.
    Write(Portion, Part, u32),
    /// This stretch began at this byte, and has ended.
    Remember(Stretch, usize),
}

enum Building {
    /// Makes the vertex for a part, whose variables are vertices.
    Visit(Part),
    /// Visits the body of this function, with the last vertex as its argument.
    Enter(Part),
    Lam(Name, Id),
    App,
    Remember(Part),
}

impl Grammar {
    /// The whole tree, if it fits in the memory limit.
    pub(crate) fn tree(&mut self, guard: &Guard) -> Result<Code, Reason> {
        let size = self.size(self.root);
        let size = usize::try_from(size).ok().filter(|_| size <= most_nodes().into());
        Fuel::unlimited(guard, |fuel| {
            self.write(size.ok_or(Reason::MemoryLimit)?, usize::MAX, fuel)
        })
    }

    /// The first `nodes` of the tree.
    pub(crate) fn start(&mut self, nodes: usize, guard: &Guard) -> Result<Code, Reason> {
        let written = Fuel::unlimited(guard, |fuel| self.write(0, nodes + 1, fuel))?;
        let mut seen = 0;
        let is_wanted = |&op: &Op| {
            seen += usize::from(op != Op::Hole);
            seen <= nodes
        };
        Ok(written.ops().take_while(is_wanted).collect())
    }

    /// Writes the tree until that has ended or has `enough` nodes, with room for `expected` bytes from
    /// the outset. What was written before is copied, so this runs at about the speed of memory.
    fn write(&mut self, expected: usize, enough: usize, fuel: &mut Fuel) -> Result<Code, Pause> {
        let (mut code, mut account) = (Code::default(), self.account.sibling());
        account.reserve(code.buffer(), expected.saturating_add(MAX_OP_BYTES))?;
        let mut written = Memo::<Stretch, Range<usize>>::new(account.sibling());
        let mut tasks = vec![Writing::Write(Portion::Whole, Part::of(self.root, &self.shapes), 0)];
        // The bytes whose nodes have been counted, and those nodes.
        let (mut counted, mut nodes) = (0, 0);
        while let Some(task) = tasks.pop() {
            fuel.spend(1)?;
            if enough != usize::MAX {
                nodes += code.ops_from(counted).filter(|&op| op != Op::Hole).count();
                counted = code.byte_len();
                if nodes >= enough {
                    break;
                }
            }
            let (portion, part, depth) = match task {
                Writing::Write(portion, part, depth) => (portion, part, depth),
                Writing::Remember(stretch, start) => {
                    if written.len() >= MOST_REMEMBERED {
                        written.clear();
                    }
                    written.insert(stretch, start..code.byte_len())?;
                    continue;
                }
            };
            if depth > Level::MAX_DEPTH {
                return Err(Reason::MemoryLimit.into());
            }
            account.reserve(&mut tasks, 4)?;
            if self.shapes[part.shape].size >= LEAST_COPIED {
                let stretch = self.stretch(portion, &part, depth);
                if let Some(bytes) = written.get(&stretch) {
                    fuel.spend(bytes.len() as u64 / 256)?;
                    account.reserve(code.buffer(), bytes.len())?;
                    code.buffer().extend_from_within(bytes.clone());
                    continue;
                }
                tasks.push(Writing::Remember(stretch, code.byte_len()));
            }
            if let Some(op) = self.write_node((portion, part, depth), &mut tasks, fuel)?
                && portion != Portion::After
            {
                account.reserve(code.buffer(), MAX_OP_BYTES)?;
                code.push(op);
            }
        }
        Ok(code)
    }

    fn stretch(&self, portion: Portion, part: &Part, depth: u32) -> Stretch {
        let index = |&level: &u32| if level == PARAMETER { level } else { depth - level };
        let variables = part.variables.iter().map(index).collect();
        let has_loose = self.shapes[part.shape].leaves & HAS_LOOSE != 0;
        (portion, Part { shape: part.shape, variables }, if has_loose { depth } else { 0 })
    }

    /// Returns the node at the top of `part`, if it has one, and adds tasks for the rest.
    fn write_node(
        &mut self,
        (portion, part, depth): (Portion, Part, u32),
        tasks: &mut Vec<Writing>,
        fuel: &mut Fuel,
    ) -> Result<Option<Op>, Pause> {
        use Portion::{After, Before, Whole};
        // Adds the wanted ones of these, which are in the order of the output.
        let mut in_order = |parts: [Option<(Portion, Part, u32)>; 3]| {
            let parts = parts.into_iter().flatten().rev();
            tasks.extend(parts.map(|(portion, part, depth)| Writing::Write(portion, part, depth)));
        };
        Ok(match self.shapes.view(&part, depth) {
            View::Variable(PARAMETER) => None,
            View::Variable(level) => Some(Op::Var(depth - 1 - level)),
            View::Leaf(Leaf::Free(name)) => Some(Op::Free(name)),
            View::Leaf(Leaf::Loose(index)) => Some(Op::Var(depth + index)),
            View::Leaf(_) => Some(Op::Hole),
            View::Tick(body, _) => {
                in_order([Some((portion, body, depth)), None, None]);
                None
            }
            View::Lam(name, body) => {
                in_order([Some((portion, body, depth + 1)), None, None]);
                Some(Op::Lam(name))
            }
            View::App(function, argument) => {
                let portions = match portion {
                    Whole => [Some(Whole), Some(Whole)],
                    _ if function.has(PARAMETER) => {
                        [Some(portion), (portion == After).then_some(Whole)]
                    }
                    _ => [(portion == Before).then_some(Whole), Some(portion)],
                };
                let function = portions[0].map(|portion| (portion, function, depth));
                in_order([function, portions[1].map(|portion| (portion, argument, depth)), None]);
                Some(Op::App)
            }
            View::Call(function, argument) if self.is_linear(function.shape) => {
                let inside = depth.saturating_add(self.context(function.shape).binders);
                let body = self.shapes.enter(&function, PARAMETER);
                let before = (portion != After).then(|| (Before, body.clone(), depth));
                let after = (portion != Before).then_some((After, body, depth));
                in_order([before, Some((portion, argument, inside)), after]);
                None
            }
            View::Call(..) => {
                in_order([Some((portion, self.contract(&part, fuel)?, depth)), None, None]);
                None
            }
        })
    }

    /// A lower bound on the vertices of any graph of the tree.
    pub(crate) fn least_vertices(&self) -> u64 {
        self.contexts.iter().map(|(_, context)| context.path).max().unwrap_or(0)
    }

    /// A graph of the tree, and the account that holds its memory.
    pub(crate) fn graph(&self, guard: &Guard) -> Result<(Graph, Account), Reason> {
        let least = usize::try_from(self.least_vertices()).unwrap_or(usize::MAX);
        self.account.sibling().charge(least.saturating_mul(size_of::<(Part, Id, Vertex)>()))?;
        if least > Graph::MAX_VERTICES {
            return Err(Reason::MemoryLimit);
        }
        Fuel::unlimited(guard, |fuel| {
            Grammar::without_ticks([self], true, fuel)?.0.build_graph(fuel)
        })
    }

    fn build_graph(&self, fuel: &mut Fuel) -> Result<(Graph, Account), Pause> {
        let (mut graph, mut paid) = (Graph::default(), self.account.sibling());
        let mut add = |vertex| {
            if graph.vertices.len() >= Graph::MAX_VERTICES {
                return Err(Reason::MemoryLimit);
            }
            paid.reserve(&mut graph.vertices, 1).map(|()| graph.add(vertex))
        };
        let mut account = self.account.sibling();
        let (mut known, mut made) = (Memo::<Part, Id>::new(account.sibling()), Vec::<Id>::new());
        let mut tasks = vec![Building::Visit(Part::of(self.root, &self.shapes))];
        while let Some(task) = tasks.pop() {
            fuel.spend(1)?;
            account.reserve(&mut tasks, 4)?;
            let mut last = || made.pop().expect("each visit leaves a vertex");
            let vertex = match task {
                Building::Lam(name, variable) => add(Vertex::Lam { name, variable, body: last() })?,
                Building::App => {
                    let argument = last();
                    add(Vertex::App(last(), argument))?
                }
                Building::Remember(part) => {
                    let vertex = last();
                    known.insert(part, vertex).map(|()| vertex)?
                }
                Building::Enter(function) => {
                    tasks.push(Building::Visit(self.shapes.enter(&function, last().0)));
                    continue;
                }
                Building::Visit(part) => match (self.shapes.view(&part, 0), known.get(&part)) {
                    (_, Some(&vertex)) => vertex,
                    (View::Variable(vertex), _) => Id(vertex),
                    (View::Leaf(Leaf::Free(name)), _) => add(Vertex::Free(name))?,
                    (View::Leaf(Leaf::Loose(index)), _) => add(Vertex::Loose(index))?,
                    (View::Leaf(_), _) => add(Vertex::Hole)?,
                    (View::Tick(..), _) => unreachable!("the grammar has no ticks"),
                    (View::Lam(name, _), _) => {
                        let variable = add(Vertex::Variable)?;
                        let body = Building::Visit(self.shapes.enter(&part, variable.0));
                        tasks.extend([
                            Building::Remember(part),
                            Building::Lam(name, variable),
                            body,
                        ]);
                        continue;
                    }
                    (View::App(function, argument), _) => {
                        let [function, argument] = [function, argument].map(Building::Visit);
                        tasks.extend([Building::Remember(part), Building::App, argument, function]);
                        continue;
                    }
                    (View::Call(function, argument), _) => {
                        let (body, argument) =
                            (Building::Enter(function), Building::Visit(argument));
                        tasks.extend([Building::Remember(part), body, argument]);
                        continue;
                    }
                },
            };
            account.push(&mut made, vertex)?;
        }
        Ok((Graph { root: made[0], ..graph }, paid))
    }
}
