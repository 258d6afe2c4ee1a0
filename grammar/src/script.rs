//! Splits a script into statements. A bad statement carries its error, and never affects its neighbours.

use pest::Parser;
use pest::iterators::Pair;

use crate::arguments::Arguments;
use crate::rules::{Grammar, Rule};
use crate::{Command, Diagnostic, Span, Spanned, closest};

/// Every command word.
pub const KEYWORDS: [&str; 55] = [
    "alphabet",
    "clear",
    "cls",
    "combine",
    "compose",
    "concat",
    "convert",
    "def",
    "describe",
    "eval",
    "exit",
    "exponent",
    "export",
    "fixleadzero",
    "fixpoint",
    "fixtrailzero",
    "function",
    "guess",
    "help",
    "image",
    "inf",
    "intersect",
    "join",
    "leftquo",
    "list",
    "load",
    "macro",
    "matrices",
    "minimize",
    "morphism",
    "numeration",
    "ost",
    "picture",
    "promote",
    "quit",
    "recurrence",
    "refute",
    "reg",
    "reverse",
    "rightquo",
    "rsplit",
    "save",
    "semigroup",
    "series",
    "show",
    "solve",
    "split",
    "star",
    "sup",
    "test",
    "theorem",
    "transduce",
    "union",
    "values",
    "word",
];

/// How much a terminator asks to be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trace {
    Quiet,
    Steps,
    Details,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub span: Span,
    /// Bracketed metacommands, without their brackets.
    pub prefixes: Vec<Spanned<String>>,
    pub keyword: String,
    /// The first name among the arguments, even of a command that does not parse.
    pub name: Option<String>,
    /// The names after that one, likewise.
    pub later_names: Vec<String>,
    /// `None` if the terminator is missing.
    pub trace: Option<Trace>,
    pub command: Result<Command, Diagnostic>,
    /// The comment lines inside its quotes.
    pub comments: Vec<Span>,
    /// About text that follows the terminator.
    pub warnings: Vec<Diagnostic>,
}

/// Whether the text starts with a command, and so is no automaton, morphism or macro.
pub fn is_script(text: &str) -> bool {
    parse_script(text).first().is_some_and(|first| KEYWORDS.contains(&first.keyword.as_str()) && first.trace.is_some())
}

pub fn parse_script(text: &str) -> Vec<Statement> {
    let script = Grammar::parse(Rule::script, text).ok().and_then(|mut pairs| pairs.next());
    let mut statements: Vec<Statement> = Vec::new();
    let (mut unattached, mut kept) = (Vec::new(), false);
    for pair in script.expect("every text is a script").into_inner() {
        match pair.as_rule() {
            Rule::statement => {
                let statement = statement(pair);
                kept = statement.is_some();
                statements.extend(statement);
            }
            Rule::stray => {
                let span = pair.into_inner().next().map(|text| text.as_span().into()).unwrap_or_default();
                let warning = Diagnostic::new(span, "this text follows the end of a command, and is ignored");
                let warning = warning.help("start a comment with `#`");
                match statements.last_mut() {
                    Some(last) if kept => last.warnings.push(warning),
                    _ => unattached.push(warning),
                }
            }
            _ => {}
        }
    }
    // Text after a lone terminator belongs to no command, so it is an error of its own.
    statements.extend(unattached.into_iter().map(|stray| Statement {
        span: stray.span,
        prefixes: Vec::new(),
        keyword: String::new(),
        name: None,
        later_names: Vec::new(),
        trace: Some(Trace::Quiet),
        command: Err(Diagnostic { message: "this text is not a command".into(), ..stray }),
        comments: Vec::new(),
        warnings: Vec::new(),
    }));
    statements.sort_by_key(|statement| statement.span.start);
    statements
}

/// `None` for a lone terminator.
fn statement(pair: Pair<Rule>) -> Option<Statement> {
    let mut parts: Vec<Pair<Rule>> = pair.into_inner().collect();
    let span = Span::new(parts.first()?.as_span().start(), parts.last()?.as_span().end());
    let trace = parts.pop_if(|last| last.as_rule() == Rule::terminator).map(|terminator| match terminator.as_str() {
        ";" => Trace::Quiet,
        ":" => Trace::Steps,
        _ => Trace::Details,
    });
    let last: Span = parts.last()?.as_span().into();
    let count = parts[..parts.len() - 1].iter().take_while(|part| part.as_rule() == Rule::bracket).count();
    let prefix = |part: Pair<Rule>| Spanned {
        value: part.as_str().trim_matches(['[', ']']).to_string(),
        span: part.as_span().into(),
    };
    let prefixes = parts.drain(..count).map(prefix).collect();
    let word = parts.remove(0);
    let keyword = word.as_str();
    let mut names = parts.iter().filter(|part| part.as_rule() == Rule::name).skip(usize::from(keyword == "guess"));
    let name = names.next().map(|name| name.as_str().to_string());
    let later_names = names.map(|name| name.as_str().to_string()).collect();
    let strings = parts.iter().filter(|part| part.as_rule() == Rule::string);
    let comments = strings.flat_map(|string| string.clone().into_inner()).map(|line| line.as_span().into()).collect();
    let command = if !KEYWORDS.contains(&keyword) {
        Err(unknown(&word))
    } else if let Some(open) = parts.iter().find(|part| part.as_rule() == Rule::unclosed) {
        let start = open.as_span().start();
        Err(Diagnostic::new(Span::new(start, start + 1), "this quote is never closed")
            .help("add `\"` before the `;` or `:`"))
    } else if trace.is_none() {
        let end = parts.last().unwrap_or(&word).as_str().chars().last().map_or(0, char::len_utf8);
        Err(Diagnostic::new(Span::new(last.end - end, last.end), "this command is unfinished")
            .help("end it with `;` or `:`"))
    } else {
        Command::parse(keyword, Arguments::new(parts, span))
    };
    let keyword = if word.as_rule() == Rule::name { keyword } else { "" }.to_string();
    Some(Statement { span, prefixes, keyword, name, later_names, trace, command, comments, warnings: Vec::new() })
}

fn unknown(word: &Pair<Rule>) -> Diagnostic {
    let (text, span) = (word.as_str(), word.as_span().into());
    if word.as_rule() != Rule::name {
        return Diagnostic::new(span, "a command should start here")
            .help("start with a word such as `eval`, or with `#` for a comment");
    }
    unknown_command(text, span)
}

pub fn unknown_command(text: &str, span: Span) -> Diagnostic {
    let help =
        closest(text, KEYWORDS).map_or("`help;` lists the commands".into(), |near| format!("did you mean `{near}`?"));
    Diagnostic::new(span, format!("there is no command `{text}`")).help(help)
}
