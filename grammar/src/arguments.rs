//! Reads a command's arguments one at a time.

use std::collections::VecDeque;
use std::str::FromStr;

use pest::iterators::Pair;

use crate::rules::Rule;
use crate::{Diagnostic, Name, Operand, Span, Spanned, Text, TrackSpec};

pub(crate) struct Arguments<'a> {
    parts: VecDeque<Pair<'a, Rule>>,
    command: Span,
}

pub(crate) type Parsed<T> = Result<T, Diagnostic>;

impl<'a> Arguments<'a> {
    pub(crate) fn new(parts: Vec<Pair<'a, Rule>>, command: Span) -> Self {
        Self { parts: parts.into(), command }
    }

    pub(crate) fn left(&self) -> usize {
        self.parts.len()
    }

    pub(crate) fn is_at(&self, rule: Rule) -> bool {
        self.parts.front().is_some_and(|part| part.as_rule() == rule)
    }

    pub(crate) fn is_second(&self, rule: Rule) -> bool {
        self.parts.get(1).is_some_and(|part| part.as_rule() == rule)
    }

    pub(crate) fn expected(&self, what: &str) -> Diagnostic {
        match self.parts.front() {
            Some(part) => Diagnostic::new(part.as_span().into(), format!("expected {what} here")),
            None => Diagnostic::new(self.command, format!("this command lacks {what}")),
        }
    }

    fn take(&mut self, rules: &[Rule], what: &str) -> Parsed<Pair<'a, Rule>> {
        let part = self.parts.pop_front_if(|part| rules.contains(&part.as_rule()));
        part.ok_or_else(|| self.expected(what))
    }

    pub(crate) fn finish(&self) -> Parsed<()> {
        self.parts.front().map_or(Ok(()), |extra| {
            Err(Diagnostic::new(extra.as_span().into(), "the command is complete without this"))
        })
    }

    /// Takes the next argument if it is exactly `text`.
    pub(crate) fn accept(&mut self, text: &str) -> bool {
        self.parts.pop_front_if(|part| part.as_str() == text).is_some()
    }

    /// Repeats `item` while the next argument is of this kind.
    pub(crate) fn each<T>(&mut self, rule: Rule, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        std::iter::from_fn(|| self.is_at(rule).then(|| item(self))).collect()
    }

    /// Repeats `item` at least `least` times, and to the end.
    pub(crate) fn rest<T>(&mut self, least: usize, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        (0..).map_while(|count| (count < least || self.left() > 0).then(|| item(self))).collect()
    }

    pub(crate) fn optional<T>(&mut self, rule: Rule, item: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        self.is_at(rule).then(|| item(self)).transpose()
    }

    pub(crate) fn name(&mut self) -> Parsed<Name> {
        self.take(&[Rule::name], "a name").map(|part| spanned(&part))
    }

    pub(crate) fn operand(&mut self) -> Parsed<Operand> {
        Ok(Operand { dollar: self.accept("$"), name: self.name()? })
    }

    /// What stands between quotes, with comment lines blanked out so that offsets hold.
    pub(crate) fn text(&mut self) -> Parsed<Text> {
        let part = self.take(&[Rule::string, Rule::pattern], "text in quotes")?;
        let span = Span::new(part.as_span().start() + 1, part.as_span().end() - 1);
        let mut value = part.as_str()[1..part.as_str().len() - 1].to_string();
        for comment in part.into_inner().map(|comment| Span::from(comment.as_span())) {
            value.replace_range(
                comment.start - span.start..comment.end - span.start,
                &" ".repeat(comment.end - comment.start),
            );
        }
        Ok(Spanned { value, span })
    }

    pub(crate) fn path(&mut self) -> Parsed<Text> {
        if self.is_at(Rule::string) {
            return self.text();
        }
        let part = self.take(&[Rule::path], "a file")?;
        let (start, value) = (part.as_span().start(), part.as_str().trim_end());
        Ok(Spanned { value: value.into(), span: Span::new(start, start + value.len()) })
    }

    pub(crate) fn integer<T: FromStr>(&mut self) -> Parsed<T> {
        let part = self.take(&[Rule::integer], "a number")?;
        number(part.as_str(), part.as_span().into())
    }

    /// `=5`, if it comes next.
    pub(crate) fn assigned(&mut self) -> Parsed<Option<i32>> {
        self.accept("=").then(|| self.integer()).transpose()
    }

    pub(crate) fn value(&mut self) -> Parsed<i32> {
        self.assigned()?.ok_or_else(|| self.expected("`=` and an output"))
    }

    /// What stands between square brackets, trimmed.
    pub(crate) fn bracket(&mut self) -> Parsed<Text> {
        self.take(&[Rule::bracket], "square brackets").map(|part| inside(&part))
    }

    pub(crate) fn numbers<T: FromStr>(&mut self) -> Parsed<Vec<T>> {
        let list = self.bracket()?;
        list.value
            .split([' ', '\t', '\n', ','])
            .filter(|item| !item.is_empty())
            .map(|item| number(item, list.span))
            .collect()
    }

    /// `(a,b)`, if it comes next.
    pub(crate) fn parameters(&mut self) -> Parsed<Option<Spanned<Vec<String>>>> {
        self.optional(Rule::parameters, |this| {
            let list = inside(&this.take(&[Rule::parameters], "parameters")?);
            let names = list.value.split_terminator(',').map(|name| identifier(name.trim(), list.span));
            Ok(Spanned { value: names.collect::<Parsed<_>>()?, span: list.span })
        })
    }

    pub(crate) fn system(&mut self) -> Parsed<Name> {
        self.accept("?");
        self.take(&[Rule::name, Rule::integer], "a number system").map(|part| spanned(&part))
    }

    pub(crate) fn track(&mut self) -> Parsed<TrackSpec> {
        if !self.is_at(Rule::set) {
            return self
                .system()
                .map(TrackSpec::System)
                .map_err(|_| self.expected("a number system or a set of digits"));
        }
        let set = inside(&self.take(&[Rule::set], "a set")?);
        let digits = set.value.split(',').map(|digit| {
            number(
                &digit.split_whitespace().collect::<Vec<_>>().join(" ").replace("- ", "-").replace("+ ", "+"),
                set.span,
            )
        });
        digits.collect::<Parsed<_>>().map(TrackSpec::Set)
    }

    /// One or more tracks, which end where `done` says.
    pub(crate) fn tracks(&mut self, done: impl Fn(&Self) -> bool) -> Parsed<Vec<TrackSpec>> {
        let mut tracks = vec![self.track()?];
        while self.left() > 0 && !done(self) {
            tracks.push(self.track()?);
        }
        Ok(tracks)
    }
}

fn spanned(part: &Pair<Rule>) -> Text {
    Spanned { value: part.as_str().to_string(), span: part.as_span().into() }
}

fn inside(part: &Pair<Rule>) -> Text {
    Spanned { value: part.as_str()[1..part.as_str().len() - 1].trim().to_string(), span: part.as_span().into() }
}

fn number<T: FromStr>(text: &str, span: Span) -> Parsed<T> {
    text.parse().map_err(|_| Diagnostic::new(span, format!("`{text}` is not a number that fits here")))
}

pub(crate) fn identifier(text: &str, span: Span) -> Parsed<String> {
    let valid = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if valid {
        Ok(text.to_string())
    } else {
        Err(Diagnostic::new(span, format!("`{text}` is not the name of a variable")))
    }
}
