//! What the names in a script stand for.

use std::collections::HashMap;

use crate::Balanced;
use crate::files::notation::alphabet::is_name;
use crate::files::notation::expression::Names;
use crate::files::notation::integers;
use crate::files::notation::problem::Problem;

/// The most letters that one script may assign.
const MAX_LETTERS: usize = crate::dataset::MAX_TOTAL_LETTERS;

#[derive(Clone)]
pub(super) enum Value {
    /// A free group, by the names of its generators.
    Group(Vec<String>),
    Word(Vec<i8>),
    List(Vec<Vec<i8>>),
}

#[derive(Default)]
pub(super) struct Variables {
    /// A value that cannot be read is an error only once it is used.
    values: HashMap<String, Result<Value, Problem>>,
    letters: usize,
    /// The number of the first generator in `F.1`, and of the first word in `list[1]`.
    pub first_index: usize,
}

impl Variables {
    pub fn get(&self, name: &str) -> Option<&Result<Value, Problem>> {
        self.values.get(name)
    }

    pub fn is_list(&self, name: &str) -> bool {
        matches!(self.get(name), Some(Ok(Value::List(_))))
    }

    pub fn has_list_in(&self, text: &str) -> bool {
        text.split(|c| !is_in_name(c)).any(|name| self.is_list(name))
    }

    /// Assigns to `name`, to `F<a, b>` or `F.<a, b>`, or to `a, b`.
    pub fn assign(
        &mut self,
        target: &str,
        mut value: Result<Value, Problem>,
    ) -> Result<(), Problem> {
        let names = target.split(|c| ".<>(), ".contains(c)).filter(|name| !name.is_empty());
        let names: Vec<String> = names.map(str::to_owned).collect();
        let refusal = || Problem::Statement(target.to_owned());
        if names.is_empty() || !names.iter().all(|name| is_name(name)) {
            return Err(refusal());
        }
        match &mut value {
            Ok(Value::Group(own)) => {
                if names.len() > 1 {
                    if names.len() - 1 > Balanced::MAX_RANK {
                        return Err(Problem::RankTooHigh(names.len() - 1));
                    }
                    // Sage's `F.<a, b> = FreeGroup()` gives no number.
                    if !own.is_empty() && own.len() != names.len() - 1 {
                        return Err(Problem::Generators(target.to_owned()));
                    }
                    *own = names[1..].to_vec();
                }
                self.name_generators(own, true);
            }
            Ok(Value::List(words)) if target.contains(',') && words.len() == names.len() => {
                let words = words.drain(..).map(|word| Ok(Value::Word(word)));
                self.values.extend(names.into_iter().zip(words));
                return Ok(());
            }
            _ if names.len() > 1 => return Err(value.err().unwrap_or_else(refusal)),
            Ok(Value::List(words)) => self.letters += words.iter().map(Vec::len).sum::<usize>(),
            Ok(Value::Word(word)) => self.letters += word.len(),
            Err(_) => {}
        }
        self.values.insert(names[0].clone(), value);
        if self.letters > MAX_LETTERS { Err(Problem::TooLong) } else { Ok(()) }
    }

    /// Lets each name stand for its generator, perhaps only if it stands for nothing yet.
    pub fn name_generators(&mut self, names: &[String], replace: bool) {
        for (name, letter) in names.iter().zip(1..) {
            if replace || !self.values.contains_key(name) {
                self.values.insert(name.clone(), Ok(Value::Word(vec![letter])));
            }
        }
    }

    /// The position that the number at the start of `text` names, and the text after it.
    fn index<'a>(&self, text: &'a str) -> Option<(usize, &'a str)> {
        let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
        let number: usize = text[..text.len() - rest.len()].parse().ok()?;
        Some((number.checked_sub(self.first_index)?, rest))
    }

    /// The word that a value and the text after its name stand for, and what is left of that text.
    fn word<'a>(&self, value: &Value, after: &'a str) -> Option<(Vec<i8>, &'a str)> {
        match value {
            Value::Word(word) => Some((word.clone(), after)),
            Value::List(words) => {
                let (index, rest) = self.index(after.strip_prefix('[')?)?;
                Some((words.get(index)?.clone(), rest.strip_prefix(']')?))
            }
            // Sage's `F([1, -2])`.
            Value::Group(_) if after.starts_with("([") => {
                let (list, rest) = after[1..].split_once(')')?;
                Some((integers::relator(list, 1).ok()?, rest))
            }
            Value::Group(names) => {
                let (index, rest) = match after.strip_prefix(".gen(") {
                    Some(call) => {
                        self.index(call).and_then(|(i, rest)| Some((i, rest.strip_prefix(')')?)))?
                    }
                    None => self.index(after.strip_prefix('.')?)?,
                };
                (index < names.len()).then(|| (vec![index as i8 + 1], rest))
            }
        }
    }
}

impl Names for Variables {
    fn append(&self, text: &str, letters: &mut Vec<i8>) -> Result<usize, Problem> {
        let (name, after) = text.split_at(text.find(|c| !is_in_name(c)).unwrap_or(text.len()));
        let value = self.get(name).ok_or_else(|| Problem::Unassigned(name.to_owned()))?;
        let word = self.word(value.as_ref().map_err(Problem::clone)?, after);
        let (word, rest) = word.ok_or_else(|| Problem::Unexpected(text.to_owned()))?;
        letters.extend(word);
        Ok(text.len() - rest.len())
    }
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
