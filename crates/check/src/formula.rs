//! Formulas about integers. Each is stored once, so two are the same exactly if their numbers are.
//!
//! The constructors simplify a little: `2x >= 1` and `not (x <= 0)` are both stored as `x - 1 >= 0`. None changes what a formula
//! means, at any values that its variables can have.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

use crate::explore::build_by_step;
use crate::form::{Form, Substitution, Variable};
use crate::limits::{Limits, MAX_DEPTH, Meter, Result, require};
use crate::series::{Polynomial, Series};
use crate::system::System;
use crate::table::{ACCEPT, State, Table, TableId};
use crate::track::{SystemId, digits};

/// A node, or its negation. A node's number is above those of its parts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula {
    pub node: usize,
    pub is_negated: bool,
}

pub const TRUE: Formula = Formula { node: 0, is_negated: false };

/// A table at different variables, which are in the systems of its tracks.
pub type At<'a> = (TableId, &'a [Variable]);

impl Formula {
    pub fn negated_if(self, condition: bool) -> Self {
        Self { is_negated: self.is_negated != condition, ..self }
    }
}

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

#[derive(PartialEq, Eq, Hash)]
pub enum Node {
    AtLeastZero(Form),
    /// The table has this output at these arguments. It has none where an argument is no number of its track.
    Apply(TableId, i32, Vec<Form>),
    And(BTreeSet<Formula>),
    Exists(Vec<Variable>, Formula),
    IsZero(Polynomial),
}

/// The result of a substitution for each node so far, as parts may be shared.
type Done = HashMap<usize, Formula>;

struct Entry {
    node: Rc<Node>,
    free: BTreeSet<Variable>,
    depth: usize,
}

/// The formulas, and all that they speak of.
#[derive(Default)]
pub struct Logic {
    pub meter: Meter,
    pub systems: Vec<System>,
    pub tables: Vec<Rc<Table>>,
    pub series: Vec<Series>,
    entries: Vec<Entry>,
    numbers: HashMap<Rc<Node>, usize>,
    bytes: usize,
}

impl Logic {
    pub fn new(limits: Limits) -> Result<Self> {
        let mut logic = Self { meter: Meter { limits, ..Meter::default() }, ..Self::default() };
        assert!(logic.store(Node::And(BTreeSet::new()))? == TRUE);
        Ok(logic)
    }

    pub fn add_table(&mut self, table: Table) -> TableId {
        self.tables.push(Rc::new(table));
        TableId(self.tables.len() - 1)
    }

    pub fn table(&self, table: TableId) -> Rc<Table> {
        self.tables[table.0].clone()
    }

    /// The table that accepts where each track has a valid string.
    pub fn valid(&self, tracks: &[SystemId]) -> Result<Table> {
        let own = |track: usize| &self.tables[self.systems[tracks[track].number].valid.0];
        let step = |states: &[State], letter| {
            digits(tracks, letter)
                .enumerate()
                .map(|(track, digit)| own(track).step(Some(states[track]), digit))
                .collect()
        };
        let accepts = |states: &[State]| (0..states.len()).all(|track| own(track).accepts(Some(states[track])));
        build_by_step(&self.meter, tracks, &vec![0; tracks.len()], step, |states| accepts(states).then_some(ACCEPT))
    }

    pub fn node(&self, formula: Formula) -> Rc<Node> {
        self.entries[formula.node].node.clone()
    }

    pub fn free(&self, formula: Formula) -> &BTreeSet<Variable> {
        &self.entries[formula.node].free
    }

    fn store(&mut self, node: Node) -> Result<Formula> {
        let (forms, parts): (Vec<&Form>, Vec<Formula>) = match &node {
            Node::AtLeastZero(form) => (vec![form], vec![]),
            Node::Apply(_, _, arguments) => (arguments.iter().collect(), vec![]),
            Node::And(parts) => (vec![], parts.iter().copied().collect()),
            Node::Exists(_, body) => (vec![], vec![*body]),
            Node::IsZero(sum) => (sum.0.keys().flatten().flat_map(|read| &read.arguments).collect(), vec![]),
        };
        let mentions: usize = parts.iter().map(|&part| 1 + self.free(part).len()).sum();
        let size = forms.iter().map(|form| form.cost()).fold(200 + 32 * mentions, usize::saturating_add);
        self.meter.charge(size)?;
        if let Some(&node) = self.numbers.get(&node) {
            return Ok(Formula { node, is_negated: false });
        }
        self.bytes = self.bytes.saturating_add(size);
        self.meter.fits(self.bytes)?;

        let mut free: BTreeSet<Variable> = forms.iter().flat_map(|form| form.terms.keys()).copied().collect();
        free.extend(parts.iter().flat_map(|&part| self.free(part)));
        if let Node::Exists(bound, _) = &node {
            bound.iter().for_each(|variable| _ = free.remove(variable));
        }
        let depth = 1 + parts.iter().map(|part| self.entries[part.node].depth).max().unwrap_or(0);
        require(depth <= MAX_DEPTH, "a formula nests too deeply")?;
        let node = Rc::new(node);
        self.numbers.insert(node.clone(), self.entries.len());
        self.entries.push(Entry { node, free, depth });
        Ok(Formula { node: self.entries.len() - 1, is_negated: false })
    }

