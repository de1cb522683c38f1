//! Counts, as the command line reads and writes them.

use std::fmt::Display;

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

/// A count and its noun, such as "1 row" or "2 rows".
pub fn counted<N: Display + PartialEq + From<u8>>(count: N, one: &str, several: &str) -> String {
    format!("{count} {}", if count == N::from(1) { one } else { several })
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
