//! Automata on slots, and their products. A negation is a flag until building it is cheap or cannot be avoided.

use std::sync::Arc;
use std::time::Instant;

use filbert_automata::{ACCEPT, Alphabet, Dfa, Factor, Join, Nfa, Order, Stop};
use filbert_numeration::{Automaton, Track};
use indexmap::IndexSet;

use super::Planner;
use super::expr::{Expr, Node, Predicate};
use super::form::{Form, Slot};

#[derive(Clone)]
pub(crate) struct Table {
    predicate: Arc<Predicate>,
    /// One for each track. A repeat equates two tracks.
    pub(crate) slots: Vec<Slot>,
    /// Whether this stands for the valid words that the automaton rejects.
    pub(crate) negated: bool,
}

impl std::ops::Not for Table {
    type Output = Self;

    fn not(self) -> Self {
        Self { negated: !self.negated, ..self }
    }
}

impl Table {
    pub(crate) fn new(dfa: Dfa, slots: Vec<Slot>) -> Self {
        Self {
            predicate: Arc::new(Predicate::new(dfa, slots.iter().map(|slot| slot.system).collect())),
            slots,
            negated: false,
        }
    }

    pub(crate) fn constant(truth: bool) -> Self {
        Self::new(Dfa::constant(truth), Vec::new())
    }

    /// The table of an automaton whose arguments are plain slots.
    pub(crate) fn of(expr: &Expr) -> Option<Self> {
        let Node::Apply(predicate, arguments) = expr.node() else { return None };
        Some(Self {
            predicate: predicate.clone(),
            slots: arguments.iter().map(Form::as_slot).collect::<Option<_>>()?,
            negated: false,
        })
    }

    pub(crate) fn to_expr(&self) -> Expr {
        let expr = Expr::apply(self.predicate.clone(), self.slots.iter().copied().map(Form::from).collect());
        if self.negated { !expr } else { expr }
    }

    pub(crate) fn dfa(&self) -> &Dfa {
        &self.predicate.dfa
    }

    pub(crate) fn is_false(&self) -> bool {
        if self.negated { self.slots.is_empty() && !self.dfa().is_empty() } else { self.dfa().is_empty() }
    }

    pub(crate) fn factor(&self, slots: &[Slot], required: bool) -> Factor<'_> {
        let tracks = self.slots.iter().filter_map(|own| slots.iter().position(|slot| slot == own)).collect();
        if required { Factor::required(self.dfa(), tracks) } else { Factor::optional(self.dfa(), tracks) }
    }
}

/// The distinct slots of some tables.
pub(crate) fn slots_of<'t>(tables: impl IntoIterator<Item = &'t Table>) -> Vec<Slot> {
    tables
        .into_iter()
        .flat_map(|table| table.slots.iter().copied())
        .collect::<IndexSet<Slot, rustc_hash::FxBuildHasher>>()
        .into_iter()
        .collect()
}

/// The logarithm of the number of letters.
pub(crate) fn width(slots: &[Slot]) -> f64 {
    slots.iter().map(|slot| f64::from(slot.system.digits).log2()).sum()
}

/// A product of at most this many tuples is explored at once; a larger one goes pair by pair, minimizing each.
const SMALL_PRODUCT: f64 = 4096.0;
/// Past this many tables, neighbours are paired without comparing costs.
const MANY_TABLES: usize = 12;

