//! Finds a subtraction whose lack of a value changes what an atom says.
//!
//! Among natural numbers `a-b` has no value if a < b, and the atom is then false. That is harmless in `t<n-1` and in
//! `T[n-1]=@0`, which could not hold there anyway. But `n-5<3` and `n-3+5=2` seem to hold at n = 0, and do not.
//!
//! A difference is harmless if it is at least 0 wherever the atom holds over the integers, or wherever the atom matters:
//! in `n>=5 & n-5<3`, only where its neighbour is true. This only steers a warning, so the reasoning need not be complete.

use filbert_grammar::formula::{Arithmetic, Comparison, Connective, Quantifier};
use filbert_grammar::{Diagnostic, Span};

use crate::facts::Facts;
use crate::form::Form;
use crate::formula::{Access, Argument, Formula, Kind, Sort, Term};
use crate::slot::{Slot, SystemId};

/// The work grows with the square of a chain's length, and with the cube of the number of facts.
const MAX_CHAIN: usize = 64;
const MAX_FACTS: usize = 48;
/// Multiplying larger constants cannot be interrupted.
const MAX_BITS: u64 = 1 << 12;

/// `variables` is the number of the formula's variables.
pub(super) fn unguarded(formula: &Formula, variables: usize) -> Option<Diagnostic> {
    let span = Search { unknowns: variables as u64 }.formula(formula, &[])?;
    let warning = Diagnostic::new(span, "where this difference is negative it has no value, and its atom is false");
    Some(warning.help("add before subtracting, move the term to the other side, or state the bound"))
}

/// A chain's first operand, and some of the following.
#[derive(Clone, Copy)]
struct Prefix<'f>(&'f Formula, &'f [(Connective, Formula)]);

/// An atom as it reads over the integers.
#[derive(Default)]
struct Atom {
    /// Only beside a series can a term that is no natural number meet one.
    is_wide: bool,
    /// Forms that are at least 0 if it is true, and if it is false.
    if_true: Vec<Form>,
    if_false: Vec<Form>,
    differences: Vec<(Form, Span)>,
    /// Each quotient with its dividend, which is negative exactly where it is.
    quotients: Vec<[Form; 2]>,
}

struct Search {
    unknowns: u64,
}

