//! Sorts the residues into cases and classes. Nothing here proves anything.

use std::sync::Arc;

use filbert_automata::{Budget, Stop};
use filbert_core::Image;
use indexmap::{IndexMap, IndexSet};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::derive::{Deriver, Result};
use crate::logic::{Block, Form, Formula, Key, Link, Node, Substitution, Table, Variable};

/// `Ex conditions & ~Ej ...`, which is to be refuted.
pub(in crate::derive) struct Exception {
    /// From the negation of the statement to `outer`.
    pub(super) link: Link,
    pub(super) outer: Block,
    pub(super) inner: Block,
    /// That a condition fails or the inner body holds. It has no quantifier.
    pub(super) matrix: Formula,
    pub(super) length: u32,
}

/// Each tuple of outer residues is listed, and takes about a kilobyte while its tables are built.
const MAX_TUPLES: u64 = 1 << 22;

/// One for each outer variable, and perhaps for each inner one.
pub(super) type Residues = Vec<u32>;
/// For each sum, its carry, and the column that it is in if a word is read there.
pub(super) type Case = Vec<(i64, u32)>;

/// A form of the matrix, as `L * quotients + residues`.
struct Sum {
    quotients: Form,
    residues: Form,
    /// Those of `residues`, by the places of the variables, and its constant.
    coefficients: (Vec<i64>, i64),
    image: Option<Arc<Image>>,
}

/// The matrix, with a quotient and a residue for each variable. The outer ones come first.
pub(super) struct Split {
    pub(super) length: u32,
    pub(super) quotients: Vec<Variable>,
    pub(super) residues: Vec<Variable>,
    pub(super) values: Substitution,
    pub(super) matrix: Formula,
    outer: usize,
    /// By the word that is read, if any, and the form.
    sums: IndexMap<(Option<Key>, Form), Sum>,
    /// For each word, its image and the inner word's table.
    images: FxHashMap<Key, (Arc<Image>, Arc<Table>)>,
}

pub(super) struct Listing {
    pub(super) case: Case,
    /// Residues that have this case. No two agree on the outer variables.
    pub(super) tuples: Vec<Residues>,
}

#[derive(Default)]
pub(super) struct Survey {
    pub(super) cases: Vec<Listing>,
    /// Each lists cases by their places.
    pub(super) classes: IndexSet<Vec<usize>>,
    /// Every tuple of outer residues, with the place of its class.
    pub(super) class_of: Vec<(Residues, usize)>,
}

fn sum_in(atom: &Formula) -> (Option<Key>, Form) {
    match atom.node() {
        Node::Apply(table, _, arguments) => (Some(table.key), arguments[0].clone()),
        Node::Nonnegative(form) => (None, form.clone()),
        _ => unreachable!("the matrix has only words and inequalities"),
    }
}

/// Moves to the next tuple, as an odometer does. False if it is back at zeros.
fn advance(residues: &mut [u32], length: u32) -> bool {
    residues.iter_mut().rev().any(|residue| {
        *residue = (*residue + 1) % length;
        *residue > 0
    })
}

impl Split {
    pub(super) fn new(deriver: &Deriver, exception: &Exception) -> Result<Self> {
        let (Exception { outer, inner, length, .. }, registry) = (exception, deriver.registry);
        let (variables, factor) = ([&outer.bound[..], &inner.bound].concat(), (*length).into());
        let [quotients, residues] = [(); 2].map(|()| Vec::from_iter(variables.iter().map(|&own| deriver.fresh(own))));
        let value = |place: usize| Form::from(residues[place]).plus_times(&factor, &quotients[place].into());
        let values: Substitution = variables.iter().enumerate().map(|(place, &own)| (own, value(place))).collect();
        let matrix = exception.matrix.substitute(&values);

        let (mut sums, mut images) = (IndexMap::new(), FxHashMap::default());
        for atom in matrix.atoms() {
            let (word, form) = sum_in(&atom);
            if let Node::Apply(table, ..) = atom.node() {
                let image = registry.image(table).expect("it reads only images");
                let inner = Table::new(table.systems.clone(), image.inner().clone());
                images.insert(table.key, (image, inner));
            }
            let own = quotients.iter().fold(form.clone(), |rest, &quotient| rest.without(quotient));
            let whole =
                Form::new((&form - &own).terms().iter().map(|term| (term.0, &term.1 / &factor)).collect(), 0.into());
            let small = |number: &BigInt| number.to_i32().map(i64::from).ok_or(Stop::TooLarge);
            let factors = residues.iter().map(|&residue| small(&own.coefficient(residue))).collect::<Result<_>>()?;
            let (coefficients, image) = ((factors, small(&own.constant)?), word.map(|key| images[&key].0.clone()));
            sums.insert((word, form), Sum { quotients: whole, residues: own, coefficients, image });
        }
        Ok(Self { length: *length, quotients, residues, values, matrix, outer: outer.bound.len(), sums, images })
    }

