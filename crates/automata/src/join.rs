//! The lazy product of any number of automata, each on some of the tracks.
//!
//! A row of the product is a relational join of the factors' rows: each factor in turn is probed on the tracks that
//! are bound so far, and binds its others. So the cost follows the transitions that survive, not the alphabet.

use crate::alphabet::Mover;
use crate::explore::{Expand, Extent, explore_rows};
use crate::{ACCEPT, Alphabet, Budget, Dfa, Letter, Nfa, Output, Rows, State, Stop};

/// An automaton's part in a [`Join`].
#[derive(Clone)]
pub struct Factor<'a> {
    dfa: &'a Dfa,
    /// The join's track for each of the automaton's. A repeat equates two tracks.
    tracks: Vec<usize>,
    required: bool,
}

impl<'a> Factor<'a> {
    /// The product has a run, and an output, only where this automaton has.
    pub fn required(dfa: &'a Dfa, tracks: Vec<usize>) -> Self {
        Self { dfa, tracks, required: true }
    }

    /// The product goes on where this automaton has no run. This is how a complement stays unbuilt.
    pub fn optional(dfa: &'a Dfa, tracks: Vec<usize>) -> Self {
        Self { dfa, tracks, required: false }
    }
}

/// The state of an optional factor that has no run.
const DEAD: State = State::MAX;

/// One factor, with its letters moved to the join's tracks.
struct Stage<'a> {
    /// The factor's place in the caller's list and its automaton; `None` for a track that no factor binds.
    factor: Option<(usize, &'a Dfa)>,
    required: bool,
    /// The bits that earlier stages bind.
    probe: Letter,
    starts: Vec<u32>,
    /// Each row is sorted by its probed bits.
    edges: Vec<(Letter, State)>,
}

impl<'a> Stage<'a> {
    fn new(
        budget: &Budget,
        alphabet: &Alphabet,
        index: usize,
        factor: &Factor<'a>,
        bound: Letter,
    ) -> Result<Self, Stop> {
        let (dfa, tracks) = (factor.dfa, &factor.tracks);
        let own = dfa.alphabet();
        debug_assert!(tracks.iter().map(|&track| alphabet.sizes()[track]).eq(own.sizes().iter().copied()));
        let mover = Mover::new(own, alphabet, tracks.iter().copied().enumerate());
        let first_use = |track: usize| tracks[..track].iter().position(|&other| other == tracks[track]);
        let repeats: Vec<(usize, usize)> =
            (0..tracks.len()).filter_map(|track| Some((track, first_use(track)?))).collect();
        let probe = bound & mask_of(alphabet, tracks);
        budget.reserve::<(Letter, State)>(dfa.rows().edges())?;
        let (mut starts, mut edges) = (Vec::with_capacity(dfa.states() + 1), Vec::with_capacity(dfa.rows().edges()));
        let mut meter = budget.meter();
        for state in 0..dfa.states() as State {
            let start = edges.len();
            starts.push(start as u32);
            let row = dfa.rows().row(state);
            meter.charge(row.len() + 1)?;
            let row =
                row.filter(|&(letter, _)| repeats.iter().all(|&(a, b)| own.digit(letter, a) == own.digit(letter, b)));
            edges.extend(row.map(|(letter, target)| (mover.apply(letter), target)));
            if edges.len() - start > SCAN {
                edges[start..].sort_unstable_by_key(|edge| edge.0 & probe);
            }
        }
        starts.push(edges.len() as u32);
        Ok(Self { factor: Some((index, dfa)), required: factor.required, probe, starts, edges })
    }

    fn free(budget: &Budget, alphabet: &Alphabet, track: usize) -> Result<Self, Stop> {
        let size = alphabet.sizes()[track];
        budget.reserve::<(Letter, State)>(size as usize)?;
        let edges = (0..size).map(|digit| (alphabet.place(track, digit), 0)).collect();
        Ok(Self { factor: None, required: true, probe: 0, starts: vec![0, size], edges })
    }

