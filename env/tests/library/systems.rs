//! Presentations of any rank in every notation, and as GAP, Magma and Sage write them.

use acgym_env::Balanced;
use acgym_env::dataset::{self, Row, write};
use acgym_env::notation::{Commutator, Notation};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn shown(text: &str) -> String {
    Notation::default().parse(text).map_or_else(|error| error.to_string(), |it| it.to_string())
}

/// The rows of a file, or its error.
fn file(text: &str) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let name = file.path().to_str().unwrap();
    let said = match dataset::load(name) {
        Ok(loaded) => {
            loaded.iter().map(|row| format!("{}: {}; ", row.id, row.presentation)).collect()
        }
        Err(error) => error.to_string(),
    };
    said.replace(name, "file")
}

#[test]
fn rank_3_reads_in_every_notation() {
    for text in [
        "xxZ, yz, z",
        "aaC|bc|c",
        "xxZ yz z",
        "[1, 1, -3, 2, 3, 0, 3, 0, 0]",
        "[[1, 1, -3], [2, 3], [3]]",
        "array([[ 1,  1, -3],\n [ 2,  3,  0],\n [ 3,  0,  0]], dtype=int8)",
        "('xxZ', 'yz', 'z')",
        "<p, q, r | p^2 = r, qr, r = e>",
        "x, y, z | x^2/z, y*z, z",
        r"\langle x_{1}, x_{2}, x_{3} \mid x_{1}^{2} x_{3}^{-1}, x_{2} x_{3}, x_{3} \rangle",
        "x₁²x₃⁻¹, x₂x₃, x₃",
        "x0^2*~x2, x1*x2, x2",
        "F / [ F.1^2/F.3, F.2*F.3, F.3 ]",
        "[ f1^2*f3^-1, f2*f3, f3 ]",
    ] {
        assert_eq!(shown(text), "xxZ, yz, z", "{text}");
    }
    for text in ["xxx", "a^3", "<x | x^3>", "<t | t^4 = t>", "[1, 1, 1, 0, 0]", "[[1, 1, 1]]"] {
        assert_eq!(shown(text), "xxx", "{text}");
    }
    assert_eq!(shown("a, b, c, d, e, f, g, hA"), "x, y, z, s, t, u, v, wX");
    assert_eq!(shown("w, z, y, x"), "s, z, y, x");
    assert_eq!([shown("<x | y>"), shown("[1, 1]")], ["x, y", "x, x"]);
}

#[test]
fn a_refusal_names_its_cause() {
    for (text, cause) in [
        ("x, y, xy", "two generators and three relators the presentation is unbalanced"),
        ("x, y | z", "two generators and one relator the presentation is unbalanced"),
        ("xyz, y", "`z` would be a third generator, and the presentation unbalanced"),
        ("xy, yz, zw", "four generators and three relators"),
        ("<a, b, c | a, b, d>", "`d` is not among the generators here: a, b, c"),
        ("p, xy, y", "not the usual generators"),
        ("r1, r2", "not the usual generators"),
        ("a, b, c, d, e, f, g, h, i", "a rank of 9 is over the limit"),
        ("[[1], [2], [9]]", "a rank of 9 is over the limit"),
        ("F := FreeGroup(9); F / [F.1]", "a rank of 9 is over the limit"),
        ("[1, 3, 2, 0]", "on 3 generators needs a multiple of 3"),
        ("[x, y]x, y", "--commutator uvUV or --commutator UVuv"),
        ("(x, y)x, y", "only in Magma"),
        ("x^y, y", "only in GAP and Magma"),
        ("F.<a, b> = FreeGroup(); F / [a^b, b]", "only in GAP and Magma"),
        ("x/yx, y", "two ways"),
        ("F := FreeGroup(3); F / [F.1, F.2]", "unbalanced"),
        ("F := FreeGroup(2); F / [F.1, F.3]", "cannot read `F.3`"),
        ("F := FreeGroup(\"a\", \"b\"); r := a*B; F / [r, b]", "`B` is neither a generator nor"),
        ("F := FreeGroup(2); r := [F.1, F.2]; Add(r, F.1); F / r", "cannot follow `Add"),
        ("F := FreeGroup(2); G := F / [F.1, F.2]; G / [F.1, F.2]", "`G`"),
    ] {
        assert!(shown(text).contains(cause), "{text}: {}", shown(text));
    }
}

