//! Takes off what word processors, LaTeX and Python put around a presentation.

use super::problem::Problem;

/// The same presentation in the characters of a keyboard.
pub(super) fn plain(text: &str) -> Result<String, Problem> {
    let text = without_latex(&without_unicode(text))?;
    let mut text = without_python(&text).replace("**", "^");
    if text.contains("_{") {
        text = (0..10).fold(text, |text, n| text.replace(&format!("_{{{n}}}"), &format!("_{n}")));
    }
    Ok(text)
}

pub(super) fn without_unicode(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut raised = false;
    for c in text.chars() {
        let superscript = superscript(c);
        match (raised, superscript.is_some()) {
            (false, true) => plain.push_str("^{"),
            (true, false) => plain.push('}'),
            _ => {}
        }
        raised = superscript.is_some();
        if ('₀'..='₉').contains(&c) {
            plain.push('_');
        }
        plain.extend(superscript.or_else(|| keyboard(c)));
    }
    plain.extend(raised.then_some('}'));
    plain
}

fn superscript(c: char) -> Option<char> {
    Some(match c {
        '⁻' => '-',
        '⁺' => '+',
        '¹' => '1',
        '²' => '2',
        '³' => '3',
        '⁰' | '⁴'..='⁹' => shifted(c, '⁰', '0'),
        _ => return None,
    })
}

/// The key that stands for a character, or none for one that takes no space.
fn keyboard(c: char) -> Option<char> {
    Some(match c {
        '\t' => c,
        '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2063}' | '\u{feff}' | '\u{ad}' => return None,
        _ if c.is_whitespace() => ' ',
        '−' | '‐'..='―' => '-',
        '⟨' | '\u{2329}' | '\u{3008}' | '‹' => '<',
        '⟩' | '\u{232a}' | '\u{3009}' | '›' => '>',
        '∣' | '│' => '|',
        '·' | '⋅' | '∙' | '×' | '∗' => '*',
        'ˆ' => '^',
        '‘' | '’' => '\'',
        '“' | '”' | '„' => '"',
        '₀'..='₉' => shifted(c, '₀', '0'),
        '！'..='～' => shifted(c, '！', '!'),
        '𝐴'..='𝑍' => shifted(c, '𝐴', 'A'),
        '𝑎'..='𝑧' => shifted(c, '𝑎', 'a'),
        _ => c,
    })
}

/// The character that is as far after `to` as `c` is after `from`.
fn shifted(c: char, from: char, to: char) -> char {
    char::from_u32(u32::from(c) - u32::from(from) + u32::from(to)).unwrap_or(c)
}

fn without_latex(text: &str) -> Result<String, Problem> {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('\\') {
        plain.push_str(before);
        let letters = after.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(after.len());
        let (command, after) = after.split_at(after.ceil_char_boundary(letters.max(1)));
        rest = after;
        plain.push_str(match command {
            "langle" => "<",
            "rangle" => ">",
            "mid" | "vert" | "|" | "colon" => "|",
            "cdot" | "times" | "ast" => "*",
            "{" | "}" => command,
            "," | ";" | ":" | " " | "quad" | "qquad" => " ",
            "!" | "(" | ")" | "[" | "]" | "left" | "right" | "middle" => "",
            "big" | "bigl" | "bigm" | "bigr" | "Big" | "Bigl" | "Bigm" | "Bigr" => "",
            "AK" | "MS" => command,
            "text" | "mathrm" | "mathit" | "mathsf" | "operatorname" => {
                let argument = after.strip_prefix('{').and_then(|after| after.split_once('}'));
                let (argument, after) = argument.ok_or(Problem::Unclosed('{'))?;
                rest = after;
                argument
            }
            _ => return Err(Problem::Latex(command.to_owned())),
        });
    }
    plain.push_str(rest);
    // A tie is a space, but where Sage puts it, it is an inverse.
    let has_stars = text.contains('*');
    let begins_factor = |(at, _)| match text[..at].trim_end().chars().next_back() {
        None | Some('*' | '[' | '(') => true,
        Some(',' | '|' | '=') => has_stars,
        Some(_) => false,
    };
    let inverts = !text.contains(['\\', '$']) && text.match_indices('~').any(begins_factor);
    Ok(plain.replace('$', "").replace('~', if inverts { "~" } else { " " }))
}

/// Turns `array([np.int8(1), 2], dtype=int8)` into `([1, 2])`.
fn without_python(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(at) = rest.find(['(', '=']) {
        let is_name = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '.';
        let before = rest[..at].trim_end_matches(is_name);
        let name = rest[before.len()..at].rsplit('.').next().unwrap_or_default();
        let (mark, after) = rest[at..].split_at(1);
        let (kept, remaining) = match (name.trim_end_matches(|c: char| c.is_ascii_digit()), mark) {
            ("array" | "Array" | "tensor" | "list", "(") => ([before, "("], after),
            ("int" | "float" | "str_", "(") => {
                let Some((value, after)) = after.split_once(')') else { break };
                ([before, value], after)
            }
            ("dtype" | "device" | "shape", "=") => {
                let end = match after.strip_prefix('(') {
                    Some(_) => after.find(')').map(|end| end + 1),
                    None => after.find([',', ')']),
                };
                ([before.trim_end_matches([',', ' ']), ""], &after[end.unwrap_or(after.len())..])
            }
            _ => ([&rest[..at], mark], after),
        };
        plain.extend(kept);
        rest = remaining;
    }
    plain + rest
}
