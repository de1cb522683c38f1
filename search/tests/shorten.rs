//! Shortening, against a search of every sequence of moves.

use std::collections::HashSet;

use acgym_env::{
    Certificate, Move, Operation, Presentation, Proof, ProofKind, State, dataset, verify,
};
use acgym_search::{Atlas, Auto, Greedy, Guide, Limits, Measure, Method, Shortener, bench};
use rayon::prelude::*;

fn ms640(every: usize) -> Vec<Presentation> {
    dataset::load("ms640").unwrap().into_iter().step_by(every).map(|row| row.pair()).collect()
}

fn solve(method: &impl Method, start: &Presentation) -> Certificate {
    method.solve(start).unwrap().certificate().unwrap()
}

fn moves(solution: &Certificate) -> usize {
    solution.moves().len()
}

/// The length of a shortest certificate, by breadth-first search from both ends.
fn fewest_moves(start: &Presentation) -> usize {
    let ends = [start, &Presentation::from_letters("x", "y").unwrap()];
    let mut balls = ends.map(|end| HashSet::from([State::from_presentation(end).unwrap()]));
    let mut distance = 0;
    while balls[0].is_disjoint(&balls[1]) {
        let ball = &mut balls[distance % 2];
        let around = ball.iter().flat_map(|&state| Move::ALL.map(|step| step.apply(state, 63)));
        let around: Vec<State> = around.flatten().collect();
        ball.extend(around);
        distance += 1;
    }
    distance
}

#[test]
fn easy_rows_get_their_shortest_certificates() {
    for start in &ms640(1)[..6] {
        let found = solve(&Greedy::new(Limits::nodes(100)), start);
        let short = Shortener::new(Measure::Moves).shorten(start, &found).unwrap();
        assert_eq!(moves(&short), fewest_moves(start), "{start}");
    }
}

#[test]
fn each_measure_falls_and_never_rises() {
    let auto = Auto::new(Limits::nodes(Auto::NODES));
    let plain = ms640(29);
    let rows = [plain.clone(), bench::scrambled(&ms640(97), 100, 0)].concat();
    let sizes = rows.par_iter().map(|start| {
        let found = solve(&auto, start);
        let [by_moves, by_steps] = [Measure::Moves, Measure::Steps]
            .map(|measure| Shortener::new(measure).with_width(30).shorten(start, &found).unwrap());
        for short in [&by_moves, &by_steps] {
            assert_eq!(verify(start, short.moves()), Ok(()));
        }
        let steps = |it: &Certificate| Proof::from(it.clone()).substitutions(&start.into());
        assert!(moves(&by_moves) <= moves(&found) && steps(&by_steps) <= steps(&found), "{start}");
        [moves(&found), moves(&by_moves), steps(&found), steps(&by_steps)]
    });
    let sizes: Vec<[usize; 4]> = sizes.collect();
    let totals: [usize; 4] =
        std::array::from_fn(|i| sizes[..plain.len()].iter().map(|row| row[i]).sum());
    assert!(totals[1] < totals[0] * 3 / 4 && totals[3] < totals[2], "{totals:?}");
}

#[test]
fn a_solution_of_another_presentation_is_refused() {
    let rows = ms640(100);
    let found = solve(&Greedy::new(Limits::nodes(100)), &rows[0]);
    assert!(Shortener::new(Measure::Moves).shorten(&rows[1], &found).is_err());
}

#[test]
fn the_guide_finds_fewer_moves_than_the_formula() {
    let auto = Auto::new(Limits::nodes(Auto::NODES));
    let rows = bench::scrambled(&ms640(23), 30, 0);
    let [guided, control] = [Guide::BUILT_IN, Guide::FORMULA].map(|guide| {
        let shortener = Shortener::new(Measure::Moves).with_width(8).with_guide(guide);
        let shortened = |start| shortener.shorten(start, &solve(&auto, start)).unwrap();
        rows.par_iter().map(|start| moves(&shortened(start))).sum::<usize>()
    });
    assert!(guided < control * 9 / 10, "{guided} against {control}");
}

