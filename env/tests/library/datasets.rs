//! The built-in sets against the reference data, and files as people save them.

use crate::reference;

use std::collections::BTreeSet;
use std::io::{Cursor, Read, Write};

use acgym_env::dataset::{self, DatasetError, KnownLengths, Row, write};
use acgym_env::{Presentation, State, id, text};
use flate2::write::GzEncoder;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn read(bytes: impl Into<Vec<u8>>) -> Result<Vec<Row>, DatasetError> {
    dataset::read(Cursor::new(bytes.into()), "file", dataset::Rank::Two)
}

fn shown(bytes: impl Into<Vec<u8>>) -> String {
    match read(bytes) {
        Ok(rows) => rows.iter().map(|row| format!("{}: {}; ", row.id, row.presentation)).collect(),
        Err(error) => error.to_string(),
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn canonical<'a>(rows: impl IntoIterator<Item = &'a Row>) -> BTreeSet<State> {
    let state = |row: &Row| State::from_presentation(&row.pair()).unwrap();
    rows.into_iter().map(|row| state(row).cyclically_reduced().canonical()).collect()
}

#[test]
fn the_benchmark_is_the_authors() {
    let Some(table) = reference::file("ms1190.csv") else { return };
    let Some(padded) = reference::file("ms1190_padded.txt") else { return };
    let [ours, theirs, padded] = ["ms1190", table.to_str().unwrap(), padded.to_str().unwrap()]
        .map(|input| dataset::load(input).unwrap());
    assert_eq!((ours.len(), canonical(&ours).len()), (1190, 1190));
    assert_eq!(canonical(&ours), canonical(&theirs));
    assert_eq!(canonical(&ours), canonical(&padded));

    // Their file has one of the 170 words in a rotation that is not the least.
    let is_ours = |row: &&Row| ours.iter().any(|our| our.presentation == row.presentation);
    assert_eq!(theirs.iter().filter(is_ours).count(), 1190 - 7);

    let mut table = csv::Reader::from_path(table).unwrap();
    let rows = theirs.iter().zip(table.records().map(Result::unwrap));
    let trivial = rows.filter(|(_, record)| &record[5] == "trivial").map(|(row, _)| row);
    assert_eq!(canonical(&dataset::load("ms640").unwrap()), canonical(trivial));
}

#[test]
fn ms640_keeps_the_ids_and_words_of_ms1190() {
    let [all, solved] = ["ms1190", "ms640"].map(|name| dataset::load(name).unwrap());
    assert_eq!(solved.len(), 640);
    assert!(solved.iter().all(|row| all[row.id.parse::<usize>().unwrap()] == *row));
}

#[test]
fn ac19x_is_ac19_renamed() {
    let [plain, renamed] = ["ac19", "ac19x"].map(|name| dataset::load(name).unwrap());
    let key = |row: &Row| {
        (row.id.clone(), State::from_presentation(&row.pair()).unwrap().least_permutation())
    };
    assert!(plain.iter().map(key).eq(renamed.iter().map(key)));
    assert_eq!(plain[2].presentation.to_string(), "YYXyX, YXyxx");
    assert_eq!(renamed[2].presentation.to_string(), "YYxyX, YXXYx");
}

#[test]
fn ac19_mirrored_mirrors_the_odd_rows_of_ac19_paths() {
    let [paths, mirrored] = ["ac19_paths", "ac19_mirrored"].map(|it| dataset::load(it).unwrap());
    assert!(paths.iter().map(|row| &row.id).eq(mirrored.iter().map(|row| &row.id)));
    assert!(paths.iter().step_by(2).eq(mirrored.iter().step_by(2)));
    for (row, image) in paths.iter().zip(&mirrored).skip(1).step_by(2) {
        assert_eq!(mirror_image(row), image.pair(), "row {}", row.id);
    }
}

#[test]
fn ac19_near_is_part_of_ac19_mirrored_with_its_ids_and_order() {
    let [mirrored, near] = ["ac19_mirrored", "ac19_near"].map(|it| dataset::load(it).unwrap());
    let mut rest = mirrored.iter();
    assert_eq!(near.len(), 178_771);
    assert!(near.iter().all(|row| rest.any(|it| it == row)));
}

#[test]
fn ms640_has_the_mirror_image_of_each_row() {
    let rows = dataset::load("ms640").unwrap();
    let words: BTreeSet<_> = rows.iter().map(|row| row.presentation.to_string()).collect();
    assert_eq!(words, rows.iter().map(|row| mirror_image(row).to_string()).collect());
}

/// The image under `y ↦ Y`, made from the row's text and oriented like the benchmark.
fn mirror_image(row: &Row) -> Presentation {
    let text = row.presentation.to_string().replace('y', "_").replace('Y', "y").replace('_', "Y");
    dataset::oriented(
        State::from_presentation(&acgym_env::notation::parse(&text).unwrap()).unwrap(),
    )
}

#[test]
fn encodings_and_line_endings_change_nothing() {
    let clean = "id,r1,r2\nMüller,x²Y³,xyxYXY\nb,xy,y\n";
    let marked = format!("\u{feff}{clean}");
    for bytes in [
        clean.into(),
        marked.clone().into(),
        clean.trim_end().into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        gzip(&utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        [gzip(&clean.as_bytes()[..20]), gzip(&clean.as_bytes()[20..])].concat(),
    ] {
        assert_eq!(shown(bytes.clone()), "Müller: xxYYY, xyxYXY; b: xy, y; ", "{bytes:?}");
    }
    assert_eq!(shown(utf16("\u{feff}𝑥𝑦,y", u16::to_le_bytes)), "0: xy, y; ");
}

#[test]
fn layouts_with_ids_agree() {
    for text in [
        "My list (draft\n\nID;R1;R2\n;;\np;xy;y\n# a comment\nq;Xy;x;\n;;\n",
        "sep=;\nnote;Relator 2;Id;r_1\n\"two\nlines; \"\"quoted\"\"\";y;p;xy\n;x;q;Xy",
        "id\tr1\tr2\np\tx y\ty\nq\tx^−1 y\tx\n",
        "\"id\", \"r1\", \"r2\"\n p , \"[1, 2]\", [2] # easy, this one\n\"q\", Xy, \"x\"",
        "| id | r1 | r2 |\n|---|---|---|\n| p | xy | y |\n| q | Xy | x |",
        "# id r1 r2\np xy y\nq  Xy  x",
        "p,xy,y\nq,Xy,x",
        "p 1 2 | 2\nq Xy, x",
        "Quotients of FreeGroup(2)\nid,r1,r2\np,xy,y\nq,Xy,x",
        "p: xy, y  % easy\nq: <x, y | Xy, x>",
        "p xy y\n\"q\"\t[-1, 2, 1, 0]",
        "\"id\" \"r1\" \"r2\" \"note\"\n\"1\" \"p\" \"xy\" \"y\" \"a b\"\n\"2\" \"q\" \"Xy\" \"x\" NA",
        "id,r1,r2\n1,p,xy,y\n2,q,Xy,x",
        "id,r1,r2,note\np,xy,y // no note\nq,Xy,x,easy,,",
        r#"{"id": {"0": "p", "1": "q"}, "r1": {"0": "xy", "1": "Xy"}, "r2": {"0": "y", "1": "x"}}"#,
        r#"{"id": ["p", "q"], "r1": ["xy", "Xy"], "r2": ["y", "x"]}"#,
        r#"{"columns": ["r2", "id", "r1"], "index": [0, 1], "data": [["y", "p", "xy"], ["x", "q", "Xy"]]}"#,
        "id,presentation\np,\"<x, y | xy, y>\"\nq,Xy x",
        "id,r1,r2\np,xy,y\n\u{feff}r2,r1,id\nx,Xy,q",
        r#"{"id": "p", "relators": ["xy", "y"]} # first
           {"ID": "q", "relators": [[-1, 2], [1]], "more": {"a": [1]}}"#,
        r#"[{"id": "p", "r1": "xy", "r2": "y"}, {"id": "q", "relators": [-1, 2, 1, 0]}]"#,
        r#"{"version": 3, "challenges": [
             {"challenge_id": "p", "description": "Presentation: <x, y | x y = 1; y = 1>."},
             {
               "challenge_id": "q",
               "description": "Hard [sic -> Presentation: <x, y | x^-1 y = 1; x = 1>. Good luck!"
             }
           ]}"#,
    ] {
        assert_eq!(shown(text), "p: xy, y; q: Xy, x; ", "{text}");
    }
}

