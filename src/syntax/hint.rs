//! What a message suggests, as data that each front end puts in its own words.

use super::{LetMode, Notation, Setting};

/// Something that the reader of a message could ask for. The program has a flag for it, Python a
/// keyword and Rust a method, so a message leaves its name to a [`Wording`].
///
/// ```
/// use diamond_machine::syntax::{Hint, Notation, Reader};
///
/// let doubt = &Reader::new().read("λxy.x")?.warnings[0];
/// assert_eq!(doubt.hints(), [Hint::From(Notation::Letters)]);
/// assert_eq!(doubt.help(), Some("if each letter is a variable, use `Notation::Letters`"));
///
/// let menu = |hint| match hint {
///     Hint::From(notation) => Some(format!("“{notation}” in the menu")),
///     _ => None,
/// };
/// assert_eq!(doubt.help_in(menu).unwrap(), "if each letter is a variable, use “letters” in the menu");
/// # Ok::<(), diamond_machine::syntax::SyntaxError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Hint {
    /// To read this notation.
    From(Notation),
    /// To write this notation.
    To(Notation),
    /// To read a definition that mentions its own name in this way.
    Let(LetMode),
    /// To load the prelude, which also gives numerals.
    Prelude,
    /// To load the prelude, and read this notation.
    PreludeFrom(Notation),
    /// To load this text for its definitions.
    Definitions,
    /// To load the definitions of another file.
    OtherDefinitions,
    /// To normalize each of many terms.
    Batch,
    /// To convert each line as a term.
    EachLine,
    /// To read all the lines as one term.
    WholeFile,
    /// To compare two terms.
    Equal,
    /// To read JSON.
    Json,
    /// To read a column of a table: the one with this name, or else one that the user names, for
    /// which a wording writes `NAME`.
    Column(Option<&'static str>),
    /// To start a conversion in which each line is a term.
    ConvertLines,
    /// To set an option of a batch.
    Set(Setting),
}

/// A front end's name for each [`Hint`], as a noun. Where it gives none, since the front end has no
/// such thing, that part of the help is left out.
pub type Wording = fn(Hint) -> Option<String>;

impl Hint {
    /// The [`Wording`] of this library, which `Display` uses.
    pub fn in_rust(self) -> Option<String> {
        Some(match self {
            Hint::From(notation) | Hint::To(notation) => format!("`Notation::{notation:?}`"),
            Hint::Let(mode) => format!("`LetMode::{mode:?}`"),
            Hint::Prelude => "`Reader::prelude`".into(),
            Hint::PreludeFrom(notation) => {
                format!("`Reader::prelude` and `Notation::{notation:?}`")
            }
            Hint::Definitions | Hint::OtherDefinitions => "`Reader::define`".into(),
            Hint::Batch => "`corpus::Batch`".into(),
            Hint::WholeFile => "`Each::File`".into(),
            Hint::Equal => "`Normalizer::equal`".into(),
            Hint::Json => "`Input::jsonl`".into(),
            Hint::Column(name) => format!("`Input::column({:?})`", name.unwrap_or("NAME")),
            Hint::ConvertLines => "`Batch::convert`".into(),
            Hint::Set(setting) => setting.in_rust().into(),
            Hint::EachLine => return None,
        })
    }

    /// The [`Wording`] of a command line: the flags of `exam`, which `exam-cluster` shares.
    pub fn in_flags(self) -> Option<String> {
        Some(match self {
            Hint::From(notation) => format!("`--from {notation}`"),
            Hint::To(notation) => format!("`--to {notation}`"),
            Hint::Let(mode) => format!("`--let {mode}`"),
            Hint::Prelude => "`--prelude`".into(),
            Hint::PreludeFrom(notation) => format!("`--prelude --from {notation}`"),
            Hint::Definitions => "`--defs`".into(),
            Hint::OtherDefinitions => "`--defs FILE`".into(),
            Hint::Batch => "`exam batch`".into(),
            Hint::EachLine => "`--each line`".into(),
            Hint::WholeFile => "`--each file`".into(),
            Hint::Equal => "`exam equal`".into(),
            Hint::Json => "`--jsonl`".into(),
            Hint::Column(name) => format!("`--column {}`", name.unwrap_or("NAME")),
            Hint::ConvertLines => "`exam convert --each line`".into(),
            Hint::Set(setting) => setting.in_flags().into(),
        })
    }
}

/// Advice with a `{}` for each of its hints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Advice(pub(crate) &'static str, pub(crate) &'static [Hint]);

impl Advice {
    /// A hint with no words takes its clause with it: the remark in parentheses that it starts, or
    /// else all between two semicolons.
    pub(crate) fn worded(self, wording: Wording) -> Option<String> {
        let (mut words, mut clauses) = (self.1.iter().map(|&hint| wording(hint)), Vec::new());
        for clause in self.0.split("; ") {
            let mut parts = clause.split("{}");
            let (mut text, mut is_whole) = (parts.next().unwrap_or_default().to_string(), true);
            for part in parts {
                match (words.next().flatten(), text.strip_suffix(" (").zip(part.split_once(')'))) {
                    (Some(word), _) => text = text + &word + part,
                    (None, Some((before, (_, after)))) => text = format!("{before}{after}"),
                    (None, None) => is_whole = false,
                }
            }
            clauses.extend(is_whole.then_some(text));
        }
        (!clauses.is_empty()).then(|| clauses.join("; "))
    }

    /// `cause`, and then this advice if `wording` has words for it.
    #[cfg(feature = "corpus")]
    pub(crate) fn after(self, cause: &str, wording: Wording) -> String {
        self.worded(wording).map_or_else(|| cause.to_string(), |help| format!("{cause}; {help}"))
    }

    /// The advice without backquotes, for the messages about an input's bytes, which have none.
    #[cfg(feature = "corpus")]
    pub(crate) fn unquoted(self, wording: Wording) -> Option<String> {
        self.worded(wording).map(|help| help.replace('`', ""))
    }
}

/// What a diagnostic offers beside its message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Help {
    /// In the words of this library.
    pub(crate) text: String,
    pub(crate) advice: Option<Advice>,
}

impl Help {
    pub(crate) fn worded(&self, wording: Wording) -> Option<String> {
        self.advice.map_or_else(|| Some(self.text.clone()), |advice| advice.worded(wording))
    }
}

impl From<Advice> for Help {
    fn from(advice: Advice) -> Help {
        Help { text: advice.worded(Hint::in_rust).unwrap_or_default(), advice: Some(advice) }
    }
}

impl From<String> for Help {
    fn from(text: String) -> Help {
        Help { text, advice: None }
    }
}

impl From<&str> for Help {
    fn from(text: &str) -> Help {
        text.to_string().into()
    }
}

/// `advise!("use {}", From(Letters))` is the [`Help`] with those hints.
macro_rules! advise {
    ($text:expr, $($hint:expr),+ $(,)?) => {{
        #[allow(unused_imports, reason = "each use needs only some of them")]
        use $crate::syntax::{Hint::*, LetMode::*, Notation::*};
        $crate::syntax::hint::Help::from($crate::syntax::hint::Advice($text, &[$($hint),+]))
    }};
}
pub(crate) use advise;
