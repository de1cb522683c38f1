//! Users' text in LaTeX.

/// The names of the letters from α to ω.
const GREEK: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi \
                     mathit{o} pi rho varsigma sigma tau upsilon varphi chi psi omega";

/// A character that plain LaTeX cannot set is given by its number.
pub fn escaped(text: &str) -> String {
    let command = |name: &str| format!("\\{name}{{}}");
    let escape = |letter: char| match letter {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{letter}"),
        // These would be taken for part of the `\\` before them, or join their neighbours.
        '[' | '*' => format!("{{{letter}}}"),
        '-' | '\'' => format!("{letter}{{}}"),
        '<' | '>' | '|' => format!("${letter}$"),
        '\\' => command("textbackslash"),
        '^' => command("textasciicircum"),
        '~' => command("textasciitilde"),
        '`' => command("`"),
        '"' => r"\texttt{\symbol{34}}".into(),
        '±' => r"$\pm$".into(),
        '−' => "$-$".into(),
        '≥' => r"$\geq$".into(),
        '×' => r"$\times$".into(),
        'α'..='ω' => {
            let name = GREEK.split(' ').nth(letter as usize - 'α' as usize);
            format!("$\\{}$", name.expect("each letter has a name"))
        }
        ' '..='~' | '–' | '—' | '…' | '‘' | '’' | '“' | '”' => letter.into(),
        'À'..='ÿ' if !"ÐÞðþ÷".contains(letter) => letter.into(),
        _ => format!("{{[}}U+{:04X}]", u32::from(letter)),
    };
    text.chars().map(escape).collect()
}
