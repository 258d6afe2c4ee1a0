//! Sequences from equations: compute terms, guess an automaton or a series, and prove the guess.
//!
//! For `G[0]=0, G[n]=n-G[G[n-1]]`, the first 256 terms suggest a function g in Fibonacci. Three things are then proved.
//!
//! 1. g satisfies the equations: `g[0]=0`, and `An n!=0 => g[n]=n-g[g[n-1]]`.
//! 2. Past the computed terms, each index on the right is below the one on the left: `n-1<n` and `g[n-1]<n`. It may be equal
//!    where the sequences can be put in an order in which each reads only earlier ones at its own index.
//! 3. g has the computed terms, which every solution has.
//!
//! By induction on the index, and within an equation from the innermost term outwards, every solution is then g.

mod equations;
mod lemmas;
mod terms;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::equations::{Equation, N, index_of};
use self::lemmas::Lemmas;
use self::terms::Terms;
use filbert_automata::Stop;
use filbert_core::formula::{Formula, Kind, Sort, Term, Var};
use filbert_core::{Checked, Error, Overlay, Reader, Sequence, Statement, Stored, placed};
use filbert_decide::Explain;
use filbert_grammar::formula::{self as syntax, Comparison, Expr};
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::{System, SystemName};
use filbert_series::Series;
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashMap;

use crate::engine::Engine;
use crate::point::Numbers;
use crate::recognize::{Shape, TERM_COUNTS, guess, other_system};

/// A wrong guess is followed by one on enough terms to refute it, up to this many.
const MAX_TERMS: usize = 1 << 18;

pub struct Solution {
    /// One for each name.
    pub sequences: Vec<Sequence>,
    /// The equations as they were written, about those sequences.
    pub equations: Vec<Checked>,
    /// The sequences by their places, so that each reads only earlier ones at its own index. `None` if an early term reads a later one.
    pub order: Option<Vec<usize>>,
}

/// What became of a guess.
enum Proof {
    /// With the [order](Solution::order).
    Complete(Option<Vec<usize>>),
    /// It is wrong at this index.
    Refuted(BigInt),
    /// It may be right.
    Stuck(String),
}

struct Recurrence<'r, 'a> {
    engine: &'r mut Engine<'a>,
    lemmas: Lemmas<'r>,
    span: Span,
}

impl Engine<'_> {
    /// The one solution of the equations, for each of the `names`. The first annotation is that of all.
    pub fn recurrence(&mut self, names: &[String], exprs: &[Expr]) -> Result<Solution, Error> {
        let (budget, span) = (self.budget(), exprs[0].span.to(exprs[exprs.len() - 1].span));
        let (base, system) = (self.evaluator.library, &self.system_of(names, exprs, span)?);
        let placeholder = Series::ones(&budget, system, 1).map_err(placed(span))?.rounding_down(true);
        let library = Overlay { base, names, sequence: Sequence::Series(Arc::new(placeholder)) };
        let mut equations: Vec<Equation> =
            exprs.iter().map(|expr| Equation::read(&budget, &library, system, expr)).collect::<Result<_, _>>()?;
        equations.sort_by_key(|equation| !equation.is_initial());

        let mut recurrence = Recurrence { engine: self, lemmas: Lemmas { system, names, equations: &equations }, span };
        recurrence.require_one_equation_for_each_index()?;
        let (known, values) = (Numbers::new(budget, BTreeMap::new()), FxHashMap::default());
        let (sequences, order) =
            recurrence.solve(&mut Terms { budget: &budget, names, equations: &equations, known, values })?;
        let mut written: Vec<&Equation> = equations.iter().collect();
        written.sort_by_key(|equation| equation.span.start);
        let solved = |Equation { written, span, .. }: &Equation| {
            let [left, right] = written.root.each_ref().map(|side| recurrence.lemmas.of_guesses(side, &sequences));
            written.with(Statement::in_integers(system, *span).equal(left, right))
        };
        Ok(Solution { equations: written.into_iter().map(solved).collect(), sequences, order })
    }

    /// Without an annotation, that of the first function, series or fixed point that the equations read.
    fn system_of(&self, names: &[String], exprs: &[Expr], span: Span) -> Result<Arc<System>, Error> {
        let (library, mut implied) = (self.evaluator.library, None);
        let annotations: Vec<_> = exprs.iter().flat_map(Expr::annotations).collect();
        let Some(first) = annotations.first() else {
            for expr in exprs {
                expr.walk(&mut |part| {
                    let syntax::Kind::Word(name, indices) = &part.kind else { return };
                    let known =
                        (!names.contains(&name.value)).then(|| library.sequence(name, indices.len()).ok()).flatten();
                    let own =
                        known.filter(Sequence::is_read_by_value).and_then(|own| own.tracks()[0].system().cloned());
                    implied = implied.take().or(own.filter(|own| !own.is_negative()));
                });
            }
            return implied.map_or_else(|| library.system(&SystemName::parse("msd_2"), span), Ok);
        };
        let system = library.system(&SystemName::parse(&first.value), first.span)?;
        let is_shared = annotations.iter().all(|other| SystemName::parse(&other.value) == *system.name());
        match is_shared && system.is_verified() && !system.is_negative() {
            true => Ok(system),
            false => {
                Err(Diagnostic::new(span, "all equations must be in one verified system of natural numbers").into())
            }
        }
    }
}

