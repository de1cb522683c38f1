//! Numbers in messages.

use std::fmt::Display;

/// A count and its noun, such as "1 row" or "2 rows".
pub fn counted<N: Display + PartialEq + From<u8>>(count: N, one: &str, several: &str) -> String {
    format!("{count} {}", if count == N::from(1) { one } else { several })
}
