//! The enumeration of short presentations, and the built-in set that is made from it.

#[path = "../../env/tests/reference/mod.rs"]
mod reference;
use std::collections::HashSet;
use std::sync::LazyLock;

use acgym_env::{
    Automorphism, Balanced, Certificate, Presentation, State, dataset, notation, verify,
};
use acgym_search::enumerate::{Census, Descent, Verdict, short_presentations};
use acgym_search::groups::{Group, examine};
use acgym_search::{Auto, Limits, Method, Stop, bench};
use rayon::prelude::*;

static ALL: LazyLock<Vec<State>> = LazyLock::new(|| short_presentations(19).unwrap().collect());

/// The positions in `ALL` of the rows of ac19.
static AC19: LazyLock<HashSet<usize>> = LazyLock::new(|| {
    let id = |row: dataset::Row| {
        let id: usize = row.id.parse().unwrap();
        assert_eq!(ALL[id].to_presentation(), row.pair());
        id
    };
    dataset::load("ac19").unwrap().into_iter().map(id).collect()
});

/// The least form of a presentation, by renaming plain words.
fn least(presentation: &Presentation) -> State {
    let forms = Automorphism::signed_permutations().map(|renaming| renaming.apply(presentation));
    forms.iter().map(|form| State::from_presentation(form).unwrap().canonical()).min().unwrap()
}

#[test]
fn counts_by_length() {
    let lengths = ALL.chunk_by(|a, b| a.total_length() == b.total_length());
    let counts: Vec<usize> = lengths.map(<[State]>::len).collect();
    assert_eq!(counts, [4, 19, 50, 230, 415, 2_127, 3_620, 18_625, 30_358, 158_872]);
    assert_eq!(short_presentations(9).unwrap().count(), 0);
    assert!(short_presentations(26).is_err());
}

#[test]
fn each_class_comes_once_and_in_order() {
    assert!(ALL.is_sorted_by(|a, b| (a.total_length(), a) < (b.total_length(), b)));
    for &state in ALL.iter().step_by(7) {
        let presentation = state.to_presentation();
        assert_eq!((least(&presentation), presentation.determinant().abs()), (state, 1));
    }
}

#[test]
fn every_published_short_presentation_is_there() {
    let Some(path) = reference::file("short_presentations.csv") else { return };
    let published = dataset::load(path.to_str().unwrap()).unwrap();
    let all: HashSet<&State> = ALL.iter().collect();
    assert_eq!(published.len(), 17_635);
    assert!(published.iter().all(|row| all.contains(&least(&row.pair()))));
}

#[test]
fn every_published_solution_is_in_ac19_and_certified() {
    let Some(path) = reference::file("short_presentations.csv") else { return };
    let table = std::fs::read_to_string(path).unwrap();
    let solved: Vec<&str> = table.lines().filter_map(|line| line.strip_suffix(",1")).collect();
    assert_eq!(solved.len(), 12_681);
    let ac19: HashSet<State> = AC19.iter().map(|&id| ALL[id]).collect();
    let descent = Descent::default();
    solved.par_iter().for_each(|words| {
        let presentation = notation::parse(words).unwrap();
        assert!(ac19.contains(&least(&presentation)), "{words}");
        assert!(descent.solve(&presentation).unwrap().result.is_ok(), "{words}");
    });
}

#[test]
fn ac19_is_what_the_descent_certifies() {
    let descent = Descent::default();
    ALL.par_iter().enumerate().step_by(499).for_each(|(id, state)| {
        let outcome = descent.solve(&state.to_presentation()).unwrap();
        assert_eq!(outcome.certificate().is_some(), AC19.contains(&id), "{state}");
    });
}

#[test]
fn a_row_gets_the_same_certificate_alone_in_company_and_with_more_nodes() {
    let (shared, generous) = (Descent::default(), Descent::new(Limits::nodes(1_000_000)));
    for id in (0..ALL.len()).rev().step_by(101).filter(|id| AC19.contains(id)) {
        let row = ALL[id].to_presentation();
        let alone = Descent::default().solve(&row).unwrap();
        verify(&row, alone.certificate().unwrap().moves()).unwrap();
        assert_eq!(shared.solve(&row).unwrap(), alone);
        assert_eq!(generous.solve(&row).unwrap(), alone);
    }
}

