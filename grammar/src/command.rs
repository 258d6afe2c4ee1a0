//! The commands, with typed arguments.

use crate::arguments::{Arguments, Parsed, identifier};
use crate::rules::Rule;
use crate::{Diagnostic, Numeral, Spanned};

pub type Name = Spanned<String>;
/// The contents of quotes.
pub type Text = Spanned<String>;
/// A declared order of variables.
pub type Parameters = Option<Spanned<Vec<String>>>;

/// A name that `$` may mark as an acceptor's.
#[derive(Clone, Debug)]
pub struct Operand {
    pub dollar: bool,
    pub name: Name,
}

#[derive(Clone, Debug)]
pub enum TrackSpec {
    System(Name),
    Set(Vec<i32>),
}

/// What a command says of its formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    Eval,
    Def,
    Theorem,
    Refute,
}

#[derive(Clone, Debug)]
pub struct Evaluate {
    pub claim: Claim,
    pub name: Option<Name>,
    pub parameters: Parameters,
    /// The variables to write matrices for.
    pub counted: Vec<Name>,
    pub formula: Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Plus,
    Minus,
}

/// An operation on acceptors as sets of strings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Union,
    Intersect,
    Concat,
    Star,
    LeftQuotient,
    RightQuotient,
    FixLeading,
    FixTrailing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guessed {
    Word,
    Series,
    Sync,
}

/// Which of several values a function takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extreme {
    Least,
    Greatest,
}

/// A command that defines a name.
#[derive(Clone, Debug)]
pub enum Definition {
    Reg {
        tracks: Vec<TrackSpec>,
        pattern: Text,
    },
    Macro(Text),
    Morphism(Text),
    Promote(Name),
    Image {
        morphism: Name,
        word: Name,
    },
    Fixpoint {
        system: Name,
        inner: Name,
        outer: Option<Name>,
        start: Option<i32>,
    },
    Function {
        parameters: Spanned<Vec<String>>,
        extreme: Option<Extreme>,
        value: Name,
        formula: Text,
    },
    Recurrence {
        /// The names after the first.
        others: Vec<Name>,
        equations: Text,
    },
    Combine(Vec<(Operand, Option<i32>)>),
    Join(Vec<(Operand, Vec<String>)>),
    /// `split`, or `rsplit` if `to_negative`.
    Split {
        to_negative: bool,
        operand: Operand,
        signs: Vec<Option<Sign>>,
    },
    Transduce {
        transducer: Name,
        operand: Operand,
    },
    Reverse(Operand),
    Minimize(Operand),
    Convert {
        to_acceptor: bool,
        system: Name,
        operand: Operand,
    },
    Alphabet {
        tracks: Vec<TrackSpec>,
        operand: Operand,
    },
    Operate(Operation, Vec<Operand>),
    Ostrowski {
        preperiod: Vec<i64>,
        period: Vec<i64>,
    },
    Numeration {
        recurrence: Vec<i64>,
        initial: Vec<i64>,
    },
    WordOfTerm {
        parameters: Parameters,
        term: Text,
    },
    WordOfCases {
        parameters: Parameters,
        cases: Vec<(Text, i32)>,
        default: i32,
    },
    SeriesOfCount {
        variables: Vec<Name>,
        formula: Text,
    },
    SeriesOfTerm(Text),
    SeriesOf(Operand),
    Matrices(Text),
    /// No script has this. A program hands over a value, perhaps to a session that is to hold nothing else.
    Given {
        is_alone: bool,
    },
    Compose {
        series: Name,
        inner: Operand,
    },
    Semigroup {
        series: Name,
        bound: Option<usize>,
        codes: Vec<(Vec<Numeral>, i32)>,
    },
    Guess {
        kind: Guessed,
        systems: Vec<TrackSpec>,
        file: Text,
        /// The index of the first term, if the command gives it.
        first: Option<i64>,
        codes: Vec<(Name, i32)>,
    },
}

/// A command that reports on what is defined.
#[derive(Clone, Debug)]
pub enum Query {
    Solve { formula: Text, count: usize },
    Values { operand: Operand, first: Numeral, last: Numeral, system: Option<Name> },
    Sup { x: Name, y: Name, formula: Text },
    Exponent(Name),
    Inf(Operand),
    Test(Operand, usize),
    Describe(Operand),
    Show(Operand),
    List,
    Export { operand: Operand, format: Name, file: Option<Text> },
    Picture { operand: Operand, width: u32, height: u32, file: Text },
}

#[derive(Clone, Debug)]
pub enum Command {
    Evaluate(Evaluate),
    Define(Name, Definition),
    Query(Query),
    Load(Text),
    Save(Text),
    Help(Option<Name>),
    Clear,
    Quit,
}

impl Command {
    /// The file that the command names, if it does.
    pub fn file(&self) -> Option<&Text> {
        match self {
            Self::Load(file)
            | Self::Save(file)
            | Self::Define(_, Definition::Matrices(file) | Definition::Guess { file, .. })
            | Self::Query(Query::Picture { file, .. }) => Some(file),
            Self::Query(Query::Export { file, .. }) => file.as_ref(),
            _ => None,
        }
    }

