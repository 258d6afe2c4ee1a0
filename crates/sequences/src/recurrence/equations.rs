//! The equations of a recurrence.

use std::sync::Arc;

use filbert_automata::Budget;
use filbert_core::formula::{Access, Term, Var};
use filbert_core::{Checked, Error, Overlay, Statement, check_equation};
use filbert_grammar::formula::{self as syntax, Arithmetic, Comparison, Link, Operator};
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::{System, Track};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

/// Terms recurse, so an equation has at most this many operators and operands.
const MAX_SIZE: usize = 500;

/// The one variable of an equation.
pub(super) const N: Var = Var(0);

/// `sequence[step * n + offset] = right`, for each natural n at which that index is natural.
pub(super) struct Equation {
    /// Its place among the sequences being defined.
    pub(super) sequence: usize,
    pub(super) step: BigInt,
    pub(super) offset: BigInt,
    /// Among the integers.
    pub(super) right: Term,
    /// Its two sides.
    pub(super) written: Checked<[Term; 2]>,
    pub(super) span: Span,
}

fn refuse<T>(span: Span, message: &str) -> Result<T, Error> {
    Err(Diagnostic::new(span, message).help("write equations such as `a[0]=1, a[2*n]=a[n], a[2*n+1]=a[n]+n`").into())
}

/// c and d, if the term is `c*n+d`.
fn as_linear(term: &Term) -> Option<(BigInt, BigInt)> {
    match term {
        Term::Constant(value) => Some((0.into(), value.clone())),
        Term::Variable(_) => Some((1.into(), 0.into())),
        Term::Read(_) => None,
        Term::Chain(first, steps) => {
            steps.iter().try_fold(as_linear(first)?, |(a, b), step| match (step.operator, as_linear(&step.operand)?) {
                (Arithmetic::Add, (c, d)) => Some((a + c, b + d)),
                (Arithmetic::Subtract, (c, d)) => Some((a - c, b - d)),
                (Arithmetic::Multiply, (c, d)) if a.is_zero() || c.is_zero() => Some((a * &d + c * &b, b * d)),
                _ => None,
            })
        }
    }
}

/// The one index of a sequence that is being defined.
pub(super) fn index_of(access: &Access) -> Term {
    access.arguments[0].term().expect("a recurrence reads only at numbers")
}

impl Equation {
    /// In the `library`, the sequences being defined are placeholders.
    pub(super) fn read(
        budget: &Budget,
        library: &Overlay,
        system: &Arc<System>,
        expr: &syntax::Expr,
    ) -> Result<Self, Error> {
        let (names, span, mut size, mut overindexed) = (library.names, expr.span, 0, None);
        expr.walk(&mut |part| {
            size += 1;
            if matches!(&part.kind, syntax::Kind::Word(name, indices) if indices.len() > 1 && names.contains(&name.value)) {
                overindexed = Some(part.span);
            }
        });
        let [left, right] = match &expr.ungrouped().kind {
            _ if size > MAX_SIZE => return refuse(span, &format!("an equation may have {MAX_SIZE} parts")),
            _ if let Some(span) = overindexed => return refuse(span, "a sequence that is being defined has one index"),
            syntax::Kind::Chain(left, links)
                if let [Link { operator: Operator::Comparison(Comparison::Equal), operand, .. }] = &links[..] =>
            {
                [&**left, operand]
            }
            _ => return refuse(span, "this is no equation"),
        };
        let variables = left.variables();
        if variables.len() > 1 || variables != expr.variables() {
            return refuse(span, "an equation has only the one variable of its left side");
        }
        let written = check_equation(budget, library, system, (expr, [left, right]))?;
        let [own, right] = written.root.clone();
        let defined =
            own.access().and_then(|own| Some((names.iter().position(|name| *name == own.name)?, index_of(own))));
        let Some((sequence, index)) = defined else {
            return refuse(left.span, "the left side must be one of the sequences being defined");
        };
        for access in right.all().into_iter().filter_map(Term::access) {
            let is_own = |track: &Track| track.system().is_some_and(|own| Arc::ptr_eq(own, system));
            let ignores_padding = access.automaton().map_or(Ok(true), |stored| stored.ignores_padding(budget))?;
            if !access.target.tracks().iter().all(is_own) || !ignores_padding {
                return Err(Diagnostic::new(
                    access.span,
                    format!("`{}` is no sequence of {}", access.name, system.name()),
                )
                .into());
            }
        }
        match as_linear(&index) {
            Some((step, offset)) if step.is_positive() || (variables.is_empty() && !offset.is_negative()) => {
                Ok(Self { sequence, step, offset, right, written, span })
            }
            _ => refuse(left.span, "the index on the left must be a natural number, or `c*n+d` with c > 0"),
        }
    }

    pub(super) fn is_initial(&self) -> bool {
        self.step.is_zero()
    }

    /// The n at which this is about `index`, if there is one.
    pub(super) fn matches(&self, index: &BigInt) -> Option<BigInt> {
        let rest = index - &self.offset;
        if self.step.is_zero() {
            return rest.is_zero().then_some(rest);
        }
        (!rest.is_negative() && rest.is_multiple_of(&self.step)).then(|| rest / &self.step)
    }

    /// The index on the left, as a term in `variable`.
    pub(super) fn index(&self, state: &Statement, variable: Var) -> Term {
        let multiple = state.operate(Term::Constant(self.step.clone()), Arithmetic::Multiply, variable);
        match self.offset.is_negative() {
            _ if self.is_initial() => Term::Constant(self.offset.clone()),
            true => state.operate(multiple, Arithmetic::Subtract, Term::Constant(-&self.offset)),
            false => state.add(multiple, Term::Constant(self.offset.clone())),
        }
    }
}