/// A published construction takes `2ⁿ⁺¹ + 5n − 9` moves.
fn doubling(n: usize) -> Presentation {
    let first = format!("X{}x{}", "y".repeat(n), "Y".repeat(n + 1));
    Presentation::from_letters(&first, "xxYXy").unwrap()
}

fn improved(shortener: Shortener, start: &Presentation, kind: ProofKind) -> Proof {
    let found = solve(&Auto::new(Limits::nodes(Auto::NODES)), start);
    let mut improver = shortener.improver(start, &found, kind);
    while !improver.is_done() {
        improver.round(None, None);
    }
    improver.proof().unwrap()
}

#[test]
fn a_rule_that_doubles_a_power_gives_short_proofs_through_long_words() {
    let shortener = Shortener::new(Measure::Moves).with_width(32);
    let proof = improved(shortener, &doubling(9), ProofKind::Ordinary);
    assert!(proof.moves().len() < 1_060, "{}", proof.moves().len());
    assert!(proof.size().peak > 126);
    assert_eq!(acgym_env::challenge::excess(proof.size()), None);
    // A cap on relators is kept to.
    let capped = Auto::new(Limits::nodes(1_000).with_max_length(29)).solve(&doubling(9));
    assert!(capped.unwrap().result.is_err());
}

#[test]
fn a_third_generator_makes_a_long_proof_shorter() {
    let start = doubling(8);
    let shortener = Shortener::new(Measure::Moves).with_width(16);
    let [ordinary, stable] =
        [ProofKind::Ordinary, ProofKind::Stable].map(|kind| improved(shortener, &start, kind));
    assert_eq!(stable.moves()[0].operation(), Operation::Stabilise);
    let [ordinary, stable] = [ordinary, stable].map(|it| it.moves().len());
    assert!(stable < ordinary * 4 / 5, "{stable} against {ordinary}");
}

#[test]
fn a_seed_fixes_the_proof_and_another_gives_another() {
    let shortener = Shortener::new(Measure::Moves).with_width(8);
    let [first, again, other] = [1, 1, 2]
        .map(|seed| improved(shortener.with_seed(seed), &doubling(7), ProofKind::Ordinary));
    assert!(first == again && first != other);
}

#[test]
fn a_row_goes_on_by_the_proof_of_its_mirror_image() {
    let start = doubling(5);
    let mirrored = start
        .relators
        .each_ref()
        .map(|it| it.to_string().replace('x', "-").replace('X', "x").replace('-', "X"));
    let image = Presentation::from_letters(&mirrored[1], &mirrored[0]).unwrap();
    let (atlas, auto) = (Atlas::default(), Auto::new(Limits::nodes(Auto::NODES)));
    let length = |start, width, atlas| {
        let shortener = Shortener::new(Measure::Moves).with_width(width);
        let mut improver = shortener.improver(start, &solve(&auto, start), ProofKind::Ordinary);
        while !improver.is_done() {
            improver.round(atlas, None);
        }
        improver.proof().unwrap().moves().len()
    };
    let (known, alone) = (length(&start, 32, Some(&atlas)), length(&image, 0, None));
    let helped = length(&image, 0, Some(&atlas));
    assert!(helped <= known + 8 && 2 * helped < alone, "{known}, {alone}, {helped}");
}

#[test]
fn a_guide_of_version_1_is_read_and_a_later_one_is_not() {
    let built_in = concat!(env!("CARGO_MANIFEST_DIR"), "/models/guide.safetensors");
    let mut bytes = std::fs::read(built_in).unwrap();
    let version = bytes.windows(11).position(|it| it == br#"version\":1"#).unwrap() + 10;
    assert!(Guide::load(built_in.as_ref()).is_ok());
    bytes[version] = b'2';
    let later = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("later.safetensors");
    std::fs::write(&later, bytes).unwrap();
    assert!(Guide::load(&later).unwrap_err().to_string().contains("needs a newer acgym"));
}
