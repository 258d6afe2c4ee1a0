//! The connectives and the quantifiers.

use filbert_automata::{ACCEPT, Factor, Join, Output};
use filbert_core::Error;
use filbert_core::formula::Var;
use filbert_grammar::formula::Connective;
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::{Automaton, Track};

use crate::context::{Reference, Relation};
use crate::padding::bounded_by_length;

impl Relation {
    fn part(&self) -> (&Automaton, &[Var]) {
        (&self.automaton, &self.vars)
    }
}

/// Which words a product ranges over.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Domain {
    /// Those on which every part has an output.
    Common,
    Valid,
}

impl Reference<'_> {
    /// Names the tracks. A repeated variable equates its tracks.
    pub(crate) fn bind(&mut self, automaton: &Automaton, vars: &[Var], span: Span) -> Result<Relation, Error> {
        if (1..vars.len()).all(|index| !vars[..index].contains(&vars[index])) {
            return Ok(Relation { vars: vars.to_vec(), automaton: automaton.clone() });
        }
        self.product(&[(automaton, vars)], Domain::Common, span, |outputs| outputs[0])
    }

    pub(crate) fn and(&mut self, left: &Relation, right: &Relation, span: Span) -> Result<Relation, Error> {
        self.zip(left, right, span, |_, _| ACCEPT)
    }

    /// Combines the outputs of two word automata, where both have one.
    pub(crate) fn zip(
        &mut self,
        left: &Relation,
        right: &Relation,
        span: Span,
        combine: impl Fn(i32, i32) -> Output + Sync,
    ) -> Result<Relation, Error> {
        self.product(&[left.part(), right.part()], Domain::Common, span, |outputs| combine(outputs[0]?, outputs[1]?))
    }

    pub fn connect(
        &mut self,
        connective: Connective,
        left: &Relation,
        right: &Relation,
        span: Span,
    ) -> Result<Relation, Error> {
        // Beside a constant, a connective gives a constant, the other side, or its negation.
        let beside_constant = match (left.automaton.truth(), right.automaton.truth()) {
            (Some(left), _) => Some((right, [false, true].map(|right| connective.apply(left, right)))),
            (_, Some(right)) => Some((left, [false, true].map(|left| connective.apply(left, right)))),
            _ => None,
        };
        match beside_constant {
            Some((other, [false, true])) => return Ok(other.clone()),
            Some((other, [true, false])) => return self.not(other),
            Some((_, [truth, _])) => return Ok(Relation::constant(truth)),
            None => {}
        }
        let domain = if connective == Connective::And { Domain::Common } else { Domain::Valid };
        let output =
            |outputs: &[Output]| ACCEPT.filter(|_| connective.apply(outputs[0].is_some(), outputs[1].is_some()));
        self.product(&[left.part(), right.part()], domain, span, output)
    }

    pub fn not(&self, relation: &Relation) -> Result<Relation, Error> {
        if let Some(truth) = relation.automaton.truth() {
            return Ok(Relation::constant(!truth));
        }
        Ok(Relation { vars: relation.vars.clone(), automaton: relation.automaton.complement(&self.budget)? })
    }

    /// Projects away those of `vars` that occur, and repairs padding even if none does.
    pub fn exists(&mut self, relation: &Relation, vars: &[Var], span: Span) -> Result<Relation, Error> {
        let Automaton { tracks, dfa } = &relation.automaton;
        let keep: Vec<usize> = (0..tracks.len()).filter(|&track| !vars.contains(&relation.vars[track])).collect();
        if keep.is_empty() {
            let truth = Relation::constant(!dfa.is_empty());
            // A solution that was found is one, whatever its length.
            let warning = bounded_by_length(&self.budget, &relation.automaton, &truth.automaton, span)?;
            self.warnings.extend(warning.filter(|_| dfa.is_empty()));
            return Ok(truth);
        }
        if keep.len() == tracks.len() && (Track::common_order(tracks).is_none() || relation.automaton.ignores_padding())
        {
            return Ok(relation.clone());
        }
        let budget = &self.budget;
        let tracks: Vec<Track> = keep.iter().map(|&track| tracks[track].clone()).collect();
        let (_, dfa) = Track::pad(budget, &tracks, dfa.project(budget, &keep)?)?.determinize_by(budget, self.method)?;
        let automaton = Automaton { tracks, dfa };
        self.warnings.extend(bounded_by_length(budget, &relation.automaton, &automaton, span)?);
        Ok(Relation { vars: keep.iter().map(|&track| relation.vars[track]).collect(), automaton })
    }

    pub fn reverse(&self, relation: &Relation, span: Span) -> Result<Relation, Error> {
        let automaton = relation.automaton.reverse(&self.budget, |name| self.library.system(name, span))?;
        Ok(Relation { vars: relation.vars.clone(), automaton })
    }

    fn product(
        &mut self,
        parts: &[(&Automaton, &[Var])],
        domain: Domain,
        span: Span,
        output: impl Fn(&[Output]) -> Output + Sync,
    ) -> Result<Relation, Error> {
        let (mut vars, mut tracks, mut factors) = (Vec::new(), Vec::<Track>::new(), Vec::new());
        for (automaton, own) in parts {
            let mut places = Vec::new();
            for (var, track) in own.iter().zip(&automaton.tracks) {
                let place = vars.iter().position(|other| other == var).unwrap_or_else(|| {
                    vars.push(*var);
                    tracks.push(track.clone());
                    vars.len() - 1
                });
                self.merge_tags(*var, &mut tracks[place], track, span)?;
                places.push(place);
            }
            factors.push(if domain == Domain::Common { Factor::required } else { Factor::optional }(
                &automaton.dfa,
                places,
            ));
        }
        factors.extend(Track::validity_factors(&tracks).filter(|_| domain == Domain::Valid));
        let dfa = self.budget.attempt(
            || format!("product of {} on {} tracks", factors.len(), tracks.len()),
            |budget| Join::new(budget, Track::alphabet(&tracks)?, &factors)?.build(budget, output)?.minimize(budget),
        )?;
        Ok(Relation { vars, automaton: Automaton { tracks, dfa } })
    }

    /// The left tag stays, unless it is a set.
    fn merge_tags(&mut self, var: Var, left: &mut Track, right: &Track, span: Span) -> Result<(), Error> {
        if left == right {
            return Ok(());
        }
        let subject = self.name(var).map_or("a value here".into(), |name| format!("`{name}`"));
        let clash = Diagnostic::new(span, format!("{subject} is read both in {left} and in {right}"));
        let help = "an operator or a number takes the system of the last annotation before it, such as `?msd_fib`, and msd_2 without one";
        if left.digits() != right.digits() {
            return Err(clash.help(help).into());
        }
        match (&*left, right) {
            (Track::Set(_), Track::Number(_)) => *left = right.clone(),
            (Track::Number(_), Track::Number(_)) => {
                let message = format!("{}, so its digits are compared, and not its value", clash.message);
                if self.warnings.iter().all(|earlier| earlier.message != message) {
                    self.warnings.push(Diagnostic { message, ..clash }.help(help));
                }
            }
            _ => {}
        }
        Ok(())
    }
}
