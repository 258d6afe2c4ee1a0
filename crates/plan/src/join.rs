//! Products and projections of tables.
//!
//! `Eu u=i+t & T[u]=@1` is two tables, on (i, t, u) and on (u). Their product runs both at once on three tracks. Erasing
//! the track of `u` makes it nondeterministic, and determinizing that gives one table on (i, t).

use std::sync::Arc;
use std::time::Instant;

use filbert_automata::{
    ACCEPT, Alphabet, Budget, Dfa, Factor, Join, Letter, Method, Nfa, Order, Output, Pace, Stop, shortest,
};
use filbert_core::{Expr, Predicate, Slot, Substitution};
use filbert_numeration::{Automaton, Track};

use crate::block::Block;
use crate::choice::{ALL_AT_ONCE, Plan};
use crate::planner::Planner;
use crate::record::deferred;
use crate::step::{Hint, Reason, Step};
use crate::strategy::Technique;
use crate::table::{Table, conjunction, slots_of, width};

/// A product of at most this many tuples is explored at once; a larger one goes pair by pair, minimizing each.
const SMALL_PRODUCT: f64 = 4096.0;
/// Past this many tables, neighbours are paired without comparing costs.
const MANY_TABLES: usize = 12;
/// A complement has a transition on nearly every letter. It is built if that is at most this many times as many as the
/// automaton has, or few anyway.
const COMPLEMENT_GROWTH: u64 = 16;
const SMALL_COMPLEMENT: u64 = 4096;

