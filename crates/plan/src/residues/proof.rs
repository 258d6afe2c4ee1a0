//! Proves "for all x there is a j", where that was decided by residues. There are too many pairs of residues to list them all.
//!
//! The carries and the columns that some residues give to the atoms are their *case*. Each case has a formula about the quotients.
//! For each residue of x, a few of j give all the formulas that are needed, and those are its *class*. The proof says:
//!
//! | For each | That |
//! |---|---|
//! | Column | A letter of the image is that column's letter of the inner word |
//! | Case | The residues listed for it have its carries and columns. So a j' for its formula gives a j |
//! | Class | One of its formulas has a j'. This is a statement about the inner word |
//! | Residue of x | For some class, it is listed under each formula |

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use filbert_automata::{Dfa, Order, Stop};
use filbert_core::{Expr, Form, Node, Sides, Slot, Substitution};
use filbert_grammar::formula::Comparison::{Equal, Less};
use filbert_numeration::{Sense, Track};
use rustc_hash::FxHashMap;

use super::cases::{Cases, Class, FALSE, Key, images, inner_view, quotients};
use crate::block::Block;
use crate::compiled::Compiled;
use crate::planner::Planner;
use crate::sides::{compared, has_output};
use crate::step::{Hint, Reason, Step, assign};
use crate::table::Table;

/// Each tuple of residues of x is listed, and takes some hundred bytes.
const MAX_TUPLES: f64 = 4e6;

type Tuple = Vec<i128>;

#[derive(Default)]
struct Survey {
    /// The tuples of residues that are listed for each case, under its formula.
    listed: BTreeMap<Class, FxHashMap<Vec<Key>, Vec<Tuple>>>,
    classes: BTreeSet<Vec<Class>>,
}

/// An equation has no carry that settles it both ways, as an inequality has.
fn without_equations(expr: &Expr) -> Expr {
    match expr.node() {
        Node::Linear(form, Sense::Equal) => Expr::and([Expr::nonnegative(form), Expr::nonnegative(&-form)]),
        _ => expr.map(without_equations),
    }
}

fn is_below(slot: Slot, length: i64) -> Expr {
    Expr::compare(&slot.into(), Less, &Form::number(length))
}

fn atoms(part: &Compiled) -> Vec<&Compiled> {
    if part.sums.is_empty() { part.parts.iter().flat_map(atoms).collect() } else { vec![part] }
}

/// The places in a block that have one column, and steps about them. Their slots are an index, its block and its place.
struct Column {
    places: Table,
    slots: [Slot; 3],
    steps: Vec<Hint>,
}

struct Proof<'p> {
    cases: Cases<'p>,
    /// That a condition on x fails, or j is a witness.
    matrix: &'p Compiled,
    /// The block's body and its inner block, at the `values` of x.
    body: Expr,
    inner: Block,
    /// Those of x, and then of j.
    residues: Vec<Slot>,
    /// Each variable by its quotient, which has its own slot, and its residue.
    values: Substitution,
    /// By the number of an atom, the argument, and the column.
    columns: FxHashMap<(usize, usize, u32), Column>,
}

