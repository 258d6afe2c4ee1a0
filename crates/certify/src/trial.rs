//! Asks the checker itself whether it can carry out a command, as one step that it refuses would cost the whole certificate.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError};

use filbert_check::{Limits, check};

use crate::error::{Error, unsupported};

/// The checker may take about half a second, and more for each byte of the automata.
const WORK: u64 = 1 << 27;
const WORK_PER_BYTE: u64 = 1 << 9;

/// Takes a certificate of one claim.
#[derive(Clone, Default)]
pub(crate) struct Trial(Arc<Mutex<Vec<u8>>>);

impl Write for Trial {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Trial {
    pub(crate) fn verdict(self) -> Result<(), Error> {
        let text = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match check(&mut &text[..], Limits { work: WORK + WORK_PER_BYTE * text.len() as u64, ..Limits::USUAL }, false) {
            Ok(_) => Ok(()),
            Err(why) if why.ends_with("the command gives another automaton") => Err(Error::Disagreement),
            Err(why) if why.contains("over the limit") => unsupported("the checker would take too long to build it"),
            Err(why) => {
                unsupported(format!("the checker cannot read it: {}", why.rsplit("`: ").next().unwrap_or_default()))
            }
        }
    }
}