    /// A part of the row that holds every match of `wanted`.
    #[inline]
    fn candidates(&self, state: State, wanted: Letter) -> &[(Letter, State)] {
        if state == DEAD {
            return &[];
        }
        let row = &self.edges[self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize];
        if row.len() <= SCAN || self.probe == 0 {
            return row;
        }
        let rest = &row[row.partition_point(|edge| edge.0 & self.probe < wanted)..];
        &rest[..rest.iter().take_while(|edge| edge.0 & self.probe == wanted).count()]
    }
}

/// Rows up to this long are scanned, which beats sorting and searching them.
const SCAN: usize = 8;

fn mask_of(alphabet: &Alphabet, tracks: &[usize]) -> Letter {
    tracks.iter().fold(0, |mask, &track| mask | alphabet.mask(track))
}

pub struct Join<'a> {
    alphabet: Alphabet,
    stages: Vec<Stage<'a>>,
    factors: usize,
}

impl<'a> Join<'a> {
    /// Tracks that no required factor reads take all their digits.
    pub fn new(budget: &Budget, alphabet: Alphabet, factors: &[Factor<'a>]) -> Result<Self, Stop> {
        let mut waiting: Vec<usize> = (0..factors.len()).collect();
        let (mut stages, mut bound) = (Vec::new(), 0);
        loop {
            // The next stage is the one that multiplies the partial letters least.
            let growth = |&index: &usize| {
                let Factor { dfa, tracks, required } = &factors[index];
                let mask = mask_of(&alphabet, tracks);
                let per_row = dfa.rows().edges() as f64 / dfa.states() as f64;
                let matches = per_row / f64::from((mask & bound).count_ones()).exp2();
                match (required, mask & !bound == 0) {
                    (true, _) => Some((index, matches)),
                    (false, true) => Some((index, 1.0)),
                    (false, false) => None,
                }
            };
            if let Some((index, _)) = waiting.iter().filter_map(growth).min_by(|a, b| a.1.total_cmp(&b.1)) {
                waiting.retain(|&other| other != index);
                stages.push(Stage::new(budget, &alphabet, index, &factors[index], bound)?);
                bound |= mask_of(&alphabet, &factors[index].tracks);
            } else if let Some(track) = (0..alphabet.tracks()).rfind(|&track| alphabet.mask(track) & !bound != 0) {
                stages.push(Stage::free(budget, &alphabet, track)?);
                bound |= alphabet.mask(track);
            } else {
                return Ok(Self { alphabet, stages, factors: factors.len() });
            }
        }
    }

    /// The product, not minimized. `output` sees the factors' outputs, and only where every required one is defined.
    pub fn build(&self, budget: &Budget, output: impl Fn(&[Output]) -> Output + Sync) -> Result<Dfa, Stop> {
        let (rows, outputs) = self.run(budget, output, Letter::MAX, Extent::Whole)?;
        Ok(Dfa::new(self.alphabet.clone(), rows, outputs))
    }

    /// The minimal acceptor of the words that every required factor accepts and every optional one rejects.
    pub fn conjunction(&self, budget: &Budget) -> Result<Dfa, Stop> {
        self.build(budget, |outputs| self.all_hold(outputs))?.minimize(budget)
    }

    /// Just enough of the [conjunction](Join::conjunction) to hold its shortest words.
    pub fn search(&self, budget: &Budget) -> Result<Dfa, Stop> {
        let (rows, outputs) = self.run(budget, |outputs| self.all_hold(outputs), Letter::MAX, Extent::ShortestWords)?;
        Ok(Dfa::new(self.alphabet.clone(), rows, outputs))
    }

    /// The [conjunction](Join::conjunction) on the first `keep` tracks, guessing the others.
    pub fn project(&self, budget: &Budget, keep: usize) -> Result<Nfa, Stop> {
        let (alphabet, rows, outputs) = self.guess(budget, keep, |outputs| self.all_hold(outputs))?;
        Nfa::new(alphabet, rows, vec![0], outputs.iter().map(Option::is_some).collect()).trim(budget)
    }

    pub(crate) fn guess(
        &self,
        budget: &Budget,
        keep: usize,
        output: impl Fn(&[Output]) -> Output + Sync,
    ) -> Result<(Alphabet, Rows, Vec<Output>), Stop> {
        let alphabet = Alphabet::new(self.alphabet.sizes()[..keep].iter().copied())?;
        let (rows, outputs) = self.run(budget, output, (1 << alphabet.bits()) - 1, Extent::Whole)?;
        Ok((alphabet, rows, outputs))
    }

    fn all_hold(&self, outputs: &[Output]) -> Output {
        let excluded =
            |stage: &Stage| !stage.required && stage.factor.is_some_and(|(index, _)| outputs[index].is_some());
        if self.stages.iter().any(excluded) { None } else { ACCEPT }
    }

    fn run(
        &self,
        budget: &Budget,
        output: impl Fn(&[Output]) -> Output + Sync,
        visible: Letter,
        extent: Extent,
    ) -> Result<(Rows, Vec<Output>), Stop> {
        let product = Product { join: self, output, visible, budget: budget.for_worker() };
        explore_rows(budget, &product, &vec![0; self.stages.len()], extent)
    }
}

struct Product<'a, F> {
    join: &'a Join<'a>,
    output: F,
    visible: Letter,
    budget: Budget<'a>,
}

