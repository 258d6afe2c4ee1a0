//! Tries small numbers, on the words themselves. No product is built, so the size of the body's automaton does not matter.
//!
//! For `Es,p p>=1 & At t<p => H[s+t]=H[s+t+p]`, the values s = 0 and p = 1 leave only t = 0, and two runs of H settle it.
//!
//! A variable between linear bounds takes all its values. One without bounds takes only short ones, and then finding
//! nothing proves nothing: the answer is "unknown", and the connectives follow Kleene's three-valued logic.

use std::rc::Rc;
use std::sync::Arc;

use filbert_automata::{Budget, Meter, Order, Stop};
use filbert_core::{Expr, Node, Predicate, Slot, SystemId};
use filbert_numeration::{Sense, Speller, System};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use crate::compiled::{Compiled, Compiler, MAX_VALUE, Sum};
use crate::planner::Planner;

/// The search gives up after this many values, which take a second or two.
const MAX_STEPS: usize = 20_000_000;
/// The search recurses once for each variable.
const MAX_VARIABLES: usize = 256;
const MAX_SPELLINGS: usize = 1 << 16;

/// What a search of the outermost variables finds.
pub(crate) enum Found {
    /// There is no solution at all.
    Nothing,
    /// `is_least` says that no earlier values are one, by number of digits and then in order.
    Solution { values: Vec<BigInt>, is_least: bool },
}

/// Ordered so that a conjunction is a minimum.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Answer {
    No,
    Unknown,
    Yes,
}

impl From<bool> for Answer {
    fn from(truth: bool) -> Self {
        if truth { Self::Yes } else { Self::No }
    }
}

/// For each variable of a block, the conjunction of what has no later one.
fn levels(bound: &[Slot], body: &Expr) -> Vec<Expr> {
    let (mut levels, mut conjuncts) = (vec![Vec::new(); bound.len()], body.conjuncts().to_vec());
    conjuncts.sort_by_key(Expr::depth);
    for conjunct in conjuncts {
        let last = bound.iter().rposition(|&slot| conjunct.mentions(slot)).unwrap_or(0);
        levels[last].push(conjunct.clone());
        // In `a+b+c=n`, the later variables are at least 0, so `a+b<=n` and `a<=n`.
        let Node::Linear(form, sense) = conjunct.node() else { continue };
        for mut form in [Some(form.clone()), (*sense == Sense::Equal).then(|| -form)].into_iter().flatten() {
            for later in (1..=last).rev() {
                if !bound[later].system.natural || form.coefficient(bound[later]).is_negative() {
                    break;
                }
                form = form.without(bound[later]);
                levels[later - 1].push(Expr::linear(form.clone(), Sense::AtMost));
            }
        }
    }
    levels.into_iter().map(Expr::and).collect()
}

/// One variable of a block.
#[derive(Clone, Copy)]
struct Level<'c> {
    variable: usize,
    system: SystemId,
    tests: &'c [Compiled],
}

impl<'c> Level<'c> {
    fn of(block: &'c Compiled, bound: &[Slot], place: usize) -> Option<Self> {
        let own = block.parts.get(place)?;
        let tests = if let Node::And(_) = own.expr.node() { &own.parts } else { std::slice::from_ref(own) };
        Some(Self { variable: block.bound.start + place, system: bound[place].system, tests })
    }
}

impl Planner<'_> {
    /// `slots` are all that is free in `body`. Gives up with [`Stop::TooLarge`].
    pub(crate) fn try_small_numbers(&self, slots: &[Slot], body: &Expr) -> Result<Found, Stop> {
        let mut compiler = Compiler::default();
        let block =
            Some(slots).filter(|slots| !slots.is_empty()).and_then(|slots| compiler.block(slots, body, &levels));
        let block = block.filter(|_| compiler.variables <= MAX_VARIABLES).ok_or(Stop::TooLarge)?;
        let systems = self.systems().all();
        self.budget().attempt(
            || format!("trying small values of {} variables", slots.len()),
            |budget| {
                let mut search = Search {
                    budget,
                    meter: budget.meter(),
                    systems: &systems,
                    spellers: FxHashMap::default(),
                    spellings: FxHashMap::default(),
                    values: vec![0; compiler.variables],
                    outermost: slots.len(),
                    length: 0,
                    steps: 0,
                    has_doubted: false,
                };
                while search.length < MAX_VALUE.ilog2() as usize {
                    match search.exists(&block, slots, 0)? {
                        Answer::No => return Ok(Found::Nothing),
                        Answer::Unknown => search.length += 1,
                        Answer::Yes => {
                            let is_least = !search.has_doubted && slots.iter().all(|slot| slot.system.natural);
                            let values = search.values[..slots.len()].iter().map(|&value| value.into()).collect();
                            return Ok(Found::Solution { values, is_least });
                        }
                    }
                }
                Err(Stop::TooLarge)
            },
        )
    }
}

struct Search<'s> {
    budget: &'s Budget<'s>,
    meter: Meter<'s>,
    systems: &'s [Arc<System>],
    spellers: FxHashMap<SystemId, Speller<'s>>,
    spellings: FxHashMap<(SystemId, i128), Rc<[u32]>>,
    values: Vec<i128>,
    /// How many variables the outermost block has. They have at most `length` digits.
    outermost: usize,
    length: usize,
    steps: usize,
    /// Whether a conjunct of the outermost block was ever unknown, so that a solution may have been passed over.
    has_doubted: bool,
}

