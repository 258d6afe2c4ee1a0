//! Turns a place where parsing failed into the likely cause.

use crate::{Diagnostic, MAX_NESTING, Span};

/// Checks that brackets match and do not nest too deep for the parser.
pub(crate) fn check_brackets(text: &str) -> Result<(), Diagnostic> {
    let mut open: Vec<(usize, u8)> = Vec::new();
    for (position, byte) in text.bytes().enumerate() {
        let here = Span::new(position, position + 1);
        match byte {
            b'(' | b'[' if open.len() == MAX_NESTING => return Err(too_deep(here)),
            b'(' => open.push((position, b')')),
            b'[' => open.push((position, b']')),
            b')' | b']' => match open.pop() {
                Some((_, closer)) if closer == byte => {}
                Some(other) => return Err(unclosed(text, &[other])),
                None => {
                    let error = Diagnostic::new(here, format!("this `{}` closes nothing", byte as char));
                    return Err(error.help("remove it, or add the bracket that it should close"));
                }
            },
            _ => {}
        }
    }
    if open.is_empty() { Ok(()) } else { Err(unclosed(text, &open)) }
}

fn unclosed(text: &str, open: &[(usize, u8)]) -> Diagnostic {
    let (start, closer) = open[0];
    let error = Diagnostic::new(Span::at(text, start), format!("this `{}` is never closed", &text[start..=start]));
    match open.len() {
        1 => error.help(format!("add the missing `{}`", closer as char)),
        count => error.help(format!(
            "{count} closing brackets are missing: add `{}` where this group ends, and likewise for the rest",
            closer as char
        )),
    }
}

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("this nests more than {MAX_NESTING} levels deep"))
        .help("name a part of it with `def`")
}

/// Explains why a formula cannot go on at `position`.
pub(crate) fn explain_formula(text: &str, position: usize) -> Diagnostic {
    let (before, rest) = (text[..position].trim_end(), text[position..].trim_start());
    let position = text.len() - rest.len();
    let last_word = before.rsplit(|c: char| !(c.is_ascii_alphanumeric() || "_?$@".contains(c))).next().unwrap_or("");
    let after_operand =
        before.ends_with(|c: char| c.is_ascii_alphanumeric() || ")]".contains(c)) && !last_word.starts_with('?');
    let here = Span::at(text, position);
    if let Some(error) = split_annotation(text) {
        return error;
    }
    let Some(next) = rest.chars().next() else {
        let last = Span::at(text, before.char_indices().last().map_or(0, |(index, _)| index));
        let message = if before.is_empty() { "the formula is empty" } else { "the formula ends too early" };
        return Diagnostic::new(last, message).help("a term or a formula must follow");
    };
    let callee = rest.split(|c: char| !(c.is_ascii_alphanumeric() || "_$".contains(c))).next().unwrap_or("");
    let help = match next {
        '$' if callee.len() > 1 && !rest[callee.len()..].trim_start().starts_with('(') => {
            format!("a call needs its arguments: `{callee}(...)`")
        }
        '-' if !after_operand => "write a negative number with `_`, as in `_1`, and a negative output as `@-1`".into(),
        '=' if before.ends_with('=') => "equality is a single `=`".into(),
        '<' if before.ends_with('=') => "write `<=`".into(),
        '>' if before.ends_with(['-', '=']) => "implication is `=>`, and equivalence is `<=>`".into(),
        '>' if before.ends_with('<') => "write `!=`".into(),
        '&' | '|' if before.ends_with(next) => format!("write a single `{next}`"),
        '/' if before.ends_with('/') => {
            "division is a single `/`, and a comment inside a formula needs a line of its own".into()
        }
        '#' => "a macro call is `#name(...)`, and a comment inside a formula needs a line of its own".into(),
        '!' => "negation is `~`, and inequality is `!=`".into(),
        '%' => "there is no remainder: write `Eq n=3*q+1` for n % 3 = 1".into(),
        '(' if after_operand && last_word.starts_with(|c: char| c.is_ascii_alphabetic()) => {
            format!("call an automaton as `${last_word}(...)`, and index a word as `{last_word}[...]`")
        }
        ',' => {
            "each index of a word has its own brackets, as in `W[i][j]`; only calls and quantifiers take commas".into()
        }
        _ if last_word.starts_with('$') => format!("a call needs its arguments: `{last_word}(...)`"),
        _ if after_operand && (next.is_alphanumeric() || "($@".contains(next)) => {
            "an operator is missing before this; a product needs `*`, as in `2*x`".into()
        }
        _ if !next.is_ascii() => format!("U+{:04X} has no meaning in a formula", next as u32),
        _ if after_operand => "an operator should come here".into(),
        _ => "a term or a formula should come here".to_string(),
    };
    Diagnostic::new(here, format!("unexpected `{next}`")).help(help)
}

/// `?msd fib`, as text copied from a PDF often has it.
fn split_annotation(text: &str) -> Option<Diagnostic> {
    let start = ["?msd ", "?lsd ", "?msd_ ", "?lsd_ "].iter().filter_map(|pattern| text.find(pattern)).min()?;
    let rest = text[start + 4..].trim_start_matches([' ', '_']);
    let base = rest.split(|c: char| !(c.is_ascii_alphanumeric() || c == '_')).next()?;
    let follows = rest[base.len()..].trim_start().chars().next()?;
    let is_base = !base.is_empty()
        && !base.starts_with(['A', 'E', 'I'])
        && (follows.is_alphanumeric() || "($~".contains(follows));
    let span = Span::new(start, text.len() - rest.len() + base.len());
    let help = format!("write `{}_{base}`", &text[start..start + 4]);
    is_base.then(|| Diagnostic::new(span, "the name of a number system has no blank in it").help(help))
}
