//! The error for a setting whose value makes no sense.

/// A setting is out of range, or at odds with another one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{key} {cause}")]
#[non_exhaustive]
pub struct InvalidSetting {
    /// The setting's full name in a config file, such as `env.max_length`.
    pub key: &'static str,
    /// The rest of a sentence that begins with the key.
    pub cause: String,
}

impl InvalidSetting {
    /// Blames `key`.
    pub fn new(key: &'static str, cause: impl Into<String>) -> Self {
        Self { key, cause: cause.into() }
    }

    /// Blames `key` unless `value` lies in `range`. A NaN lies in none.
    pub fn check<T: PartialOrd + std::fmt::Display>(
        key: &'static str,
        value: T,
        range: std::ops::RangeInclusive<T>,
    ) -> Result<(), Self> {
        if range.contains(&value) {
            return Ok(());
        }
        let (low, high) = range.into_inner();
        Err(Self::new(key, format!("must be from {low} to {high}, not {value}")))
    }
}
