//! Which work is worth passing to an idle worker. Nothing here changes a result.
//!
//! | Module | Says |
//! | --- | --- |
//! | [`credit`] | What handing work over may cost |
//! | [`giving`] | When to give jobs, and how many |
//! | [`guessing`] | How far to take guesses |
//! | [`search`] | Which entries make good guesses |

mod credit;
mod giving;
mod guessing;
mod search;

pub(crate) use credit::WORD_PRICE;
pub(super) use credit::{Credit, Overlap, WORK_PER_NANOSECOND};
pub(super) use giving::{Giving, Stride, Wish};
pub(super) use guessing::{GUESS_BUDGET, Guessing, MARKED_WORK, Pacing, words_ahead_allowed};
pub(super) use search::Search;
