//! The systems of one script, under the planner's numbers for them.

use std::cell::RefCell;
use std::sync::Arc;

use filbert_core::{SystemId, Systems};
use filbert_numeration::System;

use crate::error::{Error, unsupported};

#[derive(Clone, Copy)]
pub(crate) struct Registry<'a> {
    pub(crate) systems: &'a Systems,
    /// The checker takes one of each name.
    pub(crate) named: &'a RefCell<Vec<Arc<System>>>,
}

impl Registry<'_> {
    pub(crate) fn id(&self, system: &Arc<System>) -> Result<SystemId, Error> {
        let (name, is_named_as_base) = (system.name(), system.name().base.bytes().all(|byte| byte.is_ascii_digit()));
        let known = self.named.borrow().iter().find(|known| known.name() == name).cloned();
        match known {
            Some(known) if !Arc::ptr_eq(&known, system) => return unsupported(format!("{name} has had two meanings")),
            Some(_) => {}
            None if !system.is_verified() => return unsupported(format!("the adder of {name} is not proved")),
            None if is_named_as_base && (name.radix().is_none() || name.radix() != system.base()) => {
                return unsupported(format!("a file gives {name} another meaning than that base; rename that file"));
            }
            None => self.named.borrow_mut().push(system.clone()),
        }
        Ok(self.systems.id(system))
    }
}
