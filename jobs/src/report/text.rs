//! Numbers and labels, made short enough for an axis or a cell.

/// `value` to so many significant `digits`, in thousands, millions or billions if it is large.
pub fn short(value: f64, digits: usize) -> String {
    let round = |it: f64| format!("{it:.0$e}", digits - 1).parse::<f64>().expect("it is a number");
    let value = round(value);
    let (unit, suffix) = match value.abs() {
        0.0 => return "0".into(),
        ..1e-4 | 1e12.. => return format!("{value:e}"),
        1e9.. => (1e9, "G"),
        1e6.. => (1e6, "M"),
        1e3.. => (1e3, "k"),
        _ => (1.0, ""),
    };
    format!("{}{suffix}", round(value / unit))
}

/// Without its middle if it has more than `most` characters: labels differ at their ends.
pub fn abridged(text: &str, most: usize) -> String {
    let letters: Vec<char> = text.chars().collect();
    if letters.len() <= most {
        return text.into();
    }
    let (start, end) = (&letters[..most / 2], &letters[letters.len() - most / 2 + 1..]);
    start.iter().chain(&['…']).chain(end).collect()
}

#[cfg(test)]
mod tests {
    use super::short;

    #[test]
    fn numbers_are_rounded_before_they_get_a_unit() {
        let numbers = [-0.0, 0.1 + 0.2, 2.5e-7, -1234.5, 412_345.0, 999_999.0, 2.5e9, 1e19];
        let expected = ["0", "0.3", "2.5e-7", "-1.23k", "412k", "1M", "2.5G", "1e19"];
        assert_eq!(numbers.map(|number| short(number, 3)), expected);
    }
}
