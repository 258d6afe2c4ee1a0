//! What Filbert's own Python module needs besides the API. None of this is stable.

use std::sync::Arc;

use filbert_automata::Budget;
use filbert_formats::Kind;
use filbert_grammar::{Command, Definition, Operand, Span, Spanned, Statement, Trace, parse_script};
use num_bigint::BigInt;

use super::api::Session;
use super::run::report;
use super::workspace::nothing_pending;
use crate::basics::report::Report;
use crate::basics::threads::STACK_BYTES;
use crate::script::Script;
use crate::values::{self, Acceptor, Error, Function, Item, Series, Space, Word};

/// An acceptor or a sequence, of whichever kind.
#[derive(Clone)]
pub struct Value {
    /// The value as the API has it.
    pub typed: Typed,
    item: Item,
}

/// The kinds of value.
#[derive(Clone)]
#[expect(missing_docs, reason = "each is its type")]
pub enum Typed {
    Acceptor(Acceptor),
    Word(Word),
    Function(Function),
    Series(Series),
}

impl Value {
    /// What `describe` would take the name for: `$name` is an acceptor, and a bare name is first sought as a sequence.
    pub fn find(session: &Session, spelt: &str) -> Result<Self, Error> {
        let bare = spelt.strip_prefix('$');
        session.value(bare.unwrap_or(spelt), |names, budget, name| {
            let (kind, item) = names.operand(&Operand { dollar: bare.is_some(), name: name.clone() }, Kind::Word)?;
            let typed = match (kind, item.clone()) {
                (Kind::Acceptor, Item::Automaton(stored)) => Ok(Typed::Acceptor(Acceptor::new(budget, stored)?)),
                (Kind::Word, Item::Automaton(stored)) => Ok(Typed::Word(Word::new(budget, stored)?)),
                (_, Item::Function(graph)) => Function::new(budget, graph).map(Typed::Function),
                (_, Item::Series(series)) => Ok(Typed::Series(Series(series))),
                _ => unreachable!("a space holds only its own kinds"),
            };
            Ok(typed.map(|typed| Self { typed, item }))
        })?
    }

    /// The text that [`given`] takes.
    pub fn pack(&self) -> Result<String, Error> {
        let space = if matches!(self.typed, Typed::Acceptor(_)) { Space::Acceptor } else { Space::Word };
        values::pack(&Budget::UNLIMITED, space, &self.item).map_err(|stop| Error::of(stop.into()))
    }

    /// The variables for which the `eval` that defined it wrote matrices.
    pub fn counted(&self) -> &[String] {
        if let Item::Automaton(stored) = &self.item { stored.counted() } else { &[] }
    }

    /// An acceptor as the function of which it is the graph.
    pub fn as_function(&self) -> Result<Self, Error> {
        let (Typed::Acceptor(_), Item::Automaton(graph)) = (&self.typed, &self.item) else { return Ok(self.clone()) };
        let function = Function::new(&Budget::UNLIMITED, graph.clone())?;
        Ok(Self { typed: Typed::Function(function), item: Item::Function(graph.clone()) })
    }
}

/// A word's outputs at the `fixed` indices, followed by each of `count` consecutive ones. It is far quicker than one by one.
pub fn outputs(word: &Word, fixed: &[BigInt], first: &BigInt, count: usize) -> Result<Vec<Option<i32>>, Error> {
    word.outputs_from(fixed, first, count)
}

/// A script of one command, which reads `data` in place of the file that it names. `None` if the text has more, or none.
pub fn single(name: &str, text: &str, data: Option<&str>) -> Option<Script> {
    let mut script = Script::from_text(name, text);
    script.data = data.map(Arc::from);
    matches!(&parse_script(script.text())[..], [only] if only.warnings.is_empty()).then_some(script)
}

/// A script that defines the name as a packed value. `None` if it is no name. With `is_alone`, the session must be new.
pub fn given(name: &str, packed: &str, is_alone: bool) -> Option<Script> {
    let is_name = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    // A comment, since that is what `save` must write for it.
    let mut script = Script::from_text("program", &format!("# {name} is given by a program"));
    let span = Span::new(0, script.text().len());
    let command = Command::Define(Spanned { value: name.into(), span }, Definition::Given { is_alone });
    script.data = Some(packed.into());
    script.statement = Some(Arc::new(Statement {
        span,
        prefixes: Vec::new(),
        keyword: "given".into(),
        name: Some(name.into()),
        later_names: Vec::new(),
        trace: Some(Trace::Quiet),
        command: Ok(command),
        comments: Vec::new(),
        warnings: Vec::new(),
    }));
    if is_alone {
        script.folders.clear();
    }
    is_name.then_some(script)
}

/// Runs the command of a [`single`] script, but changes nothing. Returns the content of the file that it would write.
pub fn render(session: &Session, script: &Script) -> (Report, Vec<u8>) {
    let statement = &script.statements()[0];
    let execute = || session.workspace.execute(script, statement, &nothing_pending);
    let finished = stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, execute);
    let content = finished.result.as_ref().ok().and_then(|outcome| Some(outcome.files.first()?.2.to_vec()));
    (report(script, statement, finished, true), content.unwrap_or_default())
}

/// From now on the session starts no thread, and waits for none of rayon's. A forked process has lost those.
pub fn keep_to_one_thread(session: &mut Session) {
    session.workspace.options.threads = 1;
}
