//! Claims: what must be a fact for a statement or a definition to be right, and how it is reported.

use std::collections::HashSet;

use crate::form::{Form, Variable};
use crate::formula::{Formula, Logic, TRUE};
use crate::limits::{Result, require};
use crate::morphism::Morphism;
use crate::names::{Meaning, Names, Role, is_name};
use crate::parse::{parse, parse_equations};
use crate::quote::quoted;
use crate::search::require_function;
use crate::series::SeriesId;
use crate::statements::{Supremum, image, recurrence, transduction};
use crate::table::{ACCEPT, TableId};
use crate::term::{EQUAL, Mode, Remarks, Term, Terms};
use crate::text::Version;

/// How the texts of a claim give its result.
pub enum Shape {
    /// The result holds exactly where the formula does.
    Formula,
    /// The graph has the least value of its last variable that satisfies the formula, or the greatest.
    Extreme { is_least: bool },
    /// The result equals the term. A word is 0 where the term has no value.
    Term,
    /// As `Term`, where that is the series of the result's own name. The result then stands for that series.
    Twin,
    /// The output of the first formula that holds, or else the default.
    Cases { default: i32, outputs: Vec<i32> },
    /// The number of solutions, which this series is by its construction.
    Count(SeriesId),
    /// The image of the word of this name, under the morphism of the text.
    Image(String),
    /// The word of this name, through the transducer with these arrows, whose states are this table. There is no text.
    Transduction(String, TableId, Vec<[i32; 4]>),
    /// These sequences are the only solution of the equations. Each may read those before it at its own index.
    Recurrence(Vec<(String, Meaning)>),
    /// Of the first variable over the second.
    Supremum(Supremum),
}

pub struct Claim {
    pub name: String,
    pub result: Meaning,
    pub shape: Shape,
    /// Those of the result's tracks come first.
    pub free: Vec<(String, Variable)>,
    pub bound: Vec<Variable>,
    /// One, or one for each case.
    pub texts: Vec<String>,
}

