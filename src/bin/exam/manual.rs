//! `exam completions` and `exam man`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::Cli;
use crate::exit::{Exit, Outcome};
use crate::output::OutputArgs;

/// Print a completion script for a shell
#[derive(Args, Debug)]
#[command(after_help = "\
Examples:
  exam completions bash -o ~/.local/share/bash-completion/completions/exam
  exam completions zsh -o ~/.zfunc/_exam
  exam completions fish -o ~/.config/fish/completions/exam.fish")]
pub struct Completions {
    /// The shell
    shell: Shell,

    #[command(flatten)]
    output: OutputArgs,
}

impl Completions {
    pub fn run(self) -> Outcome {
        // The generator panics on a failed write, so it gets a buffer.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "exam", &mut script);
        self.output.write(&[], |out| out.write_all(&script))?;
        Ok(Exit::Done)
    }
}

/// Print the manual page, in roff
#[derive(Args, Debug)]
#[command(after_help = "\
Examples:
  exam man | man -l -
  exam man -o ~/.local/share/man/man1/exam.1")]
pub struct Man {
    #[command(flatten)]
    output: OutputArgs,
}

impl Man {
    pub fn run(self) -> Outcome {
        self.output.write(&[], |out| clap_mangen::Man::new(Cli::command()).render(out))?;
        Ok(Exit::Done)
    }
}
