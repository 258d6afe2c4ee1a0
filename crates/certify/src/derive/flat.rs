//! Turns a conjunction into *literals*: tables at variables, perhaps negated.
//!
//! In Fibonacci's system, `A(i+n) & 2*i<n` becomes `Ea,b a=i+n & b=2*i & A(a) & b<n`, and each of those parts has a table.

use indexmap::IndexMap;
use num_bigint::BigInt;
use num_traits::Signed;

use super::arithmetic::Constraint;
use super::rewrite::inequalities;
use super::{Deriver, Naming, Result};
use crate::logic::{Block, Fact, Form, Formula, Hypothesis, Link, Node, Substitution, SystemId, Variable};

struct Names<'d, 'a> {
    deriver: &'d Deriver<'a>,
    /// Under its value in the variables that were there before.
    hidden: IndexMap<(Form, SystemId), Variable>,
    values: Substitution,
    /// For each hidden variable, an equation that has a table.
    definitions: Vec<(Variable, Formula)>,
}

impl Names<'_, '_> {
    fn name(&mut self, form: &Form, system: SystemId) -> Form {
        if form.as_slot().is_some() {
            return form.clone();
        }
        let value = form.at(&self.values);
        if let Some(&known) = self.hidden.get(&(value.clone(), system)) {
            return known.into();
        }
        let variable = self.deriver.registry.fresh(system);
        self.values.insert(variable, value.clone());
        let definition = self.definition(variable, form);
        self.hidden.insert((value, system), variable);
        self.definitions.push((variable, definition));
        variable.into()
    }

    /// `variable = form`, as an equation that has a table. No part that gets a name may have the variable itself, or the
    /// definitions would go in a circle. So `h = x-y-1` becomes `h+g = x`, with `g = y+1`.
    fn definition(&mut self, variable: Variable, form: &Form) -> Formula {
        let equation = Formula::equal(&variable.into(), form);
        let part = Constraint::of(&equation).and_then(|constraint| self.deriver.part_to_name(&constraint));
        let terms = form.terms().iter().filter(|term| term.1.is_positive()).cloned();
        let added = Form::new(terms.collect(), form.constant.clone().max(BigInt::ZERO));
        if part.is_none() || added == *form {
            return self.simple(&equation);
        }
        let [whole, taken] = [added.clone(), &added - form].map(|side| self.name(&side, variable.system));
        self.simple(&Formula::equal(&(&taken + &variable.into()), &whole))
    }

    /// The same constraint, with as many of its parts named as its system needs.
    fn simple(&mut self, formula: &Formula) -> Formula {
        let Some(mut constraint) = Constraint::of(formula) else { return formula.clone() };
        let Some((sign, part)) = self.deriver.part_to_name(&constraint) else { return formula.clone() };
        let name = self.name(&part, constraint.system());
        constraint.form = constraint.form.plus_times(&sign, &(&name - &part));
        self.simple(&constraint.formula())
    }

    /// That each hidden variable has its value, where the definitions hold.
    fn equations(&self) -> Vec<Hypothesis> {
        let equation = |variable: &Variable| Some(Formula::equal(&Form::from(*variable), self.values.get(variable)?));
        let lemma = |(variable, definition): &(Variable, Formula)| {
            let earlier = definition.free().iter().filter(|&own| own != variable).filter_map(equation);
            let premise = Formula::and(earlier.chain([definition.clone()]));
            Fact::follows(Formula::implies(&premise, &equation(variable).expect("it is hidden")), Vec::new()).used()
        };
        self.definitions.iter().map(lemma).collect()
    }
}

impl Deriver<'_> {
    /// The body of the new block is a conjunction of literals, or false.
    pub(super) fn flat(&self, block: &Block, naming: Naming) -> Result<(Link, Block)> {
        let conjuncts = block.body.conjuncts();
        let (known, mut lemmas) = (inequalities(&conjuncts), Vec::new());
        let mut names =
            Names { deriver: self, hidden: IndexMap::new(), values: Substitution::new(), definitions: Vec::new() };
        let mut named = Vec::new();
        for conjunct in &conjuncts {
            self.budget().check(0)?;
            // A hidden variable is a number, so its value must be known to be one.
            let is_call = matches!(conjunct.node(), Node::Apply(..)) && !conjunct.is_negated;
            let in_range = |(form, system): (Form, SystemId)| Fact::by_sum(&known, &Formula::is_number(&form, system));
            let evidence = match naming == Naming::Shared && !conjunct.has().inequality && !conjunct.free().is_empty() {
                true if is_call => Some(Vec::new()),
                true => conjunct.arguments().into_iter().map(in_range).collect(),
                false => None,
            };
            named.push(match evidence {
                Some(facts) => {
                    lemmas.extend(facts.iter().filter(|fact: &&Fact| fact.formula.truth().is_none()).map(Fact::used));
                    conjunct.map_arguments(&mut |form, system| names.name(form, system))
                }
                None => names.simple(conjunct),
            });
        }
        let parts: Vec<Formula> = names.definitions.iter().map(|own| own.1.clone()).chain(named).collect();
        let bound: Vec<Variable> = block.bound.iter().copied().chain(names.hidden.values().copied()).collect();
        let wider = Block::new(&bound, Formula::and(parts.clone()));
        let there = [block.open(), lemmas, wider.witness(&names.values)].concat();
        let back = [
            wider.open(),
            names.equations(),
            vec![Hypothesis::Equal(wider.body.clone(), names.values.clone())],
            block.close(),
        ];

        let always = Formula::constant(true);
        let tabled = Link::and(&always, &parts.iter().map(|part| self.table(part)).collect::<Result<Vec<_>>>()?);
        let link =
            Link::new(block.formula(), wider.formula(), there, back.concat()).then(tabled.under(&bound, &always));
        Ok((link, wider.with(tabled.right)))
    }

    /// The fact that the conjuncts never hold together. They must have no quantifier. Only the checker searches.
    pub(super) fn never(&self, conjuncts: impl IntoIterator<Item = Formula>) -> Result<Fact> {
        let body = Formula::and(conjuncts);
        let (link, flat) = self.flat(&Block::new(&[], body.clone()), Naming::Shared)?;
        let fewer = self.fit_for_search(flat.body.conjuncts())?;
        let is_empty = Fact::excludes(fewer.right.conjuncts());
        Ok(Fact::follows(!body, [link.uses(), flat.open(), fewer.uses(), vec![is_empty.used()]].concat()))
    }
}
