//! The values as commands see them.

use std::sync::Arc;

use filbert_core::{Sequence, Stored};
use filbert_formats::Kind;
use filbert_grammar::morphism::Morphism;
use filbert_numeration::{Parts, System, Track};
use filbert_series::{Series, Transducer};

/// Names in different spaces do not clash. Words, functions and series share one, as all are written `W[n]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Space {
    Acceptor,
    Word,
    Morphism,
    Macro,
    Transducer,
    Base,
}

impl From<Kind> for Space {
    fn from(kind: Kind) -> Self {
        if kind == Kind::Word { Self::Word } else { Self::Acceptor }
    }
}

impl Space {
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Acceptor => "automaton",
            Self::Word => "word",
            Self::Morphism => "morphism",
            Self::Macro => "macro",
            Self::Transducer => "transducer",
            Self::Base => "number system",
        }
    }

    /// What an automaton in this space is.
    pub(crate) fn kind(self) -> Kind {
        if self == Self::Word { Kind::Word } else { Kind::Acceptor }
    }
}

#[derive(Clone)]
pub(crate) enum Item {
    Automaton(Arc<Stored>),
    /// The graph of a synchronized function.
    Function(Arc<Stored>),
    Series(Arc<Series>),
    Morphism(Arc<Morphism>),
    Macro(Arc<String>),
    Transducer(Arc<Transducer>),
    /// Reads from the most significant digit.
    Base(Arc<Parts>),
}

impl From<Sequence> for Item {
    fn from(sequence: Sequence) -> Self {
        match sequence {
            Sequence::Word(word) => Self::Automaton(word),
            Sequence::Function(graph) => Self::Function(graph),
            Sequence::Series(series) => Self::Series(series),
        }
    }
}

impl Item {
    /// The systems that it is tagged with.
    pub(crate) fn systems(&self) -> Vec<&Arc<System>> {
        match self {
            Self::Automaton(stored) | Self::Function(stored) => {
                stored.automaton().tracks.iter().filter_map(Track::system).collect()
            }
            Self::Series(series) => vec![series.system()],
            _ => Vec::new(),
        }
    }
}

/// By content. A session has one object for each distinct system, so those are compared by address.
impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Automaton(own), Self::Automaton(other)) | (Self::Function(own), Self::Function(other)) => {
                Arc::ptr_eq(own, other) || own.is_identical(other)
            }
            (Self::Series(own), Self::Series(other)) => Arc::ptr_eq(own, other) || own.is_identical(other),
            (Self::Morphism(own), Self::Morphism(other)) => own == other,
            (Self::Macro(own), Self::Macro(other)) => own == other,
            (Self::Transducer(own), Self::Transducer(other)) => own == other,
            (Self::Base(own), Self::Base(other)) => Arc::ptr_eq(own, other) || own == other,
            _ => false,
        }
    }
}

/// A function's file is its graph in Walnut's format, after a comment of this and a version.
pub(crate) const FUNCTION_MARK: &str = "# filbert function ";

/// The first line of the adder of a system that `fixpoint` made. Walnut takes it for a comment.
pub(crate) const FIXPOINT_MARK: &str = "# filbert fixpoint 1\n";

pub(crate) type Key = (Space, String);

/// `None` if the name's last definition failed, which hides every older one.
pub(crate) type Entry = Option<Item>;

/// The first line of a word that `recurrence` defined. Such a word has an output everywhere, so it needs no other first line.
pub(crate) const RECURRENCE_MARK: &str = "# filbert recurrence 1\n";

/// What goes before the file of this automaton.
pub(crate) fn mark_of(stored: &Stored) -> &'static str {
    if stored.is_of_recurrence { RECURRENCE_MARK } else { "" }
}
