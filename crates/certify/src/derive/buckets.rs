//! Bucket elimination, as in the planner: take the cheapest variable, join the literals that mention it, and project it away.

use filbert_automata::{Pace, Stop};
use indexmap::IndexSet;

use super::arithmetic::Constraint;
use super::products::{is_literal, states};
use super::{Deriver, Kind, Naming, Result};
use crate::logic::{Block, Fact, Formula, Hypothesis, Link, Node, Variable};

/// A table this small joins any bucket that has all its variables, for the words that it rules out.
const SMALL_FILTER: f64 = 16.0;
/// Only this many variables are compared for the next bucket.
const MAX_CANDIDATES: usize = 32;
/// Minimizing between two projections usually keeps the later sets small.
const ALL_AT_ONCE: Pace = Pace::new(0.25, 10.0);

/// The buckets that have been eliminated from a block, in order, each with its link.
#[derive(Default)]
struct Eliminated(Vec<(Block, Link)>);

impl Eliminated {
    /// `rest` is the conjunction of what no bucket has taken.
    fn link(&self, block: &Block, rest: Formula) -> Link {
        let closes = |(bucket, link): &(Block, Link)| [bucket.close(), link.uses()].concat();
        let opens = |(bucket, link): &(Block, Link)| [bucket.open(), link.uses()].concat();
        let there: Vec<Hypothesis> = block.open().into_iter().chain(self.0.iter().flat_map(closes)).collect();
        let back: Vec<Hypothesis> = self.0.iter().rev().flat_map(opens).chain(block.close()).collect();
        Link::new(block.formula(), rest, there, back)
    }
}

impl Deriver<'_> {
    /// The right side is a literal or a truth value. The formula must have no quantifier.
    pub(super) fn table(&self, formula: &Formula) -> Result<Link> {
        if formula.truth().is_some() || is_literal(formula) {
            return Ok(Link::same(formula));
        }
        if formula.free().is_empty() && matches!(formula.node(), Node::Apply(..)) {
            return self.evaluate(formula);
        }
        let link = self.remembered(Kind::Tabled, &Block::new(&[], formula.positive()), |block| {
            if let Some(constraint) = Constraint::of(&block.body).filter(|own| self.part_to_name(own).is_none()) {
                return self.constraint(&constraint);
            }
            let (named, flat) = self.flat(block, Naming::Shared)?;
            let eliminated = self.buckets(&flat)?;
            let product = self.product(eliminated.right.conjuncts())?;
            Ok(named.then(eliminated).then(product))
        })?;
        Ok(link.negated_if(formula.is_negated))
    }

    /// Conjuncts without a bound variable stay as they are.
    pub(super) fn eliminate(&self, block: &Block, naming: Naming) -> Result<Link> {
        let is_inner = |own: &Formula| block.bound.iter().any(|&variable| own.mentions(variable));
        let (inner, outer): (Vec<Formula>, Vec<Formula>) = block.body.conjuncts().into_iter().partition(is_inner);
        let inner = block.with(Formula::and(inner));
        let (named, flat) = self.flat(&inner, naming)?;
        let link = named.then(self.buckets(&flat)?).sealed();
        let rest = Formula::and(outer.into_iter().chain([link.right.clone()]));
        Ok(Eliminated(vec![(inner, link)]).link(block, rest))
    }

    /// Decides a closed block by one search.
    pub(super) fn search(&self, block: &Block) -> Result<Link> {
        let (named, flat) = self.flat(block, Naming::Shared)?;
        if !Fact::is_searchable(&!&flat.body, self.registry) {
            return Err(Stop::TooWide);
        }
        Ok(named.then(self.satisfy(&flat)?))
    }

    /// The body and the right side are conjunctions of literals.
    fn buckets(&self, block: &Block) -> Result<Link> {
        let (mut pool, mut bound, mut done) = (block.body.conjuncts(), block.bound.clone(), Eliminated::default());
        loop {
            self.budget().check(0)?;
            bound.retain(|&variable| pool.iter().any(|literal| literal.mentions(variable)));
            let buckets = bound.iter().rev().take(MAX_CANDIDATES).map(|&variable| self.bucket(&pool, &bound, variable));
            let Some((_, dropped, literals)) = buckets.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            pool.retain(|literal| !literals.contains(literal));
            let bucket = Block::new(&dropped, Formula::and(literals));
            let link = self.projection(&bucket)?;
            pool.push(link.right.clone());
            pool = Formula::and(pool).conjuncts();
            done.0.push((bucket, link));
        }
        Ok(done.link(block, Formula::and(pool)))
    }

    /// Its cost, the variables that it drops, and its literals.
    fn bucket(&self, pool: &[Formula], bound: &[Variable], variable: Variable) -> (f64, Vec<Variable>, Vec<Formula>) {
        let having = |variable: Variable| pool.iter().filter(move |literal| literal.mentions(variable));
        let variables: IndexSet<Variable> = having(variable).flat_map(Formula::free).copied().collect();
        let is_within = |literal: &Formula| literal.free().iter().all(|own| variables.contains(own));
        let is_dropped = |own: &Variable| variables.contains(own) && having(*own).all(is_within);
        let dropped: Vec<Variable> = bound.iter().copied().filter(is_dropped).collect();
        let is_taken = |literal: &&Formula| {
            dropped.iter().any(|&own| literal.mentions(own)) || (is_within(literal) && states(literal) <= SMALL_FILTER)
        };
        let literals: Vec<Formula> = pool.iter().filter(is_taken).cloned().collect();
        let size: f64 = literals.iter().map(|literal| states(literal).log2()).sum();
        (size + 3.0 * self.width(&variables) - 2.0 * self.width(&dropped), dropped, literals)
    }

    /// The right side is one literal.
    fn projection(&self, bucket: &Block) -> Result<Link> {
        self.remembered(Kind::Joined, bucket, |bucket| {
            if bucket.formula().free().is_empty() {
                return self.satisfy(bucket);
            }
            let fewer = self.multiply_pairs(bucket.body.conjuncts())?;
            let (link, bucket) =
                (fewer.under(&bucket.bound, &Formula::constant(true)), &bucket.with(fewer.right.clone()));
            let at_once = |this: &Deriver| this.project(bucket);
            let in_turn = |this: &Deriver| {
                let first = Block::new(&bucket.bound[..1], bucket.body.clone());
                let projected = this.project(&first)?;
                let second = Block::new(&bucket.bound[1..], projected.right.clone());
                let rest = this.projection(&second)?;
                let result = rest.right.clone();
                Ok(Eliminated(vec![(first, projected), (second, rest)]).link(bucket, result))
            };
            let is_single = bucket.bound.len() == 1 || bucket.body.truth().is_some();
            Ok(link.then(if is_single {
                at_once(self)?
            } else {
                self.first_of(&[(Pace::FAVOURITE, &in_turn), (ALL_AT_ONCE, &at_once)])?
            }))
        })
    }
}
