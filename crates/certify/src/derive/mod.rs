//! Proves a formula equivalent to one table, or to a truth value.
//!
//! `An T[n]!=T[n+1]` goes through these forms, each linked to the last.
//!
//! | Step | Result |
//! |---|---|
//! | `words` makes a table of each comparison of words | `~En ~D(n,n+1)` |
//! | `blocks` takes one quantifier at a time, and `flat` names its arguments | `~En,h h=n+1 & ~D(n,h)` |
//! | `arithmetic` makes a table of each constraint | `~En,h S(n,h) & ~D(n,h)` |
//! | `products` finds a solution, or projects a variable away | false |

mod adder;
mod almost;
mod arithmetic;
mod blocks;
mod bounded;
mod buckets;
mod cubes;
mod equations;
mod extremes;
mod flat;
mod gaps;
mod implied;
mod oracle;
mod products;
mod residues;
mod rewrite;
mod statements;
mod words;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use filbert_automata::{Budget, Contender, Dfa, Pace, Stop, race};
use filbert_plan::Context;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::logic::{Block, Form, Formula, Key, Link, Registry, Substitution, Table, Variable};

type Result<T> = std::result::Result<T, Stop>;

/// The lemmas are forgotten between claims once their tables have this many transitions.
const MAX_EDGES: usize = 4_000_000;

/// A block's link, and its bound variables in order of appearance.
type BlockLemma = (Link, Vec<Variable>);

/// What is kept from one claim for the next.
#[derive(Default)]
pub(crate) struct Lemmas {
    /// Under the block with its variables numbered in order of appearance.
    links: Mutex<FxHashMap<(Kind, Formula), BlockLemma>>,
    /// For the table of a small `def`: its parameters, and the link from the table at those to its formula.
    definitions: Mutex<FxHashMap<Key, (Vec<Variable>, Link)>>,
    edges: AtomicUsize,
}

impl Lemmas {
    pub(crate) fn trim(&self) {
        if self.edges.load(Relaxed) > MAX_EDGES {
            self.edges.store(0, Relaxed);
            lock(&self.links).clear();
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Clone, Copy)]
pub(crate) struct Deriver<'a> {
    pub(crate) registry: &'a Registry,
    pub(crate) lemmas: &'a Lemmas,
    pub(crate) context: Context<'a>,
}

/// One way to a result. It gives up with [`Stop::TooLarge`].
type Method<'m, T = Link> = (Pace, &'m (dyn Fn(&Deriver) -> Result<T> + Sync));

fn assign(variables: &[Variable], values: impl IntoIterator<Item = impl Into<Form>>) -> Substitution {
    variables.iter().copied().zip(values.into_iter().map(Into::into)).collect()
}

impl<'a> Deriver<'a> {
    fn budget(&self) -> &Budget<'a> {
        &self.context.budget
    }

    fn fresh(&self, like: Variable) -> Variable {
        self.registry.fresh(like.system)
    }

    fn new_table(&self, variables: &[Variable], dfa: Dfa) -> Arc<Table> {
        self.lemmas.edges.fetch_add(dfa.rows().edges() + 200, Relaxed);
        Table::new(variables.iter().map(|variable| variable.system).collect(), dfa)
    }

    /// The result of the method that ends first. The delays must not decrease.
    fn first_of<T: Send>(&self, methods: &[Method<T>]) -> Result<T> {
        if let [only] = methods {
            return only.1(self);
        }
        let runs: Vec<_> = methods
            .iter()
            .map(|method| {
                |budget: &Budget| method.1(&Deriver { context: Context { budget: *budget, ..self.context }, ..*self })
            })
            .collect();
        let contenders: Vec<Contender<T>> =
            methods.iter().zip(&runs).map(|(method, run)| Contender { pace: method.0, run }).collect();
        Ok(race(self.budget(), &contenders)?.1)
    }

    /// A link from a block whose body has no quantifier. `derive` is run once for all blocks that differ only in the names of their
    /// variables, unless their results are to be of different `kind`s.
    fn remembered(&self, kind: Kind, block: &Block, derive: impl FnOnce(&Block) -> Result<Link>) -> Result<Link> {
        let atoms = block.body.atoms();
        let mut all: IndexSet<Variable> =
            atoms.iter().flat_map(|atom| atom.node().forms()).flat_map(Form::slots).collect();
        all.extend(&block.bound);
        let numbered = |variable: &Variable| Variable {
            id: all.get_index_of(variable).expect("all are listed") as u64,
            ..*variable
        };
        let (bound, free): (Vec<Variable>, Vec<Variable>) =
            all.iter().partition(|variable| block.bound.contains(variable));
        let general: Vec<Variable> = free.iter().map(numbered).collect();
        let body = block.body.substitute(&all.iter().map(|variable| (*variable, numbered(variable).into())).collect());
        let key = (kind, Formula::exists(bound.iter().map(numbered).collect(), body));

        let known = lock(&self.lemmas.links).get(&key).cloned();
        let (link, own) = match known {
            Some(known) => known,
            None => {
                // Its bound variables are new, so that no instance can capture one.
                let names: FxHashMap<Variable, Variable> =
                    block.bound.iter().map(|&old| (old, self.fresh(old))).collect();
                let mut values = assign(&free, general.iter().copied());
                values.extend(names.iter().map(|(&old, &new)| (old, new.into())));
                let renamed = |variables: &[Variable]| variables.iter().map(|old| names[old]).collect::<Vec<_>>();
                let link = derive(&Block::new(&renamed(&block.bound), block.body.substitute(&values)))?.sealed();
                lock(&self.lemmas.links).entry(key).or_insert((link, renamed(&bound))).clone()
            }
        };
        let values = assign(&general, free);
        let Some(instance) = Block::of(&link.left.substitute(&values)) else { return Ok(link.instance(&values)) };
        let witnesses = assign(&own, bound);
        let names: Vec<Variable> =
            instance.bound.iter().map(|own| witnesses[own].as_slot().expect("it is a name")).collect();
        let there = [block.open(), instance.witness(&witnesses), link.at(&values)].concat();
        let back = [instance.open_as(&names), block.close(), link.at(&values)].concat();
        Ok(Link::new(block.formula(), link.right.substitute(&values), there, back))
    }
}

/// What the right side of a remembered link is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    /// Any formula without quantifiers.
    Resolved,
    /// A literal, by the methods for each kind of formula.
    Tabled,
    /// A literal, from a body that is a conjunction of literals.
    Joined,
    /// A literal, by induction.
    Learned,
}

/// How the arguments of calls get variables of their own.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Naming {
    /// Calls with the same argument share its variable.
    Shared,
    /// Each call gets its own table first, which keeps the later products narrow.
    EachAlone,
}
