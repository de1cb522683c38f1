//! Counts, as the command line reads and writes them.

pub use acgym_jobs::counted;

/// A whole number, which may be written `10_000`, `10k`, `2.5M` or `1e6`.
pub fn parse(text: &str) -> Result<u64, &'static str> {
    let text = text.replace('_', "");
    let units = [(['k', 'K'], "e3"), (['m', 'M'], "e6"), (['g', 'G'], "e9")];
    let scaled =
        units.iter().find_map(|(unit, power)| Some([text.strip_suffix(unit)?, power].concat()));
    match scaled.unwrap_or(text).parse::<f64>() {
        Ok(number) if number >= 0.0 && number.fract() == 0.0 => Ok(number as u64),
        _ => Err("expected a whole number, such as 10000, 10k or 1e6"),
    }
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn counts_are_whole() {
        assert_eq!(["1100", "1_100", "1.1k", "11e2", "0.0011M"].map(parse), [Ok(1100); 5]);
        assert!(
            ["", "k", "-1", "1.5", "inf", "nan", "1,000"].into_iter().all(|s| parse(s).is_err())
        );
    }
}
