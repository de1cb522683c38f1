//! Search, enumeration and classification of Andrews–Curtis presentations.