#[test]
fn without_automorphisms_a_path_goes_by_substitutions_within_the_papers_cap() {
    let descent = || Descent::without_automorphisms(Limits::nodes(Descent::NODES));
    let shared = descent();
    for row in dataset::load("ms640").unwrap().iter().take(500).step_by(10) {
        let start = State::from_presentation(&row.pair()).unwrap();
        let attempt = shared.search(start);
        let path = attempt.states().unwrap();
        assert!(path.iter().all(|state| state.longest() <= 24));
        Certificate::from_substitutions(&row.pair(), path).unwrap();
        assert_eq!(descent().search(start).states(), Some(path));
    }
}

#[test]
fn the_images_of_a_row_are_certified_too() {
    let [a, _, b, _] = Automorphism::transvections();
    let (automorphism, descent) = (a.then(&b), Descent::default());
    for id in (0..ALL.len()).step_by(1009).filter(|id| AC19.contains(id)) {
        let image = automorphism.apply(&ALL[id].to_presentation());
        assert!(descent.solve(&image).unwrap().result.is_ok(), "{image}");
    }
}

#[test]
fn the_census_sorts_known_groups() {
    let census = Census::new(Descent::new(Limits::nodes(100)));
    let verdict = |census: &Census, text| census.verdict(&notation::parse(text).unwrap()).unwrap();
    for (text, expected) in [
        ("AK(2)", Verdict::Solved),
        ("AK(3)", Verdict::TrivialUnsolved),
        ("x^5 = y^3, y^3 = (xy)^2", Verdict::NonTrivial),
        // Cyclic, so that only the determinant tells it from the trivial group.
        ("x^3, y", Verdict::NonTrivial),
        // Infinite and perfect.
        ("x^7 = y^3, y^3 = (xy)^2", Verdict::NonTrivial),
    ] {
        assert_eq!(verdict(&census, text), expected, "{text}");
    }
    assert_eq!(verdict(&census.with_cosets(3), "AK(3)"), Verdict::Unknown);
}

fn degree(group: &Group) -> Option<usize> {
    if let Group::NonTrivial(it) = group { Some(it.permutations()[0].len()) } else { None }
}

fn read(text: &str) -> Balanced {
    notation::Notation::default().parse(text).unwrap()
}

#[test]
fn obstructions_have_the_least_degree() {
    for (text, least) in [
        ("x^3 = y^5, x^3 = (xy)^2", 5),
        ("x^3 = y^7, x^3 = (xy)^2", 7),
        ("x^2 = y^3, y^3 = z^5, z^5 = xyz", 5),
        ("x^3, y", 3),
        ("x^35", 5),
        ("xyXY, yxYX", 2),
        ("x^2 = y^2, y^2 = z^2, xyz = zyx", 2),
    ] {
        assert_eq!(degree(&examine(&read(text), 50_000)), Some(least), "{text}");
    }
    for text in ["X", "y, X", "AK(3)", "x^3 = y^4, z = xy, zx = yz"] {
        assert_eq!(examine(&read(text), 50_000), Group::Trivial, "{text}");
    }
    // Higman's group is infinite, and has no finite quotient.
    let higman = read("Aba = b^2, Bcb = c^2, Cdc = d^2, Dad = a^2");
    assert_eq!(examine(&higman, 50_000), Group::Unknown);
}

#[test]
fn an_obstruction_is_carried_back_through_automorphisms_and_eliminations() {
    let rows = vec![dataset::load("x^3 = y^7, x^3 = (xy)^2").unwrap().remove(0); 30];
    let pairs = Vec::from_iter(rows.iter().map(|row| row.pair()));
    let images = [40, 300].into_iter().flat_map(|longest| bench::scrambled(&pairs, longest, 1));
    for start in images.map(Balanced::from).chain(bench::of_higher_rank(&rows, 30, 1)) {
        assert_eq!(degree(&examine(&start, 50_000)), Some(7), "{start}");
    }
}

#[test]
fn examining_an_outcome_changes_its_reason_only_with_an_obstruction() {
    let examined = |text| {
        let start = notation::parse(text).unwrap();
        Auto::new(Limits::nodes(100)).solve(&start).unwrap().examined(&start.into())
    };
    let [solved, open, other] = ["AK(2)", "AK(3)", "x^3 = y^5, x^3 = (xy)^2"].map(examined);
    assert!(solved.result.is_ok());
    assert_eq!((open.result, open.group), (Err(Stop::Budget), Group::Trivial));
    assert_eq!((other.result, degree(&other.group)), (Err(Stop::NotTrivialGroup), Some(5)));
}
