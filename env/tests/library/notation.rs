//! The parser of presentations: examples, refusals, and random words against a plain reduction.

use acgym_env::notation::{MAX_LETTERS, MAX_NESTING, parse, parse_relators};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn letters(text: &str) -> String {
    parse(text).unwrap_or_else(|error| panic!("{text}: {error}")).to_string()
}

#[test]
fn every_notation_gives_the_same_presentation() {
    for text in [
        "xxYYY, xyxYXY",
        "aaBBB|abaBAB",
        "xxYYY;xyxYXY;;",
        "xxYYY\txyxYXY",
        "xxYYY,\txyxYXY",
        "xxYYY   xyxYXY",
        "x x Y Y Y, x y x Y X Y",
        "x^2 = y^3 xyx = yxy",
        "xxyYYYY, xXxyxYXY",
        "[1, 1, -2, -2, -2, 0, 0, 1, 2, 1, -2, -1, -2, 0]",
        "[1, 1, −2, −2, −2, 0, 1, 2, 1, −2, −1, −2]",
        "[ 1  1 -2 -2 -2  0  1\n  2  1 -2 -1 -2]",
        "[ 1.  1. -2. -2. -2.  0.  1.  2.  1. -2. -1. -2.]",
        "1 1 -2 -2 -2 | 1 2 1 -2 -1 -2",
        "< a b | a^2 b^-3, a b a b^-1 a^-1 b^-1 >",
        "1.0e+00;1;-2;-2;-2;0;1;2;1;-2;-1;-2",
        "array([ 1,  1, -2, -2, -2,  0,  1,  2,  1, -2, -1, -2], shape=(12,), dtype=int8)",
        "tensor([1, 1, -2, -2, -2, 0, 1, 2, 1, -2, -1, -2], device='cuda:0', dtype=torch.int8)",
        "[[1, 1, -2, -2, -2], [1, 2, 1, -2, -1, -2]]",
        "((1, 1, -2, -2, -2), (1, 2, 1, -2, -1, -2))",
        "[[ 1  1 -2 -2 -2  0]\n [ 1  2  1 -2 -1 -2]]",
        "(array([1, 1, -2, -2, -2]), np.array([1, 2, 1, -2, -1, -2], dtype=np.int8))",
        "[[np.int8(1), np.int8(1), -2, -2, -2], [1, 2, 1, -2, -1, np.int64(-2)]]",
        "('xxYYY', 'xyxYXY')",
        "['xxYYY' 'xyxYXY']",
        "array(['xxYYY', 'xyxYXY'], dtype='<U6')",
        "(np.str_('xxYYY'), np.str_('xyxYXY'))",
        "“xxYYY”, “xyxYXY”",
        "\"xxYYY, xyxYXY\"",
        "<x, y | x^2 = y^3, xyx = yxy>",
        "<y, x | x^2 = y^3, xyx = yxy>",
        "x, y | x^2 = y^3, xyx = yxy",
        "G = <s, t : s^2 T^3 = e, sts = tst>.",
        "<x1, x2 | x1^2 = x2^3, x1 x2 x1 = x2 x1 x2>",
        "Presentation: <x, y | x x y^-1 y^-1 y^-1 = 1; x y x y^-1 x^-1 y^-1 = 1>.",
        "Finitely presented group < a, b | a^2*b^-3, a*b*a*(b*a*b)^-1 >",
        r"$\left\langle x,\, y \mid x^{2}y^{-3},\ x \cdot yx = yxy \right\rangle$",
        "G := F / [ F.1^2*F.2^-3, F.1*F.2*F.1*(F.2*F.1*F.2)^(-1) ];",
        "[ f1^2*f2^-3, f1*f2*f1*f2^-1*f1^-1*f2^-1 ]",
        "x**2*y**-3, x*y*x*(y*x*y)**(-1)",
        "⟨𝑥, 𝑦 ∣ 𝑥²𝑦⁻³,\u{a0}x·y·x = y·x·y⟩",
        "x₁²x₂⁻³, x_{1}x_2x_1 = x_2x_1x_2",
        "x^2y^−3, [xy]^1 x {yxy}^–1 (xy)^0",
        "AK(2)",
        r"\mathrm{AK}( 2 )",
    ] {
        assert_eq!(letters(text), "xxYYY, xyxYXY", "{text}");
    }
    assert_eq!(letters("MS(2, yx^2y^-1x^-2)"), "XyyxYYY, XyxxYXX");
    assert_eq!(letters("(x*y)^-2, x¹⁰"), "YXYX, xxxxxxxxxx");
    assert_eq!(letters("xyX, y"), "xyX, y", "nothing is reduced cyclically");
    assert_eq!(parse_relators("[1, 2, 0]", "-2 -2").unwrap().to_string(), "xy, YY");
}

