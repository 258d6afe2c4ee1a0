//! What a formula means. Every part of the prover starts from here, and none has an idea of its own.
//!
//! `T[n-1]=@1` is first *checked*: it has a word, an index in msd_2, and a difference of natural numbers. It is then *lowered* to
//! `n-1>=0 & A(n-1)`, for the acceptor A of where T is 1. Nothing partial is left in that, so ordinary logic applies to it.
//!
//! | To read about | See |
//! |---|---|
//! | What names stand for | `stored`, `image`, `sequence`, `library` |
//! | The checked formula | `formula`, `check`, `statement`, `readings` |
//! | Its meaning at given numbers | `value` |
//! | The lowered formula | `slot`, `form`, `predicate`, `expr`, `facts`, `lower` |
//! | Its meaning at given numbers | `point` |
//!
//! This crate is internal to Filbert. The stable API is `filbert-prover`.

mod check;
mod error;
mod expr;
mod facts;
mod form;
pub mod formula;
mod image;
mod library;
mod lower;
mod point;
mod predicate;
mod readings;
mod sequence;
mod slot;
mod statement;
mod stored;
mod tuples;
pub mod value;

pub use check::{check, check_equation, check_series, check_term};
pub use error::{Error, placed, refuted};
pub use expr::{Definition, Expr, Node, Predicate};
pub use facts::Facts;
pub use form::{Form, Substitution};
pub use formula::Checked;
pub use image::Image;
pub use library::{Library, Overlay};
pub use lower::{Lowering, outputs};
pub use predicate::{Operand, Reading, Sides};
pub use readings::{Typing, systems_of_variables};
pub use sequence::{Reader, Sequence};
pub use slot::{Slot, SystemId, Systems};
pub use statement::Statement;
pub use stored::Stored;
pub use tuples::{Assignment, Tuple, Value, first_padded_tuples, first_tuples, solutions};
