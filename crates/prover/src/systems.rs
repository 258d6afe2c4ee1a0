//! Finds number systems. Each of a system's files is sought separately, in its own direction and then the other.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use filbert_automata::{Dfa, Order};
use filbert_formats::Kind;
use filbert_grammar::{Diagnostic, Span, closest};
use filbert_numeration::{
    Automaton, BuildError, Digits, MAX_BASE, Parts, System, SystemName, Track, base_change, built_in,
};

use crate::disk::{self, Stamp};
use crate::job::{Failure, Job, Result, refuse};
use crate::library::{Item, Space};
use crate::recall::Input;
use crate::watch::lock;

/// A system is loaded once for a session, so that all its uses agree.
#[derive(Default)]
pub(crate) struct Systems {
    loaded: Mutex<HashMap<SystemName, Arc<System>>>,
    /// Systems of an earlier run. One that is defined again in the same way is the same object again.
    retired: Mutex<HashMap<SystemName, Arc<System>>>,
    files: Mutex<Vec<(PathBuf, Stamp)>>,
}

impl Systems {
    pub(crate) fn forget(&self, base: &str) {
        lock(&self.retired).extend(lock(&self.loaded).extract_if(|name, _| name.base == base));
    }

    /// Whether a system's file has changed since it was read.
    pub(crate) fn are_stale(&self) -> bool {
        lock(&self.files).iter().any(|(path, stamp)| disk::stamp(path) != *stamp)
    }
}

pub(crate) fn build_error(span: Span) -> impl Fn(BuildError) -> Failure {
    move |error| match error {
        BuildError::Stopped(stop) => stop.into(),
        BuildError::Refused(why) => Diagnostic::new(span, format!("this number system cannot be built: {why}")).into(),
    }
}

