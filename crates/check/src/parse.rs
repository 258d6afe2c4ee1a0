//! Reads a formula as the user wrote it, and gives its meaning on the way. docs/language.md has the syntax.

use std::collections::HashSet;

use num_bigint::BigInt;
use num_integer::Integer;

use crate::built_in::is_word;
use crate::form::{Form, Variable};
use crate::formula::Formula;
use crate::limits::{MAX_DEPTH, Result, require};
use crate::names::Binding;
use crate::operand::{Notation, Operand, require_arguments, require_compatible, require_linear};
use crate::quote::quoted;
use crate::system::full_name;
use crate::term::{Arithmetic, EQUAL, Kind, Mode, Relation, Term, Terms, UNEQUAL, require_one_system};
use crate::text::{Version, number};
use crate::track::SystemId;

#[derive(Clone, Copy, PartialEq)]
enum Operator {
    Iff,
    Implies,
    And,
    Or,
    Xor,
    Compare(Relation),
    Arithmetic(Arithmetic),
}

const COMPARISON_LEVEL: u8 = 4;
const MINUS_LEVEL: u8 = 7;

/// A higher level binds tighter. No symbol comes after one that it starts with.
const OPERATORS: [(&[&str], u8, Operator); 15] = [
    (&["<=>", "⇔", "↔", "⟺", "⟷"], 1, Operator::Iff),
    (&["=>", "⇒", "→", "⟹", "⟶"], 2, Operator::Implies),
    (&["&", "∧"], 3, Operator::And),
    (&["|", "∨"], 3, Operator::Or),
    (&["^", "⊕", "⊻"], 3, Operator::Xor),
    (&["<=", "≤", "⩽"], COMPARISON_LEVEL, Operator::Compare([true, true, false])),
    (&[">=", "≥", "⩾"], COMPARISON_LEVEL, Operator::Compare([false, true, true])),
    (&["!=", "≠", "=\u{338}"], COMPARISON_LEVEL, Operator::Compare(UNEQUAL)),
    (&["="], COMPARISON_LEVEL, Operator::Compare(EQUAL)),
    (&["<"], COMPARISON_LEVEL, Operator::Compare([true, false, false])),
    (&[">"], COMPARISON_LEVEL, Operator::Compare([false, false, true])),
    (&["+"], 5, Operator::Arithmetic(Arithmetic::Add)),
    (&["-"], 5, Operator::Arithmetic(Arithmetic::Subtract)),
    (&["*", "×", "·", "⋅"], 6, Operator::Arithmetic(Arithmetic::Multiply)),
    (&["/", "÷"], 6, Operator::Arithmetic(Arithmetic::Divide)),
];

/// Connectives of one level group to the left, which is not how mathematicians read these.
fn grouping(before: Operator, after: Operator) -> Option<String> {
    let warning = match (before, after) {
        (Operator::Or | Operator::Xor, Operator::And) => {
            "`p | q & r` means `(p | q) & r`: `&` does not bind tighter than `|` or `^`"
        }
        (Operator::Implies, Operator::Implies) => "`p => q => r` means `(p => q) => r`: `=>` groups to the left",
        (Operator::Iff, Operator::Iff) => "`p <=> q <=> r` means `(p <=> q) <=> r`, and not that all three agree",
        _ => return None,
    };
    Some(format!("warning: {warning}"))
}

pub enum Phrase {
    Formula(Formula),
    Term(Operand),
}

impl Phrase {
    pub fn formula(self) -> Result<Formula> {
        if let Self::Formula(formula) = self { Ok(formula) } else { Err("a term stands for a formula".into()) }
    }

    /// For a text that is all one term. A variable that stands alone is in the system in force.
    pub fn whole_term(self) -> Result<Term> {
        let Operand { term, spelling, notation } = self.term()?;
        if notation == Notation::Variable { term.require_system(spelling).map(|()| term) } else { Ok(term) }
    }

    fn term(self) -> Result<Operand> {
        if let Self::Term(term) = self { Ok(term) } else { Err("a formula stands for a term".into()) }
    }
}

/// `free` gives each free variable of the text.
pub fn parse<'t>(terms: &mut Terms, free: &'t [(String, Variable)], text: &'t str) -> Result<Phrase> {
    let mut parser = Parser::new(terms, free, text);
    let phrase = parser.phrase(0).map_err(|why| format!("{why}, before `{:.30}` in the text", parser.rest))?;
    require(parser.rest.is_empty(), "the text goes on after its formula").map(|()| phrase)
}

