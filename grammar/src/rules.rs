//! The parser that pest makes of the grammar of scripts, with its `Rule`.

#[derive(pest_derive::Parser)]
#[grammar = "script.pest"]
pub(crate) struct Grammar;
