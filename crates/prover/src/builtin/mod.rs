//! The built-in words. Each is a short script, which runs when the word is first used.

use std::sync::Arc;

use filbert_grammar::Name;
use filbert_logic::Stored;
use filbert_numeration::Track;

use crate::job::{Job, Result};
use crate::library::{Item, Space};
use crate::watch::lock;
use crate::{Options, Script, Session};

/// Paragraphs that each start `# NAME:`.
const WORDS: &str = include_str!("words.wal");

fn paragraphs() -> impl Iterator<Item = (&'static str, &'static str)> {
    WORDS.split("\n\n").filter_map(|paragraph| Some((paragraph.strip_prefix("# ")?.split_once(':')?.0, paragraph)))
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    paragraphs().map(|paragraph| paragraph.0)
}

pub(crate) fn source(name: &str) -> Option<&'static str> {
    paragraphs().find(|paragraph| paragraph.0 == name).map(|paragraph| paragraph.1)
}

/// The script sees no files, so that nothing in a user's home can change it.
pub(crate) fn word(job: &Job, name: &Name, source: &str) -> Result<Item> {
    let (mut session, mut script) =
        (Session::new(Options { home: None, ..Options::default() }), Script::from_text("built-in", source));
    script.folders.clear();
    session.run(&script, drop);
    let defined = |space| lock(&session.workspace().scope).get(&(space, name.value.clone())).cloned().flatten();
    let Some(Item::Automaton(word)) = defined(Space::Word).or_else(|| defined(Space::Acceptor)) else {
        // Only a lack of memory can stop one of these scripts.
        return Err(filbert_automata::Stop::Memory.into());
    };
    let systems = word.automaton().tracks.iter().filter_map(Track::system);
    let tracks =
        systems.map(|system| job.system_named(system.name(), name.span).map(Track::Number)).collect::<Result<_>>()?;
    let word = word.automaton().recode(job.budget, tracks)?;
    // An acceptor is read as its file would be, with output 0 in the states that reject.
    let dfa = word.dfa.clone().map_outputs(|output| output.or(Some(0)));
    Ok(Item::Automaton(Arc::new(Stored::new(word.with(dfa)))))
}
