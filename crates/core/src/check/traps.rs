//! Warnings for the rules that make a formula mean something other than it seems to. None changes a result.

use filbert_automata::{Budget, Stop};
use filbert_grammar::formula::{Arithmetic, Connective, Expr, Kind, Link, Operator};
use filbert_grammar::{Diagnostic, Name, Span};
use filbert_numeration::System;
use num_bigint::BigInt;
use num_traits::Zero;

use crate::formula::{Sort, Step, Term};
use crate::sequence::Sequence;
use crate::stored::Stored;

/// Connectives of one level group to the left, which is not how mathematicians read these.
pub(super) fn grouping(links: &[Link]) -> Option<Diagnostic> {
    links.windows(2).find_map(|pair| {
        let [Operator::Connective(before), Operator::Connective(after)] = [pair[0].operator, pair[1].operator] else {
            unreachable!("a chain has one level")
        };
        let message = match (before, after) {
            (Connective::Or | Connective::Xor, Connective::And) => {
                "`p | q & r` means `(p | q) & r`: `&` does not bind tighter than `|` or `^`"
            }
            (Connective::Implies, _) => "`p => q => r` means `(p => q) => r`: `=>` groups to the left",
            (Connective::Iff, _) => "`p <=> q <=> r` means `(p <=> q) <=> r`, and not that all three agree",
            _ => return None,
        };
        Some(Diagnostic::new(pair[1].span, message).help("add parentheses to say which is meant"))
    })
}

pub(super) fn fraction(span: Span) -> Diagnostic {
    Diagnostic::new(span, "this is no fraction: `/` rounds down, here to a whole constant")
        .help("multiply out: `n<=5/2*p` is `n<=2*p`, and what is meant is `2*n<=5*p`")
}

pub(super) fn unverified(system: &System, span: Span) -> Option<Diagnostic> {
    let message =
        format!("the files of {} could not be proved to add and compare integers: {}", system.name(), system.doubt()?);
    Some(Diagnostic::new(span, message).help("`+` and `<` mean just what those automata accept"))
}

/// The operands of a term that are no chains, from the left, and its steps. Indices are left out.
fn outside_indices(term: &Term) -> (Vec<&Term>, Vec<&Step>) {
    let (mut leaves, mut steps, mut waiting) = (Vec::new(), Vec::new(), vec![term]);
    while let Some(term) = waiting.pop() {
        steps.extend(term.steps());
        if term.steps().is_empty() { leaves.push(term) } else { waiting.extend(term.parts().into_iter().rev()) }
    }
    (leaves, steps)
}

pub(super) fn mixed_division(sides: &[&Term]) -> Option<Diagnostic> {
    let steps: Vec<&Step> = sides.iter().flat_map(|side| outside_indices(side).1).collect();
    let rounding = steps.iter().find(|step| step.operator == Arithmetic::Divide && !step.divides_exactly())?;
    let warning = Diagnostic::new(rounding.span, "this `/` rounds down, while the one after a series is exact");
    steps
        .iter()
        .any(|step| step.divides_exactly())
        .then(|| warning.help("define that part as a series of its own, or multiply out"))
}

/// Had a recurrence come out as a word or a series, and not as a function, the product would keep the gaps of its factor.
pub(super) fn vanished(factor: &Term, span: Span) -> Option<Diagnostic> {
    let all = factor.all();
    let reads_function = all.iter().any(|own| own.access().is_some() && own.sort() == Sort::Numbers);
    let subtracts = all
        .iter()
        .flat_map(|own| own.steps())
        .any(|own| own.operator == Arithmetic::Subtract && own.domain.is_natural());
    let warning = Diagnostic::new(span, "this product is 0, even where a difference in its other factor has no value");
    (reads_function && subtracts).then(|| warning.help("state the bound that the difference needs"))
}

pub(super) fn padding(budget: &Budget, stored: &Stored, name: &Name) -> Result<Option<Diagnostic>, Stop> {
    Ok(stored.depends_on_padding(budget)?.then(|| {
        Diagnostic::new(name.span, format!("`{}` is not closed under padding with zeros", name.value)).help(
            "its answer depends on how a number is padded; a regular expression needs `0*` at the significant end",
        )
    }))
}

/// Where a word has no output, every atom that reads it is false, so it passes any claim that there is no such place.
///
/// `sought` is the constant that the term is equated to, if any. `W[i][j]=@1` is the usual way to read a relation, whose
/// file leaves out the transitions to output 0.
pub(super) fn partial_words(budget: &Budget, term: &Term, sought: Option<&BigInt>) -> Result<Vec<Diagnostic>, Stop> {
    let mut warnings = Vec::new();
    for access in outside_indices(term).0.into_iter().filter_map(Term::access) {
        let Sequence::Word(word) = &access.target else { continue };
        let tracks = &word.automaton().tracks;
        let is_relation = term.steps().is_empty() && tracks.len() > 1 && sought.is_some_and(|value| !value.is_zero());
        if tracks.iter().all(|track| track.system().is_some()) && !is_relation && !word.is_total(budget)? {
            let message = "this word has no output at some indices, and there the comparison is false";
            let help = "`alphabet` gives a word its own number system, and `minimize` gives it 0 in the gaps";
            warnings.push(Diagnostic::new(access.span, message).help(help));
        }
    }
    Ok(warnings)
}

/// The calls whose arguments are the variables of the acceptor's own definition.
///
/// `def double "n=2*k"` has the tracks (k, n), so `$double(n,k)` says `k=2*n`.
#[derive(Default)]
pub(super) struct Calls {
    in_other_order: Vec<String>,
    in_written_order: Vec<(String, Diagnostic)>,
}

impl Calls {
    pub(super) fn note(&mut self, name: &Name, arguments: &[Expr], stored: &Stored, span: Span) {
        let Some((tracks, written)) = stored.variables().zip(stored.as_written.as_ref()) else { return };
        let are = |names: &[String]| {
            let is = |(argument, name): (&Expr, &String)| matches!(&argument.kind, Kind::Variable(own) if own == name);
            names.len() == arguments.len() && arguments.iter().zip(names).all(is)
        };
        let name = &name.value;
        if are(tracks) || !are(written) {
            self.in_other_order.push(name.clone());
        } else {
            let message = format!("the tracks of `{name}` are ({}), so this call permutes them", tracks.join(","));
            let help =
                format!("tracks are sorted by name, unless declared as in `def {name}({}) ...`", written.join(","));
            self.in_written_order.push((name.clone(), Diagnostic::new(span, message).help(help)));
        }
    }

    /// A formula that also calls the acceptor in another way, as a claim of symmetry does, has chosen its arguments.
    pub(super) fn misordered(&self) -> impl Iterator<Item = Diagnostic> {
        self.in_written_order.iter().filter(|call| !self.in_other_order.contains(&call.0)).map(|call| call.1.clone())
    }
}
