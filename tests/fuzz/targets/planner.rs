//! The planner against the reference evaluator, on the formula that the input chooses.

#![no_main]

#[expect(dead_code, reason = "some of it is for the tests")]
#[path = "../../../crates/sequences/tests/engine/random.rs"]
mod random;

use random::{Formula, SYSTEMS, World, statement, strategies};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.iter();
    let pick = &mut |count: usize| usize::from(*bytes.next().unwrap_or(&0)) % count;
    let (system, strategies) = (SYSTEMS[pick(SYSTEMS.len())], strategies());
    let (strategy, world, formula) =
        (strategies[pick(strategies.len())], World::new(pick, system), Formula::random(pick, false));
    world.compare(&statement(pick, &formula), &[strategy]);
});
