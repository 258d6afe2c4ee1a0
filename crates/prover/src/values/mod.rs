//! What names stand for. A value never changes, and is known by its content.

mod automata;
mod error;
mod function;
mod item;
mod packed;
mod series;
mod system;

pub use automata::{Acceptor, Transition, Word};
pub use error::Error;
pub use function::Function;
pub(crate) use item::{Entry, FIXPOINT_MARK, FUNCTION_MARK, Item, Key, RECURRENCE_MARK, Space, mark_of};
pub(crate) use packed::{Sections, pack};
pub use series::Series;
pub use system::{NumberSystem, Track};