#[derive(Default)]
struct Scratch {
    target: Vec<State>,
    outputs: Vec<Output>,
    work: usize,
}

impl<F> Product<'_, F> {
    /// Extends `letter` through the stages from `depth` on.
    fn descend(
        &self,
        depth: usize,
        letter: Letter,
        source: &[State],
        scratch: &mut Scratch,
        emit: &mut impl FnMut(Letter, &[State]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let stage = &self.join.stages[depth];
        let (wanted, last) = (letter & stage.probe, depth + 1 == source.len());
        let mut matched = false;
        scratch.work += 2;
        // A row can take for ever and emit nothing, if a late stage rejects what the early ones multiply.
        if scratch.work & 0xf_ffff == 0 {
            self.budget.check(0)?;
        }
        for &(bits, target) in stage.candidates(source[depth], wanted) {
            if bits & stage.probe == wanted {
                matched = true;
                scratch.target[depth] = target;
                match last {
                    true => emit((letter | bits) & self.visible, &scratch.target)?,
                    false => self.descend(depth + 1, letter | bits, source, scratch, emit)?,
                }
            }
        }
        if matched || stage.required {
            return Ok(());
        }
        scratch.target[depth] = DEAD;
        if last {
            emit(letter & self.visible, &scratch.target)
        } else {
            self.descend(depth + 1, letter, source, scratch, emit)
        }
    }
}

impl<F: Fn(&[Output]) -> Output + Sync> Expand for Product<'_, F> {
    type Word = State;
    type Scratch = Scratch;

    fn width(&self) -> Option<usize> {
        Some(self.join.stages.len())
    }

    fn output(&self, key: &[State], scratch: &mut Scratch) -> Output {
        scratch.outputs.resize(self.join.factors, None);
        for (stage, &state) in self.join.stages.iter().zip(key) {
            let Some((index, dfa)) = stage.factor else { continue };
            let output = if state == DEAD { None } else { dfa.output(state) };
            if stage.required && output.is_none() {
                return None;
            }
            scratch.outputs[index] = output;
        }
        (self.output)(&scratch.outputs)
    }

    fn expand(
        &self,
        key: &[State],
        scratch: &mut Scratch,
        emit: &mut impl FnMut(Letter, &[State]) -> Result<(), Stop>,
    ) -> Result<usize, Stop> {
        scratch.target.resize(key.len(), 0);
        scratch.work = 0;
        if key.is_empty() {
            emit(0, key)?
        } else {
            self.descend(0, 0, key, scratch, emit)?
        }
        Ok(scratch.work)
    }
}
