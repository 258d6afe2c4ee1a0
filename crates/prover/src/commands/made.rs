//! What a certificate claims of a command that has no formula, or why its result is taken as given.

use std::sync::Arc;

use filbert_certify::{Defined, Definition};
use filbert_core::{Checked, Sequence, Stored};
use filbert_formats::Kind;
use filbert_grammar::formula::{Expr, Kind as Syntax};
use filbert_grammar::morphism::{self, Morphism};
use filbert_grammar::{Definition as Command, Name, Operand, Operation};
use filbert_numeration::Track;
use filbert_series::{Arrow, Transducer};

use super::job::Job;
use super::morphisms;
use super::outcome::Evidence;
use crate::basics::failure::{Result, words_error};
use crate::values::{Item, Space};

fn made(operands: Vec<(String, Defined)>, command: String) -> Evidence {
    Evidence::Claim(Vec::new(), Definition::Made { operands, command }.into())
}

pub(super) fn recurrence(
    names: &[String],
    order: Option<Vec<usize>>,
    equations: Vec<Checked>,
    (text, exprs): (&str, &[Expr]),
    system: &str,
) -> Evidence {
    let is_bare = |expr: &Expr| matches!(&expr.kind, Syntax::Chain(left, _) if matches!(left.kind, Syntax::Word(..)));
    let mut reads = equations.iter().flat_map(|own| own.root.accesses());
    let reads_exactly = reads.any(|own| matches!(&own.target, Sequence::Series(series) if !series.rounds_down()));
    let Some(order) = order else {
        return Evidence::Unchecked("an early term reads a later one; give it as an initial value");
    };
    if !exprs.iter().all(is_bare) || (reads_exactly && text.contains('/')) {
        return Evidence::Unchecked("an equation or its left side is in brackets, or divides beside an exact series");
    }
    let text = if text.trim_start().starts_with('?') { text.into() } else { format!("?{system} {text}") };
    let names = order.into_iter().map(|place| names[place].clone()).collect();
    Evidence::Claim(Vec::new(), Definition::Recurrence { text, names, equations }.into())
}

pub(super) struct Maker<'m> {
    pub(super) job: &'m Job<'m>,
    pub(super) result: &'m Arc<Stored>,
    /// The text that a morphism of this name was defined with.
    pub(super) written: &'m dyn Fn(&str) -> Option<String>,
}

