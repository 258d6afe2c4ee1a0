//! Proves "for all x there is a j" about the image of a word under a uniform morphism, without products of the image's automaton.
//!
//! Let S be the image of T under a morphism h of length L, and write each variable as `L*x' + r`. For L = 3, and i and j with
//! residues 2 and 2, `S[i+j]=@1` says that letter 1 of h(T[i'+j'+1]) is 1. The carry 1 and the column 1 are the *case* of those
//! residues, and in each case the formula is one about the quotients and T.
//!
//! `cases` tries all residues. For those of x it lists a few residues of j, whose cases are their *class*. The proof then has:
//!
//! | For each | That |
//! |---|---|
//! | Column | A letter of S is that column's letter of T |
//! | Case | The residues listed for it have its carries and columns. So a j' for the quotients gives a j |
//! | Class | Some case of it has a j'. This is a statement about T |
//! | Residue | It has a class |

mod cases;

use std::collections::hash_map::Entry;
use std::sync::Arc;

use filbert_automata::{ACCEPT, Dfa, Letter, Order, Output, State, Stop};
use filbert_numeration::Track;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use self::cases::{Case, Exception, Residues, Split, Survey};
use super::blocks::merged;
use super::rewrite::rewrite;
use super::{Deriver, Result, assign};
use crate::logic::{Block, Fact, Form, Formula, Hypothesis, Key, Link, Node, Substitution, Table, Variable};

/// For a word, a column and an output: the acceptor of the places that have the column, and the lemma with its variables.
type ColumnLemmas = FxHashMap<(Key, u32, i32), (Arc<Table>, Fact, [Variable; 2])>;

