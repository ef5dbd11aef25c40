//! Help, completions, the man page, and the commands that the documents show.

use crate::{Folder, exam};

fn commands() -> Vec<String> {
    let help = exam("--help", "");
    let (_, list) = help.ends(0).split_once("Commands:\n").unwrap();
    let rows = list.lines().take_while(|row| !row.is_empty());
    let names = rows.filter_map(|row| row.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = names.filter(|&name| !["", "help"].contains(&name)).map(From::from).collect();
    assert!(names.len() >= 7, "{names:?}");
    names
}

#[test]
fn the_documents_are_true() {
    trycmd::TestCases::new().register_bin("exam", std::path::Path::new(crate::EXAM)).case("README.md").case("docs/*.md");
}

#[test]
fn every_command_has_examples_and_is_in_the_manuals() {
    let (page, document) = (exam("man", ""), include_str!("../../docs/commands.md"));
    for command in commands() {
        let help = exam(&format!("{command} --help"), "");
        let (_, examples) = help.ends(0).split_once("Examples:").expect(&command);
        assert!(examples.contains(&format!("exam {command}")), "{command}");
        assert!(page.ends(0).contains(&format!("EXAM {}", command.to_uppercase())), "{command}");
        assert!(document.contains(&format!("`exam {command}")), "{command}");
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        assert!(exam(&format!("completions {shell}"), "").ends(0).contains("summary-only"));
    }
}

#[test]
fn the_printed_prelude_loads_as_definitions() {
    let folder = Folder::with(&[("term.lam", "and true (not false)")]);
    folder.exam("prelude -o mine.lam").ends(0);
    let run = folder.exam("normalize term.lam --prelude --defs mine.lam --decode bool");
    assert_eq!((run.ends(0), &*run.err), ("true\n", ""));
}

#[test]
fn no_command_is_bad_usage() {
    exam("", "").says("Usage").ends(2);
}
