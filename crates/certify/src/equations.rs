//! Settles each equation between series, under the conditions that stand around it.
//!
//! In `n>=1 => S[2*n]=S[n]`, the conditions and the arguments make one table, for `n>=1 & m=2*n`. A basis then shows that
//! `S[m]-S[n]` has one value wherever that table accepts.

use filbert_automata::{Letter, State, Stop, shortest};
use filbert_series::{Matrix, Number, Vector, reached_basis};
use indexmap::{IndexMap, IndexSet};

use crate::logic::{
    Basis, Block, Fact, Form, Formula, Link, Node, Polynomial, Read, Rule, SystemId, Table, Variable, assign,
};
use crate::steps::Translator;

type Result<T> = std::result::Result<T, Stop>;
/// A state of the table, a monomial, and a state for each of its series.
type Place = Vec<State>;

impl Translator<'_> {
    /// Gives up with [`Stop::TooLarge`] if an equation holds at some places that its conditions allow, and fails at others.
    pub(crate) fn without_series(&mut self, given: &Formula, formula: &Formula) -> Result<Link> {
        let link = match formula.node() {
            _ if !formula.has().series => Link::by(formula.positive(), formula.positive(), Vec::new()),
            Node::Zero(polynomial) => self.equation(given, polynomial)?,
            Node::Exists(bound, body) => {
                let body = self.without_series(given, body)?;
                let [left, right] =
                    [&body.left, &body.right].map(|own| Block::of(&Formula::exists(bound.clone(), own.clone())));
                Link::between(given, &[left], &[right], &body.uses())
            }
            node => {
                let inner = Formula::and(node.parts().iter().filter(|part| !part.has().series).chain([given]).cloned());
                let links =
                    node.parts().iter().map(|part| self.without_series(&inner, part)).collect::<Result<Vec<_>>>()?;
                let (right, uses) =
                    (links.iter().map(|link| link.right.clone()), Vec::from_iter(links.iter().flat_map(Link::uses)));
                Link::given(given, formula.positive(), Formula::and(right), [uses.clone(), uses])
            }
        };
        Ok(link.negated_if(formula.is_negated))
    }

    fn equation(&mut self, given: &Formula, polynomial: &Polynomial) -> Result<Link> {
        let (mut names, systems) = (IndexMap::<(Form, SystemId), Variable>::new(), &self.context.cache.systems);
        let general = polynomial.map_arguments(&mut |form, system| match form.as_slot() {
            Some(_) => form.clone(),
            None => (*names.entry((form.clone(), system)).or_insert_with(|| systems.fresh(system))).into(),
        });
        let definitions = names.iter().map(|((form, _), &name)| Formula::equal(&name.into(), form));
        let (place, is_zero) = (Formula::and(definitions.chain([given.clone()])), Formula::zero(general.clone()));
        let variables = Vec::from_iter(IndexSet::<Variable>::from_iter([place.free(), is_zero.free()].concat()));
        let (table, tabled) = self.table(&place, &variables)?;
        let (value, basis) = self.span(&table, &variables, &general)?;
        let (truth, values) =
            (value.is_zero(), assign(&Vec::from_iter(names.values().copied()), names.keys().map(|key| key.0.clone())));
        let conclusion = Formula::implies(&tabled.right, &is_zero.negated_if(!truth));
        let fact = Fact::new(conclusion, Rule::Span { table, variables, polynomial: general, value, basis });
        let hypotheses = [tabled.at(&values), vec![fact.at(&values)]].concat();
        Ok(Link::given(
            given,
            Formula::zero(polynomial.clone()),
            Formula::constant(truth),
            [hypotheses.clone(), hypotheses],
        ))
    }

    /// The one value that the polynomial has where the table accepts, and the basis that shows it.
    fn span(&self, table: &Table, variables: &[Variable], polynomial: &Polynomial) -> Result<(Number, Basis)> {
        // The last monomial is the constant 1, which the checker takes times the value.
        let monomials: Vec<&[Read]> = polynomial.0.keys().map(Vec::as_slice).chain([&[][..]]).collect();
        let (places, start, matrices) = self.weighted_product(table, variables, &monomials)?;
        let end = |place: &Place, coefficient: &Number| {
            let factors = monomials[place[1] as usize]
                .iter()
                .zip(&place[2..])
                .map(|(read, &state)| &read.ends()[1][state as usize]);
            if table.dfa.output(place[0]).is_some() {
                factors.fold(coefficient.clone(), |product, own| &product * own)
            } else {
                Number::ZERO
            }
        };
        let ends = |value: &Number| -> Vector {
            let coefficients: Vector = polynomial.0.values().cloned().map(Number::from).chain([-value]).collect();
            places.iter().map(|place| end(place, &coefficients[place[1] as usize])).collect()
        };
        let dot = |vector: &mut dyn Iterator<Item = (usize, &Number)>, ends: &Vector| {
            vector.fold(Number::ZERO, |sum, (place, own)| &sum + &(own * &ends[place]))
        };
        let value = shortest(&self.context.budget, &table.dfa)?.map_or(Number::ZERO, |word| {
            let reached = word.iter().fold(start.clone(), |vector, letter| matrices[letter].after(&vector));
            dot(&mut reached.iter().enumerate(), &ends(&Number::ZERO))
        });
        let (basis, ends) =
            (reached_basis(&self.context.budget, &start, &matrices.into_values().collect::<Vec<_>>())?, ends(&value));
        if !basis.iter().all(|vector| dot(&mut vector.iter().map(|entry| (entry.0, &entry.1)), &ends).is_zero()) {
            return Err(Stop::TooLarge);
        }
        let spelt = |vector: Vec<(usize, Number)>| {
            vector.into_iter().map(|(place, own)| (places[place].clone(), own)).collect()
        };
        Ok((value, basis.into_iter().map(spelt).collect()))
    }

    /// The places that are reached, the first vector, and the matrix of each letter.
    fn weighted_product(
        &self,
        table: &Table,
        variables: &[Variable],
        monomials: &[&[Read]],
    ) -> Result<(IndexSet<Place>, Vector, IndexMap<Letter, Matrix>)> {
        let extend = |ways: Vec<(Place, Number)>, steps: Vec<(State, &Number)>| -> Vec<(Place, Number)> {
            let longer = |(place, weight): &(Place, Number)| {
                steps.iter().map(|step| ([&place[..], &[step.0]].concat(), weight * step.1)).collect::<Vec<_>>()
            };
            ways.iter().flat_map(longer).collect()
        };
        let (mut places, mut start, mut meter) = (IndexSet::new(), Vec::new(), self.context.budget.meter());
        for (number, reads) in (0..).zip(monomials) {
            let mut ways = vec![(vec![0, number], Number::ONE)];
            for read in *reads {
                ways = extend(ways, (0..).zip(read.ends()[0]).filter(|own| !own.1.is_zero()).collect());
            }
            places.extend(ways.iter().map(|way| way.0.clone()));
            start.extend(ways.into_iter().map(|way| way.1));
        }
        let (mut entries, mut next) = (IndexMap::<Letter, Vec<(usize, usize, Number)>>::new(), 0);
        while let Some(place) = places.get_index(next).cloned() {
            for (letter, target) in table.dfa.rows().row(place[0]) {
                let mut ways = vec![(vec![target, place[1]], Number::ONE)];
                for (read, &state) in monomials[place[1] as usize].iter().zip(&place[2..]) {
                    let track = |form: &Form| {
                        variables.iter().position(|&own| form.as_slot() == Some(own)).expect("it is listed")
                    };
                    let (own, row) =
                        (table.spell(letter, read.arguments.iter().map(track)), &read.series.rows[state as usize]);
                    ways =
                        extend(ways, row.iter().filter(|edge| edge.0 == own).map(|edge| (edge.1, &edge.2)).collect());
                }
                meter.states = places.len();
                meter.charge(50 * (ways.len() + 1))?;
                entries
                    .entry(letter)
                    .or_default()
                    .extend(ways.into_iter().map(|(to, weight)| (next, places.insert_full(to).0, weight)));
            }
            next += 1;
        }
        start.resize(places.len(), Number::ZERO);
        self.context.budget.reserve::<Vec<()>>(places.len() * entries.len())?;
        let matrix = |(letter, entries): (Letter, Vec<(usize, usize, Number)>)| {
            let mut rows = vec![Vec::new(); places.len()];
            entries.into_iter().for_each(|(from, to, weight)| rows[from].push((to, weight)));
            (letter, Matrix::from_sparse_rows(rows))
        };
        let matrices = entries.into_iter().map(matrix).collect();
        Ok((places, start, matrices))
    }
}
