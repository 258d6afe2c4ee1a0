//! Prefix trees of the numbers in the data, from the most significant digit.

use filbert_automata::{Budget, Letter};
use filbert_numeration::{Speller, System};
use num_bigint::BigInt;

use crate::Error;

pub(crate) type NodeId = u32;

#[derive(Clone, Copy, Default)]
struct Node {
    letter: Letter,
    /// 0, the root's number, where there is none.
    first_child: NodeId,
    next_sibling: NodeId,
    /// One more than the index of the term that ends here, or 0.
    term: u32,
    /// The index of the first term that passes through here.
    first_term: u32,
}

/// Leading zeros are left out, so letter 0 leads from the root to itself.
pub(crate) struct Tree {
    nodes: Vec<Node>,
    /// Only the terms before this one are seen.
    pub(crate) visible: usize,
}

impl Tree {
    /// Adds a word for each term, as `spell` writes it.
    pub(crate) fn new(
        budget: &Budget,
        terms: usize,
        mut spell: impl FnMut(usize, &mut Vec<Letter>) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let (mut nodes, mut word, mut meter) = (vec![Node::default()], Vec::new(), budget.meter());
        for term in 0..terms {
            word.clear();
            spell(term, &mut word)?;
            meter.charge(4 * word.len())?;
            meter.states = nodes.len();
            let mut node = 0;
            for &letter in &word {
                let mut child = nodes[node].first_child as usize;
                while child != 0 && nodes[child].letter != letter {
                    child = nodes[child].next_sibling as usize;
                }
                if child == 0 {
                    child = nodes.len();
                    nodes.push(Node {
                        letter,
                        next_sibling: nodes[node].first_child,
                        first_term: term as u32,
                        ..Node::default()
                    });
                    nodes[node].first_child = child as NodeId;
                }
                node = child;
            }
            nodes[node].term = term as u32 + 1;
        }
        Ok(Self { nodes, visible: terms })
    }

    /// The tree of `first`, `first + 1`, and so on.
    pub(crate) fn of_indices(budget: &Budget, system: &System, first: i64, terms: usize) -> Result<Self, Error> {
        let (speller, mut digits) = (Speller::new(system), Vec::new());
        Self::new(budget, terms, |term, word| {
            spell(budget, system, &speller, &(BigInt::from(first) + term), &mut digits)?;
            word.extend(digits.iter().map(|&digit| Letter::from(digit)));
            Ok(())
        })
    }

    pub(crate) fn children(&self, node: NodeId) -> impl Iterator<Item = (Letter, NodeId)> + '_ {
        let all = std::iter::successors(Some(self.nodes[node as usize].first_child), |&child| {
            Some(self.nodes[child as usize].next_sibling)
        });
        let seen = all
            .take_while(|&child| child != 0)
            .filter(|&child| (self.nodes[child as usize].first_term as usize) < self.visible);
        seen.map(|child| (self.nodes[child as usize].letter, child)).chain((node == 0).then_some((0, 0)))
    }

    pub(crate) fn child(&self, node: NodeId, letter: Letter) -> Option<NodeId> {
        self.children(node).find(|child| child.0 == letter).map(|child| child.1)
    }

    pub(crate) fn term(&self, node: NodeId) -> Option<usize> {
        (self.nodes[node as usize].term as usize).checked_sub(1).filter(|&term| term < self.visible)
    }

    /// Whether `agrees` holds of every term and the state that its word leads to. `step` may fail.
    pub(crate) fn all<S>(
        &self,
        budget: &Budget,
        start: S,
        step: impl Fn(&S, Letter) -> Option<S>,
        agrees: impl Fn(&S, usize) -> bool,
    ) -> Result<bool, Error> {
        let (mut stack, mut meter) = (vec![(0, start)], budget.meter());
        while let Some((node, state)) = stack.pop() {
            meter.charge(32)?;
            if self.term(node).is_some_and(|term| !agrees(&state, term)) {
                return Ok(false);
            }
            for (letter, child) in self.children(node).filter(|child| child.1 != 0) {
                let Some(next) = step(&state, letter) else { return Ok(false) };
                stack.push((child, next));
            }
        }
        Ok(true)
    }
}

pub(crate) fn spell(
    budget: &Budget,
    system: &System,
    speller: &Speller,
    value: &BigInt,
    digits: &mut Vec<u32>,
) -> Result<(), Error> {
    if !system.is_verified() {
        return Err(Error::Refused(format!(
            "a guess needs a system whose adder and order are proved right, and {} is not one",
            system.name()
        )));
    }
    if speller.spell(budget, value, digits)? {
        Ok(())
    } else {
        Err(Error::Refused(format!("{value} is not a number of {}", system.name())))
    }
}
