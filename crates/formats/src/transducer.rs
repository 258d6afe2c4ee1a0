//! Transducer files: Walnut's, and beyond that accepting states, choices, and outputs of any length.

use filbert_numeration::SystemName;
use filbert_series::{Arrow, Transducer};

use crate::Error;
use crate::lines::{ended, lines};
use crate::walnut::{Entry, Numbering, arrow, header, undeclared};

pub fn read(text: &str) -> Result<Transducer, Error> {
    let (entries, mut body) = (header(text)?, lines(text));
    let first = body.next().ok_or_else(|| ended(text, "a header"))?;
    let inputs = match &entries[..] {
        [Entry::Set(digits)] => Some(digits.declared().to_vec()),
        [Entry::System(name)] => SystemName::parse(name).radix().map(|base| (0..base as i32).collect()),
        _ => None,
    };
    let inputs = inputs.ok_or_else(|| first.error("a transducer's header is one set of inputs, such as `{0, 1}`"))?;
    let (mut transducer, mut numbering) =
        (Transducer { inputs, arrows: Vec::new(), accepting: Vec::new() }, Numbering::default());
    for line in body {
        let Some((input, rest)) = arrow(line.text) else {
            let (name, accepting) = line.text.split_once([' ', '\t']).unwrap_or((line.text, "1"));
            numbering.declare(line, line.integer(name)?)?;
            transducer.accepting.push(line.integer::<i32>(accepting.trim())? != 0);
            transducer.arrows.push(Vec::new());
            continue;
        };
        let (target, output) = rest.split_once('/').ok_or_else(|| line.error("expected `input -> state / output`"))?;
        let target = line.integer::<u32>(target.trim())? as usize;
        let output: Vec<i32> =
            output.split_ascii_whitespace().map(|digit| line.integer(digit)).collect::<Result<_, _>>()?;
        let inputs = if input.trim() == "*" { transducer.inputs.clone() } else { vec![line.integer(input.trim())?] };
        if !transducer.inputs.contains(&inputs[0]) {
            return Err(line.error("this input is not in the header: change it, or the header"));
        }
        let arrows =
            transducer.arrows.last_mut().ok_or_else(|| line.error("a transition needs a state's line above it"))?;
        arrows.extend(inputs.into_iter().map(|input| Arrow { input, target, output: output.clone() }));
    }
    for arrow in transducer.arrows.iter_mut().flatten() {
        arrow.target =
            numbering.get(arrow.target as u32).ok_or_else(|| undeclared(text, arrow.target as u32))? as usize;
    }
    if transducer.arrows.is_empty() { Err(ended(text, "a state")) } else { Ok(transducer) }
}