#[test]
fn scripts_and_transcripts_read_as_their_systems_read_them() {
    for script in [
        "F := FreeGroup(2);;\nG := F / [ F.1^F.2/F.1^2, F.1*Comm(F.1, F.2) ];\nSize(G);\n",
        "F := FreeGroup(\"b\", \"a\");; # swapped\nAssignGeneratorVariables(F);\nG := F /\n  [ b^a/b^2,\n    b*Comm(b,a) ];",
        "f := FreeGroup(2, \"g\"); s := f.1; t := GeneratorsOfGroup(f);\nr1 := s^t[2]/(s*s);\nr2 := s*Comm(s, t[2]);\nrels := [r1, r2];\nf / rels;",
        "gap> F := FreeGroup(\"a\", \"b\");\n<free group on the generators [ a, b ]>\ngap> G := F / [ a^b/a^2,\n> a*Comm(a,b) ];\n<fp group on the generators [ a, b ]>\ngap> RelatorsOfFpGroup(G);\n[ b^-1*a*b*a^-2, b^-1*a*b ]\n",
        "G<x,y> := Group<x,y | x^y = x^2, x*(x,y)>;",
        "/* a\n group */\nG := Group< u, v |\n  u^v = u^2, // first\n  u*(u, v) = 1\n>;",
        "> F<p,q> := FreeGroup(2);\n> G<p,q> := quo< F | p^q = p^2, p*(p,q) = Id(F) >;\n> G;\nFinitely presented group G on 2 generators\n",
        "from sage.all import *\nF.<a,b> = FreeGroup()\nG = F / [~b*a*b/a**2, b^-1*a*b]",
        "sage: F = FreeGroup(2)\nsage: F.inject_variables()\nDefining x0, x1\nsage: F.quotient([F([-2,1,2,-1,-1]), ~F.1*x0*x1])\nFinitely presented group < x0, x1 | x1^-1*x0*x1*x0^-2, x1^-1*x0*x1 >",
        "F = FreeGroup('s, t')\nu, v = F.gens()\nG = F / (v^-1*u*v*u^-2, v^-1*u*v)",
    ] {
        assert_eq!(shown(script), "YxyXX, Yxy", "{script}");
        assert_eq!(file(script), "0: YxyXX, Yxy; ", "{script}");
    }
    let two = "F := FreeGroup(1); F / [F.1];\nF := FreeGroup(2);\nF / [F.2, F.1];";
    assert_eq!(file(two), "0: x; 1: y, x; ");
    assert!(file(&format!("{two}\n\nF / [F.1,\n")).starts_with("file, line 5: what is opened"));
}

