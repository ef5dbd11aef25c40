//! The MAM on a term that has not been compiled. A large term starts here, since most of it may run
//! only once.
//!
//! An environment is a list in which each link also jumps further down, in the pattern of skew
//! binary numbers. Binding takes constant time, and finding any variable logarithmic time.

use super::transitions::{Exit, sub};
use crate::engine::data::Rigid;
use crate::engine::machine::program::{Branch, Handle, Header, LINK_WORDS, Place, Program, Tree};
use crate::engine::machine::store::Shard;
use crate::term::Name;

pub(super) fn run(program: &Program, tree: &Tree, shard: &mut Shard) -> Exit {
    loop {
        let header = match sub(program, shard) {
            Ok(header) => header,
            Err(exit) => return exit,
        };
        let (entry, is_delayed) = (shard.active(), header == Header::LINKED_DELAYED);
        let is_value = !is_delayed
            && shard.roots.registers.height == shard.innermost().floor
            && matches!(tree.at(Place(shard.words.fields::<2>(entry)[1])), Branch::Lam(_));
        if is_value {
            if shard.roots.registers.frame == 0 {
                return Exit::Function;
            }
            shard.record(entry);
            continue;
        } else if !shard.has_fuel(program.max_fuel as usize) {
            return Exit::OutOfFuel;
        } else if is_delayed && !shard.begin_evaluation(header) {
            continue;
        }
        let [env, place] = shard.words.fields(entry);
        shard.roots.registers.entry = walk(program, tree, shard, Place(place), Handle(env));
    }
}

/// Makes transitions up to the next `sub`, and returns the entry to go on with.
fn walk(
    program: &Program,
    tree: &Tree,
    shard: &mut Shard,
    mut place: Place,
    mut env: Handle,
) -> Handle {
    let floor = shard.innermost().floor;
    loop {
        let goes_on = shard.has_fuel(program.max_fuel as usize);
        match tree.reach(place) {
            // `sea_app`
            Branch::App(argument) if goes_on => {
                let argument = close(program, tree, shard, argument, env);
                shard.push(argument);
            }
            // `beta`
            Branch::Lam(name) if goes_on && shard.roots.registers.height > floor => {
                shard.roots.registers.height -= 1;
                shard.roots.registers.counter.made += i64::from(name != Name::UNCOUNTED);
                let (argument, length) =
                    (shard.roots.stack[shard.arguments().len()], link(shard, env).length);
                env = bind(shard, argument, env, length + 1);
            }
            branch => {
                shard.roots.registers.fuel -= 4;
                return match branch {
                    Branch::App(_) => shard.append([Header::LINKED_TERM.0, env.0, place.0]),
                    _ => close(program, tree, shard, place, env),
                };
            }
        }
        shard.roots.registers.fuel -= 4;
        place = place.plus(1);
    }
}

/// The entry for the subterm at `place`. A bound variable has one already, and any other gets a new
/// one.
#[inline(always)]
fn close(program: &Program, tree: &Tree, shard: &mut Shard, place: Place, env: Handle) -> Handle {
    let rigid = match tree.at(place) {
        Branch::Var(index) => {
            let length = link(shard, env).length - index.0;
            return link(shard, outermost(shard, env, length)).entry;
        }
        branch @ (Branch::App(_) | Branch::Lam(_)) => {
            return if program.sharing && matches!(branch, Branch::App(_)) {
                shard.append([Header::LINKED_DELAYED.0, env.0, place.0, 0])
            } else {
                shard.append([Header::LINKED_TERM.0, env.0, place.0])
            };
        }
        Branch::Loose(index) => Rigid::loose(index),
        Branch::Free(name) => Rigid::Free(name),
        Branch::Hole => Rigid::Hole,
    };
    shard.add_rigid(rigid)
}

struct Link {
    entry: Handle,
    next: Handle,
    jump: Handle,
    /// The number of links in the environment that starts with this one.
    length: u32,
    /// The links that `jump` passes.
    span: u32,
}

#[inline(always)]
fn link(shard: &Shard, env: Handle) -> Link {
    let [entry, next, jump, length, span] = shard.words.fields::<{ LINK_WORDS - 1 }>(env);
    Link { entry: Handle(entry), next: Handle(next), jump: Handle(jump), length, span }
}

#[inline(always)]
fn bind(shard: &mut Shard, entry: Handle, env: Handle, length: u32) -> Handle {
    let first = link(shard, env);
    let second = link(shard, first.jump);
    let (jump, span) =
        if first.span == second.span { (second.jump, 2 * first.span + 1) } else { (env, 1) };
    shard.append([Header::LINK.0, entry.0, env.0, jump.0, length, span])
}

/// The part of `env` for its `length` outermost binders.
#[inline(always)]
fn outermost(shard: &Shard, mut env: Handle, length: u32) -> Handle {
    loop {
        let at = link(shard, env);
        if at.length <= length {
            return env;
        }
        env = if link(shard, at.jump).length >= length { at.jump } else { at.next };
    }
}
