//! What the checker is given to read. For a formula that a command has stated itself, that text is written here.
//!
//! A recurrence's `G[n]=n-G[G[n-1]]` is among the integers, and the checker reads `-` among the natural numbers. So it is given
//! as `G[n]+G[G[n-1]]=n`. Where that holds as the checker reads it, every part has a value, and the equation holds as it was.

use filbert_core::formula::{Argument, Formula, Kind, Step, Term, Typed};
use filbert_core::{Checked, Statement};
use filbert_grammar::formula::{Arithmetic, Comparison, Connective, Quantifier};
use num_traits::{Signed, Zero};

use crate::error::{Error, unsupported};

/// Within the checker's limits.
const MAX_BRACKETS: usize = 240;
const MAX_DIGITS: usize = 48_000;
const MAX_NAME: usize = 200;

/// For what a checked formula no longer shows: spare parentheses, leading zeros, and the names in annotations.
pub(crate) fn require_readable(text: &str) -> Result<(), Error> {
    let depths = text.chars().scan(0usize, |depth, own| {
        *depth = (*depth + usize::from("([".contains(own))).saturating_sub(usize::from(")]".contains(own)));
        Some(*depth)
    });
    let limit = |word: &str| if word.bytes().all(|byte| byte.is_ascii_digit()) { MAX_DIGITS } else { MAX_NAME };
    let mut words = text.split(|own: char| !own.is_ascii_alphanumeric());
    match depths.max() > Some(MAX_BRACKETS) || words.any(|word| word.len() > limit(word)) {
        true => unsupported("it nests more deeply, or has a longer number or name, than the checker allows"),
        false => Ok(()),
    }
}

/// A formula or a term as it was written, after macros, and as it was checked.
#[derive(Clone)]
pub struct Text<T = Formula> {
    pub(crate) text: String,
    pub(crate) checked: Checked<T>,
}

impl<T> Text<T> {
    pub fn new(text: &str, checked: Checked<T>) -> Self {
        let prefix = checked.implied.as_ref().map_or(String::new(), |system| format!("?{} ", system.name()));
        Self { text: prefix + text, checked }
    }
}

impl Text {
    /// For a formula of a [`Statement`], without calls.
    pub fn stated(mut checked: Checked) -> Self {
        let Ok(()) = without_subtraction(&mut checked.root);
        Self::new(&formula(&checked.root, &checked.names), checked)
    }
}

impl Text<Typed> {
    pub(crate) fn stated_term(checked: Checked<Typed>) -> Self {
        Self::new(&term(&checked.root.term, &checked.names), checked)
    }
}

fn is_additive(step: &Step) -> bool {
    matches!(step.operator, Arithmetic::Add | Arithmetic::Subtract)
}

fn without_subtraction(formula: &mut Formula) -> Result<(), std::convert::Infallible> {
    match &formula.kind {
        Kind::Compare(compare) if let (true, Some(system)) = (compare.domain.is_wide(), compare.domain.system()) => {
            let (state, mut sides) = (Statement::in_integers(system, formula.span), [Vec::new(), Vec::new()]);
            (0..2).for_each(|side| summands(&state, &compare.sides[side], side, &mut sides));
            let [left, right] = sides.map(|side| sum(&state, side));
            *formula = state.compare(left, compare.comparison, right);
            Ok(())
        }
        _ => formula.change_parts(&mut without_subtraction),
    }
}

fn sum(state: &Statement, terms: Vec<Term>) -> Term {
    terms.into_iter().reduce(|sum, term| state.add(sum, term)).unwrap_or(Term::number(0))
}

