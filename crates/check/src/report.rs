//! The report for a person.
//!
//! Invariant: every line starts with the checker's own words or with a quoted name, and all text of the certificate is quoted.

use std::fmt::Write as _;

use crate::built_in::{Likeness, compare_system, compare_word};
use crate::formula::Logic;
use crate::limits::{Result, require};
use crate::names::{Meaning, Role};
use crate::quote::quoted;
use crate::term::Remarks;
use crate::track::SystemId;

#[derive(Default)]
pub struct Report {
    verified: String,
    given: String,
    omitted: String,
    /// The heading of the current script, until something of it is omitted.
    heading: String,
    claims: usize,
    shows_tables: bool,
}

impl Report {
    pub fn new(shows_tables: bool) -> Self {
        Self { shows_tables, ..Self::default() }
    }

    pub fn finish(self) -> String {
        let Self { verified, given, omitted, claims, .. } = self;
        let heading = if omitted.is_empty() { "" } else { "Failed, or not certified:\n" };
        format!("Verified:\n{verified}Taken as given:\n{given}{heading}{omitted}Claims verified: {claims}")
    }

    pub fn bytes(&self) -> usize {
        self.verified.len() + self.given.len() + self.omitted.len()
    }

    pub fn script(&mut self, name: &str) {
        self.heading = format!(" in {}:\n", quoted(name));
        self.verified += &self.heading;
        self.given += &self.heading;
    }

    pub fn omit(&mut self, text: &str) {
        _ = writeln!(self.omitted, "{}  {}", std::mem::take(&mut self.heading), quoted(text));
    }

    /// Says among the claims that a name `changes` its meaning.
    pub fn change(&mut self, name: &str, changes: &str) {
        _ = writeln!(self.verified, "  from here on, {} {changes}", quoted(name));
    }

    /// For a claim that gives these names their meanings.
    pub fn claim(
        &mut self,
        logic: &Logic,
        names: &[(String, Meaning)],
        text: &str,
        mut remarks: Remarks,
    ) -> Result<()> {
        for (name, meaning) in names {
            remarks.extend(compare_word(logic, name, *meaning)?.and_then(remark_on_word));
        }
        _ = writeln!(self.verified, "  {text}");
        remarks.iter().for_each(|remark| _ = writeln!(self.verified, "    {remark}"));
        self.claims += 1;
        Ok(())
    }

    /// The origin `built in` is checked, and no other.
    pub fn give(&mut self, logic: &Logic, name: &str, meaning: Meaning, origin: &str) -> Result<()> {
        let likeness = compare_word(logic, name, meaning)?;
        let is_built_in = origin == "built in";
        let may_be = matches!(likeness, Some(Likeness::Same | Likeness::SameDigits));
        require(may_be || !is_built_in, "this is not the built-in word of its name")?;
        let is_checked = is_built_in && likeness == Some(Likeness::Same);
        let said = if is_checked { "built in (checked)".into() } else { format!("said to be {}", quoted(origin)) };
        let spelt: String = origin.chars().filter(char::is_ascii_alphabetic).collect();
        let resembles = !is_checked && spelt.to_ascii_lowercase().contains("builtin");
        let remark = likeness.and_then(remark_on_word).or(resembles.then(|| "note: this origin is not checked".into()));
        self.list(logic, name, meaning, &said, remark);
        Ok(())
    }

    /// For a system that is no plain base.
    pub fn system(&mut self, logic: &Logic, id: SystemId) -> Result<()> {
        let (system, likeness) = (&logic.systems[id.number], compare_system(logic, id)?);
        let checked = if likeness == Some(Likeness::Same) { ", built in (checked)" } else { "" };
        let is_other = likeness == Some(Likeness::Different);
        if is_other {
            self.change(&system.name, "is NOT the built-in system of that name");
        }
        let remark = is_other.then(|| "WARNING: this is NOT the built-in system of that name".into());
        let meaning = Meaning::Table(Role::Acceptor, system.valid);
        self.list(logic, &system.name, meaning, &format!("for the valid strings{checked}"), remark);
        Ok(())
    }

    fn list(&mut self, logic: &Logic, name: &str, meaning: Meaning, origin: &str, remark: Option<String>) {
        _ = writeln!(self.given, "  {} is {}, {origin}", quoted(name), meaning.describe(logic));
        self.given.extend(remark.map(|remark| format!("    {remark}\n")));
        self.given += &match meaning {
            Meaning::Table(_, table) if self.shows_tables => logic.table(table).show(),
            Meaning::Series(series) if self.shows_tables => logic.series[series.0].show(),
            _ => String::new(),
        };
    }
}

fn remark_on_word(likeness: Likeness) -> Option<String> {
    match likeness {
        Likeness::Same => None,
        Likeness::SameDigits => Some("WARNING: this is NOT the built-in word, as its system is not the built-in one"),
        Likeness::Different => Some("note: this is NOT the built-in word of that name"),
    }
    .map(String::from)
}