#[test]
fn rows_without_ids_get_their_positions() {
    for text in [
        "# two rows\n\nxy, y  # the first\n,,\n[-1, 2, 1, 0]\n",
        "<x, y |\n  xy,\n  y>\nXy, x",
        "Relators: r1, r2\nr1,r2\nxy,y\nXy,x",
        "# r1, r2\nxy, y\nXy, x",
        ",r1,r2\n7,xy,y\n8,Xy,x",
        "id,r1,r2\n,xy,y\n,Xy,x",
        "\"r1\"\t\"r2\"\n\"1\"\t\"xy\"\t\"y\"\n\"2\"\t\"Xy\"\t\"x\"",
        "r1,r2,note\n1,xy,y,\n2,Xy,x,easy",
        "   r1 r2  n\n0  xy  y  3 \n1  Xy  x  3 # printed by pandas",
        "Data\nPresentations on x, y\nVersion,2\n2024\nGenerators: x, y\nr1,r2\nxy,y\nXy,x",
        "0. xy, y\n1. Xy, x",
        "1 2 | 2  # n=2\n-1,2;1",
        "1 2, 2\n[-1 2; 1 0]",
        r#"{"r1": {"0": "xy", "1": "Xy"}, "r2": {"0": "y", "1": "x"}}"#,
        "array([1, 2, 0,\n       2, 0, 0], dtype=int8)\n[[-1  2]\n [ 1  0]]",
        "[[ 1  2  0  2  0  0]\n [-1  2  0  1  0  0]]",
        "[('xy', 'y'),\n ('Xy', 'x')]",
        "[[[1, 2], [2]], [[-1, 2], [1]]]",
        "{\"relators\": \"xy, y\"}\n{\"id\": 1.0, \"relators\": [\"Xy\", \"x\"]}",
    ] {
        assert_eq!(shown(text), "0: xy, y; 1: Xy, x; ", "{text}");
    }
}

