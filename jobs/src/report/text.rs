//! Numbers and labels, made short enough for an axis or a cell.

/// `value` to so many significant `digits`, in thousands, millions or billions if it is large.
pub fn short(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.0$e}", digits - 1).parse().expect("it is a number");
    let (unit, suffix) = match value.abs() {
        0.0 => return "0".into(),
        ..1e-4 | 1e12.. => return format!("{value:e}"),
        1e9.. => (1e9, "G"),
        1e6.. => (1e6, "M"),
        1e3.. => (1e3, "k"),
        _ => (1.0, ""),
    };
    format!("{}{suffix}", value / unit)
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