impl Recurrence<'_, '_> {
    /// The least value of the one variable of the lemma at which it fails.
    fn counterexample(&mut self, lemma: Checked) -> Result<Option<BigInt>, Error> {
        let evaluation = self.engine.evaluate(&lemma, None, Explain::Witness)?;
        if evaluation.stored.automaton().truth() == Some(true) {
            return Ok(None);
        }
        Ok(Some(evaluation.witness.and_then(|values| values.first()?.1.number()).unwrap_or_default()))
    }

    /// Also requires that each equation is in force somewhere.
    fn require_one_equation_for_each_index(&mut self) -> Result<(), Error> {
        for (sequence, name) in self.lemmas.names.iter().enumerate() {
            if let Some(index) = self.counterexample(self.lemmas.coverage(sequence, self.span))? {
                let message = format!("the equations are incomplete: none gives {name}[{index}]");
                return Err(Diagnostic::new(self.span, message).into());
            }
        }
        for (place, equation) in self.lemmas.equations.iter().enumerate() {
            let never = self.lemmas.in_force(place, 0, Formula { kind: Kind::Constant(false), span: equation.span });
            if self.counterexample(never)?.is_none() {
                let error =
                    Diagnostic::new(equation.span, "this equation would never be used, as others give all its terms");
                return Err(error
                    .help("initial values come first, and then the other equations in their order")
                    .into());
            }
        }
        Ok(())
    }

    /// A series is accepted only when no number of terms gives an automaton.
    fn solve(&mut self, terms: &mut Terms) -> Result<(Vec<Sequence>, Option<Vec<usize>>), Error> {
        const SHAPES: [Shape; 3] = [Shape::Word, Shape::Function, Shape::Series];
        let (budget, mut reason) = (&self.engine.budget(), None);
        for shapes in [&SHAPES[..2], &SHAPES] {
            let mut next = Some(TERM_COUNTS[0]);
            while let Some(count) = next {
                next = TERM_COUNTS.into_iter().find(|&more| more > count);
                let all = terms.first(count)?;
                let Some(guesses) = self.guesses(shapes, &all)? else { continue };
                let guesses = self.with_late_values(guesses, count)?;
                match self.prove(&guesses, &all)? {
                    Proof::Complete(order) => return Ok((guesses, order)),
                    Proof::Stuck(why) => reason = Some(why),
                    Proof::Refuted(index) => {
                        reason = Some(format!("the first {count} terms suggest a sequence that is wrong at {index}"));
                        let enough = index
                            .to_usize()
                            .and_then(|index| index.checked_mul(16))
                            .filter(|&enough| enough <= MAX_TERMS);
                        next = next.max(enough.filter(|&enough| enough > count));
                    }
                }
            }
        }
        let (count, name) = (TERM_COUNTS[TERM_COUNTS.len() - 1], self.lemmas.system.name());
        let other = match reason {
            Some(_) => None,
            None => other_system(
                budget,
                self.engine.evaluator.library,
                self.lemmas.system,
                &SHAPES,
                &terms.first(count)?[0],
            )?,
        };
        let reason =
            reason.unwrap_or_else(|| format!("the first {count} terms suggest no word, function or series in {name}"));
        let help = other.map(|other| format!("the first terms fit {other}: start the equations with `?{other}`"));
        let message = Diagnostic { message: format!("no solution was proved: {reason}"), span: self.span, help };
        Err(Error::Undecided(message))
    }

    /// For each sequence, the first of the `shapes` that fits its terms.
    fn guesses(&self, shapes: &[Shape], all: &[Vec<BigInt>]) -> Result<Option<Vec<Sequence>>, Error> {
        let first = |terms: &Vec<BigInt>| {
            shapes
                .iter()
                .find_map(|&shape| guess(&self.engine.budget(), self.lemmas.system, shape, terms).transpose())
                .transpose()
        };
        let of_integers = |guess| match guess {
            Sequence::Series(series) => Sequence::Series(Arc::unwrap_or_clone(series).rounding_down(true).into()),
            Sequence::Word(word) => Sequence::Word(Stored::new(word.automaton().clone()).of_recurrence(true).into()),
            function => function,
        };
        Ok(all.iter().map(|terms| Ok(first(terms)?.map(of_integers))).collect::<Result<_, Stop>>()?)
    }

