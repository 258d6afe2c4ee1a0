//! The checker's logic, as values.
//!
//! Formulas, tables and series are told apart by a hash of their content. A collision can only make the checker refuse.

mod farkas;
mod formula;
mod polynomial;
mod proof;
mod refute;
mod registry;
mod table;

pub(crate) use filbert_core::{Form, Slot as Variable, Substitution, SystemId};
pub(crate) use formula::{Formula, Node};
pub(crate) use polynomial::{Polynomial, Read, Weighted};
pub(crate) use proof::{Basis, Block, Fact, Hypothesis, Link, Rule, assign};
pub(crate) use refute::{Move, refute};
pub(crate) use registry::Registry;
pub(crate) use table::{Key, Table};
