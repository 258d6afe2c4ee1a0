//! A script on standard input runs as it arrives, so that another program can wait for each answer.

use std::io::{self, Read};

use filbert_grammar::parse_script;
use filbert_prover::Script;

/// As much as a pipe holds. A read this long means that more is waiting.
const BLOCK: usize = 1 << 16;

/// Whether the text ends at a line's end, with its last command complete. UTF-16 never does, and is read whole.
fn is_complete(bytes: &[u8]) -> bool {
    let is_terminated = || {
        parse_script(&String::from_utf8_lossy(bytes).replace('\r', "")).last().is_some_and(|last| last.trace.is_some())
    };
    bytes.ends_with(b"\n")
        && matches!(bytes.trim_ascii_end().last(), Some(b';' | b':'))
        && !bytes.contains(&0)
        && is_terminated()
}

/// Returns false as soon as `run` does.
pub(crate) fn run(mut input: impl Read, mut run: impl FnMut(&Script) -> bool) -> io::Result<bool> {
    let (mut earlier, mut bytes, mut block) = (Script::from_text("-", ""), Vec::new(), vec![0; BLOCK]);
    loop {
        let count = match input.read(&mut block) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            count => count?,
        };
        bytes.extend_from_slice(&block[..count]);
        let is_long = bytes.len() > 16 * BLOCK;
        if count == 0 || is_long || (count < BLOCK && is_complete(&bytes)) {
            let rest: &mut dyn Read = if is_long { &mut input } else { &mut io::empty() };
            earlier = Script::from_reader("-", std::mem::take(&mut bytes).as_slice().chain(rest))?.following(&earlier);
            let goes_on = run(&earlier);
            if count == 0 || is_long || !goes_on {
                return Ok(goes_on);
            }
        }
    }
}