#[test]
fn a_refusal_names_its_cause() {
    for (text, cause) in [
        ("xyz, y", "`z` would be a third generator"),
        ("xy, ab", "`a` would be a third generator"),
        ("x, y, z", "three generators, and here it must have two"),
        ("<x, y, z | x, y>", "unbalanced"),
        ("[[1, 3], [2]]", "unbalanced"),
        ("<x, x | x, x>", "different generators"),
        ("xy,", "relator 2 is empty"),
        ("xX, y", "relator 1 is empty"),
        ("<x, y | x, 1>", "relator 2 is empty"),
        ("[1, 2, 0, 0]", "relator 2 is empty"),
        ("[[], [1]]", "relator 1 is empty"),
        ("[1, 0, 1, 2, 0, 0]", "a zero inside relator 1"),
        ("[1, 0, 0, 2]", "a zero inside relator 2"),
        ("[1, 2, 1]", "even number"),
        ("[1, 1.5]", "`1.5` is not one of the integers"),
        ("[1, 2, ..., 0, 0]", "cut short"),
        ("1,2 2", "mixed separators"),
        ("[1, 1 -2]", "mixed separators"),
        ("[1, , 2]", "gap"),
        ("[1, [2], 1]", "one padded list"),
        ("[[1], [2], [1]]", "found 3"),
        ("xxYYY", "found 1"),
        ("<x, y | x y>", "found 1"),
        ("x, y, xy", "found 3"),
        ("x y^2 x y", "put a comma"),
        ("x2y-3, y", "without a `^`"),
        ("x^y, y", "needs a whole number"),
        ("x^2^3, y", "cannot read `^3`"),
        ("x'y', y", "cannot read"),
        ("x*, y", "missing"),
        ("x =, y", "missing"),
        ("[x, y]x, y", "write it out"),
        ("x = y = xy, y", "chain"),
        ("(xy, y", "never closed"),
        ("xy), y", "closes nothing"),
        (r"\bar{x}, y", r"`\bar`"),
        ("Gordon(1,2,2,3)", "no family `Gordon`: the families are AK(n) and MS(n, w)"),
        ("B(n=3)", "no family `B`"),
        ("AK(0)", "at least 1"),
        ("MS(2, xy)", "sum to 0"),
    ] {
        let message = parse(text).expect_err(text).to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
}

#[test]
fn limits_are_exact_and_cannot_be_got_round() {
    let nested = |depth| format!("{}x{}, y", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(letters(&nested(MAX_NESTING)), "x, y");
    assert_eq!(parse(&format!("x^{MAX_LETTERS}, y")).unwrap().total_length(), MAX_LETTERS + 1);
    for text in [
        nested(MAX_NESTING + 1),
        "[".repeat(1_000_000),
        format!("x^{}, y", MAX_LETTERS + 1),
        format!("{}, y", "x".repeat(MAX_LETTERS + 1)),
        format!("[[{}], [2]]", "1,".repeat(MAX_LETTERS + 1)),
        "x^999999999, y".into(),
        "x^-99999999999999999999999, y".into(),
        "(((x^999)^999)^999)^999, y".into(),
        "(x^60000)^0 (x^60000)^0 x, y".into(),
        "AK(999999999999999999999)".into(),
        "MS(60000, y)".into(),
    ] {
        assert!(parse(&text).unwrap_err().to_string().contains("over the limit"), "{text:.40}");
    }
    assert!(parse_relators(&"x".repeat(MAX_LETTERS + 1), "y").is_err());
}

fn reduced(word: &str) -> String {
    let shorter = ["xX", "Xx", "yY", "Yy"].iter().fold(word.to_owned(), |w, p| w.replace(p, ""));
    if shorter == word { shorter } else { reduced(&shorter) }
}

fn inverse(word: &str) -> String {
    word.bytes().rev().map(|letter| char::from(letter ^ 0x20)).collect()
}

/// A word in some notation, and the same word written out in letters.
fn expression() -> impl Strategy<Value = (String, String)> {
    let letter = "[xXyY]".prop_map(|letter| (letter.clone(), letter));
    letter.prop_recursive(4, 24, 4, |inner| {
        let product = (prop::collection::vec(inner.clone(), 2..5), "|\\*| |·| \\\\cdot ").prop_map(
            |(factors, times)| {
                let (written, plain): (Vec<_>, Vec<_>) = factors.into_iter().unzip();
                (written.join(&times), plain.concat())
            },
        );
        let power = (inner, -3_i32..=3, 0..5_usize).prop_map(|((written, plain), n, style)| {
            let raised = ["⁻³", "⁻²", "⁻¹", "⁰", "¹", "²", "³"][(n + 3) as usize].to_owned();
            let powers =
                [format!("^{n}"), format!("^{{{n}}}"), format!("^({n})"), format!("**{n}"), raised];
            let base = if written.len() == 1 { written } else { format!("({written})") };
            let plain = if n < 0 { inverse(&plain) } else { plain };
            (base + &powers[style], plain.repeat(n.unsigned_abs() as usize))
        });
        prop_oneof![product, power]
    })
}

fn check(text: &str, r1: &str, r2: &str) {
    let (r1, r2) = (reduced(r1), reduced(r2));
    if r1.is_empty() || r2.is_empty() {
        assert!(parse(text).unwrap_err().to_string().contains("is empty"), "{text}");
    } else {
        assert_eq!(letters(text), format!("{r1}, {r2}"), "{text}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn expressions_expand_as_plain_strings_do(
        u in expression(), v in expression(), w in expression(), separator in "[,;|\t] ?",
    ) {
        let r1 = u.1.clone() + &inverse(&v.1);
        check(&format!("{} = {}{separator}{}", u.0, v.0, w.0), &r1, &w.1);
        check(&format!("<x, y | {}, {}>", u.0, w.0), &u.1, &w.1);
    }

    #[test]
    fn lists_mean_their_letters(
        r1 in "[xXyY]{1,70}", r2 in "[xXyY]{1,70}", padding in 0..4_usize, gap in ", |,| |  |\t|;",
    ) {
        let list = |word: &str, width: usize| {
            let token = |c| ["-2", "-1", "1", "2"]["YXxy".find(c).unwrap()];
            word.chars().map(token).chain(std::iter::repeat("0")).take(width).collect::<Vec<_>>().join(&gap)
        };
        let width = r1.len().max(r2.len()) + padding;
        check(&format!("[{}{gap}{}]", list(&r1, width), list(&r2, width)), &r1, &r2);
        check(&format!("[[{}], [{}]]", list(&r1, r1.len()), list(&r2, width)), &r1, &r2);
    }

    #[test]
    fn any_text_is_refused_or_reads_back(
        text in r#"([xyXYaz012e ,;|:=^*.'"\\\-()\[\]{}<>⁻²₁é\t]|AK\(|MS\(|array\(|int8\(|dtype=|\\text\{){0,14}"#,
    ) {
        if let Ok(presentation) = parse(&text) {
            prop_assert_eq!(parse(&presentation.to_string()), Ok(presentation));
        }
    }
}