impl Planner<'_> {
    /// Notes that a closed block, which is false, is so. Gives up with [`Stop::TooLarge`].
    pub(crate) fn refute_by_residues(&self, block: &Block, length: i64) -> Result<(), Stop> {
        let (denied, conditions): (Vec<Expr>, _) =
            block.body.conjuncts().iter().cloned().partition(Expr::has_quantifier);
        let found = !Expr::and(denied);
        let inner = found.as_exists().map_or(found.clone().into(), |(bound, body)| Block::new(bound, body));
        if inner.body.has_quantifier() || (length as f64).powi(block.bound.len() as i32) > MAX_TUPLES {
            return Err(Stop::TooLarge);
        }
        let (all, matrix) =
            ([&block.bound[..], &inner.bound].concat(), Expr::or([!Expr::and(conditions), inner.body.clone()]));
        let (cases, root) = Cases::new(self, &all, &without_equations(&matrix), length)?;
        let residues: Vec<Slot> = all.iter().map(|&slot| self.fresh(slot)).collect();
        let whole =
            |(&slot, &residue): (&Slot, &Slot)| (slot, Form::from(residue).plus_times(&length.into(), &slot.into()));
        let values: Substitution = all.iter().zip(&residues).map(whole).collect();
        let outer: Substitution = block.bound.iter().zip(&residues).map(whole).collect();
        let (body, inner) = (block.body.at(&outer), Block::new(&inner.bound, &inner.body.at(&outer)));
        let are_residues = Expr::and(residues[..outer.len()].iter().map(|&own| is_below(own, length)));
        let mut proof =
            Proof { cases, matrix: &root.parts[0], body, inner, residues, values, columns: Default::default() };
        let never = proof.by_classes(self, are_residues)?;

        // Each x has a quotient and a residue.
        let (mut hints, mut quotients) = (vec![Hint::Open(block.clone())], Substitution::new());
        for (&slot, &residue) in block.bound.iter().zip(&proof.residues) {
            let quotient = self.fresh(slot);
            quotients.insert(slot, quotient.into());
            let is_divided = Expr::compare(&slot.into(), Equal, &outer[&slot].at(&quotients));
            let division = Block::new(&[quotient, residue], &Expr::and([is_divided, is_below(residue, length)]));
            hints.extend([self.always(division.expr())?, vec![Hint::Open(division)]].concat());
        }
        hints.push(Hint::Equal(block.body.clone(), outer.iter().map(|own| (*own.0, own.1.at(&quotients))).collect()));
        self.note(|| Step::follows(block.expr(), Expr::constant(false), [hints, Hint::at(&never, &quotients)]));
        Ok(())
    }

    /// The steps by which a formula holds everywhere, which it must.
    fn always(&self, expr: Expr) -> Result<Vec<Hint>, Stop> {
        let (is_never, hints) = self.apart(|this| this.never(!expr))?;
        is_never.then_some(hints).ok_or(Stop::TooLarge)
    }

    /// For one argument of an atom. Every place has the one column of an inequality.
    fn column(&self, atom: &Expr, argument: usize, column: u32, length: i64) -> Result<Column, Stop> {
        let (system, image) = match atom.node() {
            Node::Apply(predicate, _) => (predicate.systems[argument], images(predicate).nth(argument)),
            _ => (atom.free()[0].system, None),
        };
        let slots @ [u, b, p] = [(); 3].map(|()| self.systems().fresh(system));
        let having = (0..length).filter(|&place| image.is_none_or(|own| own.column_at(place as usize) == column));
        let places = self.finite(&[p], &Vec::from_iter(having.map(|place| vec![place.into()])))?;
        let ((), steps) = self.apart(|this| {
            this.exclude([places.to_expr(), !is_below(p, length)])?;
            let (Node::Apply(predicate, _), Some(image)) = (atom.node(), image) else { return Ok(()) };
            let [at_u, at_b] = [u, b].map(|slot| [Form::from(slot)]);
            let agrees = match &predicate.sides {
                None => Expr::iff(
                    Expr::apply(predicate.clone(), at_u.to_vec()),
                    inner_view(this.budget(), predicate, &at_b, [(0, column); 2])?,
                ),
                Some(sides) => {
                    let (word, inner) = (&sides.words[argument], image.word_at(this.budget(), column)?);
                    let same = |own| {
                        Expr::iff(has_output(word, own, &[system], &at_u), has_output(&inner, own, &[system], &at_b))
                    };
                    Expr::and([word.range(), inner.range()].concat().into_iter().map(same))
                }
            };
            let is_index =
                this.table(&Expr::compare(&u.into(), Equal, &Form::from(p).plus_times(&length.into(), &b.into())))?;
            this.note(|| Step::of(Expr::and([places.to_expr(), is_index.to_expr()]), agrees, Reason::Search));
            Ok(())
        })?;
        Ok(Column { places, slots, steps })
    }

    /// The table that accepts the first entries of these tuples, and no others.
    fn finite(&self, slots: &[Slot], tuples: &[Tuple]) -> Result<Table, Stop> {
        let (alphabet, mut spellings) = (Track::alphabet(&self.tracks(slots))?, FxHashMap::default());
        for (&slot, &number) in tuples.iter().flat_map(|tuple| slots.iter().zip(tuple)) {
            if let Entry::Vacant(entry) = spellings.entry((slot.system, number)) {
                entry.insert(self.system(slot).encode(self.budget(), &number.into())?.expect("it is a number"));
            }
        }
        let word = |tuple: &Tuple| {
            let numbers = slots.iter().zip(tuple).map(|(slot, &number)| &spellings[&(slot.system, number)]);
            alphabet.word(&Vec::from_iter(numbers), Order::Msd).collect()
        };
        let order = self.system(slots[0]).order();
        Ok(Table::new(Dfa::padded_words(self.budget(), &alphabet, order, tuples.iter().map(word))?, slots.to_vec()))
    }
}