    pub(crate) fn parse(keyword: &str, mut arguments: Arguments) -> Parsed<Self> {
        let command = command(keyword, &mut arguments).and_then(|command| arguments.finish().map(|()| command));
        command.map_err(|error| error.help(format!("`help {keyword};` shows how to write it")))
    }
}

fn command(keyword: &str, a: &mut Arguments) -> Parsed<Command> {
    Ok(match keyword {
        "eval" => evaluate(Claim::Eval, a)?,
        "def" => evaluate(Claim::Def, a)?,
        "theorem" => evaluate(Claim::Theorem, a)?,
        "refute" => evaluate(Claim::Refute, a)?,
        "load" => Command::Load(a.path()?),
        "save" => Command::Save(a.text()?),
        "help" => Command::Help(a.optional(Rule::name, Arguments::name)?),
        "cls" | "clear" => Command::Clear,
        "quit" | "exit" => Command::Quit,
        "solve" => Command::Query(Query::Solve {
            formula: a.text()?,
            count: a.optional(Rule::integer, Arguments::integer)?.unwrap_or(1),
        }),
        "values" => Command::Query(Query::Values {
            operand: a.operand()?,
            first: a.integer()?,
            last: a.integer()?,
            system: (a.left() > 0).then(|| a.system()).transpose()?,
        }),
        "sup" => {
            let x = a.name()?;
            if !a.accept("/") {
                return Err(a.expected("`/`"));
            }
            Command::Query(Query::Sup { x, y: a.name()?, formula: a.text()? })
        }
        "exponent" => Command::Query(Query::Exponent(a.name()?)),
        "inf" => Command::Query(Query::Inf(a.operand()?)),
        "test" => Command::Query(Query::Test(a.operand()?, a.integer()?)),
        "describe" => Command::Query(Query::Describe(a.operand()?)),
        "show" => Command::Query(Query::Show(a.operand()?)),
        "list" => Command::Query(Query::List),
        "export" => Command::Query(Query::Export {
            operand: a.operand()?,
            format: a.name()?,
            file: a.optional(Rule::string, Arguments::text)?,
        }),
        "picture" => Command::Query(Query::Picture {
            operand: a.operand()?,
            width: a.integer()?,
            height: a.integer()?,
            file: a.text()?,
        }),
        "guess" => guess(a)?,
        "convert" => {
            let result = a.operand()?;
            Command::Define(
                result.name,
                Definition::Convert { to_acceptor: result.dollar, system: a.system()?, operand: a.operand()? },
            )
        }
        _ => Command::Define(a.name()?, definition(keyword, a)?),
    })
}

fn evaluate(claim: Claim, a: &mut Arguments) -> Parsed<Command> {
    let (name, parameters) = (a.optional(Rule::name, Arguments::name)?, a.parameters()?);
    let counted = a.each(Rule::name, Arguments::name)?;
    Ok(Command::Evaluate(Evaluate { claim, name, parameters, counted, formula: a.text()? }))
}

fn guess(a: &mut Arguments) -> Parsed<Command> {
    let kinds = [("word", Guessed::Word), ("series", Guessed::Series), ("sync", Guessed::Sync)];
    let Some((_, kind)) = kinds.into_iter().find(|kind| a.accept(kind.0)) else {
        return Err(a.expected("`word`, `series` or `sync`"));
    };
    let (name, systems, file) = (a.name()?, a.tracks(|a| a.is_at(Rule::string))?, a.text()?);
    // `from=1` is the code of a letter.
    let first = (a.is_second(Rule::integer) && a.accept("from")).then(|| a.integer()).transpose()?;
    let codes = if kind == Guessed::Word { a.rest(0, |a| Ok((a.name()?, a.value()?)))? } else { Vec::new() };
    Ok(Command::Define(name, Definition::Guess { kind, systems, file, first, codes }))
}

