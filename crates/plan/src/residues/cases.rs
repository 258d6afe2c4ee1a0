//! Decides a statement about the image of a word under a uniform morphism, without the image's automaton.
//!
//! Let S be the image of T under a morphism h of length L, and write each variable x as `L*x' + r`. Once the residues are
//! fixed, each atom is one about the quotients. For L = 3, and i and j with residues 2 and 2,
//!
//! ```text
//! S[i+j]=@1    is    "letter 1 of h(T[i'+j'+1]) is 1",    and    2*j<=3*i    is    2*j'<=3*i'.
//! ```
//!
//! So `Ej` is a disjunction, over the residues of j, of formulas `Ej'` about T. There are L to the number of variables
//! cases, but few different formulas among them, and each of those is built once. Most cases end at once, at a place
//! where the two blocks differ whatever T holds.

use std::ops::Range;
use std::sync::Arc;

use filbert_automata::{Budget, Dfa, Meter, Stop};
use filbert_core::{Expr, Form, Image, Node, Operand, Predicate, Reading, Sides, Slot, Substitution};
use filbert_numeration::Sense;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::block::Block;
use crate::compiled::{Compiled, Compiler, Sum};
use crate::planner::Planner;
use crate::sides::compared;
use crate::table::Table;

/// The place of a formula about quotients in [`Cases::formulas`].
pub(super) type Class = u32;
pub(super) const FALSE: Class = 0;
const TRUE: Class = 1;

/// What a part's class depends on: a carry and a column for each argument, or the classes of two parts, or a rounded constant.
pub(super) type Key = [(i64, u32); 2];

fn pair([left, right]: [Class; 2]) -> Key {
    [(0, left), (0, right)]
}

/// What has been found of one part.
#[derive(Clone, Default)]
struct Known {
    classes: FxHashMap<Key, Class>,
    /// For the body of a quantifier, by its classes.
    holds_at_zero: FxHashMap<Class, bool>,
    /// For a quantifier: its class, by those that its body has over all residues, sorted.
    unions: FxHashMap<Vec<Class>, Class>,
}

/// The form's value is `L` times this, plus what its residues and its constant come to.
pub(super) fn quotients(form: &Form) -> Form {
    form.plus(-&form.constant)
}

pub(super) fn images(predicate: &Predicate) -> impl Iterator<Item = &Image> {
    let operands = predicate.reading.iter().flat_map(|reading| &reading.operands);
    operands.filter_map(|operand| if let Operand::Image(image) = operand { Some(&**image) } else { None })
}

/// An atom with these carries and columns, as a comparison of the inner words' images in those columns.
pub(super) fn inner_view(budget: &Budget, predicate: &Predicate, forms: &[Form], key: Key) -> Result<Expr, Stop> {
    let (Reading { operands, comparison }, mut columns) =
        (predicate.reading.as_ref().expect("it has a common length"), key.iter());
    let [left, right] = operands.each_ref().map(|operand| match operand {
        Operand::Constant(value) => Ok(Dfa::constant(true).map_outputs(|_| Some(*value))),
        Operand::Image(image) => image.word_at(budget, columns.next().expect("each image has a track").1),
    });
    let arguments = Vec::from_iter(forms.iter().zip(key).map(|(form, (carry, _))| quotients(form).plus(carry)));
    Ok(compared([left?, right?], *comparison, &predicate.systems, &arguments))
}

/// The length of the morphisms, if the formula reads only images, and they all have one.
pub(crate) fn common_length(expr: &Expr) -> Option<i64> {
    let (mut lengths, mut is_fit) = (IndexSet::<usize>::new(), true);
    expr.walk(&mut |node| {
        is_fit &= node.forms().iter().flat_map(Form::slots).all(|slot| slot.system.natural);
        if let Node::Apply(predicate, _) = node {
            is_fit &= predicate.reading.is_some() && predicate.systems.iter().all(|system| system.natural);
            lengths.extend(images(predicate).map(Image::length));
        }
    });
    (is_fit && lengths.len() == 1).then(|| lengths[0] as i64)
}

