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

use std::sync::Arc;

use filbert_automata::{ACCEPT, Alphabet, Factor, Join, Meter, Output, Stop};
use filbert_core::{Expr, Form, Image, Node, Operand, Predicate, Reading, Slot};
use filbert_numeration::Sense;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::compiled::{Compiled, Compiler, Sum};
use crate::planner::Planner;
use crate::table::Table;

/// The place of a formula about quotients in [`Cases::formulas`].
type Class = u32;
const FALSE: Class = 0;
const TRUE: Class = 1;

/// What a part's class depends on: a carry and a column for each argument, or the classes of two parts, or a rounded constant.
type Key = [(i64, u32); 2];

fn pair([left, right]: [Class; 2]) -> Key {
    [(0, left), (0, right)]
}

/// What has been found of one part.
#[derive(Clone, Default)]
struct Known {
    classes: FxHashMap<Key, Class>,
    /// For a quantifier: for each class of its body, whether that plainly holds where the bound quotients are 0.
    holds_at_zero: FxHashMap<Class, bool>,
    /// For a quantifier: its class, by those that its body has over all residues, sorted.
    unions: FxHashMap<Vec<Class>, Class>,
}

/// The form's value is `L` times this, plus what its residues and its constant come to.
fn quotients(form: &Form) -> Form {
    form.plus(-&form.constant)
}

fn images(reading: &Reading) -> impl Iterator<Item = &Image> {
    reading
        .operands
        .iter()
        .filter_map(|operand| if let Operand::Image(image) = operand { Some(&**image) } else { None })
}

/// The length of the morphisms, if the formula reads only images, and they all have one.
pub(crate) fn common_length(expr: &Expr) -> Option<i64> {
    let (mut lengths, mut is_fit) = (IndexSet::<usize>::new(), true);
    expr.walk(&mut |node| {
        is_fit &= node.forms().iter().flat_map(Form::slots).all(|slot| slot.system.natural);
        if let Node::Apply(predicate, _) = node {
            is_fit &= predicate.reading.is_some() && predicate.systems.iter().all(|system| system.natural);
            lengths.extend(predicate.reading.iter().flat_map(images).map(Image::length));
        }
    });
    (is_fit && lengths.len() == 1).then(|| lengths[0] as i64)
}

impl Planner<'_> {
    /// The truth of a closed formula with this [`common_length`]. Gives up with [`Stop::TooLarge`].
    pub(crate) fn decide_by_residues(&self, expr: &Expr, length: i64) -> Result<bool, Stop> {
        let mut compiler = Compiler::default();
        let root = compiler.compile(expr, &|_, body| vec![body.clone()]).ok_or(Stop::TooLarge)?;
        self.budget().attempt(
            || format!("splitting {} variables by their residues modulo {length}", compiler.variables),
            |budget| {
                let (planner, formulas) =
                    (self.within(budget), [false, true].map(Expr::constant).into_iter().collect());
                let (residues, known) = (vec![0; compiler.variables], vec![Known::default(); compiler.parts]);
                let mut cases = Cases { planner, meter: budget.meter(), length, residues, formulas, known };
                let class = cases.class(&root)?;
                Ok(!planner.table(&cases.formula(class))?.is_false())
            },
        )
    }
}

struct Cases<'a> {
    planner: Planner<'a>,
    meter: Meter<'a>,
    length: i64,
    residues: Vec<i128>,
    /// By the number of the part.
    known: Vec<Known>,
    /// They have no quantifier. A slot stands for its quotient in them.
    formulas: IndexSet<Expr, FxBuildHasher>,
}

impl Cases<'_> {
    fn formula(&self, class: Class) -> Expr {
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
    fn class(&mut self, part: &Compiled) -> Result<Class, Stop> {
        match part.expr.node() {
            Node::Constant(truth) => Ok(if *truth { TRUE } else { FALSE }),
            Node::Linear(form, sense) => match (self.divided(&part.sums[0])?, *sense) {
                ((_, 1..), Sense::Equal) => Ok(FALSE),
                ((carry, remainder), sense) => {
                    let rounded_up = carry + i64::from(remainder > 0);
                    self.remembered(part, [(rounded_up, 0); 2], |_| {
                        Ok(Expr::linear(quotients(form).plus(rounded_up), sense))
                    })
                }
            },
            Node::Apply(predicate, forms) => {
                let reading = predicate.reading.as_ref().expect("it has a common length");
                let mut key = [(0, 0); 2];
                for ((entry, sum), image) in key.iter_mut().zip(&part.sums).zip(images(reading)) {
                    let (carry, place) = self.divided(sum)?;
                    *entry = (carry, image.column_at(place as usize));
                }
                self.remembered(part, key, |this| this.read(predicate, reading, forms, key))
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

    /// The comparison of the letters in these columns, as one of the letters of the inner words.
    fn read(&self, predicate: &Predicate, reading: &Reading, forms: &[Form], key: Key) -> Result<Expr, Stop> {
        let arguments: Vec<Form> =
            forms.iter().zip(key).map(|(form, (carry, _))| quotients(form).plus(carry)).collect();
        let holds = |letters: &[Output]| {
            let mut next = letters.iter().zip(key);
            let [left, right] = reading.operands.each_ref().map(|operand| match operand {
                Operand::Constant(value) => *value,
                Operand::Image(image) => {
                    let (letter, (_, column)) = next.next().expect("each image has a track");
                    image.letter(column, letter.expect("the inner word is total"))
                }
            });
            reading.comparison.apply(left, right)
        };
        let ranges: Vec<Vec<Output>> =
            images(reading).map(|image| image.inner().range().into_iter().map(Some).collect()).collect();
        let last = ranges.last().expect("there is an image");
        if ranges[0].iter().all(|&first| last.iter().all(|&second| holds(&[first, second]))) {
            return Ok(Expr::and(arguments.iter().map(Expr::nonnegative)));
        }
        let budget = self.planner.budget();
        let factors: Vec<Factor> =
            images(reading).zip(0..).map(|(image, track)| Factor::required(image.inner(), vec![track])).collect();
        let join = Join::new(budget, Alphabet::new(predicate.systems.iter().map(|system| system.digits))?, &factors)?;
        let dfa = join.build(budget, |letters| ACCEPT.filter(|_| holds(letters)))?.minimize(budget)?;
        Ok(Expr::apply(
            Arc::new(Predicate { reads_words: true, ..Predicate::new(dfa, predicate.systems.clone()) }),
            arguments,
        ))
    }

    fn exists(&mut self, part: &Compiled, bound: &[Slot]) -> Result<Class, Stop> {
        let (mut classes, numbers) = (Vec::new(), part.bound.clone());
        self.residues[numbers.clone()].fill(0);
        loop {
            self.meter.charge(16)?;
            let class = self.class(&part.parts[0])?;
            if let Err(place) = classes.binary_search(&class) {
                let at_zero =
                    || self.formulas[class as usize].substitute(&|slot| bound.contains(&slot).then(Form::default));
                let holds = self.known[part.number].holds_at_zero.entry(class);
                if *holds.or_insert_with(|| at_zero().as_constant() == Some(true)) {
                    return Ok(TRUE);
                }
                classes.insert(place, class);
            }
            // The next residues, as on an odometer.
            let Some(turning) = numbers.clone().find(|&own| self.residues[own] + 1 < self.length.into()) else { break };
            self.residues[numbers.start..turning].fill(0);
            self.residues[turning] += 1;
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