impl Maker<'_> {
    /// `None` for a command that the checker does not know.
    pub(super) fn evidence(&self, command: &Command, found: Option<&Evidence>) -> Result<Option<Evidence>> {
        let (budget, result) = (self.job.budget, self.result.automaton());
        let is_ordered = |track: &Track| track.digits().is_range() && track.digits().declared().is_sorted();
        if !result.tracks.iter().all(is_ordered) {
            return Ok(Some(Evidence::Unchecked("its digits are not 0, 1, 2 and so on")));
        }
        Ok(Some(match (command, found) {
            (Command::Reg { pattern, .. }, _) => {
                made(Vec::new(), format!("reg {}", pattern.value.split_whitespace().collect::<Vec<_>>().join(" ")))
            }
            (Command::Promote(name), _) => made(Vec::new(), format!("promote {}", self.morphism(name)?.1)),
            (Command::Fixpoint { inner, outer, .. }, Some(Evidence::Fixpoint { start, power, rounds })) => {
                let outer = outer
                    .iter()
                    .map(|name| Ok(format!(" ; {}", self.morphism(name)?.1)))
                    .collect::<Result<String>>()?;
                made(Vec::new(), format!("fixpoint {start} {power} {rounds} {}{outer}", self.morphism(inner)?.1))
            }
            (Command::Image { morphism, word }, _) => {
                let ((morphism, text), word) = (self.morphism(morphism)?, self.sequence(word)?);
                match word.filter(|word| word.1.automaton().dfa.range().iter().all(|own| morphism.0.contains_key(own)))
                {
                    Some(word) => Evidence::Claim(vec!["q".into()], Definition::Image { word, morphism, text }.into()),
                    None => Evidence::Unchecked("its word is not tame and total, or has a letter without a rule"),
                }
            }
            (Command::Transduce { transducer, operand }, _) => self.transduction(transducer, operand)?,
            (Command::Combine(operands), _) => {
                let output = |((own, output), position): (&(Operand, Option<i32>), i32)| {
                    (own.clone(), format!(" {}", output.unwrap_or(position)))
                };
                self.of_acceptors("combine", operands.iter().zip(1..).map(output).collect())?
            }
            (Command::Operate(operation @ (Operation::Union | Operation::Intersect), operands), _) => {
                let command = if *operation == Operation::Union { "union" } else { "intersect" };
                self.of_acceptors(command, operands.iter().map(|own| (own.clone(), String::new())).collect())?
            }
            (Command::Minimize(operand) | Command::Reverse(operand) | Command::Convert { operand, .. }, _) => {
                let (kind, Item::Automaton(stored)) = self.job.names.operand(operand, Kind::Word)? else {
                    return Ok(None);
                };
                let (keyword, fits) = match command {
                    Command::Minimize(_) => ("minimize", true),
                    // Files can give the two directions of a system different strings.
                    Command::Reverse(_) => {
                        ("reverse", stored.usable(budget)?.dfa.reverse(budget)? == self.result.usable(budget)?.dfa)
                    }
                    _ => (
                        "convert",
                        stored.is_tame(budget)?
                            && [stored.automaton(), result].iter().all(|own| is_radix(&own.tracks[0])),
                    ),
                };
                let own = if kind == Kind::Word {
                    Defined::Sequence(Sequence::Word(stored))
                } else {
                    Defined::Acceptor(stored)
                };
                let command = format!("{keyword} {}", own.spelt(&operand.name.value));
                match fits {
                    true => made(vec![(operand.name.value.clone(), own)], command),
                    false => Evidence::Unchecked("its operand depends on padding, or a file has changed its system"),
                }
            }
            _ => return Ok(None),
        }))
    }

    /// With its text on one line: as it was written, if the checker can read that.
    fn morphism(&self, name: &Name) -> Result<(Arc<Morphism>, String)> {
        let own = morphisms::find(self.job, name)?;
        let on_one_line = |text: String| text.split_whitespace().collect::<Vec<_>>().join(" ");
        let is_plain = |text: &String| {
            let plain = text.replace(['→', '↦'], "->");
            let pieces: Vec<&str> = plain.split("->").collect();
            let is_apart = |piece: &&str| piece.trim_end().contains([' ', ',']);
            let has_rules = pieces.len() == own.0.len() + 1 && pieces[..pieces.len() - 1].iter().skip(1).all(is_apart);
            !text.contains(['#', '/']) && has_rules && morphism::parse(text).is_ok_and(|read| read.0 == *own)
        };
        let text = (self.written)(&name.value).map(on_one_line).filter(is_plain);
        Ok((own.clone(), text.unwrap_or_else(|| on_one_line(own.to_string().replace(" -> ", "->")))))
    }

    /// A word with a letter at each number.
    fn sequence(&self, name: &Name) -> Result<Option<(String, Arc<Stored>)>> {
        let Some((Item::Automaton(word), _)) = self.job.names.find(Space::Word, name)? else { return Ok(None) };
        let is_fit = word.is_tame(self.job.budget)?
            && word.is_total(self.job.budget)?
            && self.result.is_tame(self.job.budget)?;
        Ok(is_fit.then(|| (name.value.clone(), word)))
    }

    /// Each operand comes with what follows its name.
    fn of_acceptors(&self, keyword: &str, operands: Vec<(Operand, String)>) -> Result<Evidence> {
        let (mut command, mut all) = (keyword.to_string(), Vec::new());
        for (operand, after) in operands {
            let stored = self.job.language(&operand)?;
            if stored.automaton().tracks != self.result.automaton().tracks {
                return Ok(Evidence::Unchecked("its operands have different tracks"));
            }
            command += &format!(" ${}{after}", operand.name.value);
            all.push((operand.name.value, Defined::Acceptor(stored)));
        }
        Ok(made(all, command))
    }

    fn transduction(&self, name: &Name, operand: &Operand) -> Result<Evidence> {
        let Item::Transducer(transducer) = self.job.names.require(Space::Transducer, name)? else {
            unreachable!("a space holds one kind of item")
        };
        let system = self.result.automaton().tracks[0].system().expect("a transduced word has a system");
        let Some(word) = self.sequence(&operand.name)?.filter(|_| !operand.dollar && !system.is_negative()) else {
            return Ok(Evidence::Unchecked("its operand is no tame and total word on natural numbers"));
        };
        let (usable, mut arrows) = (word.1.usable(self.job.budget)?, Vec::new());
        // The same transducer, writing the state that it leaves.
        let mut tracing: Transducer = (*transducer).clone();
        for (state, own) in (0..).zip(&mut tracing.arrows) {
            for input in usable.dfa.range() {
                let Arrow { target, output, .. } =
                    own.iter_mut().rfind(|arrow| arrow.input == input).expect("it has run");
                arrows.push([state, input, *target as i32, std::mem::replace(&mut output[0], state)]);
            }
        }
        let states = filbert_words::transduce::transduce(self.job.budget, &tracing, &usable.dfa, system.order());
        let states = Arc::new(Stored::new(usable.with(states.map_err(words_error(name.span))?)));
        Ok(Evidence::Claim(vec!["n".into()], Definition::Transduction { word, states, arrows }.into()))
    }
}

fn is_radix(track: &Track) -> bool {
    track.system().is_some_and(|system| system.name().radix().is_some())
}
