//! Scripts and transcripts of GAP, Magma and Sage, in which each quotient of a free group is a
//! presentation.

mod variables;

use std::mem;

use self::variables::{Value, Variables};
use super::alphabet::is_name;
use super::expression::{Grammar, System};
use super::problem::{NotationError, Problem};
use super::{Notation, balanced, brackets, typography};
use crate::Balanced;

const PROMPTS: [&str; 4] = ["gap>", "sage:", "....:", ">"];

/// The calls that may take a list without changing it.
const HARMLESS: [&str; 5] = ["Print", "print", "Display", "Length", "len"];

/// A script that is read a line at a time.
pub(crate) struct Script {
    notation: Notation,
    /// Known once a free group is declared. Until then each statement must be a presentation.
    system: Option<System>,
    variables: Variables,
    /// Whether statements follow prompts, so that the other lines are what the system printed.
    has_prompts: bool,
    /// The statements that have been begun, and how many brackets are open in them.
    pending: String,
    open: i64,
    in_comment: bool,
}

impl Script {
    pub(crate) fn new(notation: Notation) -> Self {
        let (variables, pending) = Default::default();
        let (has_prompts, in_comment) = (false, false);
        Self { notation, system: None, variables, has_prompts, pending, open: 0, in_comment }
    }

    /// Whether a text has what only a script has.
    pub(super) fn is_begun_by(text: &str) -> bool {
        let text = text.trim_start();
        !text.starts_with(['[', '{', '"', '\''])
            && ([":=", "FreeGroup", "Group<"].iter().any(|mark| text.contains(mark))
                || ["gap>", "sage:", "/*", "from sage", "LoadPackage("]
                    .iter()
                    .any(|mark| text.starts_with(mark)))
    }

    /// Whether this line of a file belongs to the script.
    pub(crate) fn takes(&self, line: &str) -> bool {
        self.system.is_some() || self.has_prompts || Self::is_begun_by(line)
    }

    /// Whether a statement or a comment goes on in the next line.
    pub(crate) fn is_pending(&self) -> bool {
        self.in_comment || !self.pending.is_empty()
    }

    /// Takes a line, and gives the presentations in the statements that it completes.
    pub(crate) fn read(&mut self, line: &str) -> Result<Vec<Balanced>, NotationError> {
        let line = line.trim();
        let typed = PROMPTS.iter().find_map(|prompt| line.strip_prefix(prompt));
        // A `>` alone on a line may also close Magma's `Group<`.
        let typed = typed.filter(|_| self.has_prompts || !self.is_pending());
        self.has_prompts |= typed.is_some();
        if self.has_prompts && typed.is_none() && !self.is_pending() {
            return Ok(Vec::new());
        }
        let code = typography::without_unicode(&self.without_comments(typed.unwrap_or(line)));
        let count = |marks: [char; 4]| code.matches(marks).count() as i64;
        self.open += count(['(', '[', '{', '<']) - count([')', ']', '}', '>']);
        match code.trim().strip_suffix('\\') {
            Some(start) => self.pending.push_str(start),
            None if code.trim().is_empty() => {}
            None => self.pending.extend([code.trim(), " "]),
        }
        let is_import = ["import ", "from "].iter().any(|word| self.pending.starts_with(word));
        if !is_import && (self.open > 0 || code.trim_end().ends_with(['=', '/', '*', '^', '\\'])) {
            return Ok(Vec::new());
        }
        let text = mem::take(&mut self.pending).replace("**", "^");
        self.open = 0;
        brackets::check(&text)?;
        let statements = brackets::split(&text, b";").into_iter();
        let statements = statements.filter(|statement| !statement.is_empty() && !is_import);
        Ok(statements.filter_map(|it| self.run(it).transpose()).collect::<Result<_, _>>()?)
    }

    /// The one presentation of a whole script.
    pub(super) fn only_presentation(mut self, text: &str) -> Result<Balanced, Problem> {
        let mut found = Vec::new();
        for line in text.lines() {
            found.extend(self.read(line).map_err(NotationError::into_problem)?);
        }
        match <[_; 1]>::try_from(found) {
            _ if self.is_pending() => Err(Problem::Unfinished),
            Ok([only]) => Ok(only),
            Err(found) => Err(Problem::Quotients(found.len())),
        }
    }

    fn without_comments(&mut self, mut line: &str) -> String {
        let mut code = String::new();
        loop {
            if self.in_comment {
                let Some((_, after)) = line.split_once("*/") else { return code };
                (line, self.in_comment) = (after, false);
            }
            let marks = line.match_indices(['#', '/']).map(|(at, _)| at);
            let mut marks =
                marks.filter(|&at| ["#", "//", "/*"].iter().any(|m| line[at..].starts_with(m)));
            let (before, comment) = line.split_at(marks.next().unwrap_or(line.len()));
            code.push_str(before);
            let Some(inside) = comment.strip_prefix("/*") else { return code };
            (line, self.in_comment) = (inside, true);
        }
    }