    pub(super) fn image(&self, word: &Table) -> &Image {
        &self.images[&word.key].0
    }

    /// The block that the atom's form is in, its place there, and that place's column.
    pub(super) fn position(&self, atom: &Formula, case: &Case) -> (Form, Form, u32) {
        let (index, _, sum) = self.sums.get_full(&sum_in(atom)).expect("it is an atom of the matrix");
        let (carry, column) = case[index];
        (sum.quotients.plus(carry), sum.residues.plus(-carry * i64::from(self.length)), column)
    }

    /// That the inner word has a letter at `block` whose image has `output` in this column.
    pub(super) fn inner_letter_gives(&self, word: &Table, column: u32, output: i32, block: &Form) -> Formula {
        let (image, inner) = &self.images[&word.key];
        let (giving, others): (Vec<i32>, Vec<i32>) =
            inner.dfa.range().into_iter().partition(|&letter| image.letter(column, letter) == output);
        if others.is_empty() {
            return Formula::nonnegative(block.clone());
        }
        Formula::or(giving.into_iter().map(|letter| Formula::has_output(inner, letter, vec![block.clone()])))
    }

    /// What the atom says of the quotients.
    pub(super) fn reduced(&self, atom: &Formula, case: &Case) -> Formula {
        let (block, _, column) = self.position(atom, case);
        match atom.node() {
            Node::Apply(word, output, _) => self.inner_letter_gives(word, column, *output, &block),
            _ => Formula::nonnegative(block),
        }
    }

    /// That some inner quotients make the matrix true.
    pub(super) fn solvable(&self, case: &Case) -> Block {
        Block::new(&self.quotients[self.outer..], self.matrix.map(&|_| false, &mut |atom| self.reduced(atom, case)))
    }

    fn find_case(&self, residues: &[u32], case: &mut Case) {
        let length = i64::from(self.length);
        let divided = |sum: &Sum| {
            let (factors, constant) = &sum.coefficients;
            let value = constant + factors.iter().zip(residues).map(|(own, &by)| own * i64::from(by)).sum::<i64>();
            let column = sum.image.as_ref().map_or(0, |image| image.column_at(value.rem_euclid(length) as usize));
            (value.div_euclid(length), column)
        };
        case.clear();
        case.extend(self.sums.values().map(divided));
    }

    /// A class has one case for each formula that its residues can give. If one plainly holds at 0, it has only that one.
    pub(super) fn survey(&self, budget: &Budget) -> Result<Survey> {
        if u64::from(self.length).checked_pow(self.outer as u32).is_none_or(|tuples| tuples > MAX_TUPLES) {
            return Err(Stop::TooLarge);
        }
        let zeros: Substitution = self.quotients[self.outer..].iter().map(|&own| (own, Form::default())).collect();
        // For each case that has come up, its formula and whether that holds at 0.
        let mut seen = IndexMap::<Case, (Formula, bool), FxBuildHasher>::default();
        let (mut survey, mut places, mut meter) = (Survey::default(), FxHashMap::default(), budget.meter());
        let (mut residues, mut case) = (vec![0; self.residues.len()], Case::new());
        loop {
            let mut chosen: Vec<(usize, Residues)> = Vec::new();
            loop {
                meter.charge(16)?;
                self.find_case(&residues, &mut case);
                let index = seen.get_index_of(&case).unwrap_or_else(|| {
                    let body = self.solvable(&case).body;
                    let holds_at_zero = body.substitute(&zeros).truth() == Some(true);
                    seen.insert_full(case.clone(), (body, holds_at_zero)).0
                });
                let (body, holds_at_zero) = &seen[index];
                if *holds_at_zero {
                    chosen = vec![(index, residues.clone())];
                    residues[self.outer..].fill(0);
                    break;
                }
                if body.truth() != Some(false) && chosen.iter().all(|other| seen[other.0].0 != *body) {
                    chosen.push((index, residues.clone()));
                }
                if !advance(&mut residues[self.outer..], self.length) {
                    break;
                }
            }
            let mut list = |(index, tuple): (usize, Residues)| {
                let place = *places.entry(index).or_insert_with(|| {
                    let (case, _) = seen.get_index(index).expect("it has come up");
                    survey.cases.push(Listing { case: case.clone(), tuples: Vec::new() });
                    survey.cases.len() - 1
                });
                survey.cases[place].tuples.push(tuple);
                place
            };
            let mut class: Vec<usize> = chosen.into_iter().map(&mut list).collect();
            class.sort_unstable();
            survey.class_of.push((residues[..self.outer].to_vec(), survey.classes.insert_full(class).0));
            if !advance(&mut residues[..self.outer], self.length) {
                return Ok(survey);
            }
        }
    }
}
