//! A formula at given numbers, straight from its syntax. It shares nothing with the engine but the runs of words.
//!
//! Each quantifier tries the numbers of a window, so the formula must bound its variables within that.

use std::collections::HashMap;

use filbert_automata::Budget;
use filbert_core::{Library, Sequence};
use filbert_grammar::formula::{Arithmetic, Expr, Kind, Operator, Prefix, Quantifier};
use filbert_grammar::{Name, Span};

use crate::random::World;

const WINDOW: std::ops::RangeInclusive<i128> = -10..=18;

/// A variable of the term has no number yet.
struct Open;

pub struct Direct<'w> {
    world: &'w World,
    /// The innermost comes last.
    pub values: Vec<(String, Option<i128>)>,
    outputs: HashMap<(String, Vec<i128>), Option<i128>>,
}

impl<'w> Direct<'w> {
    pub fn new(world: &'w World) -> Self {
        Self { world, values: Vec::new(), outputs: HashMap::new() }
    }

    /// `u` is in a system of its own, which has no negative numbers.
    pub fn is_number(&self, name: &str, value: i128) -> bool {
        value >= 0 || (self.world.system.is_negative() && name != "u")
    }

    fn read(&mut self, name: &str, indices: Vec<i128>) -> Option<i128> {
        if name == "f" {
            return (self.read("W", indices.clone())? != 1).then(|| indices[0].div_euclid(2));
        }
        let world = self.world;
        *self.outputs.entry((name.into(), indices)).or_insert_with_key(|(name, indices)| {
            let name = Name { value: name.clone(), span: Span::default() };
            let Ok(Sequence::Word(word)) = world.sequence(&name, indices.len()) else { panic!("no word") };
            let numbers: Vec<_> = indices.iter().map(|&index| index.into()).collect();
            word.automaton().output_at(&Budget::UNLIMITED, &numbers).unwrap().flatten().map(i128::from)
        })
    }

    fn terms(&mut self, exprs: &[&Expr]) -> Result<Option<Vec<i128>>, Open> {
        Ok(exprs.iter().map(|expr| self.term(expr)).collect::<Result<Vec<_>, _>>()?.into_iter().collect())
    }

    /// Every difference must have a variable in it.
    fn term(&mut self, expr: &Expr) -> Result<Option<i128>, Open> {
        Ok(match &expr.kind {
            Kind::Number(value) | Kind::Letter(value) => Some(value.as_str().parse().unwrap()),
            Kind::Variable(name) => Some(self.values.iter().rfind(|own| own.0 == *name).unwrap().1.ok_or(Open)?),
            Kind::Group(inner) => self.term(inner)?,
            Kind::Word(name, indices) => {
                self.terms(&Vec::from_iter(indices))?.and_then(|indices| self.read(&name.value, indices))
            }
            Kind::Chain(first, links) => {
                let mut value = self.term(first)?;
                for link in links {
                    value = value.zip(self.term(&link.operand)?).and_then(|(left, right)| match link.operator {
                        Operator::Arithmetic(Arithmetic::Add) => Some(left + right),
                        Operator::Arithmetic(Arithmetic::Subtract) => {
                            Some(left - right).filter(|&own| self.is_number("", own))
                        }
                        Operator::Arithmetic(Arithmetic::Multiply) => Some(left * right),
                        _ => Some(left.div_euclid(right)),
                    });
                }
                value
            }
            _ => panic!("no term"),
        })
    }

    /// `None` if that depends on a variable without a number.
    pub fn holds(&mut self, expr: &Expr) -> Option<bool> {
        match &expr.kind {
            Kind::Group(inner) => self.holds(inner),
            Kind::Prefix(Prefix::Not, inner) => self.holds(inner).map(|truth| !truth),
            Kind::Call(_, arguments) => Some(
                self.terms(&Vec::from_iter(arguments))
                    .ok()?
                    .is_some_and(|own| own[0] < own[1] && self.read("W", vec![own[0]]) != self.read("W", vec![own[1]])),
            ),
            Kind::Chain(first, links) if let Operator::Comparison(comparison) = links[0].operator => {
                Some(self.terms(&[first, &links[0].operand]).ok()?.is_some_and(|own| comparison.apply(own[0], own[1])))
            }
            Kind::Chain(first, links) => {
                let mut left = self.holds(first);
                for link in links {
                    let Operator::Connective(connective) = link.operator else { panic!("no formula") };
                    let possible = |truth: Option<bool>| [false, true].map(|other| truth.unwrap_or(other));
                    let settled = |right| {
                        let results =
                            possible(left).map(|left| possible(right).map(|right| connective.apply(left, right)));
                        results.as_flattened().iter().all(|&own| own == results[0][0]).then_some(results[0][0])
                    };
                    left = settled(None).or_else(|| settled(self.holds(&link.operand)));
                }
                left
            }
            Kind::Quantified(quantifier, names, body) => {
                let (start, sought) = (self.values.len(), *quantifier == Quantifier::Exists);
                if self.values.iter().any(|own| own.1.is_none()) {
                    return None;
                }
                self.values.extend(names.iter().map(|name| (name.value.clone(), None)));
                let is_found = self.search(start, body, sought);
                self.values.truncate(start);
                Some(is_found == sought)
            }
            _ => panic!("no formula"),
        }
    }

    /// Whether some numbers for the variables from `place` on give the body the truth value that is `sought`.
    fn search(&mut self, place: usize, body: &Expr, sought: bool) -> bool {
        if let Some(truth) = self.holds(body) {
            return truth == sought;
        }
        let is_found = WINDOW.into_iter().any(|value| {
            self.values[place].1 = Some(value);
            self.is_number(&self.values[place].0, value) && self.search(place + 1, body, sought)
        });
        self.values[place].1 = None;
        is_found
    }
}
