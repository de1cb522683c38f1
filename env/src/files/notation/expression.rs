//! Words written with letters, powers, brackets and equations.

use super::problem::Problem;
use super::{MAX_LETTERS, brackets};
use crate::{Letter, Word};

/// Generators that need no declaring. Of two that begin alike, the longer comes first.
const USUAL: [[&str; 2]; 6] =
    [["x_1", "x_2"], ["x", "y"], ["a", "b"], ["f1", "f2"], ["F.1", "F.2"], ["f.1", "f.2"]];

/// The names that stand for `x` and `y`: declared, or else fixed by the first letter read.
#[derive(Default)]
pub(super) struct Alphabet<'a>(Option<[&'a str; 2]>);

impl<'a> Alphabet<'a> {
    /// The generators of a declaration such as `s, t`.
    pub(super) fn declared(text: &'a str) -> Result<Self, Problem> {
        let names: Vec<&str> = text.split([',', ' ']).filter(|name| !name.is_empty()).collect();
        let is_name = |name: &&str| {
            name.starts_with(char::is_alphabetic)
                && name.len() <= 32
                && name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '.')
        };
        match names[..] {
            _ if !names.iter().all(is_name) => Err(Problem::Generators(text.to_owned())),
            // `<y, x | …>` does not rename anything.
            [first, second] if USUAL.contains(&[second, first]) => Ok(Self(Some([second, first]))),
            [first, second] if first != second => Ok(Self(Some([first, second]))),
            [_, _, third, ..] => Err(Problem::ThirdGenerator {
                name: third.to_owned(),
                known: "only presentations on two are supported".to_owned(),
            }),
            _ => Err(Problem::Generators(text.to_owned())),
        }
    }

    /// A word, or an equation `u = v` as `u v⁻¹`.
    pub(super) fn relator(&mut self, text: &str) -> Result<Word, Problem> {
        brackets::check(text)?;
        let sides = brackets::split(text, b"=");
        if sides.len() > 2 {
            return Err(Problem::Chain);
        }
        if sides.len() == 2 && sides.contains(&"") {
            return Err(Problem::Dangling('='));
        }
        let mut expansion = Expansion { alphabet: self, rest: "", letters: Vec::new(), spent: 0 };
        for (side, exponent) in sides.into_iter().zip([1, -1]) {
            if !expansion.alphabet.is_identity(side) {
                let start = expansion.letters.len();
                expansion.rest = side;
                expansion.product()?;
                expansion.raise(start, exponent)?;
            }
        }
        Ok(expansion.letters.into_iter().collect())
    }

    fn is_identity(&self, text: &str) -> bool {
        text == "1"
            || (text == "e" && self.0.is_none_or(|names| first_letter(names, text).is_none()))
    }

    /// The letter with which `text` begins, and the length of its name.
    fn letter(&mut self, text: &str) -> Result<(Letter, usize), Problem> {
        if self.0.is_none() {
            self.0 = USUAL.into_iter().find(|&names| first_letter(names, text).is_some());
        }
        self.0.and_then(|names| first_letter(names, text)).ok_or_else(|| {
            let index = text.chars().skip(1).take_while(|&c| c.is_ascii_digit() || c == '_');
            Problem::ThirdGenerator {
                name: text.chars().take(1).chain(index).collect(),
                known: match self.0 {
                    Some([x, y]) => format!("the generators here are {x} and {y}"),
                    None => "use x and y, or a and b, or declare two as in <s, t | …>".to_owned(),
                },
            }
        })
    }
}

/// The longest name that `text` begins with. In the other case, a name is its inverse.
fn first_letter(names: [&str; 2], text: &str) -> Option<(Letter, usize)> {
    let matches = names.into_iter().zip([false, true]).filter_map(|(name, is_y)| {
        let written = text.get(..name.len())?;
        let is_inverse = written != name;
        let fits = written.eq_ignore_ascii_case(name) && !(is_inverse && name.contains('.'));
        fits.then_some((Letter::new(is_y, is_inverse), name.len()))
    });
    matches.max_by_key(|(letter, length)| (*length, !letter.is_inverse()))
}

/// Writes out a text whose brackets are checked, by recursive descent.
struct Expansion<'a, 'b> {
    alphabet: &'b mut Alphabet<'a>,
    rest: &'b str,
    letters: Vec<Letter>,
    /// Every letter written so far, even under a power 0, so that the limit bounds the time too.
    spent: usize,
}

impl Expansion<'_, '_> {
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start();
        self.rest.chars().next()
    }

    fn take(&mut self, symbol: char) -> bool {
        let found = self.peek() == Some(symbol);
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    /// Factors, up to a closing bracket or the end.
    fn product(&mut self) -> Result<(), Problem> {
        let at_end = |this: &mut Self| matches!(this.peek(), None | Some(')' | ']' | '}'));
        while !at_end(self) {
            let start = self.letters.len();
            self.atom()?;
            if self.take('^') {
                let exponent = self.exponent()?;
                self.raise(start, exponent)?;
            }
            if self.take('*') && at_end(self) {
                return Err(Problem::Dangling('*'));
            }
        }
        Ok(())
    }

    fn atom(&mut self) -> Result<(), Problem> {
        match self.peek() {
            Some('(' | '[' | '{') => {
                self.rest = &self.rest[1..];
                self.product()?;
                self.rest = &self.rest[1..];
            }
            Some(c) if c.is_alphabetic() => {
                let (letter, length) = self.alphabet.letter(self.rest)?;
                self.rest = &self.rest[length..];
                self.spend(1)?;
                self.letters.push(letter);
            }
            Some(',') => return Err(Problem::Commutator),
            Some('0'..='9' | '-') if self.rest.contains(|c: char| c.is_ascii_digit()) => {
                return Err(Problem::BareNumber(self.rest.to_owned()));
            }
            _ => return Err(Problem::Unexpected(self.rest.to_owned())),
        }
        Ok(())
    }

    /// `2`, `-1`, `{-1}` or `(-1)`.
    fn exponent(&mut self) -> Result<i64, Problem> {
        let closer = [('{', '}'), ('(', ')')].into_iter().find(|&(opener, _)| self.take(opener));
        let is_negative = !self.take('+') && self.take('-');
        let number = self.rest.trim_start();
        self.rest = number.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = &number[..number.len() - self.rest.len()];
        if digits.is_empty() || closer.is_some_and(|(_, closer)| !self.take(closer)) {
            return Err(Problem::Exponent);
        }
        let size = digits.parse::<u32>().map(i64::from).map_err(|_| Problem::TooLong)?;
        Ok(if is_negative { -size } else { size })
    }

    /// Raises the letters from `start` on to a power.
    fn raise(&mut self, start: usize, exponent: i64) -> Result<(), Problem> {
        let base = &mut self.letters[start..];
        if exponent < 0 {
            base.reverse();
            base.iter_mut().for_each(|letter| *letter = letter.inverse());
        }
        let (period, copies) = (base.len(), exponent.unsigned_abs() as usize);
        let length = period.saturating_mul(copies);
        self.spend(length.saturating_sub(period))?;
        self.letters.truncate(start + length);
        while self.letters.len() < start + length {
            self.letters.extend_from_within(start..start + period);
        }
        Ok(())
    }

    fn spend(&mut self, letters: usize) -> Result<(), Problem> {
        self.spent = self.spent.saturating_add(letters);
        if self.spent > MAX_LETTERS { Err(Problem::TooLong) } else { Ok(()) }
    }
}
