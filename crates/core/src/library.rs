//! The names that a formula may use.

use std::sync::Arc;

use filbert_grammar::{Name, Span};
use filbert_numeration::{System, SystemName};

use crate::error::Error;
use crate::sequence::Sequence;
use crate::stored::Stored;

pub trait Library: Sync {
    fn system(&self, name: &SystemName, span: Span) -> Result<Arc<System>, Error>;
    fn acceptor(&self, name: &Name) -> Result<Arc<Stored>, Error>;
    /// What `name` is, where it is read with this many `indices`.
    fn sequence(&self, name: &Name, indices: usize) -> Result<Sequence, Error>;
}

/// A library in which these `names` stand for one `sequence`.
pub struct Overlay<'a> {
    pub base: &'a dyn Library,
    pub names: &'a [String],
    pub sequence: Sequence,
}

impl Library for Overlay<'_> {
    fn system(&self, name: &SystemName, span: Span) -> Result<Arc<System>, Error> {
        self.base.system(name, span)
    }

    fn acceptor(&self, name: &Name) -> Result<Arc<Stored>, Error> {
        self.base.acceptor(name)
    }

    fn sequence(&self, name: &Name, indices: usize) -> Result<Sequence, Error> {
        if self.names.contains(&name.value) { Ok(self.sequence.clone()) } else { self.base.sequence(name, indices) }
    }
}