impl Claim {
    /// Checks that `fact` says what is claimed.
    pub fn verify(&self, logic: &mut Logic, names: &mut Names, version: Version, fact: Formula) -> Result<Remarks> {
        let free: Vec<Variable> = self.free.iter().map(|own| own.1).collect();
        let all: HashSet<&Variable> = free.iter().chain(&self.bound).collect();
        let spelt: HashSet<&String> = self.free.iter().map(|own| &own.0).collect();
        require(all.len() == free.len() + self.bound.len() && spelt.len() == free.len(), "a variable is listed twice")?;
        // The prover cannot pad both at once, so its quantifiers would range over fewer numbers.
        let directions: HashSet<bool> = all.iter().map(|variable| variable.system.is_msd).collect();
        require(directions.len() <= 1, "the variables read in two directions")?;
        let parameters = free.get(..self.result.tracks(logic).len()).ok_or("each track needs a variable")?;
        require(spelt.iter().all(|name| name.starts_with(char::is_alphabetic)), "a variable starts with a letter")?;
        let is_unreported = matches!(self.shape, Shape::Recurrence(_) | Shape::Supremum(_));
        require(!is_unreported || self.name.starts_with("$_"), "this claim must have a name that no text can use")?;
        let twinned = matches!(self.shape, Shape::Twin).then(|| self.series_of_twin(logic, names)).transpose()?;
        let mode = match (&self.shape, self.result) {
            (Shape::Recurrence(_), _) => Mode::Integers,
            (Shape::Term, Meaning::Series(_)) if version != Version::One => Mode::Filling,
            _ => Mode::Usual,
        };
        let (remarks, supply) = (Remarks::new(), self.bound.clone().into_iter());
        let terms = &mut Terms { logic, names, version, mode, remarks, supply };
        let read = |terms: &mut Terms, text: usize| parse(terms, &self.free, &self.texts[text]);
        let at = |variables: &[Variable]| variables.iter().copied().map(Term::variable).collect::<Vec<_>>();
        // A twin's text is only for the reader, so no way of spelling it can change what the twin must equal.
        let defining_term = |terms: &mut Terms, indices: &[Variable]| match twinned {
            Some(series) => terms.read(series, at(indices)),
            None => read(terms, 0)?.whole_term().and_then(|term| terms.filled(term)),
        };
        let mut is_identity = false;
        let statement = match (&self.shape, self.result) {
            (Shape::Formula, Meaning::Truth(truth)) => read(terms, 0)?.formula()?.negated_if(!truth),
            (Shape::Formula | Shape::Extreme { .. }, Meaning::Table(Role::Acceptor | Role::Function, table)) => {
                let (mut formula, value) = (read(terms, 0)?.formula()?, parameters[parameters.len() - 1]);
                if let Shape::Extreme { is_least } = self.shape {
                    formula = extreme(formula, value, terms.fresh(Some(value.system))?, is_least, terms.logic)?;
                }
                let accepts = terms.logic.has_output((table, parameters), ACCEPT)?;
                terms.logic.iff(formula, accepts)?
            }
            (Shape::Term | Shape::Twin, Meaning::Table(Role::Word, _)) => {
                let (term, own) = (defining_term(terms, parameters)?, terms.read(self.result, at(parameters))?);
                let are_equal = terms.compare(own.clone(), EQUAL, term.clone())?;
                let parts = [!terms.has_value(term)?, terms.compare(own, EQUAL, Term::constant(0))?];
                terms.logic.and(parts).and_then(|is_filled| terms.logic.or([are_equal, is_filled]))?
            }
            (Shape::Term | Shape::Twin, Meaning::Table(Role::Function, _)) | (Shape::Term, Meaning::Series(_)) => {
                let indices = &parameters[..parameters.len() - usize::from(matches!(self.result, Meaning::Table(..)))];
                let (term, own) = (defining_term(terms, indices)?, terms.read(self.result, at(indices))?);
                terms.compare(own, EQUAL, term)?
            }
            (Shape::Cases { default, outputs }, Meaning::Table(Role::Word, table)) => {
                let (mut earlier, mut parts) = (Vec::new(), Vec::new());
                for (case, &output) in outputs.iter().chain([default]).enumerate() {
                    let holds = if case < outputs.len() { read(terms, case)?.formula()? } else { TRUE };
                    let has_output = terms.logic.has_output((table, parameters), output)?;
                    parts.push(terms.logic.or(earlier.iter().copied().chain([!holds, has_output]))?);
                    earlier.push(holds);
                }
                terms.logic.and(parts)?
            }
            (&Shape::Count(count), Meaning::Series(_)) => {
                let table = terms.logic.series[count.0].counts.ok_or("this series is no count")?;
                let (formula, accepts) = (read(terms, 0)?.formula()?, terms.logic.has_output((table, &free), ACCEPT)?);
                // There are n natural numbers below n.
                if let ([_], &[n, i], false) = (parameters, &free[..], free.iter().any(|own| own.system.is_signed)) {
                    is_identity = formula == terms.logic.less(&i.into(), &n.into())?;
                }
                let own = terms.read(self.result, at(parameters))?;
                let counted = terms.read(Meaning::Series(count), at(parameters))?;
                let parts = [terms.logic.iff(formula, accepts)?, terms.compare(own, EQUAL, counted)?];
                terms.logic.and(parts)?
            }
            (Shape::Image(word), Meaning::Table(Role::Word, table)) => {
                let (pair, word) = ([parameters[0], terms.fresh(None)?], terms.names.table(word, Role::Word)?);
                terms.logic.has_output((table, &pair[..1]), 0)?;
                image(terms.logic, [word, table], &Morphism::parse(&self.texts[0])?, pair)?
            }
            (Shape::Transduction(word, states, arrows), Meaning::Table(Role::Word, table)) => transduction(
                terms.logic,
                [terms.names.table(word, Role::Word)?, *states, table],
                arrows,
                parameters[0],
            )?,
            (Shape::Recurrence(sequences), Meaning::Truth(true)) => {
                let rule = "note: at each index an initial value counts, or else the first equation that fits";
                terms.remarks.insert(rule.into());
                let own: Vec<&str> = sequences.iter().map(|own| own.0.as_str()).collect();
                parse_equations(terms, &self.free, &self.texts[0], &own)
                    .and_then(|all| recurrence(terms, own.len(), all))?
            }
            (Shape::Supremum(bounds), Meaning::Truth(true)) => {
                read(terms, 0)?.formula().and_then(|formula| bounds.statement(terms, &free, formula))?
            }
            _ => return Err("this kind of claim cannot have this kind of result".into()),
        };
        require(statement == fact, "the fact is not what the text says")?;
        let remarks = std::mem::take(&mut terms.remarks);
        match self.result {
            Meaning::Table(Role::Function, table) => require_function(logic, table)?,
            Meaning::Series(series) if is_identity => _ = names.identities.insert(parameters[0].system, series),
            _ => {}
        }
        Ok(remarks)
    }

