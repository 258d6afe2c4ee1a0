//! The facts that claims need. Each is `None` if the claim turns out to be wrong.

use std::sync::Arc;

use filbert_automata::Pace;
use filbert_plan::{Technique, Use};
use num_bigint::BigInt;

use super::blocks::{holds_at, merged};
use super::products::is_literal;
use super::{Deriver, Result, assign, lock};
use crate::logic::{Block, Fact, Form, Formula, Link, Table, Variable};

/// A definition with more nodes is not seen through.
const MAX_INLINED: usize = 64;
/// As in the planner.
const RESIDUES: Pace = Pace::new(4.0, 1.0);

impl Deriver<'_> {
    /// The right side has only acceptors and inequalities.
    fn plain(&self, formula: &Formula) -> Result<Link> {
        let tabled = self.without_words(formula)?;
        let settled = self.without_series(&Formula::constant(true), &tabled.right)?;
        Ok(tabled.then(settled))
    }

    /// That the formula holds at all values of its variables.
    pub(crate) fn always(&self, formula: &Formula) -> Result<Option<Fact>> {
        let directly = |this: &Deriver| this.without_exception(formula);
        let Some(exception) = self.exception_about_images(formula) else { return directly(self) };
        let by_residues = |this: &Deriver| this.by_residues(formula, &exception).map(Some);
        match self.context.strategy.usage(Technique::Residues) {
            Use::Race => self.first_of(&[(Pace::FAVOURITE, &directly), (RESIDUES, &by_residues)]),
            Use::Always => by_residues(self).or_else(|_| directly(self)),
            Use::Never => directly(self),
        }
    }

    fn without_exception(&self, formula: &Formula) -> Result<Option<Fact>> {
        let plain = self.plain(formula)?;
        let exception = Block::new(plain.right.free(), !&plain.right);
        let link = self.resolve_to_table(&exception.formula())?;
        let fact = Fact::follows(formula.clone(), [plain.uses(), exception.close(), link.uses()].concat());
        Ok((link.right.truth() == Some(false)).then_some(fact))
    }

    /// That an existential formula holds, since it does at these `numbers` for the variables of its leading quantifiers.
    pub(crate) fn sometimes(&self, formula: &Formula, numbers: &[BigInt]) -> Result<Option<Fact>> {
        let (link, block) = merged(&Block::new(&[], formula.clone()));
        let values = assign(&block.bound, numbers.iter().cloned().map(Form::number));
        let rest = Block::new(&block.bound[values.len()..], block.body.substitute(&values));
        let Some(fact) = self.always(&rest.formula())? else { return Ok(None) };
        let instance = Link { left: rest.formula(), right: Formula::constant(true), facts: vec![fact] };
        let holds = match rest.bound.is_empty() {
            true => holds_at(&block, &values, &instance)?.uses(),
            false => [instance.uses(), rest.open(), block.witness(&values)].concat(),
        };
        Ok(Some(Fact::follows(formula.clone(), [link.uses(), holds].concat())))
    }

    /// That the table accepts exactly where the formula holds. If it does not, the fact is one that the checker will refuse.
    pub(crate) fn defines(
        &self,
        formula: &Formula,
        table: &Arc<Table>,
        parameters: &[Variable],
    ) -> Result<(Fact, bool)> {
        let (accepts, plain) = (Formula::accepts(table, parameters), self.plain(formula)?.sealed());
        let tabled = self.resolve_to_table(&plain.right)?;
        let (mut hypotheses, mut is_right) = ([plain.uses(), tabled.uses()].concat(), true);
        for exception in [[tabled.right.clone(), !&accepts], [accepts.clone(), !&tabled.right]].map(Formula::and) {
            is_right &=
                exception.truth() == Some(false) || self.solution(&exception.conjuncts(), exception.free())?.is_none();
            hypotheses.push(Fact::excludes([exception]).used());
        }
        let fact = Fact::follows(Formula::iff(formula, &accepts), hypotheses);
        let body = &plain.right;
        let is_small = !body.has().quantifier
            && body.size() <= MAX_INLINED
            && body.free().iter().all(|own| parameters.contains(own));
        if is_right && is_small && !is_literal(body) {
            let link = Link::by(accepts, body.clone(), [plain.uses(), vec![fact.used()]].concat());
            lock(&self.lemmas.definitions).entry(table.key).or_insert((parameters.to_vec(), link));
        }
        Ok((fact, is_right))
    }

    /// The table of a formula, on exactly these variables.
    pub(crate) fn table_on(&self, formula: &Formula, variables: &[Variable]) -> Result<Arc<Table>> {
        let literal = self.resolve_to_table(&self.plain(formula)?.right)?.right;
        if literal.truth() == Some(false) {
            let alphabet =
                filbert_numeration::Track::alphabet(&self.registry.tracks(variables.iter().map(|own| own.system)))?;
            return Ok(self.new_table(variables, filbert_automata::Dfa::empty(alphabet)));
        }
        Ok(self.join(&literal.conjuncts(), variables)?.1)
    }
}