impl Deriver<'_> {
    /// If the statement has that shape, and reads only images that all have one length.
    pub(super) fn exception_about_images(&self, statement: &Formula) -> Option<Exception> {
        let mut lengths = Vec::new();
        for atom in statement.atoms() {
            match atom.node() {
                Node::Apply(table, ..) => lengths.push(self.registry.image(table)?.length()),
                Node::Nonnegative(_) => {}
                _ => return None,
            }
        }
        let length = u32::try_from(*lengths.first()?).ok().filter(|_| lengths.iter().all(|&own| own == lengths[0]))?;
        let (link, outer) = merged(&Block::new(statement.free(), !statement));
        let (quantified, conditions): (Vec<_>, Vec<_>) =
            outer.body.conjuncts().into_iter().partition(|own| own.has().quantifier);
        let inner = match &quantified[..] {
            [] => Block::new(&[], Formula::constant(false)),
            [denied] => Block::of(&!denied).filter(|inner| !inner.body.has().quantifier)?,
            _ => return None,
        };
        let system = outer.bound.first()?.system;
        let is_uniform = outer.bound.iter().chain(&inner.bound).all(|own| own.system == system) && system.natural;
        let matrix = Formula::or([!Formula::and(conditions), inner.body.clone()]);
        is_uniform.then_some(Exception { link, outer, inner, matrix, length })
    }

    /// Gives up if the statement is false.
    pub(super) fn by_residues(&self, statement: &Formula, exception: &Exception) -> Result<Fact> {
        let Exception { link, outer, .. } = exception;
        let split = Split::new(self, exception)?;
        let survey = split.survey(self.budget())?;
        let residues = &split.residues[..outer.bound.len()];
        let numbered = survey.class_of.iter().map(|(tuple, class)| (&tuple[..], Some(*class as i32 + 1)));
        let classes = self.finite_table(residues, exception.length, numbered)?;
        let at_residues: Vec<Form> = residues.iter().copied().map(Form::from).collect();
        let has_class = |class: usize| Formula::has_output(&classes, class as i32 + 1, at_residues.clone());

        let (mut columns, mut lemmas) = (ColumnLemmas::default(), Vec::new());
        for case in 0..survey.cases.len() {
            let having = (0..survey.classes.len()).filter(|&class| survey.classes[class].contains(&case));
            let is_listed = Formula::or(having.map(has_class));
            lemmas.push(self.case_lemma(exception, &split, &survey, case, is_listed, &mut columns)?);
        }

        let (body, mut refuted) = (outer.body.substitute(&split.values), Vec::new());
        for (class, cases) in survey.classes.iter().enumerate() {
            let some_case = Formula::or(cases.iter().map(|&case| split.solvable(&survey.cases[case].case).formula()));
            let holds = self.always(&some_case)?.ok_or(Stop::TooLarge)?;
            let hypotheses = cases.iter().map(|&case| lemmas[case].used()).chain([holds.used()]).collect();
            refuted.push(Fact::follows(!Formula::and([has_class(class), body.clone()]), hypotheses).used());
        }
        let is_residue = |own: &Variable| Formula::less(&Form::from(*own), &Form::number(exception.length));
        let are_residues = Formula::and(residues.iter().map(is_residue));
        let is_total = Formula::implies(&are_residues, &Formula::or((0..survey.classes.len()).map(has_class)));
        refuted.push(self.always(&is_total)?.ok_or(Stop::TooLarge)?.used());
        let never = Fact::follows(!Formula::and([are_residues, body]), refuted);

        let mut hypotheses = [Block::new(statement.free(), !statement).close(), link.uses(), outer.open()].concat();
        for (place, &variable) in outer.bound.iter().enumerate() {
            let is_split = Formula::equal(&variable.into(), &split.values[&variable]);
            let (quotient, residue) = (split.quotients[place], residues[place]);
            let division = Block::new(&[quotient, residue], Formula::and([is_split, is_residue(&residue)]));
            hypotheses.push(self.always(&division.formula())?.ok_or(Stop::TooLarge)?.used());
            hypotheses.extend(division.open());
        }
        let values = outer.bound.iter().map(|own| (*own, split.values[own].clone())).collect();
        hypotheses.extend([Hypothesis::Equal(outer.body.clone(), values), never.used()]);
        Ok(Fact::follows(statement.clone(), hypotheses))
    }

    /// Where the case `is_listed` and its formula has a j', there is no exception.
    fn case_lemma(
        &self,
        exception: &Exception,
        split: &Split,
        survey: &Survey,
        number: usize,
        is_listed: Formula,
        columns: &mut ColumnLemmas,
    ) -> Result<Fact> {
        let (Exception { outer, inner, length, .. }, listing) = (exception, &survey.cases[number]);
        let tuples = listing.tuples.iter().map(|tuple| (&tuple[..], ACCEPT));
        let in_table = Formula::accepts(&self.finite_table(&split.residues, *length, tuples)?, &split.residues);
        let has_residues = Block::new(&split.residues[outer.bound.len()..], in_table.clone());
        let projected = self.block_to_table(&has_residues)?;
        let is_projected = Fact::excludes([is_listed.clone(), !&projected.right]);

        let reduced = rewrite(&in_table, &split.matrix, &mut |part| match part.node() {
            Node::And(_) => Ok(None),
            _ => self.atom_in_case(split, &listing.case, part, &in_table, columns).map(Some),
        })?;
        let (solvable, body) = (split.solvable(&listing.case), outer.body.substitute(&split.values));
        let part = |bound: &[Variable]| -> Substitution {
            bound.iter().map(|own| (*own, split.values[own].clone())).collect()
        };
        let witness = inner.with(inner.body.substitute(&part(&outer.bound))).witness(&part(&inner.bound));
        let hypotheses = [
            vec![is_projected.used()],
            projected.uses(),
            has_residues.open(),
            solvable.open(),
            reduced.uses(),
            witness,
        ];
        Ok(Fact::follows(!Formula::and([is_listed, solvable.formula(), body]), hypotheses.concat()))
    }

    /// The link to what the atom says of the quotients, given that the residues are `in_table`.
    fn atom_in_case(
        &self,
        split: &Split,
        case: &Case,
        atom: &Formula,
        in_table: &Formula,
        columns: &mut ColumnLemmas,
    ) -> Result<Link> {
        let (block, place, column) = split.position(atom, case);
        let mut known = vec![Formula::nonnegative(place.clone()), Formula::less(&place, &Form::number(split.length))];
        let mut hypotheses = Vec::new();
        if let Node::Apply(table, output, _) = atom.node() {
            let (places, lemma, variables) = match columns.entry((table.key, column, *output)) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(self.column_lemma(split, table, column, *output)?),
            };
            known.push(Formula::has_output(places, 1, vec![place.clone()]));
            hypotheses.push(lemma.at(&assign(variables, [block, place])));
        }
        for fact in known.into_iter().filter(|own| own.truth() != Some(true)) {
            hypotheses.push(self.never([in_table.clone(), !fact])?.used());
        }
        Ok(Link::given(in_table, atom.clone(), split.reduced(atom, case), hypotheses.clone(), hypotheses))
    }

    /// At a place with this column, the word has the output exactly if the inner word's letter gives it.
    fn column_lemma(
        &self,
        split: &Split,
        word: &Arc<Table>,
        column: u32,
        output: i32,
    ) -> Result<(Arc<Table>, Fact, [Variable; 2])> {
        let (image, [block, place]) = (split.image(word), [(); 2].map(|()| self.registry.fresh(word.systems[0])));
        let having: Vec<Residues> =
            (0..split.length).filter(|&own| image.column_at(own as usize) == column).map(|own| vec![own]).collect();
        let places = self.finite_table(&[place], split.length, having.iter().map(|own| (&own[..], ACCEPT)))?;
        let index = Form::from(place).plus_times(&split.length.into(), &block.into());
        let agrees = Formula::iff(
            &Formula::has_output(word, output, vec![index]),
            &split.inner_letter_gives(word, column, output, &block.into()),
        );
        let lemma = self.always(&Formula::implies(&Formula::accepts(&places, &[place]), &agrees))?;
        Ok((places, lemma.ok_or(Stop::TooLarge)?, [block, place]))
    }

    /// The table with these outputs and no other, from a tree of their digits. All numbers are below `limit`.
    fn finite_table<'t>(
        &self,
        variables: &[Variable],
        limit: u32,
        entries: impl Iterator<Item = (&'t [u32], Output)>,
    ) -> Result<Arc<Table>> {
        let (budget, system) = (self.budget(), self.registry.system(variables[0].system));
        let alphabet = Track::alphabet(&self.registry.tracks(variables.iter().map(|own| own.system)))?;
        let spell = |number: u32| system.encode(budget, &BigInt::from(number))?.ok_or(Stop::TooLarge);
        let spellings = (0..limit).map(spell).collect::<Result<Vec<Vec<u32>>>>()?;
        let digit =
            |number: u32, weight: usize| spellings[number as usize].iter().rev().nth(weight).map_or(0, |&own| own);

        // Padding is a loop at the root in msd order. In lsd order it goes down to one depth, where each node has a loop.
        let (is_msd, depth) = (system.order() == Order::Msd, spellings.iter().map(Vec::len).max().unwrap_or(0).max(1));
        let mut nodes: Vec<(Output, Vec<(Letter, State)>)> = vec![(None, Vec::from_iter(is_msd.then_some((0, 0))))];
        let mut meter = budget.meter();
        for (tuple, output) in entries {
            meter.charge(16 * depth)?;
            let used = tuple.iter().map(|&number| spellings[number as usize].len()).max().unwrap_or(0);
            let mut node = 0;
            for read in 0..depth {
                if !is_msd && read >= used {
                    nodes[node].0 = output;
                }
                let weight = if is_msd { depth - 1 - read } else { read };
                let letter = alphabet.letter(tuple.iter().map(|&number| digit(number, weight)));
                node = nodes[node].1.iter().find(|edge| edge.0 == letter).map(|edge| edge.1 as usize).unwrap_or_else(
                    || {
                        let new = nodes.len();
                        nodes[node].1.push((letter, new as State));
                        nodes.push((None, Vec::from_iter((!is_msd && read + 1 == depth).then_some((0, new as State)))));
                        new
                    },
                );
            }
            nodes[node].0 = output;
        }
        Ok(self.new_table(variables, Dfa::from_table(alphabet, nodes)?.minimize(budget)?))
    }
}
