//! A value as one text, with the number systems that it needs, so that it can go to another session or process.
//!
//! ```text
//! filbert value 1
//! == adder fib
//! {0, 1} {0, 1} {0, 1}
//! ...
//! == sequence
//! msd_fib
//! ...
//! ```
//!
//! Each section is a heading, and the text of a file. docs/formats.md lists them.

use std::collections::BTreeMap;

use filbert_automata::{Budget, Dfa, Order, Stop};
use filbert_formats::{Kind, series, walnut};
use filbert_numeration::{Automaton, System, Track};

use super::item::{FIXPOINT_MARK, FUNCTION_MARK, Item, Space, mark_of};

const FIRST_LINE: &str = "filbert value 1";
const HEADING: &str = "\n== ";

pub(crate) struct Sections<'a>(Vec<(Vec<&'a str>, &'a str)>);

impl<'a> Sections<'a> {
    /// `None` if the text is not of this version.
    pub(crate) fn of(text: &'a str) -> Option<Self> {
        let mut parts = text.split(HEADING);
        let section = |part: &'a str| {
            let (heading, body) = part.split_once('\n').unwrap_or((part, ""));
            (heading.split_whitespace().collect(), body)
        };
        (parts.next()? == FIRST_LINE).then(|| Self(parts.map(section).collect()))
    }

    pub(crate) fn body(&self, heading: &[&str]) -> Option<&'a str> {
        self.0.iter().find(|section| section.0 == heading).map(|section| section.1)
    }

    /// The rest of the heading that starts with this word.
    pub(crate) fn names(&self, word: &str) -> Option<Vec<String>> {
        let (heading, _) = self.0.iter().find(|section| section.0.first() == Some(&word))?;
        Some(heading[1..].iter().map(ToString::to_string).collect())
    }
}

/// The item must be an acceptor or a sequence.
pub(crate) fn pack(budget: &Budget, space: Space, item: &Item) -> Result<String, Stop> {
    let mut text = String::from(FIRST_LINE);
    let systems: BTreeMap<&str, &System> = item.systems().into_iter().map(|own| (&*own.name().base, &**own)).collect();
    for system in systems.into_values().filter(|own| own.base().is_none() || own.base() != own.name().radix()) {
        text += &match system.order() {
            Order::Msd => pack_system(budget, system)?,
            Order::Lsd => pack_system(budget, &system.mirrored(budget)?)?,
        };
    }
    if let Item::Automaton(stored) | Item::Function(stored) = item {
        let counted = Some(stored.counted()).filter(|names| !names.is_empty());
        for (word, names) in [("variables", stored.variables()), ("counted", counted)] {
            text.extend(names.map(|names| format!("{HEADING}{word} {}", names.join(" "))));
        }
    }
    let file = match item {
        Item::Automaton(stored) => format!("{}{}", mark_of(stored), file(budget, stored.automaton(), space.kind())?),
        Item::Function(graph) => format!("{FUNCTION_MARK}1\n{}", file(budget, graph.automaton(), Kind::Acceptor)?),
        Item::Series(item) => series::write(item),
        _ => unreachable!("programs get only acceptors and sequences"),
    };
    Ok(format!("{text}{HEADING}{}\n{file}", if space == Space::Acceptor { "acceptor" } else { "sequence" }))
}

fn pack_system(budget: &Budget, system: &System) -> Result<String, Stop> {
    let has_usual_order = system.is_verified() && !system.is_negative();
    let less = if has_usual_order { None } else { Some(system.less(budget)?) };
    let section = |(word, dfa): (&str, &Dfa)| {
        let tracks = vec![Track::Set(system.digits().clone()); dfa.alphabet().tracks()];
        let file = file(budget, &Automaton { tracks, dfa: dfa.clone() }, Kind::Acceptor)?;
        let mark = if word == "adder" && system.is_of_fixpoint() { FIXPOINT_MARK } else { "" };
        Ok(format!("{HEADING}{word} {}\n{mark}{file}", system.name().base))
    };
    let parts = [("adder", Some(system.adder(budget)?)), ("valid", system.validity()), ("less", less)];
    parts.into_iter().filter_map(|(word, dfa)| Some((word, dfa?))).map(section).collect()
}

fn file(budget: &Budget, automaton: &Automaton, kind: Kind) -> Result<String, Stop> {
    Ok(String::from_utf8(walnut::write(budget, automaton, kind)?).expect("the format is text"))
}
