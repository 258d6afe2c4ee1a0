//! Replaces parts of a formula by equivalent ones, and the variables of a block by their values.

use rustc_hash::FxHashMap;

use super::{Deriver, Result, assign, lock};
use crate::logic::{Block, Fact, Form, Formula, Hypothesis, Key, Link, Node, Substitution};

/// Past this many, inequalities are not used to settle others.
const MAX_INEQUALITIES: usize = 24;

/// The link for a part without its negation, or `None` to go into its parts.
type Step<'s> = &'s mut dyn FnMut(&Formula) -> Result<Option<Link>>;

/// The links of the steps may hold only where `given` does.
pub(super) fn rewrite(given: &Formula, formula: &Formula, step: Step) -> Result<Link> {
    shared(given, formula, step, &mut FxHashMap::default())
}

fn shared(given: &Formula, formula: &Formula, step: Step, done: &mut FxHashMap<Key, Link>) -> Result<Link> {
    if let Some(known) = done.get(&formula.key()) {
        return Ok(known.clone().negated_if(formula.is_negated));
    }
    let link = match (step(&formula.positive())?, formula.node()) {
        (Some(link), _) => link,
        (None, Node::And(parts)) => {
            Link::and(given, &parts.iter().map(|part| shared(given, part, step, done)).collect::<Result<Vec<_>>>()?)
        }
        (None, Node::Exists(bound, body)) => shared(given, body, step, done)?.under(bound, given),
        (None, _) => Link::same(&formula.positive()),
    };
    done.insert(formula.key(), link.clone());
    Ok(link.negated_if(formula.is_negated))
}

/// The inequalities among some conjuncts, with both halves of each equation.
pub(super) fn inequalities(conjuncts: &[Formula]) -> Vec<Formula> {
    let halves = |own: &Formula| match own.node() {
        Node::Nonnegative(_) => vec![own.clone()],
        node if own.as_equation().is_some() => node.parts().to_vec(),
        _ => Vec::new(),
    };
    conjuncts.iter().flat_map(halves).collect()
}

/// Flattens a conjunction, and lets its inequalities settle the conditions inside its other parts.
///
/// `t<n & ~(t<n+1 & A(t))` becomes `t<n & ~A(t)`.
pub(super) fn tidy(body: &Formula) -> Result<Link> {
    let conjuncts = body.conjuncts();
    let (known, flat) = (inequalities(&conjuncts), Link::by(body.clone(), Formula::and(conjuncts.clone()), Vec::new()));
    if known.is_empty() || known.len() > MAX_INEQUALITIES {
        return Ok(flat);
    }
    let settled = |part: &Formula, condition: Formula, truth: bool| {
        let fact = Fact::by_sum(&known, &condition)?;
        Some(Link { left: part.clone(), right: Formula::constant(truth), facts: vec![fact] })
    };
    if let Some(impossible) = settled(body, Formula::constant(false), false) {
        return Ok(Link::by(body.clone(), impossible.right.clone(), impossible.uses()));
    }
    let mut step = |part: &Formula| {
        Ok(match part.node() {
            Node::Nonnegative(_) => settled(part, part.clone(), true).or_else(|| settled(part, !part, false)),
            Node::Apply(..) => {
                let doubtful = part.arguments().into_iter().map(|(form, system)| Formula::is_number(&form, system));
                doubtful.filter(|own| own.truth() != Some(true)).find_map(|is_number| settled(part, !is_number, false))
            }
            _ => None,
        })
    };
    let given = Formula::and(known.clone());
    let link = |own: &Formula| match inequalities(std::slice::from_ref(own)).is_empty() {
        true => rewrite(&given, own, &mut step),
        false => Ok(Link::same(own)),
    };
    let simpler = Link::and(&Formula::constant(true), &conjuncts.iter().map(link).collect::<Result<Vec<_>>>()?);
    // What has become simpler may be a conjunction with more inequalities.
    let rest = if simpler.left == simpler.right { Link::same(&simpler.right) } else { tidy(&simpler.right)? };
    Ok(flat.then(simpler).then(rest).sealed())
}

/// Uses an equation to do without one bound variable, if its value is `wanted`.
pub(super) fn solve_one(block: &Block, wanted: fn(&Form) -> bool) -> Option<(Link, Block)> {
    let solved = |form: Form| {
        let candidates = block.bound.iter().rev().filter(|variable| form.mentions(**variable));
        candidates.filter_map(|&variable| Some((variable, form.solve_for(variable)?))).find(|own| wanted(&own.1))
    };
    let (variable, value) = block.body.conjuncts().iter().filter_map(Formula::as_equation).find_map(solved)?;
    let (is_number, values) = (Formula::is_number(&value, variable.system), assign(&[variable], [value]));
    let bound: Vec<_> = block.bound.iter().copied().filter(|&own| own != variable).collect();
    let smaller = Block::new(&bound, Formula::and([is_number, block.body.substitute(&values)]));
    let there = [block.open(), vec![Hypothesis::Equal(block.body.clone(), values.clone())], smaller.close()].concat();
    let back = [smaller.open(), block.witness(&values)].concat();
    Some((Link::new(block.formula(), smaller.formula(), there, back), smaller))
}

/// That a case implies its block where `given` holds, as the same values serve both.
pub(super) fn case_is_enough(given: &Formula, case: &Block, block: &Block) -> Hypothesis {
    let premise = Formula::and([given.clone(), case.formula()]);
    Fact::follows(Formula::implies(&premise, &block.formula()), [case.open(), block.close()].concat()).used()
}

/// The block as the disjunction of the blocks with these `bodies`, whose disjunction must plainly be its own body.
pub(super) fn by_cases(
    block: &Block,
    bodies: Vec<Formula>,
    mut each: impl FnMut(&Block) -> Result<Link>,
) -> Result<Link> {
    let (whole, cases) = (block.formula(), bodies.into_iter().map(|body| block.with(body)).collect::<Vec<_>>());
    let links = cases.iter().map(|case| Ok(each(case)?.sealed())).collect::<Result<Vec<_>>>()?;
    let uses: Vec<Hypothesis> = links.iter().flat_map(Link::uses).collect();
    let is_enough = |case: &Block| case_is_enough(&Formula::constant(true), case, block);
    let there = [block.open(), cases.iter().flat_map(Block::close).collect(), uses.clone()].concat();
    let back = [cases.iter().map(is_enough).collect(), uses].concat();
    Ok(Link::new(whole, Formula::or(links.into_iter().map(|link| link.right)), there, back))
}

impl Deriver<'_> {
    /// Replaces the calls of small definitions by their formulas, to this depth.
    pub(super) fn inline(&self, formula: &Formula, depth: u32) -> Result<Link> {
        rewrite(&Formula::constant(true), formula, &mut |part| {
            let Node::Apply(table, _, arguments) = part.node() else { return Ok(None) };
            let known = lock(&self.lemmas.definitions).get(&table.key).cloned();
            let Some((parameters, link)) = known.filter(|_| depth > 0) else { return Ok(None) };
            let values: Substitution = assign(&parameters, arguments.iter().cloned());
            let are_numbers = values.iter().map(|(variable, value)| Formula::is_number(value, variable.system));
            let body = Formula::and(are_numbers.chain([link.right.substitute(&values)]));
            Ok(Some(
                Link::by(part.clone(), body.clone(), link.at(&values)).then(self.inline(&body, depth - 1)?).sealed(),
            ))
        })
    }
}