impl Search {
    /// The first doubtful difference. `context` has operands, with the truth values under which `formula` matters.
    fn formula<'f>(&mut self, formula: &'f Formula, context: &[(Prefix<'f>, bool)]) -> Option<Span> {
        match &formula.kind {
            Kind::Constant(_) => None,
            Kind::Compare(_) | Kind::Call(_) => self.doubtful(formula, context),
            Kind::Not(inner) | Kind::Reverse(inner) | Kind::Quantified(_, _, inner) => self.formula(inner, context),
            Kind::Chain(_, rest) if rest.len() + context.len() > MAX_CHAIN => None,
            Kind::Chain(first, rest) => {
                let mut context = context.to_vec();
                for (index, (connective, operand)) in rest.iter().enumerate().rev() {
                    let (left, right) = (Prefix(first, &rest[..index]), Prefix(operand, &[]));
                    // The value of each side under which the other one matters.
                    let undecided = match connective {
                        Connective::And => Some((true, true)),
                        Connective::Or => Some((false, false)),
                        Connective::Implies => Some((true, false)),
                        Connective::Xor | Connective::Iff => None,
                    };
                    let own: Vec<_> = context.iter().copied().chain(undecided.map(|truth| (left, truth.0))).collect();
                    if let Some(span) = self.formula(operand, &own) {
                        return Some(span);
                    }
                    context.extend(undecided.map(|truth| (right, truth.1)));
                }
                self.formula(first, &context)
            }
        }
    }

    fn doubtful(&mut self, formula: &Formula, context: &[(Prefix, bool)]) -> Option<Span> {
        let Atom { if_true: mut facts, mut differences, .. } = self.atom(formula);
        let own = Facts::new(facts.clone());
        differences.retain(|(form, _)| !own.imply(form));
        if differences.is_empty() {
            return None;
        }
        context.iter().for_each(|&(operand, truth)| self.collect(operand, truth, &mut facts));
        if facts.len() > MAX_FACTS {
            return None;
        }
        let sums: Vec<Form> =
            (0..facts.len()).flat_map(|i| (0..i).map(move |j| (i, j))).map(|(i, j)| &facts[i] + &facts[j]).collect();
        let known = Facts::new([facts, sums].concat());
        differences.into_iter().find(|(form, _)| !known.imply(form)).map(|(_, span)| span)
    }

    /// Adds the forms that are at least 0 if the operands have this truth value.
    fn collect(&mut self, Prefix(first, rest): Prefix, truth: bool, facts: &mut Vec<Form>) {
        if facts.len() > MAX_FACTS || rest.len() > MAX_CHAIN {
            return;
        }
        if let Some(((connective, last), earlier)) = rest.split_last() {
            let (left, right) = match (connective, truth) {
                (Connective::And, true) | (Connective::Or, false) => (truth, truth),
                (Connective::Implies, false) => (true, false),
                _ => return,
            };
            self.collect(Prefix(first, earlier), left, facts);
            return self.collect(Prefix(last, &[]), right, facts);
        }
        match &first.kind {
            Kind::Not(inner) => self.collect(Prefix(inner, &[]), !truth, facts),
            Kind::Chain(first, rest) => self.collect(Prefix(first, rest), truth, facts),
            Kind::Quantified(quantifier, _, body) if (*quantifier != Quantifier::All) == truth => {
                self.collect(Prefix(body, &[]), truth, facts)
            }
            Kind::Compare(_) | Kind::Call(_) => {
                let atom = self.atom(first);
                facts.extend(if truth { atom.if_true } else { atom.if_false });
            }
            _ => {}
        }
    }

    fn atom(&mut self, formula: &Formula) -> Atom {
        let mut atom = Atom { is_wide: formula.is_wide(), ..Atom::default() };
        match &formula.kind {
            Kind::Call(access) => self.access(access, &mut atom),
            Kind::Compare(compare) => {
                let excess = &self.term(&compare.sides[0], &mut atom) - &self.term(&compare.sides[1], &mut atom);
                let (at_least, at_most) = (excess.clone(), -&excess);
                let (above, below) = (at_least.plus(-1), at_most.plus(-1));
                // An inequation has a side only where the signs rule out the other, as in `n!=0`.
                let sides = [(&at_least, &above), (&at_most, &below)];
                let apart = sides.iter().filter(|side| side.0.is_nonnegative()).map(|side| side.1.clone()).collect();
                let (if_true, if_false) = match compare.comparison {
                    Comparison::Equal => (vec![at_least, at_most], apart),
                    Comparison::Unequal => (apart, vec![at_least, at_most]),
                    Comparison::Less => (vec![below], vec![at_least]),
                    Comparison::Greater => (vec![above], vec![at_most]),
                    Comparison::AtMost => (vec![at_most], vec![above]),
                    Comparison::AtLeast => (vec![at_least], vec![below]),
                };
                atom.if_true.extend(if_true);
                atom.if_false.extend(if_false);
            }
            _ => unreachable!("not an atom"),
        }
        for [quotient, dividend] in std::mem::take(&mut atom.quotients).into_iter().rev().take(MAX_FACTS) {
            let is_natural = Facts::new(atom.if_true.clone()).imply(&quotient);
            atom.if_true.extend(is_natural.then_some(dividend));
        }
        atom
    }

    /// Nobody expects an atom to hold at a negative index.
    fn access(&mut self, access: &Access, atom: &mut Atom) {
        for argument in &access.arguments {
            if let Argument::Term(index) = argument {
                let index = self.term(&index.term, atom);
                atom.if_true.push(index);
            }
        }
    }

    fn term(&mut self, term: &Term, atom: &mut Atom) -> Form {
        let is_natural = !atom.is_wide || term.sort() == Sort::Numbers;
        let (first, steps) = match term {
            Term::Variable(var) => return number(var.0.into(), true),
            Term::Constant(value) if value.bits() <= MAX_BITS => return value.clone().into(),
            Term::Chain(first, steps) if steps.len() <= MAX_CHAIN => (first, steps),
            Term::Constant(_) | Term::Chain(..) => return self.unknown(is_natural),
            Term::Read(access) => {
                self.access(access, atom);
                return self.unknown(is_natural);
            }
        };
        let mut value = self.term(first, atom);
        // Were the function held in another way, a negative dividend would have a quotient.
        let reads_function = term.all().iter().any(|own| own.access().is_some() && own.sort() >= Sort::Numbers);
        for step in steps {
            let operand = self.term(&step.operand, atom);
            value = match step.operator {
                _ if step.domain.sort() == Sort::Outputs => self.unknown(!atom.is_wide),
                Arithmetic::Add => &value + &operand,
                Arithmetic::Subtract => &value - &operand,
                Arithmetic::Multiply if operand.is_constant() => &value * &operand.constant,
                Arithmetic::Multiply if value.is_constant() => &operand * &value.constant,
                Arithmetic::Multiply => self.unknown(is_natural),
                Arithmetic::Divide if !reads_function => {
                    atom.if_true.push(value);
                    self.unknown(is_natural)
                }
                Arithmetic::Divide if operand.is_nonnegative() => {
                    let quotient = self.unknown(value.is_nonnegative());
                    atom.quotients.push([quotient.clone(), value]);
                    quotient
                }
                Arithmetic::Divide => self.unknown(false),
            };
            if step.operator == Arithmetic::Subtract && step.domain.is_natural() {
                atom.differences.push((value.clone(), step.span));
            }
        }
        value
    }

    fn unknown(&mut self, is_natural: bool) -> Form {
        self.unknowns += 1;
        number(self.unknowns, is_natural)
    }
}

/// One form has one system, so a number of either sign is a difference of two.
fn number(id: u64, is_natural: bool) -> Form {
    let natural = |id| Form::from(Slot { id, system: SystemId { index: 0, digits: 2, natural: true } });
    if is_natural { natural(2 * id) } else { &natural(2 * id) - &natural(2 * id + 1) }
}
