//! What a command that succeeded has to tell and to keep. None of it takes effect until it is committed.

use std::path::PathBuf;
use std::sync::Arc;

use filbert_automata::Dfa;
use filbert_certify::Definition;
use filbert_core::Stored;
use filbert_formats::Kind;
use filbert_numeration::Automaton;
use filbert_series::Series;

use crate::basics::report::{Assignment, Bounds};
use crate::script::Script;
use crate::store::Spelt;
use crate::store::layout::Named;
use crate::values::{Item, Key, Space};

#[derive(Clone)]
pub(crate) enum Target {
    /// A path that the command gives.
    Path(Spelt),
    /// Its spelling depends on what else the folder holds when it is written.
    Named(Named),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The command asks for the file, and says where it went.
    Asked,
    /// Later runs read it.
    Saved,
    /// It repeats or draws what is saved.
    Copy,
}

#[derive(Clone)]
pub(crate) enum Evidence {
    /// The names of the claim's variables, and what it says.
    Claim(Vec<String>, Arc<Definition>),
    /// As [`filbert_words::fixpoint::Fixpoint`] has them.
    Fixpoint { start: i32, power: usize, rounds: usize },
    /// Why the result is taken as given.
    Unchecked(&'static str),
}

#[derive(Clone, Default)]
pub(crate) struct Outcome {
    pub(crate) truth: Option<bool>,
    pub(crate) states: Option<usize>,
    pub(crate) variables: Option<Vec<String>>,
    pub(crate) rank: Option<usize>,
    pub(crate) witness: Option<Assignment>,
    pub(crate) solutions: Option<Vec<Assignment>>,
    pub(crate) values: Option<Vec<Vec<String>>>,
    pub(crate) output: Vec<String>,
    pub(crate) item: Option<(Space, Item)>,
    /// What it defines under other names than its first.
    pub(crate) more_items: Vec<(Key, Item)>,
    pub(crate) bounds: Option<Bounds>,
    /// What a certificate is to claim, where the command's text does not tell.
    pub(crate) evidence: Option<Evidence>,
    /// Written in this order.
    pub(crate) files: Vec<(Target, Purpose, Arc<Vec<u8>>)>,
    /// Where those went that it asked for, once it is committed.
    pub(crate) written: Vec<PathBuf>,
    /// A script to run next.
    pub(crate) loads: Option<Script>,
}

impl Outcome {
    /// All that a command of this `name` defines.
    pub(crate) fn items(&self, name: &str) -> Vec<(Key, Item)> {
        let first = self.item.iter().map(|(space, item)| ((*space, name.to_string()), item.clone()));
        first.chain(self.more_items.iter().cloned()).collect()
    }

    pub(super) fn item(space: Space, item: Item) -> Self {
        Self { item: Some((space, item)), ..Self::default() }
    }

    pub(super) fn stored(kind: Kind, stored: Stored) -> Self {
        let states = stored.automaton().truth().is_none().then(|| stored.automaton().dfa.states());
        Self { states, ..Self::item(kind.into(), Item::Automaton(Arc::new(stored))) }
    }

    pub(super) fn automaton(kind: Kind, automaton: Automaton) -> Self {
        Self::stored(kind, Stored::new(automaton))
    }

    pub(super) fn series(series: Series) -> Self {
        Self { rank: Some(series.rank()), ..Self::item(Space::Word, Item::Series(Arc::new(series))) }
    }

    pub(super) fn text(output: Vec<String>) -> Self {
        Self { output, ..Self::default() }
    }

    pub(super) fn file(target: Target, bytes: impl Into<Vec<u8>>) -> Self {
        Self { files: vec![(target, Purpose::Asked, Arc::new(bytes.into()))], ..Self::default() }
    }

    pub(super) fn claiming(self, variables: &[&str], definition: Definition) -> Self {
        Self {
            evidence: Some(Evidence::Claim(variables.iter().map(|&name| name.into()).collect(), definition.into())),
            ..self
        }
    }

    /// The bug that is planted under a command's name: the last state of its automaton gets another output.
    pub(super) fn spoil(&mut self) {
        let Some((_, Item::Automaton(stored))) = &mut self.item else { return };
        let (automaton, dfa) = (stored.automaton(), &stored.automaton().dfa);
        let (mut outputs, last) = (dfa.outputs().to_vec(), dfa.states() - 1);
        outputs[last] = outputs.iter().copied().find(|&own| own != outputs[last]).flatten();
        *stored = Arc::new(Stored::new(automaton.with(Dfa::new(dfa.alphabet().clone(), dfa.rows().clone(), outputs))));
    }

    pub(super) fn noting(mut self, line: impl Into<String>) -> Self {
        self.output.push(line.into());
        self
    }
}
