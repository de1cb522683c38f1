//! Proofs above rank 2, stable proofs, and proofs of long powers.

use acgym_env::notation::{Notation, parse};
use acgym_env::{Balanced, Proof, ProofKind, dataset};
use acgym_search::{Auto, Limits, Measure, Method, Outcome, Prover, Shortener, Stop, bench};
use rayon::prelude::*;

const USUAL: Limits = Limits::nodes(Auto::NODES);

fn prove(limits: Limits, start: &Balanced, kind: ProofKind) -> Outcome {
    prove_with(Prover::new(limits).with_brief_shortener(), limits, start, kind)
}

fn prove_with(prover: Prover, limits: Limits, start: &Balanced, kind: ProofKind) -> Outcome {
    let method = Auto::new(limits);
    let answer = prover.prove(start, kind, |pair| method.solve(pair)).unwrap();
    if let Ok(proof) = &answer.result {
        assert_eq!(Proof::new(start, proof.moves().to_vec(), kind).as_ref(), Ok(proof));
    }
    answer
}

fn read(text: &str) -> Balanced {
    Notation::default().parse(text).unwrap()
}

#[test]
fn rows_with_more_generators_are_solved() {
    let rows = bench::of_higher_rank(&dataset::load("ms640").unwrap(), 40, 1);
    assert!(rows.iter().all(|row| (3..=6).contains(&row.rank()) && row.total_length() <= 60));
    rows.par_iter().enumerate().for_each(|(index, row)| {
        let answer = prove(USUAL, row, ProofKind::stable_if(index % 2 == 0));
        assert!(answer.result.is_ok(), "{row}");
    });
}

#[test]
fn every_rank_ends_at_its_generators_in_order() {
    for text in ["x", "X", "y, X", "Z, x, zyZ", "h, G, f, E, d, C, b, A", "bab, ab, ccabC, ddc/d"] {
        for kind in [ProofKind::Ordinary, ProofKind::Stable] {
            let answer = prove(USUAL, &read(text), kind);
            assert!(answer.result.is_ok(), "{text}");
        }
    }
}

#[test]
fn an_unsolved_row_says_why() {
    let few = Limits::nodes(300);
    let stop = |limits, text| prove(limits, &read(text), ProofKind::Ordinary);
    assert_eq!(stop(few, "xx").result, Err(Stop::NotTrivialGroup));
    assert_eq!(stop(few, "xy, yz, zx").result, Err(Stop::NotTrivialGroup));

    let ak3 = "x^3 = y^4, z = xy, zx = yz";
    let answer = stop(few, ak3);
    assert_eq!((answer.result, answer.shortest.rank()), (Err(Stop::Budget), 2));
    assert_eq!(stop(Limits::nodes(u64::MAX).with_memory(200_000), ak3).result, Err(Stop::Memory));
}

#[test]
fn a_stable_proof_is_at_most_two_moves_longer_and_often_less() {
    let prover = Prover::new(USUAL).with_shortener(Shortener::new(Measure::Moves).with_width(30));
    let rows = dataset::load("ms640").unwrap();
    let savings = rows.par_iter().step_by(32).map(|row| {
        let [ordinary, stable] = [ProofKind::Ordinary, ProofKind::Stable].map(|kind| {
            prove_with(prover, USUAL, &row.presentation, kind).result.unwrap().moves().len()
        });
        (ordinary + 2).checked_sub(stable).unwrap()
    });
    assert!(savings.sum::<usize>() > 0);
}

#[test]
fn long_powers_get_a_short_proof_or_stop_within_the_memory() {
    let solve = |text, memory| {
        let auto = Auto::new(Limits::nodes(1000).with_memory(memory));
        auto.solve(&parse(text).unwrap()).unwrap().result.map(|it| it.moves().len())
    };
    assert!(solve("x^50000y, x", 20 << 20).unwrap() < 50_010);
    assert!(solve("x^1000y^1001, xy", 20 << 20).unwrap() < 4_000);
    assert_eq!(solve("x^5000y^5001, xy", 100_000), Err(Stop::Memory));
    assert_eq!(solve("AK(30000)", 20 << 20), Err(Stop::TooLong));
}
