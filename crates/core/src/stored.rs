//! An automaton as a script keeps it.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use filbert_automata::{Budget, Factor, Join, Stop};
use filbert_grammar::morphism::Morphism;
use filbert_numeration::{Automaton, System, Track};

use crate::expr::{Definition, Predicate};
use crate::image::Image;
use crate::slot::Systems;

/// An automaton with a name, and what is known of it.
pub struct Stored {
    automaton: Automaton,
    variables: Option<Vec<String>>,
    /// The variables in the order of the text, where the tracks were sorted for want of parameters.
    pub(crate) as_written: Option<Vec<String>>,
    counted: Vec<String>,
    /// Whether it is a word that `recurrence` defined, which might as well have been a function.
    pub is_of_recurrence: bool,
    usable: OnceLock<Usable>,
    is_total: OnceLock<bool>,
    pub definition: Option<Definition>,
    predicate: OnceLock<Arc<Predicate>>,
    image: Option<Arc<Image>>,
    /// The last result of [`Stored::in_systems`].
    retyped: Mutex<Option<Arc<Stored>>>,
}

struct Usable {
    /// `None` where that is the stored automaton itself.
    restricted: Option<Automaton>,
    ignores_padding: bool,
    depends_on_padding: bool,
}

impl Stored {
    pub fn new(automaton: Automaton) -> Self {
        let (usable, is_total, predicate, image, retyped) = Default::default();
        Self {
            automaton,
            variables: None,
            as_written: None,
            counted: Vec::new(),
            is_of_recurrence: false,
            usable,
            is_total,
            definition: None,
            predicate,
            image,
            retyped,
        }
    }

    /// For the planner's results, which are minimal, accept only valid strings, and ignore padding.
    pub fn tame(automaton: Automaton, definition: Option<Definition>) -> Self {
        let usable = Usable { restricted: None, ignores_padding: true, depends_on_padding: false }.into();
        Self { usable, definition, ..Self::new(automaton) }
    }

    pub fn with_variables(self, variables: Vec<String>, as_written: Option<Vec<String>>) -> Self {
        Self { variables: Some(variables), as_written, ..self }
    }

    pub fn with_counted(self, counted: Vec<String>) -> Self {
        Self { counted, ..self }
    }

    pub fn of_recurrence(self, is_of_recurrence: bool) -> Self {
        Self { is_of_recurrence, ..self }
    }

    /// The variables for which its definition wrote matrices.
    pub fn counted(&self) -> &[String] {
        &self.counted
    }

    /// The word must be this image.
    pub fn with_image(self, image: Option<Image>) -> Self {
        Self { image: image.map(Arc::new), ..self }
    }

    /// `None` unless this is a sequence with a letter at every number, and the morphism is uniform on its letters.
    pub fn image_under(&self, budget: &Budget, morphism: &Morphism) -> Result<Option<Image>, Stop> {
        let is_sequence = self.automaton.tracks.len() == 1 && self.ignores_padding(budget)? && self.is_total(budget)?;
        Ok(Image::new(&self.usable(budget)?.dfa, morphism).filter(|_| is_sequence))
    }

    pub fn image(&self) -> Option<&Arc<Image>> {
        self.image.as_ref()
    }

    /// The same automaton with these systems on its tracks, which must have their digits.
    pub(crate) fn in_systems(&self, systems: &[&Arc<System>]) -> Arc<Self> {
        let mut last = self.retyped.lock().unwrap_or_else(PoisonError::into_inner);
        let fits = |known: &Arc<Self>| {
            known
                .automaton
                .tracks
                .iter()
                .filter_map(Track::system)
                .map(Arc::as_ptr)
                .eq(systems.iter().copied().map(Arc::as_ptr))
        };
        let retype = || {
            let tracks = systems.iter().map(|&system| Track::Number(system.clone())).collect();
            Arc::new(Self::new(Automaton { tracks, dfa: self.automaton.dfa.clone() }))
        };
        let known = last.take().filter(fits).unwrap_or_else(retype);
        last.insert(known).clone()
    }

