//! A term made ready to run: its [blocks](block), or its [tree] if it was not compiled, and the
//! shapes of the [entries](entry) that it works on. Workers share it. It grows when one of them
//! enters a *stub*: an entry whose code has not been compiled yet.

mod block;
mod entry;
mod shared;
mod span;
mod tree;

pub(crate) use block::{Block, Bundle, Operand, Parameter};
pub(crate) use entry::{
    Action, DELAYED_WORDS, EARLY_OUTPUT_WORDS, Handle, Header, LINK_WORDS, MAX_ARITY, Shape, join,
    split,
};
pub(crate) use shared::{CompileStub, SharedProgram};
pub(crate) use span::Span;
pub(crate) use tree::{Branch, Place, Tree};

#[derive(Debug)]
pub(crate) struct Program {
    /// The shape and the action of each header.
    pub(crate) shapes: Vec<Shape>,
    pub(crate) actions: Vec<Action>,
    pub(crate) blocks: Vec<Block>,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) operands: Vec<Operand>,
    pub(crate) bundles: Vec<Bundle>,
    /// The entries at the start of the store. They refer only to each other, and never change.
    pub(crate) constants: Vec<u32>,
    /// The words that a store reserves for the constants, since compiling a stub may add more.
    pub(crate) constant_room: usize,
    /// The entry of the whole term.
    pub(crate) root: [u32; DELAYED_WORDS as usize],
    /// The term itself, when it has no blocks and runs with linked environments.
    pub(crate) tree: Option<Tree>,
    /// The headers that were stubs and now have code, in the order in which they got it.
    pub(crate) filled: Vec<Header>,
    /// Whether delayed terms record their values.
    pub(crate) sharing: bool,
    /// Enough fuel for any one transition.
    pub(crate) max_fuel: u32,
}

impl Program {
    /// A program with the fixed shapes only.
    pub(crate) fn new(sharing: bool) -> Program {
        let mut program = Program {
            shapes: Vec::new(),
            actions: Vec::new(),
            blocks: Vec::new(),
            parameters: Vec::new(),
            operands: Vec::new(),
            bundles: Vec::new(),
            constants: vec![0; LINK_WORDS],
            constant_room: 0,
            root: [Header::LINKED_TERM.0, 0, 0, 0],
            tree: None,
            filled: Vec::new(),
            sharing,
            max_fuel: 2 * MAX_ARITY as u32,
        };
        for (header, words, handles, action) in entry::FIXED_SHAPES {
            assert_eq!(program.add_shape(words, handles, action), header);
        }
        program.add_applications(MAX_ARITY as u32);
        program
    }

    /// A program that walks `tree`.
    pub(crate) fn of_tree(tree: Tree, sharing: bool) -> Program {
        Program { tree: Some(tree), ..Program::new(sharing) }
    }

    /// Whether the term runs uncompiled, and has repeated so much of its code that compiling it would
    /// pay.
    pub(crate) fn is_worth_compiling(&self, work: u64, old_words: usize) -> bool {
        self.tree.as_ref().is_some_and(|tree| tree.is_worth_compiling(work, old_words))
    }

    /// Makes the entries with the header `stub` run `block`, which was compiled for their shape.
    pub(crate) fn fill_stub(&mut self, stub: Header, block: u32) {
        (self.actions[stub.row()], self.blocks[block as usize].header) = (Action::Run(block), stub);
        self.filled.push(stub);
    }

    pub(crate) fn add_shape(&mut self, words: u32, handles: u32, action: Action) -> Header {
        self.shapes.push(Shape { words, handles });
        self.actions.push(action);
        Header(self.shapes.len() as u32 - 1)
    }

    /// Adds the shapes of a value applied to 1, 2, … `most` arguments.
    pub(crate) fn add_applications(&mut self, most: u32) {
        for count in 1..=most {
            self.add_shape(count + 2, count + 1, Action::Unfold(count));
        }
    }

    /// An estimate of the memory of the tables, and of what the interpreter and the assembler make
    /// from them.
    pub(crate) fn bytes(&self) -> usize {
        2 * (size_of_val(&*self.blocks) + size_of_val(&*self.operands)) + 96 * self.shapes.len()
    }

    #[inline(always)]
    pub(crate) fn shape(&self, header: Header) -> Shape {
        self.shapes[header.row()]
    }

    #[inline(always)]
    pub(crate) fn action(&self, header: Header) -> Action {
        self.actions[header.row()]
    }

    /// Whether entries with this header will record a value.
    #[inline]
    pub(crate) fn is_delayed(&self, header: Header) -> bool {
        match header {
            Header::LINKED_DELAYED | Header::SUSPENDED => true,
            _ if self.action(header) == (Action::Stub { is_delayed: true }) => self.sharing,
            _ => matches!(self.action(header), Action::Run(block)
                if self.sharing && self.blocks[block as usize].parameters.len == 0),
        }
    }
}