/// Puts what the term adds on this `side`, and what it takes away on the other.
fn summands(state: &Statement, term: &Term, side: usize, sides: &mut [Vec<Term>; 2]) {
    match term {
        Term::Constant(value) if value.is_zero() => {}
        Term::Constant(value) => sides[side ^ usize::from(value.is_negative())].push(Term::Constant(value.abs())),
        Term::Variable(_) => sides[side].push(term.clone()),
        Term::Read(access) => {
            let indices =
                access.arguments.iter().filter_map(Argument::term).map(|index| subtracting_last(state, &index));
            let mut read = state.read(&access.name, &access.target, indices);
            if let Term::Read(own) = &mut read {
                own.component = access.component;
            }
            sides[side].push(read);
        }
        Term::Chain(first, steps) => {
            let (last, earlier) = steps.split_last().expect("a chain has a step");
            let left = earlier.iter().cloned().fold((**first).clone(), Term::then);
            if is_additive(last) {
                summands(state, &left, side, sides);
                summands(state, &last.operand, side ^ usize::from(last.operator == Arithmetic::Subtract), sides);
            } else {
                sides[side].push(state.operate(
                    subtracting_last(state, &left),
                    last.operator,
                    subtracting_last(state, &last.operand),
                ));
            }
        }
    }
}

/// A sum then has a value wherever it is not negative.
fn subtracting_last(state: &Statement, term: &Term) -> Term {
    let mut sides = [Vec::new(), Vec::new()];
    summands(state, term, 0, &mut sides);
    let [added, taken] = sides;
    taken.into_iter().fold(sum(state, added), |rest, own| state.operate(rest, Arithmetic::Subtract, own))
}

fn formula(own: &Formula, names: &[String]) -> String {
    let part =
        |part: &Formula| if part.is_atom() { formula(part, names) } else { format!("({})", formula(part, names)) };
    match &own.kind {
        Kind::Constant(truth) => if *truth { "0=0" } else { "0=1" }.into(),
        Kind::Compare(compare) => {
            let symbol = match compare.comparison {
                Comparison::Equal => "=",
                Comparison::Unequal => "!=",
                Comparison::Less => "<",
                Comparison::Greater => ">",
                Comparison::AtMost => "<=",
                Comparison::AtLeast => ">=",
            };
            compare.sides.each_ref().map(|side| term(side, names)).join(symbol)
        }
        Kind::Not(inner) => format!("~{}", part(inner)),
        Kind::Chain(first, rest) => rest.iter().fold(part(first), |text, (connective, operand)| {
            let symbol = match connective {
                Connective::And => "&",
                Connective::Or => "|",
                Connective::Implies => "=>",
                Connective::Iff | Connective::Xor => unreachable!("no statement has these"),
            };
            format!("{text} {symbol} {}", part(operand))
        }),
        Kind::Quantified(quantifier, vars, body) => {
            let listed: Vec<&str> = vars.iter().map(|var| names[var.0 as usize].as_str()).collect();
            format!(
                "{}{} {}",
                if *quantifier == Quantifier::All { "A" } else { "E" },
                listed.join(","),
                formula(body, names)
            )
        }
        Kind::Call(_) | Kind::Reverse(_) => unreachable!("no statement for the checker has these"),
    }
}

fn term(own: &Term, names: &[String]) -> String {
    let operand =
        |own: &Term| if own.steps().is_empty() { term(own, names) } else { format!("({})", term(own, names)) };
    match own {
        Term::Constant(value) if value.is_negative() => format!("(_{})", -value),
        Term::Constant(value) => value.to_string(),
        Term::Variable(var) => names[var.0 as usize].clone(),
        Term::Read(access) => {
            let indices = access.arguments.iter().filter_map(Argument::term).chain(access.component.map(Term::number));
            indices.fold(format!(".{}", access.name), |text, index| format!("{text}[{}]", term(&index, names)))
        }
        Term::Chain(first, steps) => {
            let (mut text, mut is_sum) = (operand(first), false);
            for step in steps {
                let symbol = match step.operator {
                    Arithmetic::Add => '+',
                    Arithmetic::Subtract => '-',
                    Arithmetic::Multiply => '*',
                    Arithmetic::Divide => '/',
                };
                let left = if is_sum && !is_additive(step) { format!("({text})") } else { text };
                (text, is_sum) = (format!("{left}{symbol}{}", operand(&step.operand)), is_additive(step));
            }
            text
        }
    }
}