#[test]
fn an_error_names_the_file_the_line_and_the_cause() {
    let cut_gzip = gzip(b"xy, y\n")[..20].to_vec();
    let cases: [(&[u8], u64, &str); 23] = [
        (b"AK(3)\nr1,r2\nxy,y\n", 1, "rows or a title"),
        (b"xy, y\n\n# note\nxz, y\n", 4, "third generator"),
        (b"xz, y\nxy, y\n", 1, "third generator"),
        (b"My rows\nxy, y\n", 1, "a title needs"),
        (b"0,xy,y,3\n", 1, "a table needs a header"),
        (b"id,r2\n0,xy\n", 1, "both of the columns"),
        (b"r1,r2,r1\nx,y,x\n", 1, "two columns named `r1`"),
        (b"r1,r2,r3\nx,y,\nx,y,x\n", 3, "unbalanced"),
        (b"id,r1,r2\r\na,xy,y\r\nb,xy,\r\n", 3, "relator 2 is empty"),
        (b"id,r1,r2\na,xy\n", 2, "2 cells and the header 3"),
        (b"id,r1,r2\na,x,xy,y\n", 2, "more cells than the header, 4 for 3"),
        (b"id,r1,r2\n\"a,xy,y\nb,xy,y\n", 2, "quote opened here"),
        (b"id,r1,r2\na,xy,y\n\na,x,y\n", 4, "row on line 2"),
        (b"id,r1,r2\n#1,xy,y\n", 2, "a row or a comment"),
        (b"id,r1,r2\nDvo\xf8\xe1k,xy,y\n", 2, "save it as UTF-8"),
        (b"\xef\xbb\xbfid,r1,r2\r\xe1\xe2,xy,y\r", 2, "save it as UTF-8"),
        (b"[1, 2]\n[1, 2,\n[1, 2]\n", 2, "never closed"),
        (b"[[1, 2], [2, 1], [1, 1]]", 1, "found 3"),
        (b"[('xy', 'y'),\n ('xy', 'z')]", 2, "third generator"),
        (b"[{\"r1\": \"x\", \"r2\": \"y\"},\n {\"word\": \"x\"}]", 2, "has no `relators`"),
        (b"{\"relators\": \"x, y\", \"Relators\": \"y, x\"}", 1, "given twice"),
        (b"xy, y\nx\0y, y\n", 2, "save it as UTF-8"),
        (b"x\0,\0y\0\n\0", 1, "save it as UTF-8"),
    ];
    for (bytes, line, cause) in cases {
        let message = shown(bytes);
        assert!(message.starts_with(&format!("file, line {line}: ")), "{cause}: {message}");
        assert!(message.contains(cause), "{cause}: {message}");
    }
    assert!(shown(cut_gzip).contains("cut short"));
    assert!(shown(&b"PK\x03\x04\x14\0"[..]).contains("save it as CSV"));
    assert!(shown("id,r1,r2\n# nothing\n").contains("no presentation"));
}