    /// An equation for one index past the `computed` terms cannot show in them, so its value is put into the guess. That
    /// is still a guess.
    fn with_late_values(&mut self, mut guesses: Vec<Sequence>, computed: usize) -> Result<Vec<Sequence>, Error> {
        for late in self.lemmas.equations.iter().filter(|own| own.is_initial() && own.offset >= computed.into()) {
            let (state, x) = (Statement::in_integers(self.lemmas.system, late.span), Var(1));
            let is_late = state.equal(N, Term::Constant(late.offset.clone()));
            let graph = state.or([
                state.and([is_late.clone(), state.equal(x, self.lemmas.of_guesses(&late.right, &guesses))]),
                state.and([!is_late, state.equal(x, state.read("", &guesses[late.sequence], [N.into()]))]),
            ]);
            match self.engine.evaluate(&state.checked(graph, &["n", "x"]), None, Explain::Nothing) {
                Ok(graph) if graph.variables.len() == 2 => {
                    guesses[late.sequence] = Sequence::Function(graph.stored.into())
                }
                Err(stopped @ Error::Stopped(_)) => return Err(stopped),
                _ => {}
            }
        }
        Ok(guesses)
    }

    /// `all` has the computed terms of each sequence.
    fn prove(&mut self, guesses: &[Sequence], all: &[Vec<BigInt>]) -> Result<Proof, Error> {
        let budget = &self.engine.budget();
        for (guess, terms) in guesses.iter().zip(all) {
            let reader = Reader::new(budget, guess)?.expect("a guess is in the recurrence's system");
            for (index, term) in terms.iter().enumerate() {
                if reader.value(budget, &[index.into()])?.as_ref() != Some(term) {
                    return Ok(Proof::Refuted(index.into()));
                }
            }
        }
        // A proof that needs no computed term can be certified whole.
        let proof = match self.prove_equations(guesses, 0) {
            Ok(Proof::Stuck(_)) => self.prove_equations(guesses, all[0].len()),
            proof => proof,
        };
        match proof {
            Err(Error::Input(error) | Error::Undecided(error)) => {
                Ok(Proof::Stuck(format!("a guess fits the terms, but {}", error.message)))
            }
            proof => proof,
        }
    }

    fn prove_equations(&mut self, guesses: &[Sequence], computed: usize) -> Result<Proof, Error> {
        // From each sequence to those that may read it at their own index.
        let (mut reads_at_once, names) = (DiGraphMap::<usize, ()>::new(), self.lemmas.names);
        (0..names.len()).rev().for_each(|sequence| _ = reads_at_once.add_node(sequence));
        for (place, equation) in self.lemmas.equations.iter().enumerate() {
            let (state, name) = (Statement::in_integers(self.lemmas.system, equation.span), &names[equation.sequence]);
            let (index, right) = (equation.index(&state, N), self.lemmas.of_guesses(&equation.right, guesses));
            if let Sequence::Series(guess) = &guesses[equation.sequence]
                && equation.right.all().iter().any(|part| part.sort() == Sort::Rationals)
                && !self.has_only_integers(guess)?
            {
                return Ok(Proof::Stuck(format!("a guess fits the terms, but not all of {name} may be integers")));
            }
            let mut fails_at = |first: usize, claim: Formula| {
                let n = self.counterexample(self.lemmas.in_force(place, first, claim))?;
                Ok::<_, Error>(n.map(|n| &equation.step * n + &equation.offset))
            };
            let left = state.read(name, &guesses[equation.sequence], [index.clone()]);
            if let Some(index) = fails_at(0, state.equal(left, right.clone()))? {
                return Ok(Proof::Refuted(index));
            }
            for access in right.all().into_iter().filter_map(Term::access) {
                let Some(other) = names.iter().position(|name| *name == access.name) else { continue };
                let mut exceeds =
                    |comparison| fails_at(computed, state.compare(index_of(access), comparison, index.clone()));
                if exceeds(Comparison::Less)?.is_none() {
                    continue;
                } else if let Some(index) = exceeds(Comparison::AtMost)? {
                    return Ok(Proof::Stuck(format!(
                        "a guess satisfies an equation in which {name}[{index}] reads a later term, so it may not be the only one"
                    )));
                }
                reads_at_once.add_edge(other, equation.sequence, ());
            }
        }
        Ok(match petgraph::algo::toposort(&reads_at_once, None) {
            Ok(order) => Proof::Complete((computed == 0).then_some(order)),
            Err(_) => Proof::Stuck("a guess satisfies the equations, but they may be circular at a large index".into()),
        })
    }

    fn has_only_integers(&self, series: &Series) -> Result<bool, Error> {
        let budget = &self.engine.budget();
        let rest = series.floor(budget).and_then(|floor| floor.map(|floor| floor.subtract(budget, series)).transpose());
        Ok(rest.map_err(placed(self.span))?.is_some_and(|rest| rest.rank() == 0))
    }
}