    pub fn at_least_zero(&mut self, mut form: Form) -> Result<Formula> {
        self.meter.charge(form.cost())?;
        if form.is_never_negative() || form.opposite().is_never_negative() {
            return Ok(TRUE.negated_if(!form.is_never_negative()));
        }
        let divisor = form.terms.values().fold(BigInt::ZERO, |divisor, coefficient| divisor.gcd(coefficient));
        form.terms.values_mut().for_each(|coefficient| *coefficient /= &divisor);
        form.constant = form.constant.div_floor(&divisor);
        let is_opposite = form.terms.values().next().is_some_and(Signed::is_negative);
        Ok(self.store(Node::AtLeastZero(if is_opposite { form.opposite() } else { form }))?.negated_if(is_opposite))
    }

    pub fn less(&mut self, left: &Form, right: &Form) -> Result<Formula> {
        Ok(!self.at_least_zero(left.minus(right))?)
    }

    pub fn equal(&mut self, left: &Form, right: &Form) -> Result<Formula> {
        let sides = [!self.less(left, right)?, !self.less(right, left)?];
        self.and(sides)
    }

    pub fn apply(&mut self, table: TableId, output: i32, arguments: Vec<Form>) -> Result<Formula> {
        require(self.tables[table.0].tracks.len() == arguments.len(), "a table needs one argument for each track")?;
        require(self.tables[table.0].ignores_padding, "padding changes an output of this table")?;
        self.store(Node::Apply(table, output, arguments))
    }

    pub fn has_output(&mut self, (table, variables): At, output: i32) -> Result<Formula> {
        let fits = variables.iter().map(|variable| variable.system).eq(self.tables[table.0].tracks.iter().copied());
        require(fits && BTreeSet::from_iter(variables).len() == variables.len(), "the variables do not fit the table")?;
        self.apply(table, output, variables.iter().copied().map(Form::from).collect())
    }

    pub fn is_zero(&mut self, polynomial: Polynomial) -> Result<Formula> {
        if polynomial.0.keys().all(Vec::is_empty) {
            return Ok(TRUE.negated_if(!polynomial.0.is_empty()));
        }
        self.store(Node::IsZero(polynomial))
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Formula>) -> Result<Formula> {
        let parts: BTreeSet<Formula> = parts.into_iter().filter(|&part| part != TRUE).collect();
        match parts.first() {
            _ if parts.iter().any(|&part| part == !TRUE || parts.contains(&!part)) => Ok(!TRUE),
            Some(&only) if parts.len() == 1 => Ok(only),
            _ => self.store(Node::And(parts)),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Formula>) -> Result<Formula> {
        Ok(!self.and(parts.into_iter().map(|part| !part))?)
    }

    pub fn implies(&mut self, premise: Formula, conclusion: Formula) -> Result<Formula> {
        self.or([!premise, conclusion])
    }

    pub fn iff(&mut self, left: Formula, right: Formula) -> Result<Formula> {
        let directions = [self.implies(left, right)?, self.implies(right, left)?];
        self.and(directions)
    }

    pub fn exists(&mut self, bound: Vec<Variable>, body: Formula) -> Result<Formula> {
        if bound.is_empty() { Ok(body) } else { self.store(Node::Exists(bound, body)) }
    }

    /// The result holds exactly where `formula` holds of the `values`.
    pub fn substitute(&mut self, formula: Formula, values: &Substitution) -> Result<Formula> {
        self.replace(formula, values, &mut HashMap::new())
    }

    fn replace(&mut self, formula: Formula, values: &Substitution, done: &mut Done) -> Result<Formula> {
        if let Some(known) = done.get(&formula.node) {
            return Ok(known.negated_if(formula.is_negated));
        }
        let used = self.free(formula).iter().filter_map(|variable| Some((*variable, values.get(variable)?.clone())));
        let used: Substitution = used.collect();
        self.meter.charge(used.values().map(Form::cost).fold(self.free(formula).len(), usize::saturating_add))?;
        let result = match &*self.node(formula) {
            _ if used.is_empty() => return Ok(formula),
            Node::AtLeastZero(form) => self.at_least_zero(form.substitute(values))?,
            Node::Apply(table, output, arguments) => {
                self.apply(*table, *output, arguments.iter().map(|form| form.substitute(values)).collect())?
            }
            Node::IsZero(polynomial) => self.is_zero(polynomial.substitute(&self.meter, values)?)?,
            Node::And(parts) => {
                let parts = parts.iter().map(|&part| self.replace(part, values, done)).collect::<Result<Vec<_>>>()?;
                self.and(parts)?
            }
            Node::Exists(bound, body) => {
                let mentioned: BTreeSet<&Variable> = used.values().flat_map(|form| form.terms.keys()).collect();
                require(!bound.iter().any(|own| mentioned.contains(own)), "a quantifier captures a variable")?;
                let body = self.substitute(*body, &used)?;
                self.exists(bound.clone(), body)?
            }
        };
        done.insert(formula.node, result);
        Ok(result.negated_if(formula.is_negated))
    }

    /// The nodes that these formulas are made of by `And` alone, parts first.
    pub fn skeleton(&self, formulas: &[Formula]) -> Result<Vec<Formula>> {
        let (mut found, mut waiting) = (BTreeSet::new(), formulas.to_vec());
        while let Some(formula) = waiting.pop() {
            self.meter.charge(20)?;
            let is_new = found.insert(formula.negated_if(formula.is_negated));
            if let (true, Node::And(parts)) = (is_new, &*self.node(formula)) {
                waiting.extend(parts);
            }
        }
        Ok(found.into_iter().collect())
    }
}