#[test]
fn nothing_that_could_be_a_relator_is_dropped() {
    let surplus = "more cells than the header";
    for (text, line, cause) in [
        ("presentation,note\nx, yy,order two", 2, surplus),
        ("presentation,note\nx, yy,", 2, surplus),
        ("presentation,note\nx, yy", 2, "`yy` could be one more relator"),
        ("presentation,note\nx y, yy", 2, "`yy` could be one more relator"),
        ("r1,r2,note\nxy,y,zz,rank three", 2, surplus),
        ("r1,r2,note\nxy,y,zz,", 2, surplus),
        ("r1,r2,\nxy,y,zz", 2, "`zz` could be one more relator"),
        ("r1,r2\nzz,xy,y", 2, surplus),
        ("r1,r2\nx1*x2,x2,x1", 2, surplus),
        ("r1,r2\n[1],[2],[3]", 2, surplus),
        ("name,r1,r2,note\nMS(1,y),XyxYY,Xy,ok", 2, surplus),
        ("name,r1,r2,note\nfamily x,y,xyy,xy,", 2, surplus),
        ("name,r1,r2,note\n1,y,xyy,xy,ok", 2, surplus),
        ("id,name,r1,r2\n1,Smith, J,xy,y", 2, surplus),
        ("r1,r2\nxy,y\n2,xy,y", 3, surplus),
        ("r1,r2\n1,xy,y\nxy,y", 3, "name each column in the header"),
        ("r1,r2,r3\nxy,y,#REF!", 2, "generators"),
        ("id,r1,r2\np,xy,y\nr1,xz,y", 3, "third generator"),
        ("xy, y\nxxY, yx\nr1,r2\nxyy,xy", 1, "above the header"),
        ("p,xy,y\nid,r1,r2\nq,xy,y", 1, "above the header"),
        ("p,xy,y,easy,3,ok\nr1,r2\nxy,y", 1, "a table needs a header"),
        ("xz, y\nr1,r2\nxy,y", 1, "third generator"),
        ("xy?, y\nr1,r2\nxy,y", 1, "cannot read `?`"),
        ("xxYYY\nxyxYXY\nr1,r2\nxy,y", 1, "found 1"),
        ("G = <x, y | xz, y>\nr1,r2\nxy,y", 1, "third generator"),
        ("p zz, xy, y", 1, "here it must have two"),
        ("11, 2, 0, 2, 0", 1, "a rank of 11"),
        ("t x y, y", 1, "not the usual generators"),
        ("r1,r2,relators\nxy,y,xx y", 2, "rename one or the other"),
        (r#"{"relators": "xy, y", "r1": "xx", "r2": "y"}"#, 1, "rename one or the other"),
        ("qq, xy, y", 1, "not the usual generators"),
        ("xy, y\np, xy, y", 2, "not the usual generators"),
        ("p, xy, y\nxy, y", 2, "some lines begin with an id"),
        ("AK(2)\tAK(3)", 1, "two presentations"),
        (r#"{"data": [{"relators": "xy, y"}], "hard": ["AK(3)"]}"#, 1, "both `data` and `hard`"),
        (r#"{"r1": {"0": "xy", "1": "x"}, "r2": {"1": "y"}}"#, 1, "the column `r2` has other rows"),
        (r#"{"columns": ["r1", "r2"], "data": [["xy", "y", "z"]]}"#, 1, "a cell for each"),
    ] {
        let message = shown(text);
        assert!(message.starts_with(&format!("file, line {line}: ")), "{text}: {message}");
        assert!(message.contains(cause), "{text}: {message}");
    }
    assert_eq!(shown("# r1, r2, and more\nxy, y"), "0: xy, y; ");
    assert_eq!(shown("r1,r2,w\nxy,y,xx"), "0: xy, y; ", "the header says what the cell is");
}

#[test]
fn a_cell_that_is_no_length_is_not_taken_for_an_empty_one() {
    let record = |text: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let known = KnownLengths::load(file.path().to_str().unwrap(), "record");
        let row = Presentation::from_letters("xy", "y").unwrap();
        known.map(|it| it.get("p", &row)).map_err(|error| error.to_string())
    };
    for (text, cell) in [
        ("id,r1,r2,record\nq,x,y,1\np,xy,y,#DIV/0!", "`#DIV/0!`"),
        ("id, record\nq, 1\np, #N/A", "`#N/A`"),
        ("id;record\nq;1\np;###", "`###`"),
        ("record,id\n1,q\n#REF!,p", "`#REF!,p`"),
        ("r1 r2 record\n1 x y 1\n2 xy y #NUM!", "`#NUM!`"),
    ] {
        let message = record(text).unwrap_err();
        assert!(message.contains("line 3: ") && message.contains(cell), "{message}");
    }
    assert!(
        record("xy,y,3\nr1,r2,record\nx,y,1").unwrap_err().contains("line 1: this stands above")
    );
    assert_eq!(record("The record so far\nid,record\n# mine\np,41 # by hand"), Ok(Some(Some(41))));
    assert_eq!(record("r1,r2,record\n1,xy,y,41\n2,x,y,"), Ok(Some(Some(41))));
    assert_eq!(record("id,record\nq,1\np, # open"), Ok(Some(None)));
}

#[test]
fn endless_input_is_refused() {
    for start in ["", "[1,\n", "id,r1,r2\n\"\n"] {
        let endless = Cursor::new(start).chain(std::io::repeat(b'x'));
        let message = dataset::read(endless, "file", dataset::Rank::Two).unwrap_err().to_string();
        assert!(message.contains("limit of 16 MiB"), "{message}");
    }
}

#[test]
fn a_missing_file_is_told_from_a_miswritten_presentation() {
    for input in ["ms1191", "rows.csv", "my rows, sorted.txt", "data/rows"] {
        let error = dataset::load(input).unwrap_err();
        assert_eq!(error.io_kind(), Some(std::io::ErrorKind::NotFound), "{error}");
    }
    let error = dataset::load("xz, y").unwrap_err().to_string();
    assert!(error.starts_with("`xz, y`: `z` would be a third generator"), "{error}");
}

#[test]
fn whole_files_are_decoded_too() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, utf16("\u{feff}a = 1\r\n# é", u16::to_be_bytes)).unwrap();
    assert_eq!(text::read_to_string(file.path()).unwrap(), "a = 1\n# é\n");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_id_stays_text_and_comes_back(
        name in "([a1é ,;|:#%/`=+@'\"\\\\\\-\\[\\](){}\t\r\n\u{1b}\u{2028}]|r1|r2){1,6}",
    ) {
        let rows = [Row::new(&name, Presentation::from_letters("xy", "y").unwrap())];
        let (mut table, mut lines) = (format!("{}\n", write::CSV_HEADER).into_bytes(), Vec::new());
        write::csv(&mut table, &rows[0]).unwrap();
        write::jsonl(&mut lines, &rows[0]).unwrap();
        prop_assert_eq!(read(&table[..]).unwrap(), &rows);
        prop_assert_eq!(read(lines).unwrap(), &rows);

        let records: Vec<_> = csv::Reader::from_reader(&table[..]).records().map(Result::unwrap).collect();
        prop_assert_eq!((records.len(), &records[0][1]), (1, "xy"));
        prop_assert!(!records[0][0].starts_with(['=', '+', '-', '@', '\t', '\r']));

        let line = format!("{}: [3]", id::to_submission(&name));
        let breaks = ['\n', '\r', '\u{1b}', '\u{2028}'];
        prop_assert!(!line.contains(breaks) && !id::to_text(&name).contains(breaks));
        let report = acgym_env::solutions::check_bytes(&rows, Cursor::new(line), "file").unwrap();
        prop_assert_eq!(report.certified, [true]);
    }

    #[test]
    fn cells_are_those_that_a_csv_writer_was_given(
        name in "[pé]([é,;\"\n]| #){0,5}p", note in "[n ,;|#\"\n]{0,6}", delimiter in "[,;|\t]",
    ) {
        let mut builder = csv::WriterBuilder::new();
        let mut table = builder.delimiter(delimiter.as_bytes()[0]).from_writer(Vec::new());
        table.write_record(["id", "r1", "note", "r2"]).unwrap();
        table.write_record([&name, "xy", &note, "y"]).unwrap();
        prop_assert_eq!(shown(table.into_inner().unwrap()), format!("{name}: xy, y; "));
    }

    #[test]
    fn no_file_causes_a_panic(
        text in r#"([xyp12é\u{a0}\u{feff} ,;|:#%'"\\()\[\]{}\t\r\n]|id,r1,r2\n|r1 r2\n|Generators:|\nRelators:|"relators":|"data":|array\(\[){0,16}"#,
    ) {
        if let Err(error) = read(text) {
            prop_assert!(error.to_string().starts_with("file"));
        }
    }
}
