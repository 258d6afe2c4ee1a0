//! One command as it runs, and the kinds of argument that several commands take.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_automata::{Budget, Stop};
use filbert_core::Stored;
use filbert_decide::{Cache, Context, Observer, Steps, Strategy};
use filbert_formats::Kind;
use filbert_grammar::{Diagnostic, Name, Numeral, Operand, Statement, Text, Trace, TrackSpec};
use filbert_numeration::{Automaton, Digits, SystemName, Track, big};
use num_bigint::BigInt;

use super::outcome::{Outcome, Target};
use crate::basics::failure::Result;
use crate::basics::log::Log;
use crate::basics::options::{Options, Tracing};
use crate::basics::report::Step;
use crate::limits::Watch;
use crate::resolver::{Resolver, with_tracks};
use crate::script::Script;
use crate::store::layout::{Named, RESULTS};
use crate::store::{Spelt, real_folder};
use crate::values::Space;

/// It can read names and files only through `names`, and change nothing.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) names: &'a Resolver<'a>,
    pub(crate) budget: &'a Budget<'a>,
    pub(crate) log: &'a Log,
    pub(crate) watch: &'a Watch,
    pub(crate) options: &'a Options,
    pub(crate) script: &'a Script,
    pub(crate) statement: &'a Statement,
    pub(crate) cache: &'a Cache,
    /// Whether a certificate is being written, so that the cache must keep the steps of each result.
    pub(crate) is_certifying: bool,
}

impl Job<'_> {
    pub(super) fn context<'c>(&'c self, observer: &'c dyn Observer, steps: &'c Steps) -> Context<'c> {
        let steps = self.is_certifying.then_some(steps);
        Context { budget: *self.budget, cache: self.cache, observer, strategy: Strategy::default(), steps }
    }

    /// Whether partial steps are wanted, if any are.
    pub(super) fn detail(&self) -> Option<bool> {
        match (self.options.tracing, self.statement.trace?) {
            (Tracing::Everything, _) | (Tracing::Detailed, Trace::Details) => Some(true),
            (Tracing::Off, _) | (_, Trace::Quiet) => None,
            _ => Some(false),
        }
    }

    /// Says what a limit has ended, and adds that to the trace.
    pub(crate) fn explain(&self, stop: Stop) -> Diagnostic {
        for step in self.watch.unfinished(stop).into_iter().filter(|_| self.detail().is_some()) {
            let (formula, method) =
                (self.script.summary(self.watch.place(&step)), format!("unfinished: {}", step.what));
            self.log.step(Step { formula, method, states: step.states, time: step.time, partial: false });
        }
        self.watch.explain(stop)
    }

    pub(super) fn integer(&self, numeral: &Numeral) -> Result<BigInt> {
        Ok(big::parse(self.budget, numeral.as_str())?)
    }

    pub(super) fn tracks(&self, specs: &[TrackSpec]) -> Result<Vec<Track>> {
        let track = |spec: &TrackSpec| match spec {
            TrackSpec::System(name) => self.names.system(&SystemName::parse(&name.value), name.span).map(Track::Number),
            TrackSpec::Set(digits) => Ok(Track::Set(Digits::new(digits.iter().copied()))),
        };
        specs.iter().map(track).collect()
    }

    /// A word, or else an acceptor, with tracks.
    pub(super) fn automaton(&self, operand: &Operand) -> Result<(Kind, Arc<Stored>)> {
        let (kind, item) = self.names.operand(operand, Kind::Word)?;
        Ok((kind, with_tracks(item, &operand.name)?))
    }

    /// An acceptor with tracks, whether `$` marks it or not.
    pub(super) fn language(&self, operand: &Operand) -> Result<Arc<Stored>> {
        with_tracks(self.names.require(Space::Acceptor, &operand.name)?, &operand.name)
    }

    /// For a command that takes the automaton's strings for numbers. `effect` says what goes wrong.
    pub(super) fn warn_of_padding(&self, stored: &Stored, name: &Name, effect: &str) -> Result<()> {
        if stored.depends_on_padding(self.budget)? {
            let message = format!("`{}` is not closed under padding with zeros, so {effect}", name.value);
            self.log.warn(
                Diagnostic::new(name.span, message).help("a regular expression needs `0*` at the significant end"),
            );
        }
        Ok(())
    }

    /// For a command that passes over the numbers where a word has no output, or takes it to be 0 there.
    pub(super) fn warn_of_gaps(&self, word: &Stored, name: &Name, effect: &str) -> Result<()> {
        if matches!(word.automaton().tracks[..], [Track::Number(_)]) && !word.is_total(self.budget)? {
            self.log
                .warn(Diagnostic::new(name.span, format!("`{}` has no output at some indices, {effect}", name.value)));
        }
        Ok(())
    }

    /// A word has an output on every valid string, and an acceptor accepts no invalid one.
    pub(super) fn settle(&self, kind: Kind, automaton: &Automaton) -> Result<Outcome> {
        let budget = self.budget;
        let automaton =
            if kind == Kind::Word { automaton.fill(budget)? } else { automaton.restrict_to_valid(budget)? };
        Ok(Outcome::automaton(kind, automaton))
    }

    /// Where a result goes that a command asks for without naming a file.
    pub(super) fn result_file(&self, name: &str, extension: &str) -> Target {
        Target::Named(Named::new(self.options.saving.clone().unwrap_or_default().join(RESULTS), name, extension))
    }

    /// Where a command may write the file that it names.
    pub(super) fn destination(&self, path: &Text) -> Result<Target> {
        let (file, options) = (Spelt::within(&self.script.folders[0], self.script.typed(path)), self.options);
        let roots = self.script.folders.iter().chain(&options.saving).chain(&options.writable).map(PathBuf::as_path);
        // A root is the folder of a file in it.
        let mut roots = roots.chain([Path::new(".")]).filter_map(|root| real_folder(&root.join(".filbert-")));
        if real_folder(&file.path).is_some_and(|folder| roots.any(|root| folder.starts_with(root))) {
            return Ok(Target::Path(file));
        }
        let message = "a script may write only below its own folder, the current folder and the saving folder";
        Err(Diagnostic::new(path.span, message).help("allow another folder with --allow-write").into())
    }
}
