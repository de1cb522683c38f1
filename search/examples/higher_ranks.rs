//! Prints 200 presentations of rank 3 to 6 that are made from ms640, for timing `acgym solve`.
//!
//! `cargo run --release --example higher_ranks [SEED]`

use acgym_env::dataset::{self, Row, write};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let seed = std::env::args().nth(1).map_or(Ok(0), |seed| seed.parse())?;
    let rows = acgym_search::bench::of_higher_rank(&dataset::load("ms640")?, 200, seed);
    let rows: Vec<_> = (0..).zip(rows).map(|(id, row)| Row::new(id.to_string(), row)).collect();
    Ok(write::table(&mut std::io::stdout(), &rows)?)
}