/// `NAME[index] = ...`, where the sequence has this place among those being defined.
pub struct Equation {
    pub sequence: usize,
    pub index: Form,
    /// The right side has no value where it reads one of those sequences too late.
    pub holds: Formula,
}

/// The equations of a recurrence for the sequences of these `names`, with commas between them.
pub fn parse_equations<'t>(
    terms: &mut Terms,
    free: &'t [(String, Variable)],
    text: &'t str,
    names: &[&'t str],
) -> Result<Vec<Equation>> {
    let (mut parser, mut equations) = (Parser::new(terms, free, text), Vec::new());
    require(free.iter().all(|own| !own.1.system.is_signed), "an index is a natural number")?;
    while equations.is_empty() || parser.takes(&[","]) {
        equations
            .push(parser.equation(names).map_err(|why| format!("{why}, before `{:.30}` in the text", parser.rest))?);
    }
    require(parser.rest.is_empty(), "the text goes on after its formula").map(|()| equations)
}

struct Parser<'p, 'l, 't> {
    terms: &'p mut Terms<'l>,
    /// Each with whether it has occurred. The innermost comes last.
    scope: Vec<(&'t str, Variable, bool)>,
    rest: &'t str,
    annotation: &'t str,
    depth: usize,
    /// How many numbers so far stand beside a series and outside the operator's system, as in `S[n]=(?msd_fib n)`.
    spelt_apart: usize,
    /// On the right side of an equation, the sequences being defined, each with the first index at which it may not be read.
    limits: Vec<(&'t str, Form)>,
}

impl<'p, 'l, 't> Parser<'p, 'l, 't> {
    fn new(terms: &'p mut Terms<'l>, free: &'t [(String, Variable)], text: &'t str) -> Self {
        let scope = free.iter().map(|(name, variable)| (name.as_str(), *variable, false)).collect();
        Self { terms, scope, rest: text, annotation: "msd_2", depth: 0, spelt_apart: 0, limits: Vec::new() }
    }

    fn equation(&mut self, names: &[&'t str]) -> Result<Equation> {
        self.annotations();
        let (_, name) = (self.takes(&["."]), self.name());
        let sequence =
            names.iter().position(|&own| Some(own) == name).ok_or("expected a sequence that is being defined")?;
        let index = self.expect("[").and_then(|()| self.enclosed()?.term())?;
        let form = index.term.as_progression().ok_or("the index on the left is no progression")?.clone();
        self.limits.clear();
        let left = self.expect("]").and_then(|()| self.read(names[sequence], vec![index]))?;
        let limit = |(place, &name)| (name, form.minus(&Form::constant(-i8::from(place < sequence))));
        self.limits = names.iter().enumerate().map(limit).collect();
        self.operator(|_, operator| operator == Operator::Compare(EQUAL)).ok_or("expected `=`")?;
        let right = self.phrase(COMPARISON_LEVEL + 1)?.term()?.term;
        Ok(Equation { sequence, index: form, holds: self.terms.compare(left, EQUAL, right)? })
    }

    fn takes(&mut self, symbols: &[&str]) -> bool {
        self.rest = self.rest.trim_start_matches(' ');
        symbols.iter().find_map(|symbol| self.rest.strip_prefix(symbol)).inspect(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.takes(&[symbol]) { Ok(()) } else { Err(format!("expected `{symbol}`")) }
    }

    /// The longest run that starts with a `first` character and goes on with `later` ones.
    fn run(&mut self, first: fn(&u8) -> bool, later: fn(&u8) -> bool) -> Option<&'t str> {
        self.rest = self.rest.trim_start_matches(' ');
        self.rest.bytes().next().filter(first)?;
        let run;
        (run, self.rest) = self.rest.split_at(self.rest.bytes().take_while(later).count());
        Some(run)
    }

    fn name(&mut self) -> Option<&'t str> {
        self.run(u8::is_ascii_alphabetic, |byte| byte.is_ascii_alphanumeric() || *byte == b'_')
    }

    fn digits(&mut self) -> Option<&'t str> {
        self.run(u8::is_ascii_digit, u8::is_ascii_digit)
    }

    /// After `?msd_2` or `?2`, a letter starts the next token.
    fn annotations(&mut self) {
        loop {
            self.rest = self.rest.trim_start_matches(' ');
            let starts_name = |rest: &&str| rest.starts_with(|c: char| c.is_ascii_alphanumeric());
            let Some(start) = self.rest.strip_prefix('?').filter(starts_name) else { return };
            self.rest = start;
            if self.takes(&["msd", "lsd"]) {
                self.rest = self.rest.strip_prefix('_').unwrap_or(self.rest);
            }
            if !self.rest.starts_with(|c: char| c.is_ascii_digit()) || self.digits().is_none() {
                self.rest = start;
                self.name();
            }
            self.annotation = &start[..start.len() - self.rest.len()];
        }
    }

    fn system(&self) -> Result<SystemId> {
        self.terms.logic.meter.charge(self.annotation.len())?;
        let name = full_name(self.annotation);
        self.terms.names.systems.get(&name).copied().ok_or_else(|| format!("there is no system `{name:.40}`"))
    }

    fn meaning(&self, name: &str) -> Result<Binding> {
        self.terms.names.current(name).ok_or_else(|| format!("`{name:.40}` has no meaning"))
    }

    /// Takes the next operator, if it is `wanted`.
    fn operator(&mut self, wanted: impl Fn(u8, Operator) -> bool) -> Option<(u8, Operator)> {
        self.annotations();
        let is_next = |symbol: &&str| self.rest.starts_with(symbol);
        let &(symbols, level, operator) = OPERATORS.iter().find(|own| own.0.iter().any(is_next))?;
        (wanted(level, operator) && self.takes(symbols)).then_some((level, operator))
    }

    /// As far as the operators have this level or a higher one. Those of one level are grouped to the left.
    fn phrase(&mut self, least: u8) -> Result<Phrase> {
        self.depth += 1;
        require(self.depth <= MAX_DEPTH, "the text nests too deeply")?;
        let (spelt_apart, mut previous) = (self.spelt_apart, None);
        let mut left = self.operand()?;
        while let Some((level, operator)) = self.operator(|level, _| level >= least) {
            let (system, may_repeat) = (self.system(), matches!(operator, Operator::And | Operator::Or));
            self.terms.remarks.extend(previous.replace(operator).and_then(|before| grouping(before, operator)));
            if operator == Operator::Implies {
                self.require_no_equation_since(spelt_apart)?;
            }
            let mut operands = vec![left, self.phrase(level + 1)?];
            while may_repeat && self.operator(|_, next| next == operator).is_some() {
                operands.push(self.phrase(level + 1)?);
            }
            if matches!(operator, Operator::Or | Operator::Xor | Operator::Iff) {
                self.require_no_equation_since(spelt_apart)?;
            }
            left = self.combine(operator, operands, system)?;
        }
        self.depth -= 1;
        Ok(left)
    }

    /// Only `&` and `|` have more than two operands.
    fn combine(&mut self, operator: Operator, mut operands: Vec<Phrase>, system: Result<SystemId>) -> Result<Phrase> {
        let mut next_term = || operands.remove(0).term();
        if let Operator::Arithmetic(operator) = operator {
            return self.arithmetic([next_term()?, next_term()?], operator, system).map(Phrase::Term);
        }
        if let Operator::Compare(relation) = operator {
            let (left, right) = (next_term()?, next_term()?);
            self.meet([&left, &right], &system)?;
            let (left, right) = (left.term, right.term);
            if left.kind != Kind::Series && right.kind != Kind::Series {
                require_one_system([&left, &right], &system)?;
            }
            return self.terms.compare(left, relation, right).map(Phrase::Formula);
        }
        let parts = operands.into_iter().map(Phrase::formula).collect::<Result<Vec<_>>>()?;
        Ok(Phrase::Formula(match operator {
            Operator::And => self.terms.logic.and(parts)?,
            Operator::Or => self.terms.logic.or(parts)?,
            Operator::Implies => self.terms.logic.implies(parts[0], parts[1])?,
            _ => self.terms.logic.iff(parts[0], parts[1])?.negated_if(operator == Operator::Xor),
        }))
    }

    fn arithmetic(&mut self, sides: [Operand; 2], operator: Arithmetic, system: Result<SystemId>) -> Result<Operand> {
        self.meet(sides.each_ref(), &system)?;
        require_linear(sides.each_ref(), operator)?;
        let mut notation = Notation::Other;
        if operator == Arithmetic::Divide {
            if sides.iter().any(|side| side.term.kind == Kind::Series) {
                self.terms.remarks.insert("note: `/` on a series is exact here, and does not round down".into());
            }
            if let [Some(dividend), Some(divisor)] = sides.each_ref().map(|side| side.term.as_constant())
                && !dividend.is_multiple_of(divisor)
            {
                self.terms.remarks.insert("warning: `/` between constants rounds down, and is no fraction".into());
                if sides.iter().all(|side| side.notation == Notation::Number) {
                    notation = Notation::Fraction;
                }
            }
        }
        let term = self.terms.arithmetic(sides.map(|side| side.term), operator, system.clone())?;
        Ok(Operand { term, spelling: system, notation })
    }

    /// Checks the two sides of an operator, at which `system` is in force.
    fn meet(&mut self, sides: [&Operand; 2], system: &Result<SystemId>) -> Result<()> {
        require_compatible(self.terms.logic, sides)?;
        if sides.iter().all(|side| side.term.kind != Kind::Series) {
            return Ok(());
        }
        for side in sides {
            let verdict = side.term.require_system(system.clone());
            if self.terms.version == Version::One {
                side.term.require_system(side.spelling.clone())?;
                self.spelt_apart += usize::from(verdict.is_err());
            } else {
                verdict?;
            }
        }
        Ok(())
    }

    /// In version 1 a number beside a series goes by its own spelling, but only in `An guard => a=b & c=d`.
    fn require_no_equation_since(&self, spelt_apart: usize) -> Result<()> {
        require(self.spelt_apart == spelt_apart, "a number is used in another system than its own")
    }

    /// An annotation lasts to the end of its brackets, or of its argument.
    fn enclosed(&mut self) -> Result<Phrase> {
        let outer = self.annotation;
        self.phrase(0).inspect(|_| self.annotation = outer)
    }

    fn operand(&mut self) -> Result<Phrase> {
        self.annotations();
        let (start, annotation, spelt_apart) = (self.rest, self.annotation, self.spelt_apart);
        if let Some((quantifier, names)) = self.quantifier() {
            return self.quantified(quantifier, names).map(Phrase::Formula);
        }
        self.terms.logic.meter.charge(start.len() - self.rest.len())?;
        (self.rest, self.annotation) = (start, annotation);
        if self.takes(&["~", "¬"]) {
            let inner = self.phrase(COMPARISON_LEVEL)?.formula()?;
            self.require_no_equation_since(spelt_apart).map(|()| Phrase::Formula(!inner))
        } else if self.takes(&["_"]) {
            let (system, inner) = (self.system(), self.phrase(MINUS_LEVEL)?.term()?);
            let zero = Operand { term: Term::constant(0), spelling: system.clone(), notation: Notation::Other };
            self.arithmetic([zero, inner], Arithmetic::Subtract, system).map(Phrase::Term)
        } else if self.takes(&["("]) {
            self.enclosed().and_then(|inner| self.expect(")").map(|()| inner))
        } else if self.takes(&["$"]) {
            self.call().map(Phrase::Formula)
        } else {
            self.simple_term().map(Phrase::Term)
        }
    }

    /// `A`, `E` and `I` start a name before `[`, and where no operand follows.
    fn quantifier(&mut self) -> Option<(char, Vec<&'t str>)> {
        let (start, is_read) = (self.rest, self.name().is_some() && self.takes(&["["]));
        let symbol = start.chars().next().filter(|&symbol| !is_read && "AEI∀∃".contains(symbol))?;
        self.rest = &start[symbol.len_utf8()..];
        let mut names = vec![self.name()?];
        while self.takes(&[","]) {
            names.push(self.name()?);
        }
        self.annotations();
        let starts_operand = |c: char| c.is_ascii_alphanumeric() || "~¬`_($.@∀∃".contains(c);
        self.rest.starts_with(starts_operand).then_some((symbol, names))
    }

    /// A name that is listed twice counts once. In version 1 each has a variable, and the body sees the last.
    fn quantified(&mut self, quantifier: char, mut names: Vec<&'t str>) -> Result<Formula> {
        let mut seen = HashSet::new();
        names.retain(|&name| seen.insert(name) || self.terms.version == Version::One);
        require(quantifier != 'I' || seen.len() == names.len(), "`I` lists a name twice")?;
        let bound = names.iter().map(|_| self.terms.fresh(None)).collect::<Result<Vec<_>>>()?;
        self.scope.extend(names.iter().zip(&bound).map(|(&name, &variable)| (name, variable, false)));
        let (spelt_apart, body) = (self.spelt_apart, self.phrase(0)?.formula()?);
        let own = self.scope.split_off(self.scope.len() - names.len());
        own.iter().filter(|own| own.2).for_each(|own| _ = seen.remove(own.0));
        let (unused, is_all) = (seen, "A∀".contains(quantifier));
        // In `Ex,Ay p` a comma hides a quantifier.
        let is_slip = |name: &&str| quantifier == 'I' || name.starts_with(['A', 'E', 'I']);
        require(!unused.iter().any(is_slip), "a quantified variable does not occur")?;
        if !is_all {
            self.require_no_equation_since(spelt_apart)?;
        }
        if quantifier != 'I' {
            return Ok(self.terms.logic.exists(bound, body.negated_if(is_all))?.negated_if(is_all));
        }
        // There are infinitely many tuples if some variable outgrows every bound.
        let mut ways = Vec::new();
        for &variable in &bound {
            let (limit, logic) = (self.terms.fresh(Some(variable.system))?, &mut *self.terms.logic);
            logic.meter.charge(100 * bound.len())?;
            let (value, bound_above) = (Form::from(variable), Form::from(limit));
            let sides = [logic.less(&bound_above, &value)?, logic.less(&value, &Form::default().minus(&bound_above))?];
            let is_large = logic.or(sides).and_then(|is_beyond| logic.and([is_beyond, body]))?;
            let outgrows = logic.exists(bound.clone(), is_large)?;
            ways.push(!logic.exists(vec![limit], !outgrows)?);
        }
        self.terms.logic.or(ways)
    }

    fn call(&mut self) -> Result<Formula> {
        let name = self.name().ok_or("expected a name")?;
        let (binding, mut arguments) = (self.meaning(&format!("${name}"))?, Vec::new());
        self.expect("(")?;
        while !self.takes(&[")"]) {
            self.expect(if arguments.is_empty() { "" } else { "," })?;
            arguments.push(self.enclosed()?.term()?);
        }
        let arguments = self.arguments(binding, arguments)?;
        self.terms.call(binding.meaning, arguments)
    }

    fn arguments(&mut self, binding: Binding, arguments: Vec<Operand>) -> Result<Vec<Term>> {
        require_arguments(self.terms.logic, binding, &arguments)?;
        Ok(arguments.into_iter().map(|argument| argument.term).collect())
    }

    fn simple_term(&mut self) -> Result<Operand> {
        let (spelling, is_output) = (self.system(), self.takes(&["@"]));
        let is_negative = is_output && !self.takes(&["+"]) && self.takes(&["-"]);
        if let Some(digits) = self.digits() {
            let term = Term::constant(number::<BigInt>(digits)? * if is_negative { -1 } else { 1 });
            return Ok(Operand {
                term,
                spelling,
                notation: if is_output { Notation::Output } else { Notation::Number },
            });
        }
        require(!is_output, "expected a number")?;
        let has_dot = self.takes(&["."]);
        let (name, mut indices) = (self.name().ok_or("expected an operand")?, Vec::new());
        while self.takes(&["["]) {
            indices.push(self.enclosed()?.term()?);
            self.expect("]")?;
        }
        if !indices.is_empty() {
            return Ok(Operand { term: self.read(name, indices)?, spelling, notation: Notation::Other });
        }
        require(!has_dot, "expected `[`")?;
        self.terms.logic.meter.charge(self.scope.len())?;
        let found = self.scope.iter_mut().rfind(|known| known.0 == name).ok_or("a free variable is not listed")?;
        found.2 = true;
        let mut term = Term::variable(found.1);
        term.has_twin = self.terms.mode == Mode::Integers;
        Ok(Operand { term, spelling, notation: Notation::Variable })
    }

    fn read(&mut self, name: &str, indices: Vec<Operand>) -> Result<Term> {
        // A name that is no sequence may be an acceptor that is a function. The prover finds a built-in word first.
        let binding = self.meaning(name).or_else(|why| {
            let binding = self.meaning(&format!("${name}")).ok().filter(|_| !is_word(name)).ok_or(why)?;
            let (read, acceptor) = (quoted(&format!("{name}[...]")), quoted(&format!("${name}")));
            self.terms.remarks.insert(format!("note: {read} is the acceptor {acceptor}, read as a function"));
            Ok::<_, String>(binding)
        })?;
        require(!binding.is_twin || self.terms.mode != Mode::Filling, "a series is not defined from a twin")?;
        if binding.was_series {
            let remark = "has replaced the series of its name, so `-` and `/` on it are not exact here";
            self.terms.remarks.insert(format!("warning: a word or a function {} {remark}", quoted(name)));
        }
        let mut indices = self.arguments(binding, indices)?;
        if let Some((_, limit)) = self.limits.iter().find(|own| own.0 == name) {
            indices[0] = self.terms.below(indices[0].clone(), limit)?;
        }
        let mut term = self.terms.read(binding.meaning, indices)?;
        (term.has_twin, term.floors) = (binding.is_twin || self.terms.mode == Mode::Integers, binding.floors);
        Ok(term)
    }
}
