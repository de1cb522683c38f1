//! The crate from outside. One program, so that proptest is compiled into it once.

mod any_rank;
mod arithmetic;
mod automorphisms;
mod datasets;
mod environment;
mod formula;
mod memory;
mod notation;
#[path = "../reference/mod.rs"]
mod reference;
mod rules;
mod solutions;
mod systems;
