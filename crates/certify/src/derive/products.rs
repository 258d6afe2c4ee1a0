//! The steps that build automata from literals: products, projections and searches.

use std::sync::Arc;

use filbert_automata::{Budget, Dfa, Factor, Join, Letter, Order, Stop, Words};
use filbert_numeration::{Automaton, Track};
use indexmap::IndexSet;
use num_bigint::BigInt;

use super::blocks::holds_at;
use super::{Deriver, Kind, Result, assign};
use crate::logic::{Block, Fact, Form, Formula, Link, Node, Rule, Table, Variable};

/// With at most this many tuples of states, one product takes all its tables at once.
const SMALL_PRODUCT: f64 = 20_000.0;
/// Among more literals, neighbours are multiplied and no best pair is sought.
const MANY_LITERALS: usize = 24;

/// Whether this is a table at variables, or the negation of one.
pub(super) fn is_literal(formula: &Formula) -> bool {
    matches!(formula.node(), Node::Apply(_, _, arguments) if arguments.iter().all(|form| form.as_slot().is_some()))
}

fn parts(literal: &Formula) -> (&Arc<Table>, Vec<Variable>) {
    let Node::Apply(table, _, arguments) = literal.node() else { unreachable!("a literal applies a table") };
    debug_assert!(!table.is_word);
    (table, arguments.iter().map(|form| form.as_slot().expect("a literal is at variables")).collect())
}

pub(super) fn states(literal: &Formula) -> f64 {
    parts(literal).0.dfa.states() as f64
}

/// A shortest word that the automaton accepts.
pub(super) fn shortest(budget: &Budget, dfa: &Dfa) -> Result<Option<Vec<Letter>>> {
    let mut words = Words::new(dfa);
    while !dfa.is_empty() && words.next_length(budget)? {
        if let Some(word) = words.by_letters(budget, 1)?.pop() {
            return Ok(Some(word));
        }
    }
    Ok(None)
}

