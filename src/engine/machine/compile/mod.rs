//! From a term to a [`Program`], as far as the run needs it.
//!
//! [`repeats`] shortens numerals, and [`outline`] cuts a large term into parts, which [`source`]
//! reads when they are reached. A *closure* is a subterm with an entry for each of its free
//! variables, which it *captures*. Each closure that the program uses becomes a block, in three
//! passes:
//!
//! 1. [`symbolic`] runs the MAM on unknown arguments, to find what the block does.
//! 2. [`needs`] finds what the block must capture and append for that.
//! 3. [`layout`] gives those entries their places in the store.
//!
//! One [`batch`] of closures goes through the passes at a time. The others get stubs, and the run
//! asks for the next batch when it enters one. So code that does not run costs only the pass that
//! finds the outline.

mod batch;
mod combinators;
mod effort;
mod layout;
mod needs;
mod outer;
mod outline;
mod repeats;
mod source;
mod symbolic;
mod symbols;

use rustc_hash::FxHashMap;

use self::batch::{Batch, Stub};
use self::effort::Grain;
pub(crate) use self::effort::Optimize;
use self::layout::Layout;
use self::needs::LastUsers;
use self::outline::Outline;
use self::source::Source;
use self::symbolic::Evaluator;
use self::symbols::{BlockId, SymbolId};
use crate::engine::data::{Account, Closures, Guard, Reason};
use crate::engine::machine::program::{CompileStub, Header, Program, SharedProgram, Span, Tree};
use crate::term::Code;

/// Places, depths and table offsets are 32-bit.
const MAX_BYTES: usize = 1 << 31;

/// The state that is kept between batches.
#[derive(Debug)]
struct Compiler {
    evaluator: Evaluator,
    last_users: LastUsers,
    layout: Layout,
    /// The stubs that have no code yet.
    stubs: FxHashMap<Header, Stub>,
    grain: Option<Grain>,
    /// Pays for the outline, and for what is added to the program after the first batch.
    account: Account,
}

/// Whether `code` is so large that much of it may run only once, which costs less than compiling it.
/// A term that is mostly numerals is not.
pub(crate) fn is_large(code: &Code) -> bool {
    let most = Grain::USUAL.whole as usize;
    code.byte_len() > most && repeats::shortened(code, Optimize::Fully, most / 2).is_none()
}

/// The program for `code`. `account` pays for it.
pub(crate) fn compile(
    code: &Code,
    closures: Closures,
    optimize: Optimize,
    guard: &Guard,
    account: &mut Account,
) -> Result<SharedProgram, Reason> {
    if code.byte_len() > MAX_BYTES {
        return Err(Reason::MemoryLimit);
    }
    let grain = match closures {
        Closures::Linked => {
            let program = Program::of_tree(Tree::new(code, account)?, optimize.shares());
            return guard.check().map(|()| SharedProgram::new(program, None));
        }
        Closures::Flat => Grain::USUAL,
        Closures::Piecemeal => Grain::FINEST,
        Closures::Whole => Grain { one_batch: usize::MAX, ..Grain::USUAL },
    };
    let code = repeats::shortened(code, optimize, MAX_BYTES).ok_or(Reason::MemoryLimit)?;
    let (mut paid, is_whole) = (account.sibling(), code.byte_len() <= grain.whole as usize);
    let outline = match is_whole {
        true => Outline::whole(code.byte_len()),
        false => Outline::of(&code, grain.part, guard, &mut paid)?,
    };
    let has_stubs = code.byte_len() > grain.one_batch;
    let source = Source::new(code, outline, grain);
    let mut compiler = Compiler {
        evaluator: Evaluator::new(source, optimize, has_stubs, account.sibling()),
        last_users: LastUsers::default(),
        layout: Layout::default(),
        stubs: FxHashMap::default(),
        grain: has_stubs.then_some(grain),
        account: paid,
    };
    let (mut program, root) = (Program::new(optimize.shares()), compiler.evaluator.root());
    program.root[0] = compiler.add_batch(root, Span::default(), &mut program, guard)?.0;
    account.charge(program.bytes())?;
    let is_needed = !compiler.stubs.is_empty();
    Ok(SharedProgram::new(program, is_needed.then(|| Box::new(compiler) as _)))
}

impl CompileStub for Compiler {
    fn compile_stub(
        &mut self,
        header: Header,
        program: &mut Program,
        guard: &Guard,
    ) -> Result<(), Reason> {
        let Some(stub) = self.stubs.remove(&header) else { return Ok(()) };
        let (block, before) = (program.blocks.len() as BlockId, program.bytes());
        let (own, held) = stub.resume(block, &mut self.evaluator.symbols);
        self.add_batch(own, held, program, guard)?;
        program.fill_stub(header, block);
        self.account.charge(program.bytes() - before)
    }
}

impl Compiler {
    /// Compiles a batch that starts with `own`, and returns the header of that block. If `own` was a
    /// stub, `held` is what its entry holds. Otherwise it is empty.
    fn add_batch(
        &mut self,
        own: SymbolId,
        held: Span,
        program: &mut Program,
        guard: &Guard,
    ) -> Result<Header, Reason> {
        let first = program.blocks.len();
        let numbers = (first as BlockId, self.layout.stub_count());
        let mut batch = Batch::new(own, numbers, self.grain, &mut self.evaluator.symbols);
        let blocks = self.evaluator.evaluate(&mut batch, &mut program.parameters, guard)?;
        let symbols = &mut self.evaluator.symbols;
        let needs = self.last_users.needs(symbols, &batch, &blocks, held);
        let headers = self.layout.add(symbols, &batch, &blocks, &needs, program);
        self.stubs.extend(headers.iter().copied().zip(batch.stubs));
        Ok(program.blocks[first].header)
    }
}
