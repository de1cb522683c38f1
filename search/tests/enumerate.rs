//! The enumeration of short presentations, and the built-in set that is made from it.

#[path = "../../env/tests/reference/mod.rs"]
mod reference;

use std::collections::HashSet;
use std::sync::LazyLock;

use acgym_env::{Automorphism, Presentation, State, dataset};
use acgym_search::enumerate::short_presentations;
use acgym_search::{Greedy, Limits, Method};

static ALL: LazyLock<Vec<State>> = LazyLock::new(|| short_presentations(19).unwrap().collect());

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
    assert!(published.iter().all(|row| all.contains(&least(&row.presentation))));
}

#[test]
fn ac19_is_what_greedy_search_certifies() {
    let rows = dataset::load("ac19").unwrap();
    let ids: HashSet<usize> = rows.iter().map(|row| row.id.parse().unwrap()).collect();
    assert!(
        rows.iter()
            .all(|row| ALL[row.id.parse::<usize>().unwrap()].to_presentation() == row.presentation)
    );
    for (id, state) in ALL.iter().enumerate().step_by(211) {
        let outcome = Greedy::new(Limits::nodes(1_000)).solve(&state.to_presentation()).unwrap();
        assert_eq!(outcome.certificate().is_some(), ids.contains(&id), "{state}");
    }
}
