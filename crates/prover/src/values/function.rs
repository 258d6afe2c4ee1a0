//! Synchronized functions, for programs.

use std::fmt;
use std::sync::Arc;

use filbert_automata::Budget;
use filbert_core::{Reader, Sequence, Stored};
use filbert_grammar::counted;
use num_bigint::BigInt;

use super::automata::Acceptor;
use super::error::Error;

/// A synchronized function, read as `f[n]`. It may be partial.
#[derive(Clone)]
pub struct Function {
    graph: Acceptor,
    reader: Arc<Reader>,
}

impl Function {
    pub(crate) fn new(budget: &Budget, graph: Arc<Stored>) -> Result<Self, Error> {
        let reader = match graph.is_function(budget).map_err(Error::stopped)? {
            true => Reader::new(budget, &Sequence::Function(graph.clone())).map_err(Error::stopped)?,
            false => None,
        };
        let reader = reader.ok_or_else(|| Error::new("the last track is no function of the numbers on the others"))?;
        Ok(Self { graph: Acceptor::new(budget, graph).map_err(Error::stopped)?, reader: Arc::new(reader) })
    }

    /// It accepts the arguments, followed by their value.
    pub fn graph(&self) -> &Acceptor {
        &self.graph
    }

    /// `None` where it has no value.
    pub fn value(&self, arguments: &[BigInt]) -> Result<Option<BigInt>, Error> {
        let arity = self.reader.arity();
        if arguments.len() != arity {
            return Err(Error::new(format!("this takes {}, not {}", counted(arity, "number"), arguments.len())));
        }
        let value = self.reader.value(&Budget::UNLIMITED, arguments).map_err(Error::stopped)?;
        if value.is_none() {
            // The graph refuses an argument that is no number of its track, which the reader takes for a gap.
            self.graph.accepts(&[arguments, &[BigInt::ZERO]].concat())?;
        }
        Ok(value)
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Function").field(&self.graph).finish()
    }
}