impl Planner<'_> {
    /// The product of `factors` on `slots`. The slots that no positive table of `tables` keeps valid get a factor for that.
    pub(crate) fn with_join<T>(
        &self,
        tables: &[Table],
        factors: Vec<Factor>,
        slots: &[Slot],
        run: impl FnOnce(&Join) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let alphabet = Alphabet::new(slots.iter().map(|slot| slot.system.digits))?;
        let tracks = self.tracks(slots);
        let uncovered =
            |&track: &usize| tables.iter().all(|table| table.negated || !table.slots.contains(&slots[track]));
        let valid = (0..slots.len())
            .filter(uncovered)
            .filter_map(|track| Some(Factor::required(tracks[track].validity()?, vec![track])));
        run(&Join::new(self.budget(), alphabet, &factors.into_iter().chain(valid).collect::<Vec<_>>())?)
    }

    /// The conjunction of `tables` on `slots`, as a lazy product.
    pub(crate) fn with_conjunction<T>(
        &self,
        tables: &[Table],
        slots: &[Slot],
        run: impl FnOnce(&Join) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let tables: Vec<Table> = tables.iter().map(|table| self.positive_if_cheap(table)).collect::<Result<_, _>>()?;
        self.with_join(&tables, tables.iter().map(|table| table.factor(slots, !table.negated)).collect(), slots, run)
    }

    /// A built complement has no transitions into what cannot succeed, which prunes every product that it is in.
    fn positive_if_cheap(&self, table: &Table) -> Result<Table, Stop> {
        let dfa = table.dfa();
        let cheap = dfa.alphabet().count().saturating_mul(dfa.states() as u64) <= 16 * dfa.rows().edges() as u64 + 4096;
        if !table.negated || !cheap {
            return Ok(table.clone());
        }
        let cell = &table.predicate.complement;
        if cell.get().is_none() {
            let complement =
                Automaton { tracks: self.tracks(&table.slots), dfa: dfa.clone() }.complement(self.budget())?.dfa;
            cell.get_or_init(|| Arc::new(Predicate::new(complement, table.predicate.systems.clone())));
        }
        Ok(cell.get().map_or_else(
            || table.clone(),
            |complement| Table { predicate: complement.clone(), slots: table.slots.clone(), negated: false },
        ))
    }

    /// The table's own automaton on exactly `slots`, in that order.
    pub(crate) fn arrange(&self, table: &Table, slots: &[Slot]) -> Result<Dfa, Stop> {
        let order: Option<Vec<usize>> =
            slots.iter().map(|slot| table.slots.iter().position(|own| own == slot)).collect();
        match order.filter(|order| order.len() == table.slots.len() && !table.negated) {
            Some(order) if order.is_sorted() => Ok(table.dfa().clone()),
            Some(order) => table.dfa().permute(self.budget(), &order),
            None => {
                let factors = vec![table.factor(slots, !table.negated)];
                self.with_join(std::slice::from_ref(table), factors, slots, |join| join.conjunction(self.budget()))
            }
        }
    }

    pub(crate) fn equivalence(&self, left: Table, right: Table) -> Result<Table, Stop> {
        let (slots, start) = (slots_of([&left, &right]), Instant::now());
        let factors = vec![left.factor(&slots, false), right.factor(&slots, false)];
        // The difference is the sparser of the two.
        let differ = |outputs: &[Option<i32>]| ACCEPT.filter(|_| outputs[0].is_some() != outputs[1].is_some());
        let dfa =
            self.with_join(&[], factors, &slots, |join| join.build(self.budget(), differ)?.minimize(self.budget()))?;
        self.report(start, dfa.states(), || format!("equivalence on {} tracks", slots.len()));
        Ok(Table { negated: left.negated == right.negated, ..Table::new(dfa, slots) })
    }

    /// The conjunction, with the `dropped` slots projected away.
    pub(crate) fn conjoin(&self, tables: Vec<Table>, dropped: &[Slot]) -> Result<Table, Stop> {
        let tables = self.reduce(tables)?;
        if tables.iter().any(Table::is_false) {
            return Ok(Table::constant(false));
        }
        let slots = slots_of(&tables);
        let kept: Vec<Slot> = slots.iter().copied().filter(|slot| !dropped.contains(slot)).collect();
        if kept.len() == slots.len() {
            return self.product(tables);
        }
        let start = Instant::now();
        if kept.is_empty() {
            let found = !self.with_conjunction(&tables, &slots, |join| join.search(self.budget()))?.is_empty();
            self.report(start, 1, || format!("search on {} tracks", slots.len()));
            return Ok(Table::constant(found));
        }
        // Minimizing between projections keeps the sets of the later ones small.
        if let Some(&last) = slots.iter().rfind(|slot| dropped.contains(slot)).filter(|_| slots.len() > kept.len() + 1)
        {
            return self.conjoin(vec![self.conjoin(vec![self.product(tables)?], &[last])?], dropped);
        }
        let nfa = self.guess(&tables, &kept)?;
        let (method, dfa) = self.context.determinize(&nfa)?;
        self.report(start, dfa.states(), || {
            format!("{} tracks to {}, from {} states by {}", slots.len(), kept.len(), nfa.states(), method.name())
        });
        Ok(Table::new(dfa, kept))
    }

    /// The conjunction on the `kept` slots, guessing the others, with padding repaired.
    pub(crate) fn guess(&self, tables: &[Table], kept: &[Slot]) -> Result<Nfa, Stop> {
        let hidden = slots_of(tables).into_iter().filter(|slot| !kept.contains(slot));
        let slots: Vec<Slot> = kept.iter().copied().chain(hidden).collect();
        let nfa = self.with_conjunction(tables, &slots, |join| join.project(self.budget(), kept.len()))?;
        match Track::common_order(&self.tracks(kept)) {
            Some(Order::Lsd) => nfa.strip_trailing(self.budget(), 0),
            _ => Ok(nfa.strip_leading(0)),
        }
    }

    /// Multiplies pairs until one lazy product can take the rest.
    fn reduce(&self, mut tables: Vec<Table>) -> Result<Vec<Table>, Stop> {
        loop {
            if tables.iter().any(Table::is_false) {
                return Ok(vec![Table::constant(false)]);
            }
            tables.retain(|table| !table.slots.is_empty());
            let tuples: f64 = tables.iter().map(|table| table.dfa().states() as f64).product();
            let all_negated = tables.iter().all(|table| table.negated);
            if tables.len() <= 2 || (tuples <= SMALL_PRODUCT && tables.len() <= MANY_TABLES && !all_negated) {
                return Ok(tables);
            }
            if tables.len() > MANY_TABLES {
                tables.sort_by(|a, b| a.slots.cmp(&b.slots));
                tables = tables.chunks(2).map(|pair| self.product(pair.to_vec())).collect::<Result<_, _>>()?;
                continue;
            }
            let cost = |&(i, j): &(usize, usize)| {
                let pair = [&tables[i], &tables[j]];
                let both = width(&slots_of(pair));
                let shared = pair.iter().map(|table| width(&slots_of([*table]))).sum::<f64>() - both;
                2.0 * both - shared + pair.iter().map(|table| (table.dfa().states() as f64).log2()).sum::<f64>() / 4.0
            };
            let pairs = (0..tables.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
            let (i, j) = pairs.min_by(|a, b| cost(a).total_cmp(&cost(b))).expect("there are three tables");
            let pair = vec![tables.remove(j), tables.remove(i)];
            tables.push(self.product(pair)?);
        }
    }

    fn product(&self, mut tables: Vec<Table>) -> Result<Table, Stop> {
        if tables.len() <= 1 {
            return Ok(tables.pop().unwrap_or_else(|| Table::constant(true)));
        }
        let (mut slots, start) = (slots_of(&tables), Instant::now());
        slots.sort_unstable();
        let table = match &tables[..] {
            // The negation of a union is as sparse as the union.
            [a, b]
                if [a, b].iter().all(|table| {
                    table.negated && table.slots.len() == slots.len() && slots_of([*table]).len() == slots.len()
                }) =>
            {
                let [a, b] = [a, b].map(|table| self.arrange(&!table.clone(), &slots).map(|dfa| dfa.to_nfa()));
                !Table::new(
                    a?.union(self.budget(), &b?)?.determinize_with(self.budget(), filbert_automata::Method::Subsets)?,
                    slots,
                )
            }
            _ => Table::new(self.with_conjunction(&tables, &slots, |join| join.conjunction(self.budget()))?, slots),
        };
        self.report(start, table.dfa().states(), || {
            format!("product of {} on {} tracks", tables.len(), table.slots.len())
        });
        Ok(table)
    }
}