impl Deriver<'_> {
    /// The logarithm of the number of letters.
    pub(super) fn width<'v>(&self, variables: impl IntoIterator<Item = &'v Variable>) -> f64 {
        variables.into_iter().map(|own| f64::from(self.registry.system(own.system).digits().count()).log2()).sum()
    }

    /// The lazy product of the literals on these variables, restricted to valid strings.
    fn with_join<T>(
        &self,
        literals: &[Formula],
        variables: &[Variable],
        run: impl FnOnce(&Budget, &Join) -> Result<T>,
    ) -> Result<T> {
        let (tracks, mut factors) = (self.registry.tracks(variables.iter().map(|own| own.system)), Vec::new());
        for literal in literals {
            let (table, own) = parts(literal);
            let places =
                own.iter().map(|own| variables.iter().position(|other| other == own).expect("it is listed")).collect();
            factors.push(if literal.is_negated {
                Factor::optional(&table.dfa, places)
            } else {
                Factor::required(&table.dfa, places)
            });
        }
        for (place, (&variable, track)) in variables.iter().zip(&tracks).enumerate() {
            let is_covered = literals.iter().any(|literal| !literal.is_negated && literal.mentions(variable));
            factors.extend(track.validity().filter(|_| !is_covered).map(|valid| Factor::required(valid, vec![place])));
        }
        let what = || format!("a product of {} on {} tracks, for the certificate", factors.len(), variables.len());
        self.budget().attempt(what, |budget| run(budget, &Join::new(budget, Track::alphabet(&tracks)?, &factors)?))
    }

    /// One table on exactly these variables, for the conjunction of the literals.
    pub(super) fn join(&self, literals: &[Formula], variables: &[Variable]) -> Result<(Link, Arc<Table>)> {
        if let [only] = literals
            && !only.is_negated
            && parts(only).1 == variables
        {
            return Ok((Link::same(only), parts(only).0.clone()));
        }
        let table =
            self.new_table(variables, self.with_join(literals, variables, |budget, join| join.conjunction(budget))?);
        let right = Formula::accepts(&table, variables);
        let mut facts = vec![Fact::excludes(literals.iter().cloned().chain([!&right]))];
        facts.extend(literals.iter().map(|literal| Fact::excludes([right.clone(), !literal])));
        Ok((Link { left: Formula::and(literals.iter().cloned()), right, facts }.sealed(), table))
    }

    fn multiply(&self, literals: &[Formula]) -> Result<Link> {
        let body = Formula::and(literals.iter().cloned());
        if body.truth().is_some() || is_literal(&body) {
            return Ok(Link::same(&body));
        }
        self.remembered(Kind::Joined, &Block::new(&[], body), |block| {
            let (link, table) = self.join(&block.body.conjuncts(), block.body.free())?;
            Ok(if table.dfa.is_empty() { impossible(block) } else { link })
        })
    }

    /// The right side is one literal, or a truth value.
    pub(super) fn product(&self, literals: Vec<Formula>) -> Result<Link> {
        let fewer = self.multiply_pairs(literals)?;
        let last = self.multiply(&fewer.right.conjuncts())?;
        Ok(fewer.then(last).sealed())
    }

    /// The same conjunction with so few literals, or such small ones, that one lazy product can take them all.
    pub(super) fn multiply_pairs(&self, literals: Vec<Formula>) -> Result<Link> {
        self.multiply_until(literals, |literals| {
            let has_positive = literals.iter().any(|literal| !literal.is_negated);
            literals.len() <= MANY_LITERALS
                && has_positive
                && literals.iter().map(states).product::<f64>() <= SMALL_PRODUCT
        })
    }

    /// The same conjunction with so few literals that the checker can search them at once.
    pub(super) fn fit_for_search(&self, literals: Vec<Formula>) -> Result<Link> {
        self.multiply_until(literals, |literals| {
            Fact::is_searchable(&!Formula::and(literals.iter().cloned()), self.registry)
        })
    }

    fn multiply_until(&self, mut literals: Vec<Formula>, are_few: impl Fn(&[Formula]) -> bool) -> Result<Link> {
        let (left, mut facts) = (Formula::and(literals.clone()), Vec::new());
        while literals.len() > 2 && !are_few(&literals) {
            if literals.len() > MANY_LITERALS {
                literals.sort_by(|a, b| a.free().cmp(b.free()));
                let links = literals.chunks(2).map(|pair| self.multiply(pair)).collect::<Result<Vec<_>>>()?;
                literals = links.iter().map(|link| link.right.clone()).collect();
                facts.extend(links.into_iter().flat_map(|link| link.facts));
            } else {
                let (first, second) = self.cheapest_pair(&literals);
                let link = self.multiply(&[literals.remove(second), literals.remove(first)])?;
                literals.push(link.right);
                facts.extend(link.facts);
            }
            literals = Formula::and(literals).conjuncts();
        }
        let link = Link { left, right: Formula::and(literals), facts };
        Ok(Link::by(link.left.clone(), link.right.clone(), link.uses()))
    }

    /// The places, in increasing order, of the two literals whose product has few tracks, shares many, and has few states.
    fn cheapest_pair(&self, literals: &[Formula]) -> (usize, usize) {
        let cost = |&(first, second): &(usize, usize)| {
            let pair = [&literals[first], &literals[second]];
            let all = self.width(pair.iter().flat_map(|own| own.free()).collect::<IndexSet<_>>());
            let shared = pair.iter().map(|own| self.width(own.free())).sum::<f64>() - all;
            2.0 * all - shared + pair.iter().map(|own| states(own).log2()).sum::<f64>() / 4.0
        };
        let pairs = (0..literals.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        pairs.min_by(|a, b| cost(a).total_cmp(&cost(b))).expect("there are two literals")
    }

    /// For a conjunction of literals, with some variable free.
    pub(super) fn project(&self, block: &Block) -> Result<Link> {
        if block.body.truth() == Some(false) {
            return Ok(impossible(block));
        }
        let (whole, literals, budget) = (block.formula(), block.body.conjuncts(), self.budget());
        let (kept, variables) = (whole.free(), [whole.free(), &block.bound].concat());
        let (joined, table) = self.join(&literals, &variables)?;
        if table.dfa.is_empty() {
            return Ok(impossible(block));
        }
        let erased = table.dfa.project(budget, &Vec::from_iter(0..kept.len()))?;
        // A guessed number may need more digits than the kept ones.
        let padded = match self.registry.system(kept[0].system).order() {
            Order::Msd => erased.strip_leading(0),
            Order::Lsd => erased.strip_trailing(budget, 0)?,
        };
        let result = self.new_table(kept, padded.determinize(budget)?);
        let (right, product) = (Formula::accepts(&result, kept), block.with(joined.right.clone()));
        let is_within = Fact::excludes(literals.into_iter().chain([!&right]));
        let is_reached =
            Fact::new(Formula::implies(&right, &product.formula()), Rule::Project { table, variables, result });
        let there = [block.open(), vec![is_within.used()]].concat();
        let back = [vec![is_reached.used()], product.open(), joined.uses(), block.close()].concat();
        Ok(Link::new(whole.clone(), right, there, back))
    }

    /// Values of the variables at which all the literals hold.
    pub(super) fn solution(&self, literals: &[Formula], variables: &[Variable]) -> Result<Option<Vec<BigInt>>> {
        let explored = self.with_join(literals, variables, |budget, join| join.search(budget))?;
        let Some(word) = shortest(self.budget(), &explored)? else { return Ok(None) };
        let value = |(track, variable): (usize, &Variable)| {
            let (system, digits) =
                (self.registry.system(variable.system), word.iter().map(|&own| explored.alphabet().digit(own, track)));
            system.decode(&system.reading_order(digits.collect())).expect("a product reads only valid strings")
        };
        Ok(Some(variables.iter().enumerate().map(value).collect()))
    }

    /// Decides a closed block whose body is a conjunction of literals.
    pub(super) fn satisfy(&self, block: &Block) -> Result<Link> {
        let (literals, variables) = (block.body.conjuncts(), block.body.free());
        let found = if block.body.truth() == Some(false) { None } else { self.solution(&literals, variables)? };
        let Some(numbers) = found else {
            let fewer = self.fit_for_search(literals)?;
            let none = impossible(&block.with(fewer.right.clone()));
            return Ok(fewer.under(&block.bound, &Formula::constant(true)).then(none));
        };
        let values = assign(variables, numbers.into_iter().map(Form::number));
        let truths =
            literals.iter().map(|literal| self.evaluate(&literal.substitute(&values))).collect::<Result<Vec<_>>>()?;
        holds_at(block, &values, &Link::and(&Formula::constant(true), &truths))
    }

    /// The truth value of a table at constants.
    pub(super) fn evaluate(&self, atom: &Formula) -> Result<Link> {
        let Node::Apply(table, _, arguments) = atom.node() else { unreachable!("it applies a table") };
        if atom.arguments().iter().any(|own| Formula::is_number(&own.0, own.1).truth() == Some(false)) {
            return Ok(Link::by(atom.clone(), Formula::constant(atom.is_negated), Vec::new()));
        }
        let automaton =
            Automaton { tracks: self.registry.tracks(table.systems.iter().copied()), dfa: table.dfa.clone() };
        let numbers: Vec<BigInt> = arguments.iter().map(|form| form.constant.clone()).collect();
        let truth = automaton.output_at(self.budget(), &numbers)?.ok_or(Stop::TooLarge)?.is_some();
        let variables: Vec<Variable> = table.systems.iter().map(|&system| self.registry.fresh(system)).collect();
        let numeral = |(&variable, value): (&Variable, &Form)| self.table(&Formula::equal(&variable.into(), value));
        let numerals = variables.iter().zip(arguments).map(numeral).collect::<Result<Vec<_>>>()?;
        let wrong = Formula::accepts(table, &variables).negated_if(truth);
        let fact = Fact::excludes(numerals.iter().map(|link| link.right.clone()).chain([wrong]));
        let values = assign(&variables, arguments.iter().cloned());
        let hypotheses = numerals.iter().flat_map(|link| link.at(&values)).chain([fact.at(&values)]);
        Ok(Link::by(atom.positive(), Formula::constant(truth), hypotheses.collect()).negated_if(atom.is_negated))
    }
}

/// For a block whose literals never hold together.
fn impossible(block: &Block) -> Link {
    let there = [block.open(), vec![Fact::excludes(block.body.conjuncts()).used()]].concat();
    Link::new(block.formula(), Formula::constant(false), there, Vec::new())
}