impl Planner<'_> {
    /// The conjunction, with the `dropped` slots projected away. It notes each projection, as [`Planner::through`] has it.
    pub(crate) fn conjoin(&self, tables: Vec<Table>, dropped: &[Slot]) -> Result<Table, Stop> {
        let tables = self.multiply_pairs(tables)?;
        if tables.iter().any(Table::is_false) {
            return Ok(Table::constant(false));
        }
        let (hidden, kept): (Vec<Slot>, Vec<Slot>) =
            slots_of(&tables).into_iter().partition(|slot| dropped.contains(slot));
        match hidden[..] {
            [] => self.product(tables),
            _ if kept.is_empty() => self.is_satisfiable(&tables).map(Table::constant),
            [_] => self.project(&tables, kept),
            _ => {
                // An outer slot is usually a position and an inner one a length. The position is up to five times as quick.
                let outermost = *hidden.iter().min().expect("there are several");
                let product = [self.product(tables)?];
                let one = |this: &Planner| this.conjoin(product.to_vec(), &[outermost]);
                let all = |this: &Planner| this.project(&product, kept.clone());
                let plans = vec![
                    Some(Plan::plain("one", Pace::FAVOURITE, one)),
                    Some(Plan::by(Technique::AllAtOnce, ALL_AT_ONCE, all)),
                ];
                self.conjoin(vec![self.first_of(plans)?.0], dropped)
            }
        }
    }

    /// The conjunction on the `kept` slots, guessing the others.
    ///
    /// A guessed number may need more digits than the kept ones. Then only their padded word is accepted, so the result
    /// must also accept each word that is accepted with more padding.
    pub(crate) fn guess(&self, tables: &[Table], kept: &[Slot]) -> Result<Nfa, Stop> {
        let hidden = slots_of(tables).into_iter().filter(|slot| !kept.contains(slot));
        let slots: Vec<Slot> = kept.iter().copied().chain(hidden).collect();
        let nfa = self.with_conjunction(tables, &slots, |budget, join| join.project(budget, kept.len()))?;
        match Track::common_order(&self.tracks(kept)) {
            Some(Order::Lsd) => nfa.strip_trailing(self.budget(), 0),
            _ => Ok(nfa.strip_leading(0)),
        }
    }

    /// The table's own automaton on exactly `slots`, in that order.
    pub(crate) fn arrange(&self, table: &Table, slots: &[Slot]) -> Result<Dfa, Stop> {
        let places: Option<Vec<usize>> =
            slots.iter().map(|slot| table.slots.iter().position(|own| own == slot)).collect();
        let permutation = places.filter(|places| places.len() == table.slots.len() && !table.negated);
        match permutation {
            Some(places) if places.is_sorted() => Ok(table.dfa().clone()),
            Some(places) => table.dfa().permute(self.budget(), &places),
            None => {
                let factors = vec![table.factor(slots, !table.negated)];
                self.with_join(std::slice::from_ref(table), factors, slots, |budget, join| join.conjunction(budget))
            }
        }
    }

    /// As that, and it notes the step.
    pub(crate) fn arranged(&self, table: &Table, slots: &[Slot]) -> Result<Table, Stop> {
        let arranged = Table::new(self.arrange(table, slots)?, slots.to_vec());
        self.note_search(|| (table.to_expr(), arranged.to_expr()));
        Ok(arranged)
    }

    /// `left <=> right`. What is built is where the two automata differ, which is sparser than where they agree.
    pub(crate) fn equivalence(&self, left: Table, right: Table) -> Result<Table, Stop> {
        let (slots, start) = (slots_of([&left, &right]), Instant::now());
        let factors = vec![left.factor(&slots, false), right.factor(&slots, false)];
        let differ = |outputs: &[Output]| ACCEPT.filter(|_| outputs[0].is_some() != outputs[1].is_some());
        let difference =
            self.with_join(&[], factors, &slots, |budget, join| join.build(budget, differ)?.minimize(budget))?;
        self.report(start, difference.states(), || format!("equivalence on {} tracks", slots.len()));
        let table = Table { negated: left.negated == right.negated, ..Table::new(difference, slots) };
        self.note_search(|| (Expr::iff(left.to_expr(), right.to_expr()), table.to_expr()));
        Ok(table)
    }

    /// The conjunction of `tables` on `slots`, as a lazy product.
    pub(crate) fn with_conjunction<T>(
        &self,
        tables: &[Table],
        slots: &[Slot],
        run: impl FnOnce(&Budget, &Join) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let tables = self.positive(tables)?;
        self.with_join(&tables, tables.iter().map(|table| table.factor(slots, !table.negated)).collect(), slots, run)
    }

    /// The product of `factors` on `slots`, restricted to valid strings. A positive table among `tables` accepts no other
    /// strings, so only the slots that none of those has need a factor for it.
    pub(crate) fn with_join<T>(
        &self,
        tables: &[Table],
        factors: Vec<Factor>,
        slots: &[Slot],
        run: impl FnOnce(&Budget, &Join) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let (tracks, mut factors) = (self.tracks(slots), factors);
        for (index, (slot, track)) in slots.iter().zip(&tracks).enumerate() {
            let is_covered = tables.iter().any(|table| !table.negated && table.slots.contains(slot));
            if let Some(valid) = track.validity().filter(|_| !is_covered) {
                factors.push(Factor::required(valid, vec![index]));
            }
        }
        let alphabet = Alphabet::new(slots.iter().map(|slot| slot.system.digits))?;
        let what = || format!("product of {} on {} tracks", factors.len(), slots.len());
        self.budget().attempt(what, |budget| run(budget, &Join::new(budget, alphabet, &factors)?))
    }

    /// A built complement has no transitions into what cannot succeed, which prunes every product that it is in.
    pub(crate) fn positive(&self, tables: &[Table]) -> Result<Vec<Table>, Stop> {
        tables.iter().map(|table| self.positive_if_cheap(table)).collect()
    }

    fn positive_if_cheap(&self, table: &Table) -> Result<Table, Stop> {
        let (dfa, predicate) = (table.dfa(), &table.predicate);
        let transitions = dfa.alphabet().count().saturating_mul(dfa.states() as u64);
        if !table.negated || transitions > COMPLEMENT_GROWTH * dfa.rows().edges() as u64 + SMALL_COMPLEMENT {
            return Ok(table.clone());
        }
        let complement = match predicate.complement.get() {
            Some(known) => known,
            None => {
                let built =
                    Automaton { tracks: self.tracks(&table.slots), dfa: dfa.clone() }.complement(self.budget())?;
                predicate.complement.get_or_init(|| Arc::new(Predicate::new(built.dfa, predicate.systems.clone())))
            }
        };
        let positive = Table { predicate: complement.clone(), slots: table.slots.clone(), negated: false };
        self.note_search(|| (table.to_expr(), positive.to_expr()));
        Ok(positive)
    }

    /// Whether the tables accept together anywhere. It notes a projection of all their slots.
    pub(crate) fn is_satisfiable(&self, tables: &[Table]) -> Result<bool, Stop> {
        let (start, tables, slots) = (Instant::now(), self.positive(tables)?, slots_of(tables));
        let explored = self.with_conjunction(&tables, &slots, |budget, join| join.search(budget))?;
        self.report(start, explored.states(), || format!("search in a product of {}", tables.len()));
        let is_empty = explored.is_empty();
        self.note(|| {
            let (block, truth) = (Block::new(&slots, &conjunction(&tables)), Expr::constant(!is_empty));
            let (opened, whole) = (vec![Hint::Open(block.clone())], block.expr());
            if is_empty {
                let search = Step::of(block.body, truth.clone(), Reason::Search);
                return [Step::follows(whole, truth, [opened.clone(), search]), opened].concat();
            }
            let at_solution = deferred(move |this| {
                let word = shortest(this.budget(), &explored)?.expect("there is a solution");
                let values = this.decode(&explored, &word, &slots);
                let point = this
                    .apart(|this| this.aligned(values.iter().map(|own| (*own.0, own.1.constant.clone())).collect()))?;
                let search = Step::of(point.0.to_expr(), block.body.clone(), Reason::Search);
                this.note(|| {
                    [Hint::at(&[point.1, search].concat(), &values), vec![Hint::Witness(block.clone(), values)]]
                        .concat()
                });
                Ok(())
            });
            [Step::of(truth, whole, at_solution), opened].concat()
        });
        Ok(!is_empty)
    }

    /// The numbers in a word of an automaton on these `slots`.
    pub(crate) fn decode(&self, dfa: &Dfa, word: &[Letter], slots: &[Slot]) -> Substitution {
        let value = |(track, &slot): (usize, &Slot)| {
            let (system, digits) = (self.system(slot), word.iter().map(|&letter| dfa.alphabet().digit(letter, track)));
            (
                slot,
                system.decode(&system.reading_order(digits.collect())).expect("a product reads valid strings").into(),
            )
        };
        slots.iter().enumerate().map(value).collect()
    }

    /// The steps by which the `tables` accept at some values of their other slots wherever `result` does, and that block.
    pub(crate) fn reached(result: &Table, tables: &[Table]) -> (Vec<Hint>, Block) {
        let hidden: Vec<Slot> = slots_of(tables).into_iter().filter(|slot| !result.slots.contains(slot)).collect();
        let (block, own, tables) = (Block::new(&hidden, &conjunction(tables)), result.clone(), tables.to_vec());
        let (from, to, closed) = (result.to_expr(), block.expr(), block.clone());
        let by_invariant = deferred(move |this| {
            let slots = [&own.slots[..], &hidden].concat();
            let product = match &tables[..] {
                [only] if !only.negated && only.slots.len() == slots.len() && slots_of([only]).len() == slots.len() => {
                    only.clone()
                }
                _ => {
                    Table::new(this.with_conjunction(&tables, &slots, |budget, join| join.conjunction(budget))?, slots)
                }
            };
            let some = Block::new(&hidden, &product.to_expr());
            this.note(|| Step::of(product.to_expr(), closed.body.clone(), Reason::Search));
            this.note(|| Step::of(own.to_expr(), some.expr(), Reason::Projection(own.clone(), product)));
            this.note(|| vec![Hint::Open(some), Hint::close(&closed)]);
            Ok(())
        });
        (Step::of(from, to, if block.bound.is_empty() { Reason::Search } else { by_invariant }), block)
    }

    /// The table of a formula by one construction, unless another plan does that first.
    fn shared(&self, expr: &Expr, build: impl FnOnce(&Planner) -> Result<Table, Stop>) -> Result<Table, Stop> {
        let result =
            self.context.cache.share(self.budget(), expr, |budget| Ok(build(&self.within(budget))?.to_expr()))?;
        self.table(&result)
    }

    fn project(&self, tables: &[Table], kept: Vec<Slot>) -> Result<Table, Stop> {
        let tables = &self.positive(tables)?;
        let hidden = Vec::from_iter(slots_of(tables).into_iter().filter(|slot| !kept.contains(slot)));
        let result = self.shared(&Block::new(&hidden, &conjunction(tables)).expr(), |this| {
            let (start, nfa) = (Instant::now(), this.guess(tables, &kept)?);
            let (method, dfa) = nfa.determinize_by(this.budget(), this.context.strategy.method)?;
            let (tracks, states, method) = (kept.len() + hidden.len(), nfa.states(), method.name());
            this.report(start, dfa.states(), || {
                format!("{tracks} tracks to {}, from {states} states by {method}", kept.len())
            });
            Ok(Table::new(dfa, kept.clone()))
        })?;
        self.note(|| {
            let (back, block) = Self::reached(&result, tables);
            let (search, opened) =
                (Step::of(block.body.clone(), result.to_expr(), Reason::Search), vec![Hint::Open(block.clone())]);
            [Step::follows(block.expr(), result.to_expr(), [opened.clone(), search]), back, opened].concat()
        });
        Ok(result)
    }

    /// The same conjunction with so few tables, or such small ones, that one lazy product can take them all.
    fn multiply_pairs(&self, mut tables: Vec<Table>) -> Result<Vec<Table>, Stop> {
        loop {
            if tables.iter().any(Table::is_false) {
                return Ok(vec![Table::constant(false)]);
            }
            tables.retain(|table| !table.slots.is_empty());
            let tuples: f64 = tables.iter().map(|table| table.dfa().states() as f64).product();
            // Negated tables alone would make a product try every letter.
            let is_small = tuples <= SMALL_PRODUCT && tables.iter().any(|table| !table.negated);
            if tables.len() > MANY_TABLES {
                tables.sort_by(|a, b| a.slots.cmp(&b.slots));
                tables = tables.chunks(2).map(|pair| self.product(pair.to_vec())).collect::<Result<_, _>>()?;
            } else if tables.len() > 2 && !is_small {
                let (first, second) = cheapest_pair(&tables);
                let pair = vec![tables.remove(second), tables.remove(first)];
                tables.push(self.product(pair)?);
            } else {
                return Ok(tables);
            }
        }
    }

    fn product(&self, mut tables: Vec<Table>) -> Result<Table, Stop> {
        if tables.len() <= 1 {
            return Ok(tables.pop().unwrap_or_else(|| Table::constant(true)));
        }
        let (mut slots, start) = (slots_of(&tables), Instant::now());
        slots.sort_unstable();
        let excludes_on_all =
            |table: &Table| table.negated && table.slots.len() == slots.len() && slots_of([table]).len() == slots.len();
        let table = match &tables[..] {
            [first, second] if excludes_on_all(first) && excludes_on_all(second) && self.fires(Technique::Neither) => {
                self.neither(first, second, slots)?
            }
            _ => {
                tables = self.positive(&tables)?;
                let build =
                    |this: &Planner| this.with_conjunction(&tables, &slots, |budget, join| join.conjunction(budget));
                self.shared(&conjunction(&tables), |this| Ok(Table::new(build(this)?, slots.clone())))?
            }
        };
        self.note_search(|| (conjunction(&tables), table.to_expr()));
        self.report(start, table.dfa().states(), || {
            format!("product of {} on {} tracks", tables.len(), table.slots.len())
        });
        Ok(table)
    }

    /// `~p & ~q` as `~(p | q)`, since the union is as sparse as its parts. Both tables have exactly the `slots`.
    fn neither(&self, first: &Table, second: &Table, slots: Vec<Slot>) -> Result<Table, Stop> {
        let positive = |table: &Table| self.arrange(&!table.clone(), &slots).map(|dfa| dfa.to_nfa());
        let union = positive(first)?.union(self.budget(), &positive(second)?)?;
        Ok(!Table::new(union.determinize_with(self.budget(), Method::Subsets)?, slots))
    }
}

/// The places, in increasing order, of the two tables whose product has few tracks, shares many, and has few states.
fn cheapest_pair(tables: &[Table]) -> (usize, usize) {
    let cost = |&(first, second): &(usize, usize)| {
        let pair = [&tables[first], &tables[second]];
        let all_tracks = width(&slots_of(pair));
        let shared_tracks = pair.iter().map(|table| width(&slots_of([*table]))).sum::<f64>() - all_tracks;
        let states: f64 = pair.iter().map(|table| (table.dfa().states() as f64).log2()).sum();
        2.0 * all_tracks - shared_tracks + states / 4.0
    };
    let pairs = (0..tables.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    pairs.min_by(|a, b| cost(a).total_cmp(&cost(b))).expect("there are two tables")
}