#[test]
fn no_relator_and_no_generator_is_ignored() {
    for (text, read) in [
        ("id,r0,r1,r2\np,zzxZ,xy,y", "p: zzxZ, xy, y; "),
        ("r1,r0\ny,xy", "0: xy, y; "),
        ("Relator 3;Relator 1;Relator 2\nz;x;y\n;xy;y\n;x;", "0: x, y, z; 1: xy, y; 2: x; "),
        (r#"{"r0": "z", "r1": "x", "r2": "y"}"#, "0: z, x, y; "),
        ("generators,r1,r2\n\"p, q\",pq,q\n2,xy,y\nxy,ab,b", "0: xy, y; 1: xy, y; 2: xy, y; "),
        (r#"{"generators": ["c", "b", "a"], "relators": ["a", "b", "ab"]}"#, "0: z, y, zy; "),
        ("r1,r2,r4\nx,y,z", "a relator r4, but no r3"),
        ("r1,r2,r3\nx,,z", "relator 2 is empty"),
        ("r1,r2\nx,", "relator 2 is empty"),
        ("gens,r1,r2\n3,xy,y", "three generators and two relators"),
        (r#"{"generators": ["x", "y", "z"], "relators": ["xy", "y"]}"#, "three generators and two"),
        (
            r#"{"generators": ["x", "y", "z"], "relators": [[1, 2], [2]]}"#,
            "three generators and two",
        ),
        (r#"{"generators": 3, "rows": [{"relators": ["xy", "y"]}]}"#, "three generators and two"),
    ] {
        assert!(file(text).contains(read), "{text}: {}", file(text));
    }
}

#[test]
fn a_first_line_that_may_be_a_header_is_refused() {
    for header in ["a,b", "x;y", "b,a", "A\tB", "x0,x1", "\"x\",\"y\"", "a, b, c", ",a,b"] {
        let read = file(&format!("{header}\nxy,y\n"));
        assert!(read.starts_with("file, line 1: ") && read.contains("a row or a header"), "{read}");
    }
    assert!(file("id,a,b\n0,xy,y").contains("`a,b` could be a row or a header"));
    assert_eq!([file("a,b\n"), file("xy,y\nx,y")], ["0: x, y; ", "0: xy, y; 1: x, y; "]);
    assert_eq!(
        [file("x, y\nxy, y"), file("y, x\nxy,y")],
        ["0: x, y; 1: xy, y; ", "0: y, x; 1: xy, y; "]
    );
    assert_eq!(file("r1,r2\nxy,y\nr1,r2\nx,y"), "0: xy, y; 1: x, y; ");
}

#[test]
fn each_system_writes_ak2_its_own_way() {
    for text in [
        "F := FreeGroup(\"a\", \"b\");;\na := F.1;; b := F.2;;\nG := F / [ [a^2, b^3], [a*b*a, b*a*b] ];;",
        "F := FreeGroup(2); e := [F.1^2, F.2^3]; r := [e, [F.1*F.2*F.1/(F.2*F.1*F.2), F.1^0]]; F / r;",
        "F / [ [F.1^2, F.2^3], [F.1*F.2*F.1, F.2*F.1*F.2] ]",
        "G := CallFuncList(function() local F, x0, x1; F := FreeGroup(\"x0\", \"x1\");\n x0 := F.1; x1 := F.2; return F/[x0^2*x1^-3, x0*x1*x0/x1/x0/x1]; end,[]);",
        "F := FreeGroup(2);\nG := quo<F | $.1^2 = $.2^3, $.1*$.2*$.1 = $.2*$.1*$.2>;",
        "F = FreeGroup(2, 'st')\nF.inject_variables()\nF / [s^2/t^3, s*t*s/(t*s*t)]",
        "F, u, v = free_group(\"u, v\")\nG = FpGroup(F, [u**2*v**-3, u*v*u*(v*u*v)**-1])",
        ">>> from sympy import *\n>>> F, x, y = free_group('x y')\n>>> FpGroup(F, [x**2*y**-3,\n... x*y*x/(y*x*y)])\n<fp group on the generators (x, y)>",
        "Generators:\n   a,b\nRelators:\n   aaBBB\n   abaBAB\n",
        "G<a, b> := Group<a, b | a^2 = b^3, a*b*a = b*a*b>;\nn := Order(G);\nprint G;",
        ">>> M.fundamental_group()\nGenerators:\n a,b\nRelators:\n a*a*b^-3\n abaBAB",
        "Generators: a, b\nRelations:\n    a^2 b^-3\n\n    a b a b^-1 a^-1 b^-1\n",
        "generators: p, q\nrelators: p^2 = q^3, pqp = qpq",
        "Finitely presented group G on 2 generators\nRelations\n  x^2 = y^3\n  x * y * x * y^-1 * x^-1 * y^-1 = Id(G)",
    ] {
        assert_eq!(file(text), "0: xxYYY, xyxYXY; ", "{text}");
    }
    let listings =
        "Generators: a .. c\nRelations:\nc\nb a\na\nGenerators:\na\nRelators:\naa\nAK(1)";
    assert_eq!(file(listings), "0: z, yx, x; 1: xx; 2: xYY, xyxYXY; ");
    assert!(file("Generators: a, b\nRelators:\nab\nb\n\naa").contains("three relators"));
    for chain in
        ["Group<a, b | a^2 = b^3 = a*b>", "F<a, b> := FreeGroup(2); quo<F | a^2 = b^3 = a*b>"]
    {
        assert_eq!(shown(chain), "xxYX, yyX");
    }
}

#[test]
fn a_name_in_a_script_has_the_value_that_its_system_gives_it() {
    let start =
        "F := FreeGroup(\"a\", \"b\");; a := F.1;; b := F.2;;\nH := FreeGroup(\"b\", \"a\");;\n";
    for (rest, read) in [
        ("F / [a^2*b^-3, a*b];", "0: xxYYY, xy; "),
        ("AssignGeneratorVariables(H); H / [a^2, b];", "0: yy, x; "),
        ("r := [a^2, b]; n := Length(r); F / r;", "0: xx, y; "),
        ("H / [a^2, b];", "another group"),
        ("F / [a, H.1];", "another group"),
        ("F := F / [a^2, b]; F / [a, b];", "`F` is not a free group"),
        ("r := [a^2, b]; w := Remove(r); F / r;", "cannot follow `w := Remove(r)`"),
        ("F / [a, b]; Size(F / [a^2, b]);", "would be passed over"),
        ("F / [a, b]; L := [F / [a^2, b]];", "would be passed over"),
        ("if false then G := F / [a, b]; fi;", "cannot follow `if"),
        ("a = b; F / [a, b];", "cannot follow `a = b`"),
        ("F / [[a, b], b];", "[u, v] is a list here"),
        ("F / [a, b]; G = <s, t | s^2, t>", "1: xx, y; "),
        ("F / [a, b];\nxyx = yxy, xxYYY", "1: xyxYXY, xxYYY; "),
        ("r := a\n * b;", "put that at the end of the line above"),
        ("n := 2; F / [a^n, b];", "write the number itself"),
        ("F / ParseRelators(F, \"a2, b\");", "cannot follow `ParseRelators"),
    ] {
        let said = file(&format!("{start}{rest}"));
        assert!(said.contains(read), "{rest}: {said}");
    }
    let unassigned = "F := FreeGroup(\"a\", \"b\"); H := FreeGroup(\"b\", \"a\"); F / [a^2, b]";
    assert_eq!(shown(unassigned), "xx, y");
    assert!(
        file("gap> F := FreeGroup(1);\nG := F / [F.1];").contains("line 2: this statement has no")
    );
}

#[test]
fn no_flag_makes_a_commutator_of_a_systems_list() {
    let read =
        |text| Notation::new(Some(Commutator::InversesLast)).parse(text).map(|it| it.to_string());
    assert_eq!(read("F := FreeGroup(2); F / [[F.1^2, F.2], [F.1, F.2]]").unwrap(), "xxY, xY");
    assert!(read("Group<a, b | [a, b]*a, b>").unwrap_err().to_string().contains("is a list here"));
}

#[test]
fn rows_are_found_under_any_one_key() {
    for (text, read) in [
        (r#"{"size": 1, "subset": [{"r1": "xy", "r2": "y"}], "tags": ["a", "b"]}"#, "0: xy, y; "),
        (
            r#"{"instances": [{"training_id": "t", "initial_relators": [[1, 2], [2]]}]}"#,
            "t: xy, y; ",
        ),
        (r#"{"mine": [["xy", "y"], ["x", "yx"]]}"#, "0: xy, y; 1: x, yx; "),
        (r#"{"description": "Two", "mine": ["xy, y", "AK(1)"]}"#, "0: xy, y; 1: xYY, xyxYXY; "),
        (
            r#"{"by_id": {"p": {"relators": "xy, y"}, "q": {"r1": "x", "r2": "y"}}}"#,
            "p: xy, y; q: x, y; ",
        ),
        (r#"{"p": {"relators": ["xy", "y"]}}"#, "p: xy, y; "),
    ] {
        assert_eq!(file(text), read, "{text}");
    }
    let two = r#"{"easy": [{"relators": "xy, y"}], "hard": [{"relators": "AK(3)"}]}"#;
    assert!(file(two).contains("both `easy` and `hard` hold rows"), "{}", file(two));
}

/// A word in GAP's and Magma's operators, with `@(u, v)` for a commutator, and its letters.
fn expression(rank: i8) -> impl Strategy<Value = (String, Vec<i8>)> {
    let inverse = |word: &[i8]| word.iter().rev().map(|letter| -letter).collect::<Vec<_>>();
    let letter = (1..=rank).prop_map(|g| (format!("g{g}"), vec![g]));
    letter.prop_recursive(3, 12, 2, move |inner| {
        (inner.clone(), inner, 0..5).prop_map(move |((a, u), (b, v), form)| match form {
            0 => (format!("{a}*{b}"), [u, v].concat()),
            1 => (format!("{a}/({b})"), [u, inverse(&v)].concat()),
            2 => (format!("({a})^({b})"), [inverse(&v), u, v].concat()),
            3 => (format!("@({a}, {b})"), [inverse(&u), inverse(&v), u, v].concat()),
            _ => (format!("({a})^-2"), inverse(&u).repeat(2)),
        })
    })
}

fn relators() -> impl Strategy<Value = (Vec<String>, Balanced)> {
    let all =
        (1..=8_i8).prop_flat_map(|rank| prop::collection::vec(expression(rank), rank as usize));
    all.prop_map(|words| words.into_iter().unzip::<_, _, Vec<_>, Vec<_>>())
        .prop_map(|(written, words)| (written, Balanced::new(words).unwrap()))
        .prop_filter("a relator is empty", |(_, it)| it.relators().all(|word| !word.is_empty()))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_systems_operators_expand_by_their_definitions((written, expected) in relators()) {
        let (rank, list) = (written.len(), written.join(", "));
        let names = (1..=rank).map(|g| format!("g{g}")).collect::<Vec<_>>().join(", ");
        for text in [
            format!("F := FreeGroup({rank}, \"g\");; G := F / [ {} ];", list.replace('@', "Comm")),
            format!("G<{names}> := Group<{names} | {}>;", list.replace('@', "")),
            format!("F<{names}> := FreeGroup({rank});\nquo<F | {}>;", list.replace('@', "")),
        ] {
            prop_assert_eq!(shown(&text), expected.to_string(), "{}", text);
        }
    }

    #[test]
    fn the_flag_chooses_the_commutator(u in "[xy]{1,4}", v in "[XYz]{1,4}") {
        for (kind, [a, b]) in [(Commutator::InversesLast, [1, -1]), (Commutator::InversesFirst, [-1, 1])] {
            let read = |word: String| Notation::new(Some(kind)).parse(&format!("{word}x, y, z"));
            let written_out = format!("({u})^{a}({v})^{a}({u})^{b}({v})^{b}");
            prop_assert_eq!(read(format!("[{u}, {v}]")), read(written_out));
        }
    }

    #[test]
    fn what_is_written_reads_back(rows in prop::collection::vec(relators(), 1..4)) {
        let rows: Vec<_> = (0..).zip(rows).map(|(id, row)| Row::new(id.to_string(), row.1)).collect();
        let expected: String = rows.iter().map(|row| format!("{}: {}; ", row.id, row.presentation)).collect();
        let (mut table, mut lines) = (Vec::new(), Vec::new());
        write::table(&mut table, &rows).unwrap();
        rows.iter().for_each(|row| write::jsonl(&mut lines, row).unwrap());
        for bytes in [table, lines] {
            prop_assert_eq!(&file(std::str::from_utf8(&bytes).unwrap()), &expected);
        }
    }

    #[test]
    fn no_script_causes_a_panic(
        text in r#"(F := FreeGroup\(2\);|F\.<a,b> = FreeGroup\(\)\n)?([abF12é ,;|=^*/~.\\()\[\]<>\n#]|:=|F\.1|F / \[|Comm\(|CallFuncList\(function\(\)|return |FpGroup\(|\$\.|quo<|Group<|gap> |/\*|\.quotient\(){0,14}"#,
    ) {
        if let Ok(presentation) = Notation::default().parse(&text) {
            prop_assert!(presentation.rank() > 0);
        }
    }
}

#[test]
fn a_presentation_needs_a_relator() {
    let refusal = Notation::default().parse_relators(&[]).unwrap_err();
    assert_eq!(refusal.to_string(), "there are no relators");
}
