//! Certificates for the random formulas.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use filbert_automata::{Budget, Stop};
use filbert_certify::{Certifier, Claim, Defined, Definition, Error, Setting, Text};
use filbert_check::Limits;
use filbert_decide::{Cache, Context, Strategy};
use filbert_grammar::formula;

use crate::random::World;

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Vec<u8>>>);

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn check(certificate: &str) -> Result<String, String> {
    filbert_check::check(&mut certificate.as_bytes(), Limits { work: 1 << 29, ..Limits::USUAL }, true)
}

/// A certificate of the planner's result, which the checker has passed. `None` if an automaton or a search grows too large for a test.
pub fn certify(world: &World, text: &str) -> Option<String> {
    certify_by(world, text, Strategy::default())
}

pub fn certify_by(world: &World, text: &str, strategy: Strategy) -> Option<String> {
    let evaluation = world.evaluate(text, Strategy::default())?;
    world.take_fired();
    let (text, sink) = (format!("?{} {text}", world.system.name()), Shared::default());
    let checked = filbert_core::check(&Budget::UNLIMITED, world, &formula::parse(&text).unwrap()).unwrap();
    let claim = Claim {
        name: "result".into(),
        result: Defined::Acceptor(Arc::new(evaluation.stored)),
        variables: evaluation.variables,
        definition: Definition::Formula(Text::new(&text, checked), Vec::new()).into(),
    };
    let (budget, cache) = (Budget::UNLIMITED.with_max_states(30_000), &Cache::default());
    let context = Context { budget, cache, observer: world, strategy, steps: None };
    let mut certifier = Certifier::new(Box::new(sink.clone()));
    match certifier.certify(Setting { context, library: world, origin: &|_| "random".into() }, &claim) {
        Err(Error::Stopped(Stop::TooLarge)) => return None,
        result => result.unwrap_or_else(|error| panic!("{text}: {error}")),
    }
    certifier.finish().unwrap();
    let certificate = String::from_utf8(sink.0.lock().unwrap().clone()).unwrap();
    let report = match check(&certificate) {
        Err(why) if why.contains("over the limit of work") => return None,
        verdict => verdict.unwrap_or_else(|why| panic!("{text}: {why}")),
    };
    assert!(report.ends_with("Claims verified: 1"));
    Some(certificate)
}
