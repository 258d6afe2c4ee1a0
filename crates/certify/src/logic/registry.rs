//! Numbers the systems and the variables, and knows which words are images.

use std::sync::{Arc, Mutex, PoisonError};

use filbert_core::Image;
use filbert_numeration::{Automaton, System, Track};
use rustc_hash::FxHashMap;

use super::table::{Key, Table};
use crate::error::{Error, unsupported};
use filbert_core::{Slot as Variable, SystemId, Systems};

#[derive(Default)]
pub(crate) struct Registry {
    systems: Systems,
    images: Mutex<FxHashMap<Key, Arc<Image>>>,
}

impl Registry {
    pub(crate) fn id(&self, system: &Arc<System>) -> Result<SystemId, Error> {
        let (name, is_named_as_base) = (system.name(), system.name().base.bytes().all(|byte| byte.is_ascii_digit()));
        match self.systems.all().iter().find(|known| known.name() == name) {
            Some(known) if !Arc::ptr_eq(known, system) => unsupported(format!("{name} has had two meanings")),
            None if !system.is_verified() => unsupported(format!("the adder of {name} is not proved")),
            None if is_named_as_base && (name.radix().is_none() || name.radix() != system.base()) => {
                unsupported(format!("a file gives {name} another meaning than that base"))
            }
            _ => Ok(self.systems.id(system)),
        }
    }

    pub(crate) fn system(&self, id: SystemId) -> Arc<System> {
        self.systems.get(id)
    }

    pub(crate) fn tracks(&self, systems: impl IntoIterator<Item = SystemId>) -> Vec<Track> {
        self.systems.tracks(systems)
    }

    pub(crate) fn fresh(&self, system: SystemId) -> Variable {
        self.systems.fresh(system)
    }

    /// It is only a hint for a proof.
    pub(crate) fn set_image(&self, word: &Table, image: Option<&Arc<Image>>) {
        self.images.lock().unwrap_or_else(PoisonError::into_inner).extend(image.map(|own| (word.key, own.clone())));
    }

    pub(crate) fn image(&self, word: &Table) -> Option<Arc<Image>> {
        self.images.lock().unwrap_or_else(PoisonError::into_inner).get(&word.key).cloned()
    }

    /// The automaton must be minimal, and have no output on an invalid string.
    pub(crate) fn table(&self, automaton: &Automaton) -> Result<Arc<Table>, Error> {
        if !automaton.ignores_padding() {
            return unsupported(
                "it is not tame: an automaton depends on padding, or is not on numbers of one direction",
            );
        }
        let systems = automaton.tracks.iter().filter_map(Track::system).map(|system| self.id(system));
        Ok(Table::new(systems.collect::<Result<_, _>>()?, automaton.dfa.clone()))
    }
}
