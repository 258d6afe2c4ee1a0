//! Finds the refutation for a `follows` step: case splits with propagation, and a sum of inequalities where those leave no clash.
//!
//! A split is dropped if the refutation of its first case never uses it. So hypotheses that are of no use cost little, and are
//! left out of the certificate, with all the facts behind them.

use std::collections::BTreeSet;

use filbert_automata::{Budget, Meter, Stop};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::farkas::contradiction;
use super::formula::{Formula, Node};
use super::proof::Hypothesis;
use super::table::Key;

/// The steps of a plan take a few dozen. A search that has gone astray must not hold up the run.
const MAX_SPLITS: usize = 1 << 18;

pub(crate) enum Move {
    Split(Formula),
    Clash,
    Sum(Vec<(Formula, BigInt)>),
}

/// A node by its place, and the truth value that it must have.
type Literal = (usize, bool);

#[derive(Clone, Copy)]
enum Source {
    /// The assumption with this place.
    Assumed(usize),
    /// What the node with this place means.
    Node(usize),
}

#[derive(Default)]
struct Refutation {
    moves: Vec<Move>,
    /// The nodes of the splits above it that it needs.
    splits: BTreeSet<usize>,
    clauses: BTreeSet<usize>,
}

struct Solver<'a> {
    meter: Meter<'a>,
    places: FxHashMap<Key, usize>,
    /// Each with the first assumption that has it.
    nodes: Vec<(Formula, usize)>,
    clauses: Vec<(Vec<Literal>, Source)>,
    /// For each node that has one, its truth value, and the clause that forced it unless a split did.
    values: Vec<Option<(bool, Option<usize>)>>,
    trail: Vec<usize>,
    splits: usize,
}

/// The moves, and the places of the formulas that they need: 0 for the goal, and then each hypothesis.
type Moves = (Vec<Move>, BTreeSet<usize>);

/// `None` if no refutation is found.
pub(crate) fn refute(budget: &Budget, goal: &Formula, hypotheses: &[Hypothesis]) -> Result<Option<Moves>, Stop> {
    let assumed: Vec<Formula> = [!goal].into_iter().chain(hypotheses.iter().map(|own| own.formula(goal))).collect();
    let (places, nodes, clauses, values, trail, splits) = Default::default();
    let mut solver = Solver { meter: budget.meter(), places, nodes, clauses, values, trail, splits };
    for (place, formula) in assumed.iter().enumerate() {
        let literal = solver.literal(formula, place);
        solver.clauses.push((vec![literal], Source::Assumed(place)));
    }
    solver.values = vec![None; solver.nodes.len()];
    let Some(Refutation { moves, clauses, .. }) = solver.search()? else { return Ok(None) };

    let (mut needed, mut nodes) = (BTreeSet::from([0]), BTreeSet::new());
    for clause in clauses {
        match solver.clauses[clause].1 {
            Source::Assumed(place) => needed.insert(place),
            Source::Node(node) => nodes.insert(node),
        };
    }
    // The checker knows what a node means only if some assumption has it. Truth it always knows.
    let mut waiting: Vec<&Formula> = needed.iter().map(|&place| &assumed[place]).collect();
    let mut seen = vec![false; solver.nodes.len()];
    while let Some(formula) = waiting.pop() {
        if let (false, Node::And(parts)) =
            (std::mem::replace(&mut seen[solver.places[&formula.key()]], true), formula.node())
        {
            waiting.extend(parts);
        }
    }
    let unseen = nodes.into_iter().filter(|&node| !seen[node]).map(|node| &solver.nodes[node]);
    needed.extend(unseen.filter(|node| node.0.truth().is_none()).map(|node| node.1));
    Ok(Some((moves, needed)))
}