    /// The text must be `.NAME[n0][n1]`, perhaps after an annotation, for the series that has this name now.
    fn series_of_twin(&self, logic: &Logic, names: &Names) -> Result<Meaning> {
        let Some(meaning @ Meaning::Series(series)) = names.current(&self.name).map(|binding| binding.meaning) else {
            return Err("a twin needs a series of its name".into());
        };
        let (series, is_function) = (&logic.series[series.0], matches!(self.result, Meaning::Table(Role::Function, _)));
        let parameters = &self.free[..self.result.tracks(logic).len() - usize::from(is_function)];
        let indices: String = parameters.iter().map(|own| format!("[{}]", own.0)).collect();
        let read = match self.texts[0].strip_prefix('?').and_then(|rest| rest.split_once(' ')) {
            Some((system, read)) if is_name(system) && read.starts_with('.') => read,
            _ => &self.texts[0],
        };
        let is_read = read.strip_prefix('.').unwrap_or(read) == format!("{}{indices}", self.name);
        let is_whole = series.top.len() == 1 && series.tracks.len() == parameters.len();
        require(is_read && is_whole, "a twin's text is just its series, of one component, at its parameters")
            .map(|()| meaning)
    }

    /// The line that reports it, once it is verified.
    pub fn report(&self, logic: &Logic) -> String {
        let names: Vec<&str> = self.free[..self.result.tracks(logic).len()].iter().map(|own| own.0.as_str()).collect();
        let texts: Vec<String> = self.texts.iter().map(|text| quoted(text)).collect();
        let how = match &self.shape {
            Shape::Formula => String::new(),
            Shape::Extreme { is_least } => {
                format!("{} {} ", if *is_least { "min" } else { "max" }, names[names.len() - 1])
            }
            Shape::Term => "the term ".into(),
            Shape::Twin => "it equals, and from here on stands for, the series ".into(),
            Shape::Count(_) => "the number of solutions of ".into(),
            Shape::Cases { default, outputs } => format!("{outputs:?}, or else {default}, by the first that holds of "),
            Shape::Image(word) => format!("the image of {} under ", quoted(word)),
            Shape::Transduction(word, _, arrows) => {
                format!(
                    "{} through the transducer from state 0 with [state, input, target, output] {arrows:?}",
                    quoted(word)
                )
            }
            Shape::Recurrence(sequences) => {
                let each = sequences.iter().map(|(name, own)| format!("{} is {}, ", quoted(name), own.describe(logic)));
                return format!("{}the only solution of {}", each.collect::<String>(), texts[0]);
            }
            Shape::Supremum(bounds) => {
                let ratio = quoted(&format!("{}/{}", self.free[0].0, self.free[1].0));
                return format!("{ratio} has a supremum that is {}: {}", bounds.describe(), texts[0]);
            }
        };
        let name = if names.is_empty() { self.name[1..].into() } else { format!("{}({})", self.name, names.join(",")) };
        format!("{} is {}: {how}{}", quoted(&name), self.result.describe(logic), texts.join(" "))
    }
}

/// The formula holds of `value`, and of no `rival` below it; or above it, unless the least is wanted.
fn extreme(formula: Formula, value: Variable, rival: Variable, is_least: bool, logic: &mut Logic) -> Result<Formula> {
    let [low, high] = if is_least { [rival, value] } else { [value, rival] }.map(Form::from);
    let parts = [logic.less(&low, &high)?, logic.substitute(formula, &[(value, rival.into())].into())?];
    let is_beaten = logic.and(parts).and_then(|beats| logic.exists(vec![rival], beats))?;
    logic.and([formula, !is_beaten])
}
