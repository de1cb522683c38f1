//! Presentations as lists of the integers 1, −1, 2, −2 and so on, padded with zeros or nested.

use memchr::memchr3;

use super::problem::{Problem, balanced};
use super::{MAX_LETTERS, brackets};
use crate::Balanced;

/// Whether the text is made of numbers, brackets and separators alone.
pub(super) fn is_list(text: &str) -> bool {
    const ALLOWED: [bool; 256] = {
        let (mut allowed, mut bytes) = ([false; 256], b"0123456789+-.eE()[]{},;| \t\n".as_slice());
        while let [byte, rest @ ..] = bytes {
            (allowed[*byte as usize], bytes) = (true, rest);
        }
        allowed
    };
    text.bytes().all(|byte| ALLOWED[usize::from(byte)])
        && text.bytes().any(|byte| byte.is_ascii_digit() || byte == b'[')
        && !text.ends_with("].")
}

/// One list, in as many equal parts as there are generators, or a list a relator.
pub(super) fn presentation(text: &str, declared: Option<usize>) -> Result<Balanced, Problem> {
    let Lists { tokens, ends } = match Lists::scan(text) {
        Err(Problem::Separators) => {
            return apart(&parts(text).ok_or(Problem::Separators)?, declared);
        }
        lists => lists?,
    };
    let ends = match ends[..] {
        [width] => {
            // Two halves of 1 and −1 alone are still of rank 2.
            let rank = declared.unwrap_or(highest(&tokens).max(2 - width % 2));
            if width % rank != 0 {
                return Err(Problem::Width { width, rank });
            }
            (1..=rank).map(|part| part * width / rank).collect()
        }
        _ => ends,
    };
    let starts = [0].into_iter().chain(ends.iter().copied());
    let parts = (1..).zip(starts.zip(&ends));
    let words = parts.map(|(number, (start, &end))| word(&tokens[start..end], number));
    of_words(&words.collect::<Result<Vec<_>, _>>()?, declared)
}

/// The relators of `1 2 | 2` or `[1, 2; 2, 0]`, which the stronger of two separators parts.
fn parts(text: &str) -> Option<Vec<&str>> {
    let text = text.trim().trim_matches(['|', ';', ',']);
    let (list, marks) = brackets::unwrap(text).map_or((text, "|;\t,"), |list| (list, "|;"));
    let mark = marks.chars().find(|&mark| list.contains(mark))?;
    let parts: Vec<&str> = list.split(mark).map(str::trim).collect();
    // In `1,2 2` the space may as well be the stronger.
    let is_even =
        mark == ',' && !list.contains(", ") && list.split_whitespace().count() == parts.len();
    (!is_even && !parts.contains(&"") && !list.contains(['[', '(', '{'])).then_some(parts)
}

/// A list for each relator.
pub(super) fn apart(lists: &[&str], declared: Option<usize>) -> Result<Balanced, Problem> {
    let words = (1..).zip(lists).map(|(number, list)| relator(list, number));
    of_words(&words.collect::<Result<Vec<_>, _>>()?, declared)
}

/// One list, as relator number `number`.
pub(super) fn relator(text: &str, number: usize) -> Result<Vec<i8>, Problem> {
    let Lists { tokens, ends } = Lists::scan(text)?;
    if ends.len() != 1 {
        return Err(Problem::Separators);
    }
    word(&tokens, number).map(<[i8]>::to_vec)
}

fn of_words(words: &[impl AsRef<[i8]>], declared: Option<usize>) -> Result<Balanced, Problem> {
    let least = declared.unwrap_or(words.len().min(2));
    balanced(words.iter().map(|word| highest(word.as_ref())).fold(least, usize::max), words)
}

fn highest(tokens: &[i8]) -> usize {
    tokens.iter().fold(0, |highest, token| token.unsigned_abs().max(highest)).into()
}

fn word(tokens: &[i8], number: usize) -> Result<&[i8], Problem> {
    let (letters, padding) = tokens.split_at(tokens.iter().take_while(|&&t| t != 0).count());
    if padding.iter().any(|&token| token != 0) {
        return Err(Problem::ZeroInside(number));
    }
    if letters.len() > MAX_LETTERS { Err(Problem::TooLong) } else { Ok(letters) }
}