impl Planner<'_> {
    /// Values at which the body of a closed block with this [`common_length`] holds. Gives up with [`Stop::TooLarge`].
    pub(crate) fn solve_by_residues(&self, block: &Block, length: i64) -> Result<Option<Substitution>, Stop> {
        let solve = |this: &Planner| {
            let (mut cases, root) = Cases::new(this, &block.bound, &block.body, length)?;
            let mut tried = FxHashSet::default();
            loop {
                let class = cases.class(&root.parts[0])?;
                if tried.insert(class) && !this.never(cases.formula(class))? {
                    let quotients = this.some_solution(&cases.formula(class), &block.bound)?.expect("there is one");
                    let values = quotients.into_iter().zip(cases.residues).map(|(own, residue)| own * length + residue);
                    return Ok(Some(block.bound.iter().copied().zip(values.map(Form::from)).collect()));
                }
                if !cases.advance(root.bound.clone())? {
                    return Ok(None);
                }
            }
        };
        let what = || format!("splitting variables by their residues modulo {length}");
        Ok(self.budget().attempt(what, |budget| self.within(budget).apart(solve))?.0)
    }
}

pub(super) struct Cases<'a> {
    planner: &'a Planner<'a>,
    meter: Meter<'a>,
    pub(super) length: i64,
    pub(super) residues: Vec<i128>,
    /// By the number of the part.
    known: Vec<Known>,
    /// They have no quantifier. A slot stands for its quotient in them.
    formulas: IndexSet<Expr, FxBuildHasher>,
}

impl<'a> Cases<'a> {
    /// Also gives the block, whose one part is the `body`.
    pub(super) fn new(
        planner: &'a Planner,
        bound: &[Slot],
        body: &Expr,
        length: i64,
    ) -> Result<(Self, Compiled), Stop> {
        let mut compiler = Compiler::default();
        let root = compiler.block(bound, body, &|_, body| vec![body.clone()]).ok_or(Stop::TooLarge)?;
        let (residues, known) = (vec![0; compiler.variables], vec![Known::default(); compiler.parts]);
        let formulas = [false, true].map(Expr::constant).into_iter().collect();
        Ok((Self { planner, meter: planner.budget().meter(), length, residues, formulas, known }, root))
    }

    /// Moves these residues on, as an odometer does. False once they are back at 0.
    #[inline]
    pub(super) fn advance(&mut self, variables: Range<usize>) -> Result<bool, Stop> {
        self.meter.charge(16)?;
        Ok(self.residues[variables].iter_mut().any(|residue| {
            *residue = if *residue + 1 < self.length.into() { *residue + 1 } else { 0 };
            *residue > 0
        }))
    }

    /// Whether a class of this part plainly holds where the `bound` quotients are 0.
    pub(super) fn holds_at_zero(&mut self, part: &Compiled, bound: &[Slot], class: Class) -> bool {
        let at_zero = || self.formulas[class as usize].substitute(&|slot| bound.contains(&slot).then(Form::default));
        *self.known[part.number].holds_at_zero.entry(class).or_insert_with(|| at_zero().as_constant() == Some(true))
    }

    /// For an inequality or a read.
    #[inline]
    pub(super) fn key(&self, atom: &Compiled) -> Result<Key, Stop> {
        let Node::Apply(predicate, _) = atom.expr.node() else {
            return self.divided(&atom.sums[0]).map(|(carry, remainder)| [(carry + i64::from(remainder > 0), 0); 2]);
        };
        let mut key = [(0, 0); 2];
        for ((entry, sum), image) in key.iter_mut().zip(&atom.sums).zip(images(predicate)) {
            let (carry, place) = self.divided(sum)?;
            *entry = (carry, image.column_at(place as usize));
        }
        Ok(key)
    }

    pub(super) fn formula(&self, class: Class) -> Expr {
        self.formulas[class as usize].clone()
    }

    fn add(&mut self, formula: Expr) -> Result<Class, Stop> {
        self.meter.charge(256).map(|()| self.formulas.insert_full(formula).0 as Class)
    }

    fn remembered(
        &mut self,
        part: &Compiled,
        key: Key,
        build: impl FnOnce(&Self) -> Result<Expr, Stop>,
    ) -> Result<Class, Stop> {
        if let Some(&class) = self.known[part.number].classes.get(&key) {
            return Ok(class);
        }
        let class = self.add(build(self)?)?;
        Ok(*self.known[part.number].classes.entry(key).or_insert(class))
    }

