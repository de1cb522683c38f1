//! Proofs above rank 2, stable proofs, and proofs of long powers.

use acgym_env::notation::{Notation, parse};
use acgym_env::{Automorphism, Balanced, Proof, ProofKind, dataset};
use acgym_search::{
    Auto, Joined, Limits, Measure, Method, Outcome, Prover, Shortener, Stop, Watch, bench,
};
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

/// Has the moves made once more, by other code than the verifier's.
fn join(limits: Limits, start: &Balanced, target: &Balanced) -> Joined {
    let auto = Auto::new(limits);
    let joined = Prover::new(limits).join(start, target, |pair| auto.solve(pair)).unwrap();
    if let Ok(equivalence) = &joined.result {
        let mut at = start.clone();
        assert!(equivalence.moves().iter().all(|&step| at.apply(step)));
        assert_eq!(&at, target);
    }
    joined
}

#[test]
fn ak3_is_joined_to_its_images() {
    let ak3 = parse("AK(3)").unwrap();
    for map in Automorphism::signed_permutations().iter().chain(&Automorphism::transvections()) {
        assert!(join(USUAL, &(&ak3).into(), &map.apply(&ak3).into()).result.is_ok(), "{map}");
    }
}

#[test]
fn presentations_are_joined_as_they_are_written() {
    let long = "x^70 y^71, x^70 y^71 x y^100 X y X Y^100 x";
    for (start, target) in [
        ("xxxYYYY, xyxYXY", "yyxyxYXYYY, XXyyyyX"),
        ("xx, yyy", "Xyyyx, xxyyy"),
        ("y, X", "AK(2)"),
        ("x y^200, x y^201", "AK(2)"),
        (long, long),
        ("X", "x"),
        ("Z, x, zyZ", "x^2 = y^3, z = xy, zx = yz"),
    ] {
        assert!(join(USUAL, &read(start), &read(target)).result.is_ok(), "{start}");
    }
}

#[test]
fn a_pair_that_is_not_joined_says_why() {
    let (ak3, goal, few) = (read("AK(3)"), read("x, y"), Limits::nodes(100));
    assert_eq!(join(few, &ak3, &goal).result, Err(Stop::Budget));
    assert_eq!(join(few, &ak3, &read("xx, y")).result, Err(Stop::NotEquivalent));
    assert_eq!(join(few, &ak3, &read("x, y, z")).result, Err(Stop::NotEquivalent));
    let tight = join(USUAL.with_max_length(7), &ak3, &goal);
    assert_eq!((tight.result, tight.exhausted.unwrap().cap), (Err(Stop::Exhausted), 7));
}

#[test]
fn a_stop_ends_the_work_at_any_rank_and_leaves_a_proof_whole() {
    let (watch, endless) = (Watch::default(), Limits::nodes(u64::MAX));
    let ak2 = read("AK(2)");
    let known = [prove(USUAL, &ak2, ProofKind::Ordinary).result.unwrap()];
    watch.stop();
    watch.over(|| {
        let outcome = prove(endless, &read("x^3 = y^4, z = xy, zx = yz"), ProofKind::Stable);
        assert_eq!(outcome.result, Err(Stop::Interrupted));
        assert_eq!(join(endless, &read("AK(3)"), &ak2).result, Err(Stop::Interrupted));
        for measure in [Measure::Moves, Measure::Steps] {
            let shortener = Shortener::new(measure).with_width(1 << 30);
            let prover = Prover::new(endless).with_shortener(shortener);
            let kept = prover.improve(&ak2, ProofKind::Ordinary, &known).unwrap();
            assert!(kept.unwrap().result.is_ok());
        }
    });
}
