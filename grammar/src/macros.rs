//! Macro expansion, which is on text, and the way back from the expanded text to the source.

use crate::{Diagnostic, Span, Spanned};

/// How deep macros may call macros.
pub const MAX_DEPTH: usize = 100;
/// How long an expanded formula may be, and how many calls it may take.
pub const MAX_BYTES: usize = 16 << 20;
const MAX_CALLS: usize = 1 << 20;

pub struct Expansion {
    pub text: String,
    /// Each outermost call: its expansion in `text`, and the call in the source.
    calls: Vec<(Span, Span)>,
}

impl Expansion {
    /// The source of a span of `text`. Anything within an expansion becomes its whole call.
    pub fn source(&self, span: Span) -> Span {
        let after = |count: usize, position: usize, within: fn(&Span) -> usize| match count
            .checked_sub(1)
            .map(|last| &self.calls[last])
        {
            None => position,
            Some((expanded, call)) if position < expanded.end => within(call),
            Some((expanded, call)) => call.end + position - expanded.end,
        };
        let start = after(self.calls.partition_point(|call| call.0.start <= span.start), span.start, |call| call.start);
        let end = after(self.calls.partition_point(|call| call.0.start < span.end), span.end, |call| call.end);
        Span::new(start, end.max(start))
    }

    /// Moves a message about `text` to the source.
    pub fn locate(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        let start = diagnostic.span.start;
        if let Some((expanded, _)) = self.calls.iter().find(|call| (call.0.start..call.0.end).contains(&start)) {
            let text: String = self.text[expanded.start..expanded.end].chars().take(200).collect();
            diagnostic.message += &format!(" (the macro expands to `{text}`)");
        }
        Diagnostic { span: self.source(diagnostic.span), ..diagnostic }
    }
}

type Lookup<'a> = dyn FnMut(&Spanned<String>) -> Result<String, Diagnostic> + 'a;

/// Replaces each `#name(a,b)` by the macro's text, with `%0` and `%1` replaced by the raw arguments.
pub fn expand(source: &str, lookup: &mut Lookup) -> Result<Expansion, Diagnostic> {
    let mut expander = Expander { lookup, expansion: Expansion { text: String::new(), calls: Vec::new() }, calls: 0 };
    expander.scan(source, None, 0)?;
    Ok(expander.expansion)
}

struct Expander<'a, 'b> {
    lookup: &'a mut Lookup<'b>,
    expansion: Expansion,
    calls: usize,
}

impl Expander<'_, '_> {
    fn scan(&mut self, text: &str, outermost: Option<Span>, depth: usize) -> Result<(), Diagnostic> {
        let mut done = 0;
        while let Some(start) = text[done..].find('#').map(|offset| done + offset) {
            let Some((name, arguments, length)) = call(&text[start..]) else {
                self.expansion.text += &text[done..=start];
                done = start + 1;
                continue;
            };
            self.expansion.text += &text[done..start];
            done = start + length;
            let span = outermost.unwrap_or(Span::new(start, done));
            let too_large = || {
                Diagnostic::new(
                    span,
                    format!("this macro expands to more than {} MB, or a million calls", MAX_BYTES >> 20),
                )
            };
            self.calls += 1;
            if depth == MAX_DEPTH {
                let error = Diagnostic::new(span, format!("macros nest more than {MAX_DEPTH} levels deep here"));
                return Err(error.help(format!("does `{name}` call itself?")));
            }
            let mut body = (self.lookup)(&Spanned { value: name.to_string(), span })?;
            for (index, argument) in arguments.iter().enumerate().rev() {
                let mark = format!("%{index}");
                if body.len() + body.matches(&mark).count() * argument.len() > MAX_BYTES {
                    return Err(too_large());
                }
                body = body.replace(&mark, argument);
            }
            let expanded = self.expansion.text.len();
            if self.calls > MAX_CALLS || expanded + body.len() > MAX_BYTES {
                return Err(too_large());
            }
            self.scan(&body, Some(span), depth + 1)?;
            if outermost.is_none() {
                self.expansion.calls.push((Span::new(expanded, self.expansion.text.len()), span));
            }
        }
        self.expansion.text += &text[done..];
        Ok(())
    }
}

/// The name, arguments and length of the call that `text` starts with.
fn call(text: &str) -> Option<(&str, Vec<&str>, usize)> {
    let end = 1 + text[1..].find(|c: char| !(c.is_ascii_alphanumeric() || c == '_'))?;
    let open = text.len() - text[end..].trim_start().len();
    if end == 1 || !text[open..].starts_with('(') {
        return None;
    }
    let (mut arguments, mut start, mut depth) = (Vec::new(), open + 1, 0);
    for (position, byte) in text.bytes().enumerate().skip(open + 1) {
        match byte {
            b'(' => depth += 1,
            b')' if depth > 0 => depth -= 1,
            b')' | b',' if depth == 0 => {
                arguments.push(&text[start..position]);
                start = position + 1;
                if byte == b')' {
                    return Some((&text[1..end], arguments, start));
                }
            }
            _ => {}
        }
    }
    None
}
