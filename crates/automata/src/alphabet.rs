//! Letters as packed digits.
//!
//! Each track has a bit field, the first track lowest. So the numeric order of letters is Walnut's letter order, and
//! a join compares tracks with one mask.

use crate::Stop;

/// One digit index for each track.
pub type Letter = u64;

/// Which end of a word holds the most significant digit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    Msd,
    Lsd,
}

impl Order {
    pub fn opposite(self) -> Self {
        if self == Self::Msd { Self::Lsd } else { Self::Msd }
    }
}

/// How many digits each track has.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Alphabet {
    sizes: Vec<u32>,
    /// Where each field starts, and then where the last one ends.
    shifts: Vec<u32>,
}

impl Alphabet {
    /// The most bits that a letter may have.
    pub const MAX_BITS: u32 = 63;

    pub fn new(sizes: impl IntoIterator<Item = u32>) -> Result<Self, Stop> {
        let sizes: Vec<u32> = sizes.into_iter().collect();
        let mut shifts = vec![0];
        let mut end = 0;
        for &size in &sizes {
            end += Self::bits_for(size);
            if end > Self::MAX_BITS {
                return Err(Stop::TooWide);
            }
            shifts.push(end);
        }
        Ok(Self { sizes, shifts })
    }

    /// No tracks, and so one letter.
    pub fn unit() -> Self {
        Self { sizes: Vec::new(), shifts: vec![0] }
    }

    /// One track.
    pub fn single(size: u32) -> Self {
        Self { sizes: vec![size], shifts: vec![0, Self::bits_for(size)] }
    }

    /// The width of a track with `size` digits.
    pub fn bits_for(size: u32) -> u32 {
        u32::BITS - size.saturating_sub(1).leading_zeros()
    }

    pub fn tracks(&self) -> usize {
        self.sizes.len()
    }

    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    pub fn bits(&self) -> u32 {
        self.shifts[self.sizes.len()]
    }

    /// The number of letters.
    pub fn count(&self) -> u64 {
        self.sizes.iter().map(|&size| u64::from(size)).product()
    }

    #[inline]
    pub fn mask(&self, track: usize) -> Letter {
        (1 << self.shifts[track + 1]) - (1 << self.shifts[track])
    }

    pub fn mask_of(&self, tracks: &[usize]) -> Letter {
        tracks.iter().fold(0, |mask, &track| mask | self.mask(track))
    }

    #[inline]
    pub fn digit(&self, letter: Letter, track: usize) -> u32 {
        ((letter & self.mask(track)) >> self.shifts[track]) as u32
    }

    /// The letter with `digit` on `track` and index 0 elsewhere.
    #[inline]
    pub fn place(&self, track: usize, digit: u32) -> Letter {
        Letter::from(digit) << self.shifts[track]
    }

    pub fn letter(&self, digits: impl IntoIterator<Item = u32>) -> Letter {
        digits.into_iter().enumerate().map(|(track, digit)| self.place(track, digit)).sum()
    }

    /// The shortest word that has these `numbers` on its first tracks, and 0 on any others. Each is given by its digits, from
    /// the most significant.
    pub fn word<'a>(&'a self, numbers: &'a [impl AsRef<[u32]>], order: Order) -> impl Iterator<Item = Letter> + 'a {
        let length = numbers.iter().map(|digits| digits.as_ref().len()).max().unwrap_or(0);
        (0..length).map(move |position| {
            let weight = if order == Order::Msd { length - 1 - position } else { position };
            self.letter(numbers.iter().map(|digits| digits.as_ref().iter().rev().nth(weight).map_or(0, |&digit| digit)))
        })
    }

    /// All letters, in order.
    pub fn letters(&self) -> impl Iterator<Item = Letter> + '_ {
        std::iter::successors(Some(0), |&letter| {
            let track = (0..self.tracks()).find(|&track| self.digit(letter, track) + 1 < self.sizes[track])?;
            Some((letter >> self.shifts[track] << self.shifts[track]) + self.place(track, 1))
        })
    }

    /// The alphabet of the given tracks, in that order.
    pub fn select(&self, tracks: &[usize]) -> Result<Self, Stop> {
        Self::new(tracks.iter().map(|&track| self.sizes[track]))
    }
}

/// Moves fields from the letters of one alphabet to those of another.
pub(crate) struct Mover {
    /// A mask, and how far to rotate what it selects. Neighbouring fields that move together share an entry.
    moves: Vec<(Letter, u32)>,
}

impl Mover {
    pub(crate) fn new(from: &Alphabet, to: &Alphabet, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut moves: Vec<(Letter, u32)> = Vec::new();
        for (source, target) in pairs {
            let turn = to.shifts[target].wrapping_sub(from.shifts[source]) % Letter::BITS;
            match moves.iter_mut().find(|entry| entry.1 == turn) {
                Some(entry) => entry.0 |= from.mask(source),
                None => moves.push((from.mask(source), turn)),
            }
        }
        Self { moves }
    }

    #[inline]
    pub(crate) fn apply(&self, letter: Letter) -> Letter {
        self.moves.iter().fold(0, |moved, &(mask, turn)| moved | (letter & mask).rotate_left(turn))
    }
}
