//! Tables as a LaTeX document, which compiles whatever their text is.

use super::text::abridged;
use crate::latex::escaped;

const OPENING: &str = r"% Each table is one center environment, and needs graphicx alone, to shrink if it is too wide.
\documentclass{article}
\usepackage{graphicx}
\usepackage[margin=2cm]{geometry}
\begin{document}
";

/// A longer table is cut into several, since a page holds no more.
const MOST_ROWS: usize = 40;

/// Of a cell and of a note. TeX has a longest line and a widest box.
const MOST_CHARACTERS: [usize; 2] = [200, 1000];

/// Each table is its header and then its rows, with the labels first.
pub fn document<'a>(
    tables: impl Iterator<Item = Vec<Vec<String>>>,
    notes: impl Iterator<Item = &'a String>,
) -> String {
    let line = |cells: &Vec<String>| {
        let cells = cells.iter().map(|cell| escaped(&abridged(cell, MOST_CHARACTERS[0])));
        Vec::from_iter(cells).join(" & ") + " \\\\\n"
    };
    let mut text = OPENING.to_owned();
    for lines in tables {
        let (header, columns) = (line(&lines[0]), "r".repeat(lines[0].len() - 1));
        for rows in lines[1..].chunks(MOST_ROWS) {
            let rows: String = rows.iter().map(line).collect();
            text += &format!(
                r"\begin{{center}}
\resizebox{{\ifdim\width>\linewidth\linewidth\else\width\fi}}{{!}}{{%
\begin{{tabular}}{{l{columns}}}
\hline
{header}\hline
{rows}\hline
\end{{tabular}}}}
\end{{center}}
"
            );
        }
    }
    text.extend(notes.map(|note| escaped(&abridged(note, MOST_CHARACTERS[1])) + "\n"));
    text + "\\end{document}\n"
}