/// The innermost lists of a text, end to end.
struct Lists {
    tokens: Vec<i8>,
    ends: Vec<usize>,
}

impl Lists {
    fn scan(text: &str) -> Result<Self, Problem> {
        const OPENERS: [char; 3] = ['[', '(', '{'];
        const CLOSERS: [char; 3] = [']', ')', '}'];
        let mut lists = Self { tokens: Vec::with_capacity(text.len() / 2 + 1), ends: Vec::new() };
        // Large files are of flat lists, which are spared two passes.
        if let Some(list) = text.strip_prefix('[').and_then(|text| text.strip_suffix(']'))
            && [b"[({", b"])}"]
                .iter()
                .all(|&&[a, b, c]| memchr3(a, b, c, list.as_bytes()).is_none())
        {
            return lists.push(list).map(|()| lists);
        }
        brackets::check(text)?;
        let Some(first) = text.find(OPENERS) else {
            return lists.push(text).map(|()| lists);
        };
        let mut between_lists = &text[..first];
        for piece in text[first + 1..].split(OPENERS) {
            check_between_lists(between_lists)?;
            between_lists = match piece.split_once(CLOSERS) {
                Some((list, after)) => lists.push(list).map(|()| after)?,
                None => piece,
            };
        }
        check_between_lists(between_lists)?;
        Ok(lists)
    }

    /// Adds a list without brackets. Its separators must all be alike, since one that differs, as in
    /// `1 1 -2; 1 2 1 -2 -1`, is likelier to end a relator than to mean nothing.
    fn push(&mut self, list: &str) -> Result<(), Problem> {
        const NONE: u8 = 0;
        let list = list.trim_matches(|c: char| c.is_ascii() && is_separator(c as u8));
        let (bytes, mut at) = (list.as_bytes(), 0);
        let mut usual = NONE;
        while at < bytes.len() {
            let length = bytes[at..].iter().take_while(|&&byte| !is_separator(byte)).count();
            self.tokens.push(match bytes[at..at + length] {
                [digit @ b'0'..=b'8'] => (digit - b'0').cast_signed(),
                [b'-', digit @ b'1'..=b'8'] => -(digit - b'0').cast_signed(),
                _ => rare_token(&list[at..at + length])?,
            });
            at += length;
            let mut gap = b' ';
            while let Some(&byte) = bytes.get(at).filter(|&&byte| is_separator(byte)) {
                gap = match (gap, byte) {
                    (_, b' ' | b'\n') | (b',' | b';' | b'|', b'\t') => gap,
                    (b' ' | b'\t', _) => byte,
                    _ => return Err(Problem::Separators),
                };
                at += 1;
            }
            if at < bytes.len() && usual != gap && std::mem::replace(&mut usual, gap) != NONE {
                return Err(Problem::Separators);
            }
        }
        self.ends.push(self.tokens.len());
        Ok(())
    }
}

const fn is_separator(byte: u8) -> bool {
    matches!(byte, b',' | b';' | b'|' | b' ' | b'\t' | b'\n')
}

fn check_between_lists(text: &str) -> Result<(), Problem> {
    if text.contains("...") {
        return Err(Problem::Elided);
    }
    let is_bare = text.bytes().all(|byte| is_separator(byte) || b"])}".contains(&byte));
    if is_bare { Ok(()) } else { Err(Problem::Separators) }
}

/// A token written as a float, as NumPy saves them, or else what is wrong with it.
#[cold]
fn rare_token(text: &str) -> Result<i8, Problem> {
    match text.parse::<f64>() {
        Ok(value) if value.fract() == 0.0 && value.abs() <= 8.0 => Ok(value as i8),
        Ok(value) if value.fract() == 0.0 => Err(Problem::RankTooHigh(value.abs() as usize)),
        _ if text == "..." => Err(Problem::Elided),
        _ => Err(Problem::NotAToken(text.to_owned())),
    }
}
