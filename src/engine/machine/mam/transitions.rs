//! The transitions that are the same however a term runs.

use crate::engine::data::{Level, Piece, Reason, Rigid};
use crate::engine::machine::program::{
    Action, Branch, DELAYED_WORDS, EARLY_OUTPUT_WORDS, Handle, Header, Parameter, Place, Program,
};
use crate::engine::machine::store::{Job, Registers, Shard};

/// [`next_piece`] leaves at least this much fuel, for [`sea_lam`] or to keep the piece as an entry.
pub(crate) const PIECE_FUEL: usize = EARLY_OUTPUT_WORDS + 8;

/// Why the MAM stopped. Unless the job is done, running it again goes on from there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub(crate) enum Exit {
    OutOfFuel = 0,
    /// The active term is a function with too few arguments, and nothing is under evaluation.
    Function = 1,
    /// The active term is a variable that is not in the environment.
    Rigid = 2,
    /// The MAM has finished a job by [writing its head](super::spine), and has not started the next.
    JobDone = 3,
    /// The active term is one that the MAM cannot enter by itself, such as an entry that another
    /// worker has claimed.
    Trap = 4,
}

/// The part of `sub` that runs no block. It follows recorded values and pushes the arguments of
/// applied terms, until the active term is an entry with code. Returns that entry's header.
#[inline(always)]
pub(super) fn sub(program: &Program, shard: &mut Shard) -> Result<Header, Exit> {
    loop {
        let entry = shard.active();
        let header = shard.header(entry);
        match program.action(header) {
            Action::Run(_) | Action::Walk => return Ok(header),
            Action::Follow => follow(shard),
            Action::Recall => {
                let (place, cost) = shard.recorded(entry).ok_or(Exit::Trap)?;
                shard.counter_mut().save(cost);
                shard.roots.registers.entry = shard.records[place];
            }
            Action::Unfold(count) => {
                shard.spend(count).ok_or(Exit::OutOfFuel)?;
                (1..=count).for_each(|field| shard.push(shard.words.field(entry, field)));
                shard.roots.registers.entry = shard.words.field(entry, 0);
            }
            Action::Resume => {
                shard.spend(DELAYED_WORDS).ok_or(Exit::OutOfFuel)?;
                if shard.begin_evaluation(header) {
                    follow(shard);
                }
            }
            Action::Rigid => return Err(Exit::Rigid),
            Action::Trap | Action::Stub { .. } => return Err(Exit::Trap),
        }
    }
}

/// Counts the recorded cost of the active term, and makes what it has come to active.
#[inline(always)]
fn follow(shard: &mut Shard) {
    let (term, cost) = shard.words.record(shard.roots.registers.entry);
    shard.roots.registers.counter.save(cost);
    shard.roots.registers.entry = term;
}

/// After [`Exit::Function`] or [`Exit::Rigid`], returns the piece of output that the MAM stopped at,
/// and the steps that lead to it but are not on the counter yet. If there is too little fuel, the
/// error is the fuel needed.
#[inline(always)]
pub(super) fn next_piece(
    program: &Program,
    shard: &mut Shard,
    exit: Exit,
) -> Result<(Piece, i128), usize> {
    let need = PIECE_FUEL + shard.fuel_to_end_evaluations();
    if !shard.has_fuel(need) {
        return Err(need);
    } else if exit == Exit::Function {
        let parameter = next_parameter(program, shard);
        return Ok((Piece::Lam(parameter.name), parameter.steps.into()));
    }
    // Every entry under evaluation has reached its value: the head with some of the arguments.
    let Registers { entry: head, height: arguments, .. } = shard.roots.registers;
    let (mut value, mut applied) = (head, arguments);
    while shard.roots.registers.frame > 0 {
        let floor = shard.innermost().floor;
        (value, applied) = (shard.apply_all(value, floor..applied), floor);
        shard.record(value);
    }
    shard.roots.registers.fuel -= 4 + i64::from(arguments);
    let [field] = shard.words.fields(head);
    Ok((Piece::Rigid(Rigid::from_entry([shard.header(head).0, field]), arguments), 0))
}

/// The abstraction that the stack has no argument for.
#[inline]
fn next_parameter(program: &Program, shard: &Shard) -> Parameter {
    let entry = shard.roots.registers.entry;
    if let Action::Run(block) = program.action(shard.words.header(entry)) {
        let parameters = program.blocks[block as usize].parameters.of(&program.parameters);
        return parameters[shard.arguments().len()];
    }
    match program.tree.as_ref().map(|tree| tree.at(Place(shard.words.fields::<2>(entry)[1]))) {
        Some(Branch::Lam(name)) => Parameter { name, steps: 0 },
        _ => unreachable!("the active term is a function"),
    }
}

/// `sea_lam`: goes under the active function, by giving it its own variable as a last argument. The
/// function's block will count that as a β-step, which it is not, so one is taken off here.
#[inline(always)]
pub(super) fn sea_lam(shard: &mut Shard, variable: Level) {
    let variable = shard.add_rigid(Rigid::Level(variable));
    shard.push(variable);
    let stack = &mut shard.roots.stack[..shard.roots.registers.height as usize];
    stack.iter_mut().fold(variable, |below, argument| std::mem::replace(argument, below));
    shard.roots.registers.counter.made -= 1;
}

/// After [`sea_lam`]: whether the MAM would only stop again, at the same function's next parameter.
#[inline(always)]
pub(super) fn lacks_arguments(program: &Program, shard: &Shard) -> bool {
    matches!(program.action(shard.words.header(shard.roots.registers.entry)), Action::Run(block)
        if shard.roots.registers.height < program.blocks[block as usize].parameters.len)
}

/// `sea_var`: each argument of the rigid head of `parent` becomes a job. In a comparison, `twin`
/// gives the other term's argument for each place on the stack.
#[inline(always)]
pub(super) fn sea_var(
    shard: &mut Shard,
    parent: Job,
    twin: impl Fn(&Shard, usize) -> Handle,
) -> Result<(), Reason> {
    let count = std::mem::take(&mut shard.roots.registers.height) as usize;
    shard.account.reserve(&mut shard.roots.jobs, count)?;
    let (depth, nesting) = (parent.depth, parent.nesting.saturating_add(1));
    for index in 0..count {
        shard.roots.jobs.push(Job {
            entry: shard.roots.stack[index],
            twin: twin(shard, index),
            depth,
            nesting,
        });
    }
    Ok(())
}
