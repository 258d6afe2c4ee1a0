//! Writes a fact, after those that it turns out to need, and finds its evidence.

use std::fmt::Write;

use filbert_automata::{Invariant, Order, shortest};
use filbert_numeration::Sense;

use super::{LONG_ROW, Writer, push_number, push_packed};
use crate::error::{Error, unsupported};
use crate::logic::{Fact, Formula, Hypothesis, Move, Rule, Table, Variable, refute};

impl Writer<'_, '_> {
    pub(crate) fn fact(&mut self, fact: &Fact) -> Result<usize, Error> {
        let key = (fact.formula.key(), fact.formula.is_negated);
        if let Some(number) = self.output.facts.get(&key) {
            return Ok(number);
        }
        self.budget.descend()?;
        let mut invariant = None;
        let text = match &*fact.rule {
            Rule::Follows(hypotheses) => self.derivation(&fact.formula, hypotheses)?,
            Rule::Step(step) => {
                self.translator.expand(step).map(|hypotheses| self.derivation(&fact.formula, &hypotheses))??
            }
            Rule::Search => format!("search {}", self.formula(&fact.formula)?),
            Rule::Linear(table, variables, form, sense, within) => {
                let within = self.each(within, |this, own| Ok(format!("within {}", this.table(own)?)))?;
                let equation = if *sense == Sense::Equal { " equation" } else { "" };
                format!("linear {} {}{equation}{within}", self.at(table, variables)?, self.form(form)?)
            }
            Rule::Less(table, variables) => format!("less {}", self.at(table, variables)?),
            Rule::Numeral(table, variables) => {
                let (mut text, word) =
                    (format!("numeral {}", self.at(table, variables)?), shortest(self.budget, &table.dfa)?);
                word.into_iter()
                    .flatten()
                    .for_each(|letter| push_number(&mut text, table.spell(letter, 0..variables.len())));
                text
            }
            Rule::Project(table, variables, result, kept) => {
                let places = kept.iter().filter_map(|own| variables.iter().position(|other| other == own));
                let found = invariant.insert(self.invariant(table, &Vec::from_iter(places), result)?);
                let direction = if found.is_backward { " backward" } else { "" };
                let (body, result, kept) = (self.at(table, variables)?, self.table(result)?, self.variables(kept)?);
                format!("project {body} {result} at{kept} ;{direction} {}", found.len())
            }
            Rule::Span { table, variables, polynomial, value, basis } => {
                let mut text = format!(
                    "span {} {value} {}{}",
                    self.at(table, variables)?,
                    basis.len(),
                    self.polynomial(polynomial)?
                );
                for vector in basis {
                    text.push('\n');
                    for (place, weight) in vector {
                        _ = write!(
                            text,
                            " {} {weight}",
                            place.iter().map(u32::to_string).collect::<Vec<_>>().join(".")
                        );
                    }
                }
                text
            }
        };
        // A step may be all that one of its hypotheses says.
        if let Some(number) = self.output.facts.get(&key) {
            return Ok(number);
        }
        let (number, mut line) = (self.output.facts.add(key), String::new());
        self.output.line(&format!("fact {number} {text}"))?;
        for lists in invariant.iter().flat_map(Invariant::nodes) {
            line.clear();
            for list in lists {
                match list.len() > LONG_ROW {
                    true => push_packed(&mut line, (0..).zip(list.iter().copied())),
                    false => list.iter().for_each(|&entry| push_number(&mut line, entry)),
                }
                line.push_str(" ;");
            }
            self.output.line(&line[..line.len() - 2])?;
        }
        Ok(number)
    }

    fn at(&mut self, table: &Table, variables: &[Variable]) -> Result<String, Error> {
        Ok(format!("{}{} ;", self.table(table)?, self.variables(variables)?))
    }

    fn invariant(&self, body: &Table, kept: &[usize], result: &Table) -> Result<Invariant, Error> {
        let budget = self.budget;
        let erased = body.dfa.project(budget, kept)?;
        let padded = match self.translator.context.cache.systems.get(result.systems[0]).order() {
            Order::Msd => erased.strip_leading(0),
            Order::Lsd => erased.strip_trailing(budget, 0)?,
        };
        Ok(Invariant::of_inclusion(budget, &result.dfa.to_nfa(), &padded)?)
    }

    fn derivation(&mut self, goal: &Formula, hypotheses: &[Hypothesis]) -> Result<String, Error> {
        // The goal may have lost a variable, and the checker takes no measure on that.
        let is_fit = |own: &&Hypothesis| !matches!(own, Hypothesis::Induction(measure, _) if !measure.slots().all(|slot| goal.mentions(slot)));
        let hypotheses = &Vec::from_iter(hypotheses.iter().filter(is_fit).cloned());
        let Some((moves, needed)) = refute(self.budget, goal, hypotheses)? else {
            return unsupported("no refutation was found for a step of its proof; please report this formula");
        };
        let mut text = format!("follows {}", self.formula(goal)?);
        for place in needed.into_iter().skip(1) {
            text += &match &hypotheses[place - 1] {
                Hypothesis::Use(fact, values) => format!("\n use {}{}", self.fact(fact)?, self.substitution(values)?),
                Hypothesis::Open(own, names) => format!("\n open {}{}", self.formula(own)?, self.variables(names)?),
                Hypothesis::Witness(own, values) => {
                    format!("\n witness {}{}", self.formula(own)?, self.substitution(values)?)
                }
                Hypothesis::Equal(own, values) => {
                    format!("\n equal {}{}", self.formula(own)?, self.substitution(values)?)
                }
                Hypothesis::Induction(measure, values) => {
                    format!("\n induction {}{}", self.form(measure)?, self.substitution(values)?)
                }
            };
        }
        let moves = self.each(&moves, |this, step| {
            Ok(match step {
                Move::Split(formula) => format!("split {}", this.formula(formula)?),
                Move::Clash => "clash".into(),
                Move::Sum(terms) => format!(
                    "sum{} ;",
                    this.each(terms, |this, term| Ok(format!("{} {}", this.formula(&term.0)?, term.1)))?
                ),
            })
        })?;
        Ok(format!("{text}\n refute{moves}"))
    }
}