impl Search<'_> {
    fn digits(&mut self, system: SystemId, value: i128) -> Result<Rc<[u32]>, Stop> {
        if let Some(known) = self.spellings.get(&(system, value)) {
            return Ok(known.clone());
        }
        let speller = self.spellers.entry(system).or_insert_with(|| Speller::new(&self.systems[system.index as usize]));
        let mut digits = Vec::new();
        let is_spelt = speller.spell(self.budget, &value.into(), &mut digits)?;
        assert!(is_spelt, "a verified system spells each of its numbers");
        if self.spellings.len() == MAX_SPELLINGS {
            self.spellings.clear();
        }
        Ok(self.spellings.entry((system, value)).or_insert(digits.into()).clone())
    }

    fn test(&mut self, test @ Compiled { expr, sums, parts, .. }: &Compiled) -> Result<Answer, Stop> {
        self.meter.charge(8)?;
        Ok(match expr.node() {
            Node::Constant(truth) => (*truth).into(),
            Node::Linear(_, Sense::Equal) => (sums[0].at(&self.values) == 0).into(),
            Node::Linear(_, Sense::AtMost) => (sums[0].at(&self.values) <= 0).into(),
            Node::Apply(predicate, _) => self.apply(predicate, sums)?.into(),
            Node::Not(_) => match self.test(&parts[0])? {
                Answer::Unknown => Answer::Unknown,
                known => (known == Answer::No).into(),
            },
            Node::And(_) => self.all(parts)?,
            Node::Iff(..) => match (self.test(&parts[0])?, self.test(&parts[1])?) {
                (Answer::Unknown, _) | (_, Answer::Unknown) => Answer::Unknown,
                (left, right) => (left == right).into(),
            },
            Node::Exists(bound, _) => self.exists(test, bound, 0)?,
        })
    }

    fn apply(&mut self, predicate: &Predicate, sums: &[Sum]) -> Result<bool, Stop> {
        let mut arguments = Vec::with_capacity(sums.len());
        for (sum, &system) in sums.iter().zip(&predicate.systems) {
            match sum.at(&self.values) {
                value if value < 0 && system.natural => return Ok(false),
                value => arguments.push(self.digits(system, value)?),
            }
        }
        self.meter.charge(32 * sums.len())?;
        let order: Order = self.systems[predicate.systems[0].index as usize].order();
        Ok(predicate.accepts(order, &arguments))
    }

    fn all(&mut self, tests: &[Compiled]) -> Result<Answer, Stop> {
        let mut answer = Answer::Yes;
        for test in tests {
            answer = answer.min(self.test(test)?);
            if answer == Answer::No {
                break;
            }
        }
        Ok(answer)
    }

    /// The least and the greatest value that the level's linear conjuncts leave to its variable.
    fn range(&mut self, level: Level) -> (Option<i128>, Option<i128>) {
        let (mut low, mut high) = (level.system.natural.then_some(0), None::<i128>);
        self.values[level.variable] = 0;
        for test in level.tests {
            let (Node::Linear(_, sense), [sum]) = (test.expr.node(), &test.sums[..]) else { continue };
            let Some(coefficient) = sum.coefficient(level.variable) else { continue };
            let room = -sum.at(&self.values);
            if coefficient > 0 || *sense == Sense::Equal {
                let limit = Integer::div_floor(&room, &coefficient);
                high = Some(high.map_or(limit, |high| high.min(limit)));
            }
            if coefficient < 0 || *sense == Sense::Equal {
                low = low.max(Some(Integer::div_ceil(&room, &coefficient)));
            }
        }
        (low, high)
    }

    /// The block from the variable at this `place` on. On a yes, the values are left as the solution.
    fn exists(&mut self, block: &Compiled, bound: &[Slot], place: usize) -> Result<Answer, Stop> {
        let Some(level) = Level::of(block, bound, place) else { return Ok(Answer::Yes) };
        let (is_outermost, reach) = (level.variable < self.outermost, 1i128 << self.length);
        let (low, high) = self.range(level);
        let first = low.unwrap_or_else(|| high.unwrap_or(0).min(0) - reach);
        let by_digits = is_outermost && level.system.natural;
        let last = match high {
            Some(high) if by_digits || !is_outermost => high,
            _ if by_digits => MAX_VALUE,
            _ => high.unwrap_or(MAX_VALUE).min(first.max(0) + 2 * reach),
        };
        let is_complete = low.is_some() && high == Some(last);
        let mut answer = if is_complete { Answer::No } else { Answer::Unknown };
        for value in first..=last {
            self.steps += 1;
            if self.steps > MAX_STEPS.min(self.budget.max_states()) || value.abs() >= MAX_VALUE {
                return Err(Stop::TooLarge);
            }
            if by_digits && self.digits(level.system, value)?.len() > self.length {
                return Ok(Answer::Unknown);
            }
            self.meter.charge(4)?;
            self.values[level.variable] = value;
            let here = self.all(level.tests)?;
            self.has_doubted |= is_outermost && here == Answer::Unknown;
            if here != Answer::No {
                answer = answer.max(here.min(self.exists(block, bound, place + 1)?));
            }
            if answer == Answer::Yes {
                break;
            }
        }
        Ok(answer)
    }
}