impl Solver<'_> {
    fn literal(&mut self, formula: &Formula, assumption: usize) -> Literal {
        if let Some(&node) = self.places.get(&formula.key()) {
            return (node, !formula.is_negated);
        }
        let node = self.nodes.len();
        self.places.insert(formula.key(), node);
        self.nodes.push((formula.positive(), assumption));
        let implied: Vec<Literal> = match formula.node() {
            Node::And(parts) => parts.iter().map(|part| self.literal(part, assumption)).collect(),
            Node::Apply(table, _, arguments) => {
                let natural =
                    arguments.iter().zip(&table.systems).filter(|own| own.1.natural && !own.0.is_nonnegative());
                natural.map(|(form, _)| self.literal(&Formula::nonnegative(form.clone()), assumption)).collect()
            }
            _ => Vec::new(),
        };
        self.clauses.extend(implied.iter().map(|&part| (vec![(node, false), part], Source::Node(node))));
        if let Node::And(_) = formula.node() {
            let converse = implied.iter().map(|&(part, truth)| (part, !truth)).chain([(node, true)]);
            self.clauses.push((converse.collect(), Source::Node(node)));
        }
        (node, !formula.is_negated)
    }

    fn truth(&self, (node, wanted): Literal) -> Option<bool> {
        self.values[node].map(|value| value.0 == wanted)
    }

    fn assign(&mut self, (node, truth): Literal, reason: Option<usize>) {
        self.values[node] = Some((truth, reason));
        self.trail.push(node);
    }

    /// Returns a clause that fails, if one does.
    fn propagate(&mut self) -> Result<Option<usize>, Stop> {
        loop {
            let before = self.trail.len();
            self.meter.charge(self.clauses.len())?;
            for clause in (0..self.clauses.len()).rev() {
                let mut possible = self.clauses[clause].0.iter().filter(|&&part| self.truth(part) != Some(false));
                match (possible.next(), possible.next()) {
                    (None, _) => return Ok(Some(clause)),
                    (Some(&last), None) if self.truth(last).is_none() => self.assign(last, Some(clause)),
                    _ => {}
                }
            }
            if self.trail.len() == before {
                return Ok(None);
            }
        }
    }

    /// A part to set false, of the earliest false conjunction that has no false part yet.
    fn choose(&self) -> Option<Literal> {
        let open_part = |(node, (formula, _)): (usize, &(Formula, usize))| {
            let (Node::And(parts), Some(true)) = (formula.node(), self.truth((node, false))) else { return None };
            let mut fails = parts.iter().map(|part| (self.places[&part.key()], part.is_negated));
            let is_settled = fails.clone().any(|own| self.truth(own) == Some(true));
            fails.find(|&own| !is_settled && self.truth(own).is_none())
        };
        self.nodes.iter().enumerate().find_map(open_part)
    }

    /// A leaf, which needs the values of these `nodes`.
    fn leaf(&self, last: Move, mut nodes: Vec<usize>, clause: Option<usize>) -> Refutation {
        let mut leaf = Refutation { moves: vec![last], clauses: clause.into_iter().collect(), ..Refutation::default() };
        while let Some(node) = nodes.pop() {
            match self.values[node].expect("a leaf needs only what has a value").1 {
                None => _ = leaf.splits.insert(node),
                Some(reason) if leaf.clauses.insert(reason) => {
                    nodes.extend(self.clauses[reason].0.iter().map(|part| part.0))
                }
                Some(_) => {}
            }
        }
        leaf
    }

    fn by_sum(&self) -> Option<Refutation> {
        let holding = |&node: &usize| {
            let formula = self.nodes[node].0.clone().negated_if(self.truth((node, false))?);
            Some(((node, formula.clone()), formula.as_inequality()?))
        };
        let (known, forms): (Vec<(usize, Formula)>, Vec<_>) = self.trail.iter().filter_map(holding).unzip();
        let factors = contradiction(&forms)?;
        let nodes = factors.keys().map(|&place| known[place].0).collect();
        Some(self.leaf(
            Move::Sum(factors.into_iter().map(|(place, factor)| (known[place].1.clone(), factor)).collect()),
            nodes,
            None,
        ))
    }

    fn search(&mut self) -> Result<Option<Refutation>, Stop> {
        if let Some(clause) = self.propagate()? {
            let nodes = self.clauses[clause].0.iter().map(|part| part.0).collect();
            return Ok(Some(self.leaf(Move::Clash, nodes, Some(clause))));
        }
        let Some((node, truth)) = self.choose() else { return Ok(self.by_sum()) };
        self.splits += 1;
        if self.splits > MAX_SPLITS {
            return Ok(None);
        }
        let mut whole = Refutation::default();
        whole.moves.push(Move::Split(self.nodes[node].0.clone().negated_if(!truth)));
        for truth in [truth, !truth] {
            let before = self.trail.len();
            self.assign((node, truth), None);
            let Some(mut case) = self.search()? else { return Ok(None) };
            self.trail.drain(before..).for_each(|own| self.values[own] = None);
            if !case.splits.remove(&node) {
                return Ok(Some(case));
            }
            whole.moves.append(&mut case.moves);
            whole.splits.append(&mut case.splits);
            whole.clauses.append(&mut case.clauses);
        }
        Ok(Some(whole))
    }
}