fn definition(keyword: &str, a: &mut Arguments) -> Parsed<Definition> {
    let mut operate = |operation, least, most| {
        let operands =
            if most == least { (0..least).map(|_| a.operand()).collect() } else { a.rest(least, Arguments::operand) };
        Ok(Definition::Operate(operation, operands?))
    };
    Ok(match keyword {
        "union" => operate(Operation::Union, 1, usize::MAX)?,
        "intersect" => operate(Operation::Intersect, 1, usize::MAX)?,
        "concat" => operate(Operation::Concat, 2, usize::MAX)?,
        "star" => operate(Operation::Star, 1, 1)?,
        "leftquo" => operate(Operation::LeftQuotient, 2, 2)?,
        "rightquo" => operate(Operation::RightQuotient, 2, 2)?,
        "fixleadzero" => operate(Operation::FixLeading, 1, 1)?,
        "fixtrailzero" => operate(Operation::FixTrailing, 1, 1)?,
        "reg" => Definition::Reg {
            tracks: a.tracks(|a| a.is_at(Rule::pattern) || a.is_at(Rule::string))?,
            pattern: a.text()?,
        },
        "macro" => Definition::Macro(a.text()?),
        "morphism" => Definition::Morphism(a.text()?),
        "promote" => Definition::Promote(a.name()?),
        "image" => Definition::Image { morphism: a.name()?, word: a.name()? },
        "fixpoint" => fixpoint(a)?,
        "function" => function(a)?,
        "recurrence" => Definition::Recurrence { others: a.each(Rule::name, Arguments::name)?, equations: a.text()? },
        "combine" => Definition::Combine(a.rest(1, |a| Ok((a.operand()?, a.assigned()?)))?),
        "join" => Definition::Join(a.rest(1, |a| Ok((a.operand()?, a.each(Rule::bracket, index)?)))?),
        "split" => Definition::Split { to_negative: false, operand: a.operand()?, signs: a.each(Rule::bracket, sign)? },
        "rsplit" => Definition::Split { to_negative: true, signs: a.each(Rule::bracket, sign)?, operand: a.operand()? },
        "transduce" => Definition::Transduce { transducer: a.name()?, operand: a.operand()? },
        "reverse" => Definition::Reverse(a.operand()?),
        "minimize" => Definition::Minimize(a.operand()?),
        "alphabet" => Definition::Alphabet {
            tracks: a.tracks(|a| a.left() == 1 || a.is_at(Rule::symbol))?,
            operand: a.operand()?,
        },
        "ost" => Definition::Ostrowski { preperiod: a.numbers()?, period: a.numbers()? },
        "numeration" => Definition::Numeration { recurrence: a.numbers()?, initial: a.numbers()? },
        "word" => word(a)?,
        "series" if a.is_at(Rule::string) => Definition::SeriesOfTerm(a.text()?),
        "series" if a.is_at(Rule::name) && a.left() > 1 => {
            Definition::SeriesOfCount { variables: a.each(Rule::name, Arguments::name)?, formula: a.text()? }
        }
        "series" => Definition::SeriesOf(a.operand()?),
        "matrices" => Definition::Matrices(a.text()?),
        "compose" => Definition::Compose { series: a.name()?, inner: a.operand()? },
        "semigroup" => Definition::Semigroup {
            series: a.name()?,
            bound: a.optional(Rule::integer, Arguments::integer)?,
            codes: a.rest(0, |a| Ok((a.numbers()?, a.value()?)))?,
        },
        _ => unreachable!("`{keyword}` is a keyword without a command"),
    })
}

fn fixpoint(a: &mut Arguments) -> Parsed<Definition> {
    let (system, inner) = (a.name()?, a.name()?);
    // `from` and a letter are two arguments, so a morphism may have that name.
    let outer = (a.left() % 2 == 1).then(|| a.name()).transpose()?;
    let letter = |a: &mut Arguments| match a.optional(Rule::name, Arguments::name)? {
        Some(name) => {
            crate::morphism::alphabetic(&name.value).ok_or_else(|| Diagnostic::new(name.span, "this is not a letter"))
        }
        None => a.integer(),
    };
    Ok(Definition::Fixpoint { system, inner, outer, start: a.accept("from").then(|| letter(a)).transpose()? })
}

fn function(a: &mut Arguments) -> Parsed<Definition> {
    let parameters = a.parameters()?.ok_or_else(|| a.expected("parameters, such as `(n)`"))?;
    let extremes = [("min", Extreme::Least), ("max", Extreme::Greatest)];
    let extreme =
        extremes.into_iter().find(|extreme| a.is_second(Rule::name) && a.accept(extreme.0)).map(|extreme| extreme.1);
    Ok(Definition::Function { parameters, extreme, value: a.name()?, formula: a.text()? })
}

fn word(a: &mut Arguments) -> Parsed<Definition> {
    let parameters = a.parameters()?;
    if a.left() <= 1 {
        return Ok(Definition::WordOfTerm { parameters, term: a.text()? });
    }
    let mut cases = vec![(a.text()?, a.value()?)];
    cases.extend(a.each(Rule::string, |a| Ok((a.text()?, a.value()?)))?);
    Ok(Definition::WordOfCases { parameters, cases, default: if a.accept("else") { a.value()? } else { 0 } })
}

fn index(a: &mut Arguments) -> Parsed<String> {
    a.bracket().and_then(|index| identifier(&index.value, index.span))
}

fn sign(a: &mut Arguments) -> Parsed<Option<Sign>> {
    let sign = a.bracket()?;
    match sign.value.as_str() {
        "+" => Ok(Some(Sign::Plus)),
        "-" => Ok(Some(Sign::Minus)),
        "" => Ok(None),
        _ => Err(Diagnostic::new(sign.span, "expected `[+]`, `[-]` or `[]` here")),
    }
}
