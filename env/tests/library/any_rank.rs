//! The 257 moves, against their definition and against the verifier, and as an environment.

use acgym_env::Operation::{Conjugate, Destabilise, Invert, Multiply, Stabilise};
use acgym_env::reward::RewardConfig;
use acgym_env::starts::Starts;
use acgym_env::vector::{LegalList, Resumable, VecEnv};
use acgym_env::{
    Balanced, EnvConfig, Move, Proof, ProofKind, Rules, StableEnv, StableMove, VerifyError,
    challenge,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::SeedableRng;

fn moves(ids: &[u16]) -> Vec<StableMove> {
    ids.iter().map(|&id| StableMove::from_id(id).unwrap()).collect()
}

fn stable(words: &[&str], ids: &[u16]) -> Result<Proof, VerifyError> {
    Proof::new(&Balanced::from_letters(words).unwrap(), moves(ids), ProofKind::Stable)
}

#[test]
fn moves_are_numbered_as_in_the_challenge() {
    for (id, operation) in [
        (14, Stabilise),
        (15, Destabilise(0)),
        (22, Destabilise(7)),
        (23, Invert(2)),
        (28, Invert(7)),
        (29, Multiply { relator: 0, by: 2, inverse: false }),
        (41, Multiply { relator: 1, by: 2, inverse: false }),
        (54, Multiply { relator: 2, by: 0, inverse: true }),
        (57, Multiply { relator: 2, by: 3, inverse: false }),
        (136, Multiply { relator: 7, by: 6, inverse: true }),
        (137, Conjugate { relator: 0, by: 3 }),
        (150, Conjugate { relator: 1, by: -3 }),
        (161, Conjugate { relator: 2, by: 1 }),
        (256, Conjugate { relator: 7, by: -8 }),
    ] {
        assert_eq!(StableMove::from_id(id).unwrap().operation(), operation);
    }
    assert!(StableMove::all().all(|step| StableMove::new(step.operation()) == Some(step)));
    assert!(StableMove::all().filter_map(StableMove::to_move).eq(Move::ALL));
    assert_eq!(StableMove::from_id(257), None);
    assert_eq!(StableMove::new(Multiply { relator: 3, by: 3, inverse: false }), None);
}

/// The figures are those of the challenge's `golden_vectors.json`.
#[test]
fn a_proof_is_measured_as_the_challenge_measures_it() {
    for (words, ids, peak, work) in [
        (["XyxYY", "xyxyyXY"], &[6, 4, 2, 9, 1, 4, 1, 16, 15][..], 12, 47),
        (["y", "x"], &[15, 15], 2, 3),
        (["x", "y"], &[14, 161, 162, 17, 16, 15], 5, 16),
    ] {
        let size = stable(&words, ids).unwrap().size();
        assert_eq!((size.moves, size.peak, size.work), (ids.len(), peak, work));
    }
}

#[test]
fn the_challenges_limits_are_exact() {
    let excess = |power: usize, detours: usize| {
        let ids = [vec![3; power], [0, 0].repeat(detours), vec![16, 15]].concat();
        let size = stable(&[&format!("x{}", "y".repeat(power)), "y"], &ids).unwrap().size();
        challenge::excess(size).unwrap_or_default()
    };
    assert_eq!(excess(0, 49_999), "");
    assert!(excess(1, 49_999).ends_with("its length in moves is 100001, over 100000"));
    // The work is 1 + 2 + … + (power + 2), and 4 for each detour.
    assert_eq!(excess(3157, 2195), "");
    assert!(excess(3157, 2196).ends_with(": its work is 5000004, over 5000000"));
    assert!(!excess(9998, 0).contains("total length"));
    assert!(excess(9999, 0).contains("greatest total length is 10001, over 10000; its work"));
}

#[test]
fn an_illegal_move_is_named_with_its_cause() {
    for (ids, message) in [
        (&[16, 1][..], "move 2 is `1`, which names a relator beyond the rank"),
        (&[16, 8], "move 2 is `8`, which names a generator beyond the rank"),
        (&[14; 7], "move 7 is `14`, which would take the rank over 8"),
        (&[0, 15], "move 2 is `15`, whose relator is not one positive letter"),
        (&[2, 15], "move 2 is `15`, whose relator is not one positive letter"),
        (&[4, 15], "move 2 is `15`, whose relator is not one positive letter"),
        (&[16], "after move 1, the last, the presentation is (x), not empty"),
    ] {
        let found = stable(&["x", "y"], ids).unwrap_err().to_string();
        assert!(found.starts_with(message), "{found}");
    }
    let trivial = Balanced::from_letters(["x", "y", "z"]).unwrap();
    let detour = Proof::new(&trivial, moves(&[14, 18]), ProofKind::Ordinary);
    assert!(detour.unwrap_err().to_string().contains("only a stable proof may"));
}

fn config(max_rank: usize) -> EnvConfig {
    let table = serde_json::json!({
        "action_space": "stable", "max_rank": max_rank, "max_length": 5, "overflow": "mask",
        "num_envs": 200, "max_steps": 12,
    });
    serde_json::from_value(table).unwrap()
}

#[test]
fn an_episode_is_rewarded_and_ends_at_the_empty_presentation() {
    let start = Balanced::from_letters(["xy", "y"]).unwrap();
    for (kind, expected) in [
        ("clipped_length", [-2.5, -2.5, -2.0, -2.5, -2.5, -1.0, 10.0]),
        ("length", [-3.0, -3.0, -2.0, -3.0, -2.5, -1.0, 10.0]),
        ("length_change", [0.0, 0.0, 1.0, -1.0, 0.5, 1.0, 11.0]),
        ("sparse", [0.0, 0.0, 0.0, 0.0, -0.5, 0.0, 10.0]),
    ] {
        let mut reward = RewardConfig::default();
        (reward.kind, reward.bonus, reward.clip, reward.cycle_penalty) =
            (kind.into(), 10.0, 2.5, 0.5);
        let mut env = StableEnv::new(
            &config(3),
            reward.build_for().unwrap(),
            Starts::pinned(vec![start.clone()]),
        )
        .unwrap();
        let rewards =
            [15, 256, 3, 14, 17, 16, 15].map(|it| env.step(&[it; 200]).unwrap().rewards()[0]);
        assert_eq!(rewards, expected, "{kind:?}");
        assert_eq!(env.batch().final_observation(0), Some(&[0; 15][..]));
        assert_eq!(env.batch().observation(0)[..7], [1, 2, 0, 0, 0, 2, 0]);
        assert_eq!(
            env.rules().prove(&start, env.finished()[0].actions()).unwrap().moves(),
            moves(&[3, 14, 17, 16, 15])
        );
    }
}

#[test]
fn a_snapshot_goes_on_as_its_environments_do() {
    let rows =
        [&["xy", "y"][..], &["X"], &["z", "y", "xz"]].map(|it| Balanced::from_letters(it).unwrap());
    let starts = Starts::sampled(rows.to_vec(), acgym_env::starts::Sampler::Adaptive);
    let [mut first, mut second] = [0, 1].map(|_| {
        StableEnv::new(&config(4), RewardConfig::default().build_for().unwrap(), starts.clone())
            .unwrap()
    });
    let (mut rng, mut actions) = (rand::rngs::StdRng::seed_from_u64(0), Vec::new());
    for step in 0..40 {
        if step == 17 {
            let saved = serde_json::to_string(&first.snapshot()).unwrap();
            second.restore(serde_json::from_str(&saved).unwrap()).unwrap();
        }
        first.batch().sample_actions(&mut rng, &mut actions);
        first.step(&actions).unwrap();
        second.step(&actions).unwrap();
    }
    assert_eq!(
        (first.running(), first.batch().observations()),
        (second.running(), second.batch().observations())
    );
}

/// What a move does by its definition, on plain lists.
fn by_definition(mut words: Vec<Vec<i8>>, step: StableMove) -> Option<Balanced> {
    let inverse = |word: &[i8]| word.iter().rev().map(|letter| -letter).collect::<Vec<_>>();
    match step.operation() {
        Invert(i) => words[i] = inverse(words.get(i)?),
        Multiply { relator, by, inverse: inverted } => {
            let factor = if inverted { inverse(words.get(by)?) } else { words.get(by)?.clone() };
            words.get_mut(relator)?.extend(factor);
        }
        Conjugate { relator, by } => {
            words[relator] = [&[by], &words.get(relator)?[..], &[-by]].concat()
        }
        Stabilise => words.push(vec![words.len() as i8 + 1]),
        Destabilise(i) => {
            let &[generator @ 1..=8] = &words.get(i)?[..] else { return None };
            words.remove(i);
            for letter in words.iter_mut().flatten() {
                (letter.abs() != generator).then_some(())?;
                *letter -= letter.signum() * i8::from(letter.abs() > generator);
            }
        }
    }
    Balanced::new(words)
}

fn presentation() -> impl Strategy<Value = Balanced> {
    (1..=8_i8).prop_flat_map(|rank| {
        let letter = (1..=rank, any::<bool>()).prop_map(|(g, minus)| if minus { -g } else { g });
        let word =
            prop_oneof![prop::collection::vec(letter, 0..6), (1..=rank).prop_map(|g| vec![g])];
        prop::collection::vec(word, rank as usize).prop_map(|words| Balanced::new(words).unwrap())
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_move_does_what_its_definition_and_the_verifier_say(start in presentation()) {
        for step in StableMove::all() {
            let mut end = start.clone();
            let end = end.apply(step).then_some(end);
            prop_assert_eq!(&end, &by_definition(start.relators().map(Vec::from).collect(), step));
            let replayed = match Proof::new(&start, vec![step], ProofKind::Stable) {
                Ok(_) => Some(String::new()),
                Err(VerifyError::WrongEnd { end, .. }) => Some(end),
                Err(_) => None,
            };
            prop_assert_eq!(replayed, end.as_ref().map(Balanced::to_string));
            let size = |it: &Balanced| it.determinant().map(i128::abs);
            prop_assert!(end.is_none_or(|end| size(&end) == size(&start)));
        }
    }

    #[test]
    fn the_mask_has_the_moves_that_keep_within_the_limits(start in presentation(), room in 0..2_usize) {
        let max_rank = (start.rank() + room).min(8);
        let (rules, mut legal) = (Rules::<Balanced>::of(&config(max_rank)).unwrap(), LegalList::default());
        rules.list_legal(&start, &mut legal);
        for step in StableMove::all() {
            let end = by_definition(start.relators().map(Vec::from).collect(), step);
            let end = end.filter(|it| it.rank() <= max_rank && it.relators().all(|word| word.len() <= 5));
            prop_assert_eq!(legal.as_slice().contains(&step.id()), end.is_some());
            prop_assert_eq!(rules.lengths_after(start.clone(), &[step.id()]).next().flatten(), end.map(|it| it.total_length()));
        }
    }

    #[test]
    fn rank_2_agrees_with_its_own_types(r1 in "[xXyY]{0,9}", r2 in "[xXyY]{0,9}") {
        let mut pair = acgym_env::Presentation::from_letters(&r1, &r2).unwrap();
        let mut balanced = Balanced::from(&pair);
        for step in Move::ALL {
            pair.apply(step);
            prop_assert!(balanced.apply(step.into()));
            prop_assert_eq!(balanced.to_presentation(), Some(pair.clone()));
            prop_assert_eq!(balanced.determinant(), Some(pair.determinant().into()));
        }
    }
}