impl Proof<'_> {
    /// The step by which the body fails where this is `given`.
    fn never(&self, given: Expr, hints: Vec<Vec<Hint>>) -> Vec<Hint> {
        Step::follows(self.body.clone(), !given, hints)
    }

    fn by_classes(&mut self, planner: &Planner, are_residues: Expr) -> Result<Vec<Hint>, Stop> {
        let (Survey { listed, classes }, mut formulas) = (self.survey()?, BTreeMap::new());
        for (formula, cases) in listed {
            let way = Block::new(&self.inner.bound, &self.cases.formula(formula));
            let cases = cases.values().map(|tuples| self.by_case(planner, &way, tuples));
            let (lists, steps): (Vec<_>, Vec<_>) = cases.collect::<Result<_, _>>()?;
            let (list, is_union) = planner.apart(|this| this.flatten(&Expr::or(lists)))?;
            let steps = self.never(Expr::and([list.clone(), way.expr()]), vec![steps.concat(), is_union]);
            formulas.insert(formula, (list, way.expr(), steps));
        }
        let (mut lists, mut refuted) = (Vec::new(), Vec::new());
        for class in classes {
            let (own, ways, steps): (Vec<_>, Vec<_>, Vec<_>) = class.iter().map(|own| formulas[own].clone()).collect();
            let hints = vec![steps.concat(), planner.always(Expr::or(ways))?];
            refuted.extend(self.never(lists.push_mut(Expr::and(own)).clone(), hints));
        }
        let (any, is_union) = planner.apart(|this| this.flatten(&Expr::or(lists)))?;
        let ((), is_total) = planner.apart(|this| this.exclude([are_residues.clone(), !any]))?;
        Ok(self.never(are_residues, vec![refuted, is_union, is_total]))
    }

    /// The residues of x among the `tuples` of one case, and the step by which there is a j if there is a `way` for the quotients.
    fn by_case(&mut self, planner: &Planner, way: &Block, tuples: &[Tuple]) -> Result<(Expr, Vec<Hint>), Stop> {
        let list = planner.finite(&self.residues[..self.residues.len() - self.inner.bound.len()], tuples)?;
        let whole = planner.finite(&self.residues, tuples)?;
        let (agrees, (is_listed, some)) = (self.case(planner, &whole, &tuples[0])?, Planner::reached(&list, &[whole]));
        let witness = self.inner.bound.iter().map(|own| (*own, self.values[own].clone())).collect();
        let chosen = vec![Hint::Open(some), Hint::Open(way.clone()), Hint::Witness(self.inner.clone(), witness)];
        Ok((list.to_expr(), self.never(Expr::and([list.to_expr(), way.expr()]), vec![is_listed, chosen, agrees])))
    }

    /// If a formula plainly holds at 0, its class has no other.
    fn survey(&mut self) -> Result<Survey, Stop> {
        let (atoms, all, mut survey) = (atoms(self.matrix), self.values.len(), Survey::default());
        let inner = &self.inner.bound;
        loop {
            let mut chosen = BTreeMap::new();
            loop {
                let formula = self.cases.class(self.matrix)?;
                let is_enough = formula != FALSE && self.cases.holds_at_zero(self.matrix, inner, formula);
                chosen.retain(|_, _| !is_enough);
                if formula != FALSE {
                    chosen.entry(formula).or_insert_with(|| self.cases.residues.clone());
                }
                if is_enough || !self.cases.advance(all - inner.len()..all)? {
                    break;
                }
            }
            survey.classes.insert(chosen.keys().copied().collect());
            for (formula, tuple) in chosen {
                self.cases.residues.clone_from(&tuple);
                let case = atoms.iter().map(|atom| self.cases.key(atom)).collect::<Result<_, _>>()?;
                survey.listed.entry(formula).or_default().entry(case).or_default().push(tuple);
            }
            self.cases.residues[all - inner.len()..].fill(0);
            if !self.cases.advance(0..all - inner.len())? {
                return Ok(survey);
            }
        }
    }

    /// The steps by which each atom is one about the quotients, where the residues are `listed`. Those have the case of `tuple`.
    fn case(&mut self, planner: &Planner, listed: &Table, tuple: &Tuple) -> Result<Vec<Hint>, Stop> {
        self.cases.residues.clone_from(tuple);
        let mut steps = Vec::new();
        for atom in atoms(self.matrix) {
            let reduced = self.cases.class(atom).map(|own| self.cases.formula(own))?;
            let ((), hints) = planner.apart(|this| self.reduce(this, listed, atom, &reduced))?;
            steps.extend(Step::follows(listed.to_expr(), Expr::iff(atom.expr.at(&self.values), reduced), [hints]));
        }
        Ok(steps)
    }

    fn reduce(&mut self, planner: &Planner, listed: &Table, atom: &Compiled, reduced: &Expr) -> Result<(), Stop> {
        let (key, length, forms) = (self.cases.key(atom)?, self.cases.length, atom.expr.node().forms());
        let indices = Vec::from_iter(forms.iter().map(|form| form.at(&self.values)));
        for (argument, (index, (carry, column))) in indices.iter().zip(key).enumerate() {
            let block = quotients(&forms[argument]).plus(carry);
            // The carry of an inequality is rounded up.
            let sign = if let Node::Linear(..) = atom.expr.node() { -1 } else { 1 };
            let place = &index.plus_times(&(-length).into(), &block) * &sign.into();
            let Column { places, slots: [u, b, p], steps } = match self.columns.entry((atom.number, argument, column)) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(planner.column(&atom.expr, argument, column, length)?),
            };
            planner.exclude([listed.to_expr(), !places.to_expr().replace(*p, &place)])?;
            planner.note(|| Hint::at(steps, &assign([(*u, index), (*b, &block), (*p, &place)])));
        }
        let Node::Apply(predicate, _) = atom.expr.node() else { return Ok(()) };
        if let Some(Sides { words, comparison }) = &predicate.sides {
            let outer = compared(words.clone(), *comparison, &predicate.systems, &indices);
            planner.note_search(|| (atom.expr.at(&self.values), outer));
        }
        let view = inner_view(planner.budget(), predicate, forms, key)?;
        planner.note(|| match reduced.arguments().is_empty() && reduced.as_constant() != Some(false) {
            true => Step::of(reduced.clone(), view, Reason::Search),
            false => Step::equivalence(reduced.clone(), view, Reason::Search),
        });
        Ok(())
    }
}
