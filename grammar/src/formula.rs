//! The syntax tree of formulas and terms.
//!
//! A run of operators of one level is a flat [`Kind::Chain`], so 10,000 conjuncts make a wide tree, not a deep one.

use std::collections::BTreeSet;
use std::iter::Peekable;
use std::sync::Arc;

use pest::Parser;
use pest::iterators::{Pair, Pairs};

use crate::hints::{check_brackets, explain_formula, too_deep};
use crate::span::position;
use crate::{Diagnostic, MAX_NESTING, Numeral, Span, Spanned};

#[derive(pest_derive::Parser)]
#[grammar = "formula.pest"]
struct Grammar;

/// The annotation in force, without its `?`; `None` for the default.
pub type Annotation = Option<Arc<Spanned<String>>>;

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
    /// The annotation in force where this starts.
    pub system: Annotation,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Number(Numeral),
    /// `@3`.
    Letter(Numeral),
    Variable(String),
    Word(Spanned<String>, Vec<Expr>),
    Call(Spanned<String>, Vec<Expr>),
    Group(Box<Expr>),
    Prefix(Prefix, Box<Expr>),
    Quantified(Quantifier, Vec<Spanned<String>>, Box<Expr>),
    /// Operators of one level, grouped to the left.
    Chain(Box<Expr>, Vec<Link>),
}

#[derive(Clone, Debug)]
pub struct Link {
    pub operator: Operator,
    /// Of the operator.
    pub span: Span,
    pub system: Annotation,
    pub operand: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Not,
    Reverse,
    Negate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    All,
    Exists,
    Infinite,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Connective(Connective),
    Comparison(Comparison),
    Arithmetic(Arithmetic),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Xor,
    Implies,
    Iff,
}

impl Connective {
    pub fn apply(self, left: bool, right: bool) -> bool {
        match self {
            Self::And => left && right,
            Self::Or => left || right,
            Self::Xor => left != right,
            Self::Implies => !left || right,
            Self::Iff => left == right,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    Greater,
    AtMost,
    AtLeast,
}

impl Comparison {
    pub fn apply<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::Less => left < right,
            Self::Greater => left > right,
            Self::AtMost => left <= right,
            Self::AtLeast => left >= right,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

const NOT_LEVEL: u8 = 4;
const NEGATE_LEVEL: u8 = 7;

impl Operator {
    /// Higher binds tighter.
    pub(crate) fn level(self) -> u8 {
        match self {
            Self::Connective(Connective::Iff) => 1,
            Self::Connective(Connective::Implies) => 2,
            Self::Connective(_) => 3,
            Self::Comparison(_) => NOT_LEVEL,
            Self::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => 5,
            Self::Arithmetic(_) => 6,
        }
    }

    fn of(rule: Rule) -> Option<Self> {
        Some(match rule {
            Rule::iff => Self::Connective(Connective::Iff),
            Rule::implies => Self::Connective(Connective::Implies),
            Rule::and => Self::Connective(Connective::And),
            Rule::or => Self::Connective(Connective::Or),
            Rule::xor => Self::Connective(Connective::Xor),
            Rule::equal => Self::Comparison(Comparison::Equal),
            Rule::unequal => Self::Comparison(Comparison::Unequal),
            Rule::less => Self::Comparison(Comparison::Less),
            Rule::greater => Self::Comparison(Comparison::Greater),
            Rule::at_most => Self::Comparison(Comparison::AtMost),
            Rule::at_least => Self::Comparison(Comparison::AtLeast),
            Rule::plus => Self::Arithmetic(Arithmetic::Add),
            Rule::minus => Self::Arithmetic(Arithmetic::Subtract),
            Rule::times => Self::Arithmetic(Arithmetic::Multiply),
            Rule::divide => Self::Arithmetic(Arithmetic::Divide),
            _ => return None,
        })
    }
}

impl Expr {
    /// This, without the parentheses around it.
    pub fn ungrouped(&self) -> &Self {
        if let Kind::Group(inner) = &self.kind { inner.ungrouped() } else { self }
    }

    /// The annotations that are in force somewhere in it, in order, and perhaps with repeats.
    pub fn annotations(&self) -> Vec<&Spanned<String>> {
        let mut found = Vec::new();
        self.walk(&mut |part| {
            let links = if let Kind::Chain(_, links) = &part.kind { &links[..] } else { &[] };
            found
                .extend(part.system.as_deref().into_iter().chain(links.iter().filter_map(|own| own.system.as_deref())));
        });
        found
    }

    /// The names that stand as variables, free or not.
    pub fn variables(&self) -> BTreeSet<&str> {
        let mut names = BTreeSet::new();
        self.walk(&mut |part| {
            if let Kind::Variable(name) = &part.kind {
                names.insert(name.as_str());
            }
        });
        names
    }

    /// Visits this and every expression in it, outermost first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match &self.kind {
            Kind::Number(_) | Kind::Letter(_) | Kind::Variable(_) => {}
            Kind::Word(_, parts) | Kind::Call(_, parts) => parts.iter().for_each(|part| part.walk(visit)),
            Kind::Group(inner) | Kind::Prefix(_, inner) | Kind::Quantified(_, _, inner) => inner.walk(visit),
            Kind::Chain(first, links) => {
                first.walk(visit);
                links.iter().for_each(|link| link.operand.walk(visit));
            }
        }
    }
}

/// Parses a formula or a term in which macros are already expanded.
pub fn parse(text: &str) -> Result<Expr, Diagnostic> {
    check_brackets(text)?;
    let mut pairs = Grammar::parse(Rule::formula, text).map_err(|error| explain_formula(text, position(&error)))?;
    expression(pairs.next().expect("the grammar requires an expression"), None, 0)
}

/// An annotation lasts to the end of the expression that holds it.
fn expression(pair: Pair<Rule>, system: Annotation, depth: usize) -> Result<Expr, Diagnostic> {
    Climber { pairs: pair.into_inner().peekable(), system }.climb(0, depth)
}

/// Precedence climbing over the tokens of one expression.
struct Climber<'a> {
    pairs: Peekable<Pairs<'a, Rule>>,
    system: Annotation,
}