    /// What the residues carry into the quotient, and what remains.
    fn divided(&self, sum: &Sum) -> Result<(i64, i64), Stop> {
        let sum = i64::try_from(sum.at(&self.residues)).or(Err(Stop::TooLarge))?;
        Ok((sum.div_euclid(self.length), sum.rem_euclid(self.length)))
    }

    /// The formula about quotients that `part` is, at the present residues.
    pub(super) fn class(&mut self, part: &Compiled) -> Result<Class, Stop> {
        match part.expr.node() {
            Node::Constant(truth) => Ok(if *truth { TRUE } else { FALSE }),
            Node::Linear(_, Sense::Equal) if self.divided(&part.sums[0])?.1 > 0 => Ok(FALSE),
            Node::Linear(form, sense) => {
                let key = self.key(part)?;
                self.remembered(part, key, |_| Ok(Expr::linear(quotients(form).plus(key[0].0), *sense)))
            }
            Node::Apply(predicate, forms) => {
                let key = self.key(part)?;
                self.remembered(part, key, |this| {
                    this.built(&inner_view(this.planner.budget(), predicate, forms, key)?)
                })
            }
            Node::Not(_) => {
                let inner = self.class(&part.parts[0])?;
                self.remembered(part, pair([inner; 2]), |this| Ok(!this.formula(inner)))
            }
            Node::And(_) => {
                let mut all = TRUE;
                for next in &part.parts {
                    all = match [all, self.class(next)?] {
                        [_, FALSE] => return Ok(FALSE),
                        [TRUE, other] | [other, TRUE] => other,
                        both => {
                            self.remembered(part, pair(both), |this| Ok(Expr::and(both.map(|own| this.formula(own)))))?
                        }
                    };
                }
                Ok(all)
            }
            Node::Iff(..) => {
                let [left, right] = [self.class(&part.parts[0])?, self.class(&part.parts[1])?];
                self.remembered(part, pair([left, right]), |this| {
                    Ok(Expr::iff(this.formula(left), this.formula(right)))
                })
            }
            Node::Exists(bound, _) => self.exists(part, bound),
        }
    }

    /// A comparison of two words as one automaton, or as a condition on its arguments if all letters pass it.
    fn built(&self, view: &Expr) -> Result<Expr, Stop> {
        let Node::Apply(predicate, arguments) = view.node() else { return Ok(view.clone()) };
        let Sides { words: [left, right], comparison } = predicate.sides.as_ref().expect("it is a comparison");
        if left.range().into_iter().all(|a| right.range().into_iter().all(|b| comparison.apply(a, b))) {
            return Ok(Expr::and(arguments.iter().map(Expr::nonnegative)));
        }
        let slots: Vec<Form> = predicate.systems.iter().map(|&own| self.planner.systems().fresh(own).into()).collect();
        let dfa = self.planner.compare_sides(predicate, &slots, &[])?.dfa().clone();
        let built = Predicate { reads_words: true, ..Predicate::new(dfa, predicate.systems.clone()) };
        Ok(Expr::apply(Arc::new(built), arguments.clone()))
    }

    fn exists(&mut self, part: &Compiled, bound: &[Slot]) -> Result<Class, Stop> {
        let mut classes = Vec::new();
        self.residues[part.bound.clone()].fill(0);
        loop {
            let class = self.class(&part.parts[0])?;
            if let Err(place) = classes.binary_search(&class) {
                if self.holds_at_zero(&part.parts[0], bound, class) {
                    return Ok(TRUE);
                }
                classes.insert(place, class);
            }
            if !self.advance(part.bound.clone())? {
                break;
            }
        }
        if let Some(&class) = self.known[part.number].unions.get(&classes) {
            return Ok(class);
        }
        let planner = self.planner;
        let cases = classes
            .iter()
            .map(|&class| planner.resolve(&Expr::exists(bound.to_vec(), self.formula(class), planner.span)));
        let any = Expr::or(cases.collect::<Result<Vec<_>, _>>()?);
        // A minimal automaton on sorted slots, so that equal cases get one class.
        let class =
            self.add(Table::new(planner.arrange(&planner.table(&any)?, any.free())?, any.free().to_vec()).to_expr())?;
        Ok(*self.known[part.number].unions.entry(classes).or_insert(class))
    }
}