    /// Whether no command could tell the two apart. Their systems must come from one session.
    pub fn is_identical(&self, other: &Self) -> bool {
        let same_track = |(own, other): (&Track, &Track)| {
            own.digits().declared() == other.digits().declared()
                && own.system().map(Arc::as_ptr) == other.system().map(Arc::as_ptr)
        };
        self.automaton == other.automaton
            && self.is_of_recurrence == other.is_of_recurrence
            && self.automaton.tracks.iter().zip(&other.automaton.tracks).all(same_track)
            && (&self.variables, &self.as_written, &self.counted)
                == (&other.variables, &other.as_written, &other.counted)
    }

    /// The names that its tracks had when it was defined, if it was in this run.
    pub fn variables(&self) -> Option<&[String]> {
        self.variables.as_deref()
    }

    /// As it was defined or read.
    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// As formulas see it: minimal, and undefined on invalid representations.
    pub fn usable(&self, budget: &Budget) -> Result<&Automaton, Stop> {
        Ok(self.prepare(budget)?.restricted.as_ref().unwrap_or(&self.automaton))
    }

    /// Whether its tracks are numbers of one direction, whose padding never matters.
    pub fn ignores_padding(&self, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.prepare(budget)?.ignores_padding)
    }

    /// Whether its tracks are numbers of any directions, whose padding can matter.
    pub fn depends_on_padding(&self, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.prepare(budget)?.depends_on_padding)
    }

    /// Whether every valid input has an output.
    pub fn is_total(&self, budget: &Budget) -> Result<bool, Stop> {
        match self.is_total.get() {
            Some(&is_total) => Ok(is_total),
            None => self.usable(budget)?.is_total(budget).inspect(|&is_total| _ = self.is_total.set(is_total)),
        }
    }

    /// Whether it is a relation between numbers, so that ordinary logic applies to it.
    pub fn is_tame(&self, budget: &Budget) -> Result<bool, Stop> {
        let is_verified = |track: &Track| track.system().is_some_and(|system| system.is_verified());
        Ok(self.automaton.tracks.iter().all(is_verified) && self.ignores_padding(budget)?)
    }

    /// Whether the acceptor can be read as a function of all its tracks but the last.
    pub fn is_function(&self, budget: &Budget) -> Result<bool, Stop> {
        let graph = self.usable(budget)?;
        let count = graph.tracks.len();
        if count < 2 || !self.is_tame(budget)? {
            return Ok(false);
        }
        let last = &graph.tracks[count - 1];
        let factors = [
            Factor::required(&graph.dfa, (0..count).collect()),
            Factor::required(&graph.dfa, (0..count - 1).chain([count]).collect()),
            Factor::required(last.system().expect("it is tame").less(budget)?, vec![count - 1, count]),
        ];
        let alphabet = Track::alphabet(&[&graph.tracks[..], std::slice::from_ref(last)].concat())?;
        Ok(Join::new(budget, alphabet, &factors)?.search(budget)?.is_empty())
    }

    /// For a tame acceptor. It is made once, so all calls share its complement and its mirror.
    pub(crate) fn predicate(&self, budget: &Budget, systems: &Systems) -> Result<Arc<Predicate>, Stop> {
        let automaton = self.usable(budget)?;
        Ok(self.predicate.get_or_init(|| Predicate::of(systems, automaton, self.definition.clone()).into()).clone())
    }

    fn prepare(&self, budget: &Budget) -> Result<&Usable, Stop> {
        if let Some(usable) = self.usable.get() {
            return Ok(usable);
        }
        let restricted = self.automaton.restrict_to_valid(budget)?;
        let (ignores_padding, depends_on_padding) =
            (restricted.ignores_padding(), restricted.depends_on_padding(budget)?);
        Ok(self.usable.get_or_init(|| Usable {
            restricted: Some(restricted).filter(|other| *other != self.automaton),
            ignores_padding,
            depends_on_padding,
        }))
    }
}
