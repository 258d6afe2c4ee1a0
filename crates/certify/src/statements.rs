//! The formulas of the checker's `statements.rs`, and that of `min` and `max`.

use std::collections::BTreeSet;
use std::sync::Arc;

use filbert_core::{Checked, Sequence, Stored, systems_of_variables};
use filbert_grammar::Extreme;
use filbert_grammar::morphism::Morphism;
use filbert_sequences::Supremum;
use num_bigint::BigInt;

use crate::error::{Error, unsupported};
use crate::logic::{Form, Formula, Substitution, Table, Variable, assign};
use crate::lower::{Lowering, Meaning, Mode};

/// Where a constraint is composed from the adder, a larger coefficient takes minutes.
const MAX_COMPOSED: u32 = 32;

fn has(table: &Arc<Table>, output: i32, index: impl Into<Form>) -> Formula {
    Formula::has_output(table, output, vec![index.into()])
}

pub(crate) fn word_of(lowering: &mut Lowering, (name, word): &(String, Arc<Stored>)) -> Result<Arc<Table>, Error> {
    let Meaning::Word(table) = &lowering.using(name, &Sequence::Word(word.clone()))?.meaning else {
        unreachable!("it is a word")
    };
    Ok(table.clone())
}

/// The formula holds of the last parameter, and of no rival beyond it. Also gives the shape.
pub(crate) fn best(
    lowering: &mut Lowering,
    formula: Formula,
    parameters: &[Variable],
    extreme: Extreme,
) -> Result<(Formula, &'static str), Error> {
    let value = parameters[parameters.len() - 1];
    let rival = lowering.fresh(value.system)?;
    let (shape, [low, high]) =
        if extreme == Extreme::Least { ("min", [rival, value]) } else { ("max", [value, rival]) };
    let at_rival = assign(&[value], [rival]);
    if !formula.has().series {
        lowering.translator.tabulate(&formula, parameters, &at_rival)?;
    }
    let beats = Formula::and([Formula::less(&low.into(), &high.into()), formula.substitute(&at_rival)]);
    Ok((Formula::and([formula, !Formula::exists(vec![rival], beats)]), shape))
}

pub(crate) fn image([word, result]: [&Arc<Table>; 2], Morphism(blocks): &Morphism, [q, r]: [Variable; 2]) -> Formula {
    let laws = blocks.iter().flat_map(|(&letter, block)| {
        BTreeSet::from_iter(block).into_iter().map(move |&output| {
            let places = (0..block.len()).filter(|&place| block[place] == output);
            let is_there = Formula::or(places.map(|place| Formula::equal(&r.into(), &Form::number(place))));
            let index = Form::from(r).plus_times(&block.len().into(), &q.into());
            Formula::or([!has(word, letter, q), !is_there, has(result, output, index)])
        })
    });
    Formula::and(laws.chain([Formula::or(blocks.keys().map(|&letter| has(word, letter, q)))]))
}

pub(crate) fn transduction([word, states, result]: [&Arc<Table>; 3], arrows: &[[i32; 4]], n: Variable) -> Formula {
    let way = |&[state, input, target, output]: &[i32; 4]| {
        Formula::and([
            has(states, state, n),
            has(word, input, n),
            has(result, output, n),
            has(states, target, Form::from(n).plus(1)),
        ])
    };
    Formula::and([has(states, 0, Form::default()), Formula::or(arrows.iter().map(way))])
}

pub(crate) fn recurrence(lowering: &mut Lowering, names: &[String], equations: &[Checked]) -> Result<Formula, Error> {
    lowering.mode = Mode::Integers;
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let mut equations = equations.iter().map(|own| lowering.equation(own, &names)).collect::<Result<Vec<_>, _>>()?;
    equations.sort_by_key(|equation| !equation.1.is_constant());
    let system = lowering.used[names[0]].meaning.systems()[0];
    let (m, k) = (lowering.fresh(system)?, lowering.fresh(system)?);
    let (mut parts, mut covered) = (Vec::new(), vec![Vec::new(); names.len()]);
    for (sequence, index, holds) in equations {
        let is_covered = Formula::or(covered[sequence].clone()).substitute(&assign(&[m], [index.clone()]));
        parts.push(Formula::or([!Formula::nonnegative(index.clone()), is_covered, holds]));
        let at_k = index.substitute(&|_| Some(k.into()));
        covered[sequence].push(Formula::exists(at_k.slots().collect(), Formula::equal(&m.into(), &at_k)));
    }
    Ok(Formula::and(parts.into_iter().chain(covered.into_iter().map(Formula::or))))
}

/// Also gives the shape.
pub(crate) fn supremum(
    lowering: &mut Lowering,
    checked: &Checked,
    names: &[String],
    bounds: &Supremum,
) -> Result<(Formula, String), Error> {
    let systems = systems_of_variables(&checked.root);
    let own = names.iter().filter(|name| checked.free.contains(name)).find_map(|name| systems.get(&checked.var(name)));
    let Some(system) = own.map(|system| lowering.registry.id(system)).transpose()? else {
        return unsupported("neither variable has a number system");
    };
    let (pair, formula) = (lowering.declare(names, &[system; 2])?, lowering.whole_formula(checked)?);
    let (others, k) = (lowering.free.values().skip(2).copied().collect(), Form::from(lowering.fresh(system)?));
    let ([x, y], zero) = ([0, 1].map(|place| Form::from(pair[place])), Form::default());
    let solves = [Formula::exists(others, formula), Formula::less(&zero, &y)];
    if !solves[0].has().series {
        lowering.translator.tabulate(&solves[0], &pair, &Substitution::new())?;
    }
    if let Supremum::Between { upper, .. } = bounds {
        let (own, factors) = (lowering.registry.systems.get(system), [upper.numer(), upper.denom()].map(BigInt::clone));
        if factors[1] > MAX_COMPOSED.into()
            && !(own.has_plain_ranks() && own.linear_size(&factors, &BigInt::ZERO).is_some())
        {
            return unsupported(
                "its upper bound is too fine for the checker in this system; prove a coarser one as a theorem",
            );
        }
    }
    let some = |parts: &[Formula]| Formula::exists(pair.clone(), Formula::and([&solves[..], parts].concat()));
    let is = |form: &Form, number: &BigInt| Formula::equal(form, &number.clone().into());
    let between = |[a, b]: &[BigInt; 2], p: &BigInt, q: &BigInt| {
        ([is(&x, a), is(&y, b)], Formula::less(&(&y * p), &(&x * q)), format!("between {a} {b} {p} {q}"))
    };
    let (lower, is_above, shape) = match bounds {
        Supremum::Between { example, upper } => between(example, upper.numer(), upper.denom()),
        Supremum::Exact { value, is_attained: true, examples } => between(&examples[0], value.numer(), value.denom()),
        Supremum::Exact { value, examples, .. } => {
            let (p, q, [a, b]) = (value.numer(), value.denom(), &examples[0]);
            let (most, excess) = (p * b - q * a, &(&x * q) - &(&y * p));
            let is_near = Formula::nonnegative(excess.plus(most.clone()));
            ([Formula::less(&k, &y), is_near], Formula::nonnegative(excess), format!("approached {most} {p} {q}"))
        }
        Supremum::Infinite(family) => (
            [Formula::less(&k, &x), is(&y, &family[0][1])],
            Formula::constant(false),
            format!("infinite {}", family[0][1]),
        ),
    };
    Ok((Formula::and([some(&lower), !some(&[is_above])]), shape))
}