fn spanned(pair: Pair<Rule>) -> Spanned<String> {
    Spanned { value: pair.as_str().to_string(), span: pair.as_span().into() }
}

fn numeral(sign: &str, digits: &Pair<Rule>) -> Numeral {
    [sign, digits.as_str()].concat().parse().expect("the grammar allows only digits")
}

impl Climber<'_> {
    fn annotations(&mut self) {
        while let Some(pair) = self.pairs.next_if(|pair| pair.as_rule() == Rule::annotation) {
            self.system =
                Some(Arc::new(Spanned { value: pair.as_str()[1..].to_string(), span: pair.as_span().into() }));
        }
    }

    fn next_operator(&mut self) -> Option<Operator> {
        self.annotations();
        Operator::of(self.pairs.peek()?.as_rule())
    }

    /// An expression of the operators at `least` or tighter.
    fn climb(&mut self, least: u8, depth: usize) -> Result<Expr, Diagnostic> {
        let mut left = self.unit(depth)?;
        while let Some(level) = self.next_operator().map(Operator::level).filter(|&level| level >= least) {
            let (mut links, mut span) = (Vec::new(), left.span);
            while let Some(operator) = self.next_operator().filter(|operator| operator.level() == level) {
                let (symbol, system) = (self.pairs.next().expect("peeked").as_span().into(), self.system.clone());
                let operand = self.climb(level + 1, depth)?;
                span = span.to(operand.span);
                links.push(Link { operator, span: symbol, system, operand });
            }
            left = Expr { span, system: left.system.clone(), kind: Kind::Chain(Box::new(left), links) };
        }
        Ok(left)
    }

    fn unit(&mut self, depth: usize) -> Result<Expr, Diagnostic> {
        self.annotations();
        let pair = self.pairs.next().expect("the grammar requires an operand");
        let (rule, text, mut span, system) =
            (pair.as_rule(), pair.as_str(), Span::from(pair.as_span()), self.system.clone());
        if depth > MAX_NESTING {
            return Err(too_deep(span));
        }
        let mut inner = pair.clone().into_inner();
        let mut first = || inner.next().expect("the grammar requires a part");
        let mut body = |level| {
            let body = self.climb(level, depth + 1)?;
            span = span.to(body.span);
            Ok::<_, Diagnostic>(Box::new(body))
        };
        let kind = match rule {
            Rule::not => Kind::Prefix(Prefix::Not, body(NOT_LEVEL)?),
            Rule::reverse => Kind::Prefix(Prefix::Reverse, body(NOT_LEVEL)?),
            Rule::negate => Kind::Prefix(Prefix::Negate, body(NEGATE_LEVEL)?),
            Rule::quantified => {
                let quantifier = match first().as_str() {
                    "A" | "∀" => Quantifier::All,
                    "I" => Quantifier::Infinite,
                    _ => Quantifier::Exists,
                };
                Kind::Quantified(quantifier, inner.map(spanned).collect(), body(0)?)
            }
            Rule::group => Kind::Group(Box::new(expression(first(), system.clone(), depth + 1)?)),
            Rule::word | Rule::call => {
                let name = spanned(first());
                let parts = inner.map(|part| expression(part, system.clone(), depth + 1)).collect::<Result<_, _>>()?;
                if rule == Rule::word { Kind::Word(name, parts) } else { Kind::Call(name, parts) }
            }
            Rule::letter => Kind::Letter(numeral(if text.contains('-') { "-" } else { "" }, &first())),
            Rule::number => Kind::Number(numeral("", &pair)),
            _ => Kind::Variable(text.to_string()),
        };
        // pest counts the white space that it skipped while looking for more.
        if matches!(rule, Rule::word) {
            span.end = span.start + text.trim_end().len();
        }
        Ok(Expr { kind, span, system })
    }
}

/// Formulas with commas between them.
pub fn parse_list(text: &str) -> Result<Vec<Expr>, Diagnostic> {
    const MAX_FORMULAS: usize = 256;
    let (mut depth, mut ends) = (0i64, Vec::new());
    for (place, byte) in text.bytes().enumerate() {
        depth += i64::from(b"([".contains(&byte)) - i64::from(b")]".contains(&byte));
        ends.extend((byte == b',' && depth == 0).then_some(place));
    }
    if ends.len() >= MAX_FORMULAS {
        return Err(Diagnostic::new(
            Span::at(text, ends[MAX_FORMULAS - 1]),
            format!("at most {MAX_FORMULAS} may be listed"),
        ));
    }
    let starts = [0].into_iter().chain(ends.iter().map(|end| end + 1));
    // Blanks stand for what comes before, so that spans are those of the whole text.
    let piece = |(start, end): (usize, usize)| parse(&(" ".repeat(start) + &text[start..end]));
    starts.zip(ends.iter().copied().chain([text.len()])).map(piece).collect()
}
