//! Tracks, each of which holds a number of one system, and their letters.

use crate::limits::{Result, require};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SystemId {
    pub number: usize,
    pub digits: u32,
    pub is_msd: bool,
    pub is_signed: bool,
}

/// A digit for each track. With two decimal tracks, the digits 7 and 4 are the letter 47.
pub type Letter = u64;

/// How many letters there are, for at least one track. All must read in one direction.
pub fn letters(tracks: &[SystemId]) -> Result<Letter> {
    require(!tracks.is_empty(), "there must be a track")?;
    require(tracks.iter().all(|track| track.is_msd == tracks[0].is_msd), "the tracks read in two directions")?;
    let count = tracks.iter().try_fold(1u64, |count, track| count.checked_mul(track.digits.into()));
    count.ok_or_else(|| "there are too many tracks".into())
}

pub fn digits(tracks: &[SystemId], mut letter: Letter) -> impl Iterator<Item = u64> {
    tracks.iter().map(move |track| {
        let digit = letter % u64::from(track.digits);
        letter /= u64::from(track.digits);
        digit
    })
}
