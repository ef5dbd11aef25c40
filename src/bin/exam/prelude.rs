//! `exam prelude`.

use clap::Args;
use diamond_machine::syntax::PRELUDE;

use crate::exit::{Exit, Outcome};
use crate::output::OutputArgs;

/// Print the definitions that --prelude loads
#[derive(Args, Debug)]
#[command(after_help = "\
Examples:
  exam prelude
  exam prelude -o mine.lam    # edit it, then load it with --defs mine.lam")]
pub struct Prelude {
    #[command(flatten)]
    output: OutputArgs,
}

impl Prelude {
    pub fn run(self) -> Outcome {
        self.output.write(&[], |out| out.write_all(PRELUDE.as_bytes()))?;
        Ok(Exit::Done)
    }
}