impl Job<'_> {
    pub(crate) fn system_named(&self, name: &SystemName, span: Span) -> Result<Arc<System>> {
        if let Some(None) = self.defined(Space::Base, &name.base) {
            return refuse(span, format!("`{name}` is undefined, because its definition failed"));
        }
        let system = self.existing_system(name, span)?;
        self.record(system.clone().map(Input::System));
        system.ok_or_else(|| {
            let files = self.names(Space::Base);
            let known = files
                .iter()
                .map(|file| file.trim_end_matches("_addition").trim_start_matches("msd_").trim_start_matches("lsd_"));
            let help = match closest(&name.base, known.chain(["fib", "trib", "pell", "nara", "neg_fib"])) {
                _ if name.base.bytes().all(|byte| byte.is_ascii_digit()) => {
                    format!("a base lies between 2 and {MAX_BASE}, as in `msd_2`")
                }
                Some(near) => format!("did you mean `{}`?", SystemName::new(name.order, near)),
                None => format!(
                    "define it with `numeration` or `ost`, or put {name}_addition.txt in the home's \"Custom Bases\""
                ),
            };
            Diagnostic::new(span, format!("there is no number system `{name}`")).help(help).into()
        })
    }

    pub(crate) fn existing_system(&self, name: &SystemName, span: Span) -> Result<Option<Arc<System>>> {
        let (systems, defined) = (&self.workspace.systems, self.defined(Space::Base, &name.base));
        // The lock is held while loading, so that two commands never make two systems of one name.
        let mut loaded = lock(&systems.loaded);
        if let Some(system) = loaded.get(name) {
            return Ok(Some(system.clone()));
        }
        let turn =
            |parts: &Parts| if name.order == Order::Msd { Ok(parts.clone()) } else { parts.reverse(self.budget) };
        let parts = if let Some(Some(Item::Base(parts))) = defined {
            turn(&parts)?
        } else {
            let files = [("_addition", 3), ("", 1), ("_less_than", 2)]
                .map(|(suffix, tracks)| self.part(name, suffix, tracks, span));
            let [adder, valid, less] = files;
            let (adder, valid, less) = (adder?, valid?, less?);
            if let (Some(base), None, None, None) = (name.radix(), &adder, &valid, &less) {
                return Ok(Some(
                    loaded.entry(name.clone()).or_insert(Arc::new(System::radix(name.order, base))).clone(),
                ));
            }
            let mut parts = match adder {
                Some(adder) => Parts {
                    digits: adder.tracks[0].digits().clone(),
                    valid: None,
                    adder: adder.dfa,
                    less: self.default_order(name, span)?,
                },
                None => match built_in(self.budget, &name.base).map_err(build_error(span))? {
                    Some(parts) => turn(&parts)?,
                    None => return Ok(None),
                },
            };
            let differs = [&valid, &less].into_iter().flatten().any(|file| *file.tracks[0].digits() != parts.digits);
            if differs || parts.digits.index(0).and(parts.digits.index(1)).is_none() {
                return refuse(span, format!("the files of {name} must all have the same digits, among them 0 and 1"));
            }
            (parts.valid, parts.less) =
                (valid.map(|file| file.dfa).or(parts.valid), less.map(|file| file.dfa).or(parts.less));
            parts
        };
        let system = Arc::new(System::custom(self.budget, name.clone(), parts)?);
        let retired = lock(&systems.retired).remove(name).filter(|old| old.is_same(self.budget, &system) == Ok(true));
        Ok(Some(loaded.entry(name.clone()).or_insert(retired.unwrap_or(system)).clone()))
    }

    /// A built-in negative base keeps its numeric order when only its adder has a file.
    fn default_order(&self, name: &SystemName, span: Span) -> Result<Option<Dfa>> {
        if !name.is_negative()
            || [name, &name.opposite()]
                .iter()
                .any(|name| self.locate(Space::Base, &format!("{name}_less_than")).is_some())
        {
            return Ok(None);
        }
        let less = built_in(self.budget, &name.base).map_err(build_error(span))?.and_then(|parts| parts.less);
        Ok(less.map(|less| if name.order == Order::Msd { Ok(less) } else { less.reverse(self.budget) }).transpose()?)
    }

    /// One of a system's files, turned to the system's direction. All its tracks have the same digits.
    fn part(&self, name: &SystemName, suffix: &str, tracks: usize, span: Span) -> Result<Option<Automaton>> {
        let plain = |tag: &str| match SystemName::parse(tag).radix() {
            Some(base) => Ok(Track::Set(Digits::range(base))),
            None => refuse(span, format!("the header of {name}{suffix}.txt must list sets of digits, such as {{0,1}}")),
        };
        let file = self.base_file(name, suffix, span, plain)?;
        if file
            .as_ref()
            .is_some_and(|file| file.tracks.len() != tracks || file.tracks.iter().any(|track| *track != file.tracks[0]))
        {
            return refuse(span, format!("{name}{suffix}.txt must have {tracks} tracks, all with the same digits"));
        }
        Ok(file)
    }

    fn base_file(
        &self,
        name: &SystemName,
        suffix: &str,
        span: Span,
        tagged: impl Fn(&str) -> Result<Track>,
    ) -> Result<Option<Automaton>> {
        let find = |own: SystemName| Some((own.order, self.locate(Space::Base, &format!("{own}{suffix}"))?));
        let Some((order, (path, stamp))) = find(name.clone()).or_else(|| find(name.opposite())) else {
            return Ok(None);
        };
        lock(&self.workspace.systems.files).push((path.clone(), stamp));
        let file = self.parse_automaton(&self.read(&path, span)?, &path, span, Kind::Acceptor, tagged)?;
        Ok(Some(if order == name.order { file } else { file.with(file.dfa.reverse(self.budget)?) }))
    }

    /// "`x` in `positive` has the value of `y` in `negative`".
    pub(crate) fn base_change(&self, positive: &Arc<System>, negative: &Arc<System>, span: Span) -> Result<Dfa> {
        let tracks = vec![Track::Number(positive.clone()), Track::Number(negative.clone())];
        let tagged = |tag: &str| self.system_named(&SystemName::parse(tag), span).map(Track::Number);
        let dfa = match self.base_file(negative.name(), "_base_change", span, tagged)? {
            Some(file) if file.tracks.len() == 2 => Some(file.recode(self.budget, tracks.clone())?.dfa),
            Some(_) => None,
            None => match base_change(self.budget, &positive.name().base)? {
                Some(dfa) if positive.order() == Order::Lsd => Some(dfa.reverse(self.budget)?),
                dfa => dfa,
            },
        };
        let fits = |dfa: &Dfa| Track::alphabet(&tracks).is_ok_and(|alphabet| alphabet == *dfa.alphabet());
        let Some(dfa) = dfa.filter(fits) else {
            return refuse(
                span,
                format!("this needs {}_base_change.txt, with two tracks, in \"Custom Bases\"", negative.name()),
            );
        };
        Ok(Automaton { tracks, dfa }.restrict_to_valid(self.budget)?.dfa)
    }
}
