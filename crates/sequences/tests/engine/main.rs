//! The whole engine on seeded formulas, with each choice of the planner forced in turn.

mod certificate;
mod direct;
mod methods;
mod properties;
mod random;
mod techniques;
