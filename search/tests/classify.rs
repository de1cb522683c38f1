//! Classes of the benchmark's rows, and of presentations of other groups.

use acgym_env::{Presentation, Step, dataset};
use acgym_search::{Classes, Limits, bench, classify};

fn load(input: &str) -> Vec<Presentation> {
    dataset::load(input).unwrap().into_iter().map(|row| row.pair()).collect()
}

fn open_rows() -> Vec<Presentation> {
    let trivial = load("ms640");
    load("ms1190").into_iter().filter(|row| !trivial.contains(row)).collect()
}

/// Classifies, and follows every witness from its row to its representative.
fn checked(rows: &[Presentation], nodes: u64) -> Classes {
    let classes = classify(rows, Limits::nodes(nodes), |_| ()).unwrap();
    assert_eq!(classes.members.len(), rows.len());
    for (row, member) in rows.iter().zip(&classes.members) {
        let mut at = row.clone();
        for step in member.witness.steps() {
            match step {
                Step::Move(step) => at.apply(*step),
                Step::Automorphism(map) => at = map.apply(&at),
            }
        }
        assert_eq!(at, classes.representatives[member.class]);
        assert!(at.total_length() <= row.total_length());
    }
    classes
}

#[test]
fn automorphisms_alone_leave_159_open_classes_and_113_trivial_ones() {
    assert_eq!(checked(&open_rows(), 0).representatives.len(), 159);
    assert_eq!(checked(&load("ms640"), 0).representatives.len(), 113);
}

#[test]
fn searches_leave_at_most_124_open_classes() {
    let classes = checked(&open_rows(), 4_000);
    assert!(classes.representatives.len() <= 124);
    assert_eq!(classes.representatives[0].total_length(), 13);
}

#[test]
fn long_images_join_their_originals_and_other_determinants_stay_apart() {
    let pairs =
        [("x", "x"), ("xyXY", "xxyXXY"), ("xx", "yyy"), ("YYXyX", "YXXXXYx"), ("xxYYY", "xyxYXY")];
    let rows = pairs.map(|(r1, r2)| Presentation::from_letters(r1, r2).unwrap());
    let classes =
        checked(&[&rows[..], &bench::scrambled(&rows, 200, 0), &load("AK(70)")].concat(), 200);
    assert_eq!(classes.representatives.len(), rows.len() + 1);
    for index in 0..rows.len() {
        assert_eq!(classes.members[index].class, classes.members[index + rows.len()].class);
    }
}