    fn run(&mut self, statement: &str) -> Result<Option<Balanced>, Problem> {
        let equals = brackets::outside(statement).find(|&(_, byte)| byte == b'=');
        let (target, value) = match equals {
            Some((at, _)) => (statement[..at].trim(), statement[at + 1..].trim()),
            None => ("", statement),
        };
        if value.starts_with("FreeGroup") {
            self.system = Some(match target.strip_suffix(':') {
                Some(name) if name.contains('<') => System::Magma,
                None if equals.is_some() || value.contains('\'') => System::Sage,
                _ => System::Gap,
            });
        }
        let is_standalone =
            value.split_once('<').is_some_and(|(name, _)| name.trim().ends_with("Group"));
        let Some(system) = self.system.filter(|_| !is_standalone) else {
            let is_call = equals.is_none() && callee(value).is_some_and(|name| name.len() > 2);
            let text = if is_standalone { value } else { statement };
            return (!is_call).then(|| self.notation.parse_line(text, None)).transpose();
        };
        if let Some(presentation) = self.quotient(value, system)? {
            return Ok(Some(presentation));
        }
        if equals.is_some() {
            let value = self.evaluate(value, system);
            return self
                .variables
                .assign(target.trim_end_matches(':').trim(), value)
                .map(|()| None);
        }
        match callee(statement) {
            _ if is_name(statement) => Ok(None),
            Some(name) if HARMLESS.contains(&name) => Ok(None),
            Some(name) if name.len() > 2 && !self.variables.has_list_in(statement) => Ok(None),
            _ => self
                .notation
                .parse_line(statement, None)
                .map(Some)
                .map_err(|_| Problem::Statement(statement.to_owned())),
        }
    }

    /// `F / [...]`, `F.quotient([...])` or `quo<F | ...>`, if the text is one of these.
    fn quotient(&mut self, text: &str, system: System) -> Result<Option<Balanced>, Problem> {
        let magma = text.strip_prefix("quo").and_then(|rest| brackets::unwrap(rest.trim()));
        let (group, list, system) = if let Some((group, list)) =
            magma.and_then(|it| it.split_once('|'))
        {
            let is_list = brackets::unwrap(list.trim()).is_some() && !list.trim().starts_with('(');
            let is_list = is_list || self.variables.is_list(list.trim());
            (group, if is_list { list.to_owned() } else { format!("[{list}]") }, System::Magma)
        } else if let Some((group, list)) = text.split_once(".quotient(") {
            (group, list.strip_suffix(')').unwrap_or(list).to_owned(), system)
        } else if let [group, list] = brackets::split(text, b"/")[..]
            && (list.starts_with('[') || self.variables.is_list(list) || self.is_group(group))
        {
            (group, list.to_owned(), system)
        } else {
            return Ok(None);
        };
        let Value::Group(names) = self.evaluate(group.trim(), system)? else {
            return Err(Problem::NotFreeGroup(group.trim().to_owned()));
        };
        self.variables.name_generators(&names, false);
        match self.evaluate(list.trim(), system)? {
            Value::List(relators) => balanced(names.len(), &relators).map(Some),
            _ => Err(Problem::Statement(text.to_owned())),
        }
    }

    fn is_group(&self, text: &str) -> bool {
        text.starts_with("FreeGroup")
            || matches!(self.variables.get(text), Some(Ok(Value::Group(_))))
    }

    fn evaluate(&mut self, text: &str, system: System) -> Result<Value, Problem> {
        self.variables.first_index = usize::from(system != System::Sage);
        if let Some(value) = self.variables.get(text) {
            return value.clone();
        }
        if let Some(arguments) =
            text.strip_prefix("FreeGroup").and_then(|it| brackets::unwrap(it.trim()))
        {
            return generator_names(arguments, system).map(Value::Group);
        }
        let owner = text.strip_prefix("GeneratorsOfGroup").and_then(brackets::unwrap);
        let owner = owner.or(text.strip_suffix(".gens()")).or(text.strip_suffix(".generators()"));
        if let Some(Some(Ok(Value::Group(names)))) = owner.map(|name| self.variables.get(name)) {
            return Ok(Value::List((1..=names.len() as i8).map(|letter| vec![letter]).collect()));
        }
        let commutator = self.notation.commutator;
        let grammar = Grammar { names: &self.variables, system: Some(system), commutator };
        let is_tuple = |inside| system == System::Sage && brackets::split(inside, b",").len() > 1;
        match brackets::unwrap(text).filter(|inside| !text.starts_with('(') || is_tuple(inside)) {
            Some(inside) => {
                let words = brackets::split(inside.trim_end_matches(','), b",");
                if words.len() > Balanced::MAX_RANK {
                    return Err(Problem::RankTooHigh(words.len()));
                }
                words
                    .into_iter()
                    .map(|word| grammar.relator(word))
                    .collect::<Result<_, _>>()
                    .map(Value::List)
            }
            None => grammar.relator(text).map(Value::Word),
        }
    }
}

/// The name of what is called, if the text is a call.
fn callee(text: &str) -> Option<&str> {
    Some(text.split_once('(')?.0.trim()).filter(|name| is_name(name) && text.ends_with(')'))
}

/// From the arguments of `FreeGroup`: names, or their number and perhaps what they begin with.
fn generator_names(arguments: &str, system: System) -> Result<Vec<String>, Problem> {
    let arguments = arguments.replace("names=", "");
    let words = arguments.split(|c| ",[]()\"' ".contains(c)).filter(|word| !word.is_empty());
    let words: Vec<&str> = words.collect();
    let (stem, first) = if system == System::Sage { ("x", 0) } else { ("f", 1) };
    let count = words.first().and_then(|word| word.parse::<usize>().ok());
    let names = &words[usize::from(count.is_some())..];
    let rank = count.unwrap_or(names.len());
    match names {
        _ if rank > Balanced::MAX_RANK => Err(Problem::RankTooHigh(rank)),
        // `FreeGroup(n)`, whose `n` is a variable.
        [_, ..] if !arguments.contains(['"', '\'']) => Err(Problem::Generators(arguments.clone())),
        [] | [_] if count.is_some() && (rank > 1 || names.is_empty() || system != System::Sage) => {
            let stem = names.first().unwrap_or(&stem);
            Ok((first..first + rank).map(|number| format!("{stem}{number}")).collect())
        }
        _ if names.len() == rank => Ok(names.iter().map(|&name| name.to_owned()).collect()),
        _ => Err(Problem::Generators(arguments.clone())),
    }
}
