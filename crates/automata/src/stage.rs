//! One factor of a join, indexed for being probed on the tracks that earlier factors bind.

use crate::alphabet::Mover;
use crate::{Alphabet, Budget, Dfa, Factor, Letter, State, Stop};

/// The state of an optional factor that has no run.
pub(crate) const DEAD: State = State::MAX;

/// A bit for each length of word on which a state can still reach an output; the highest stands for all from there on.
pub(crate) type Lengths = u16;

#[derive(Clone, Copy, Default)]
pub(crate) struct Edge {
    /// The letter, on the join's tracks.
    pub(crate) bits: Letter,
    pub(crate) target: State,
    /// The target's, or more.
    pub(crate) lengths: Lengths,
}

/// From the top, a track's first nonzero digit is a guess at how many digits remain. Dropping the tuples whose guesses
/// disagree makes some products of synchronized functions ten times faster.
fn lengths(budget: &Budget, dfa: &Dfa) -> Result<Vec<Lengths>, Stop> {
    const LONG: Lengths = 1 << (Lengths::BITS - 1);
    // Each pass can only lower these, and they stay upper bounds.
    let mut lengths = vec![Lengths::MAX; dfa.states()];
    for _ in 0..Lengths::BITS {
        budget.spend(dfa.rows().edges() / 2, 0)?;
        let mut changed = false;
        for state in (0..dfa.states()).rev() {
            let later = dfa.rows().row(state as State).fold(0, |later, (_, target)| later | lengths[target as usize]);
            let own = later << 1 | later & LONG | Lengths::from(dfa.output(state as State).is_some());
            changed |= std::mem::replace(&mut lengths[state], own) != own;
        }
        if !changed {
            break;
        }
    }
    Ok(lengths)
}

pub(crate) struct Stage<'a> {
    /// The factor's place in the caller's list and its automaton; `None` for a track that no factor binds.
    pub(crate) factor: Option<(usize, &'a Dfa)>,
    pub(crate) required: bool,
    /// The bits that earlier stages bind.
    probe: Letter,
    /// Packs those bits into a key of this width. `None` where keys are too many to index, and rows are searched.
    key: Option<(Mover, u32)>,
    /// Where the edges start for each state and key, or for each state.
    starts: Vec<u32>,
    edges: Vec<Edge>,
}

impl<'a> Stage<'a> {
    /// `is_large` says that the product may be large enough to pay for [`lengths`].
    pub(crate) fn new(
        budget: &Budget,
        alphabet: &Alphabet,
        (index, factor): (usize, &Factor<'a>),
        bound: Letter,
        is_large: bool,
    ) -> Result<Self, Stop> {
        let (dfa, tracks, own) = (factor.dfa, &factor.tracks, factor.dfa.alphabet());
        debug_assert!(tracks.iter().map(|&track| alphabet.sizes()[track]).eq(own.sizes().iter().copied()));
        let mover = Mover::new(own, alphabet, tracks.iter().copied().enumerate());
        let first_use = |track: usize| tracks[..track].iter().position(|&other| other == tracks[track]);
        let repeats: Vec<(usize, usize)> =
            (0..tracks.len()).filter_map(|track| Some((track, first_use(track)?))).collect();
        let probe = bound & alphabet.mask_of(tracks);
        let probed: Vec<usize> = (0..alphabet.tracks()).filter(|&track| alphabet.mask(track) & probe != 0).collect();
        let keys = alphabet.select(&probed)?;
        let cells = (dfa.states() as u64).saturating_mul(1 << keys.bits());
        let key = (cells <= 8 * dfa.rows().edges() as u64 + (1 << 12))
            .then(|| (Mover::new(alphabet, &keys, probed.into_iter().zip(0..)), keys.bits()));
        let lengths = if is_large && factor.required { lengths(budget, dfa)? } else { Vec::new() };
        budget.reserve::<[Edge; 2]>(dfa.rows().edges())?;
        let (mut starts, mut edges, mut meter) = (vec![0], Vec::with_capacity(dfa.rows().edges()), budget.meter());
        for state in 0..dfa.states() as State {
            let start = edges.len();
            for (letter, target) in dfa.rows().row(state) {
                if repeats.iter().all(|&(a, b)| own.digit(letter, a) == own.digit(letter, b)) {
                    let lengths = lengths.get(target as usize).copied().unwrap_or(Lengths::MAX);
                    edges.push(Edge { bits: mover.apply(letter), target, lengths });
                }
            }
            meter.charge(edges.len() - start + 1)?;
            // Stable, so that the product's rows come out nearly sorted.
            edges[start..].sort_by_key(|edge| edge.bits & probe);
            if let Some((mover, bits)) = &key {
                let first = starts.len() - 1;
                for (index, edge) in edges.iter().enumerate().skip(start) {
                    starts.resize(first + 1 + mover.apply(edge.bits) as usize, index as u32);
                }
                starts.resize(first + (1 << bits), edges.len() as u32);
            }
            starts.push(edges.len() as u32);
        }
        Ok(Self { factor: Some((index, dfa)), required: factor.required, probe, key, starts, edges })
    }

    /// A stage that gives a track each of its digits.
    pub(crate) fn free(budget: &Budget, alphabet: &Alphabet, track: usize) -> Result<Self, Stop> {
        let size = alphabet.sizes()[track];
        budget.reserve::<Edge>(size as usize)?;
        let edges =
            (0..size).map(|digit| Edge { bits: alphabet.place(track, digit), target: 0, lengths: Lengths::MAX });
        Ok(Self { factor: None, required: true, probe: 0, key: None, starts: vec![0, size], edges: edges.collect() })
    }

    /// The edges of `state` that agree with `letter` on the probed tracks.
    #[inline(always)]
    pub(crate) fn matches(&self, state: State, letter: Letter) -> &[Edge] {
        let cell = |index: usize| &self.edges[self.starts[index] as usize..self.starts[index + 1] as usize];
        match &self.key {
            _ if state == DEAD => &[],
            Some((mover, bits)) => cell((state as usize) << bits | mover.apply(letter) as usize),
            None => {
                let (row, wanted) = (cell(state as usize), letter & self.probe);
                let rest = &row[row.partition_point(|edge| edge.bits & self.probe < wanted)..];
                &rest[..rest.iter().take_while(|edge| edge.bits & self.probe == wanted).count()]
            }
        }
    }
}
