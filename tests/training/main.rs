//! `train`, and `solve` with what it trains, as a user runs them.

mod bad_input;
mod decoding;
mod devices;
mod extends;
mod folder;
mod generator;
mod lab;
mod manual;
#[path = "../../env/tests/reference/mod.rs"]
mod reference;
#[cfg(unix)]
mod stops;
mod stored;
mod sweeps;
