//! Environments that keep their paths, and explore from states that they have met.

use std::collections::HashSet;

use acgym_env::reward::Sparse;
use acgym_env::starts::{Start, Starts};
use acgym_env::vector::{Resumable, VecEnv};
use acgym_env::{AcEnv, EnvConfig, Episode, Overflow, Rules, State, notation};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// One step from the goal, a few steps from it, and out of reach.
const ROWS: [&str; 3] = ["xy, y", "AK(2)", "AK(3)"];
const EXPLORING_STEPS: u32 = 3;

/// An environment for each row, and so many that explore.
fn environments(exploring: usize) -> AcEnv {
    let mut config = EnvConfig::default();
    (config.num_envs, config.max_steps, config.max_length) = (ROWS.len() + exploring, 30, 12);
    (config.overflow, config.merge_actions, config.canonical) = (Overflow::Mask, true, true);
    let rules = Rules::new(&config).unwrap();
    let rows = ROWS.map(|row| rules.start(notation::parse(row).unwrap()).unwrap());
    let env = AcEnv::new(&config, Box::new(Sparse { bonus: 1.0 }), Starts::pinned(rows.into()));
    env.unwrap().remembering(exploring, EXPLORING_STEPS).unwrap()
}

/// Plays at random, and gives the episodes that end.
fn play(env: &mut AcEnv, steps: usize) -> Vec<Episode> {
    let (mut rng, mut actions, mut all) = (Xoshiro256PlusPlus::seed_from_u64(0), vec![], vec![]);
    for _ in 0..steps {
        env.batch().sample_actions(&mut rng, &mut actions);
        env.step(&actions).unwrap();
        all.extend_from_slice(env.finished());
    }
    all
}

/// Each recalled step, as the states before and after it.
fn recalled(env: &AcEnv, steps: usize) -> Vec<[State; 2]> {
    let (rules, mut all) = (env.rules(), Vec::new());
    env.recall(steps, 0, &mut |step| {
        assert!(step.legal.contains(&step.action));
        let state = rules.state_of(step.observation).unwrap();
        all.push([state, rules.apply(state, step.action).unwrap()]);
    });
    all
}

#[test]
fn exploring_finds_a_path_that_whole_episodes_do_not() {
    let mut env = environments(29);
    assert!(recalled(&env, 10).is_empty());
    let episodes = play(&mut env, 1500);
    assert_eq!(env.paths_found(), Some(2));
    let solved = |start| episodes.iter().find(|it| it.start() == start && it.is_solved());
    assert!(solved(Start::Pinned(1)).is_none());
    let found = solved(Start::Midway(1)).unwrap();
    env.rules().certify(&notation::parse(ROWS[1]).unwrap(), found.actions()).unwrap();

    // Every path goes from its row to the goal with no loop, and the unmastered row has most.
    let steps = recalled(&env, 500);
    let paths: Vec<_> = steps.split_inclusive(|step| step[1].is_solved()).collect();
    for path in &paths {
        assert!(path.windows(2).all(|pair| pair[0][1] == pair[1][0]));
        assert_eq!(path.iter().map(|step| step[0]).collect::<HashSet<_>>().len(), path.len());
    }
    let from_ak2 = paths.iter().filter(|path| path[0][0] == found.states()[0]).count();
    assert!(steps.len() == 500 && 10 * from_ak2 > 9 * paths.len());

    env.reset(0);
    assert_eq!(env.paths_found(), Some(0));
}

#[test]
fn a_midway_episode_starts_at_a_state_that_was_met_and_keeps_both_time_limits() {
    let (mut env, mut met, mut deepest) = (environments(5), HashSet::new(), 0);
    for episode in play(&mut env, 600) {
        if let Start::Midway(_) = episode.start() {
            let known = episode.states()[1..].iter().take_while(|&state| met.contains(state));
            assert!(episode.steps() <= 30.min(known.count() as u32 + EXPLORING_STEPS));
            deepest = deepest.max(episode.steps());
        }
        met.extend(episode.states().iter().copied());
    }
    assert!(deepest > 2 * EXPLORING_STEPS);
}

#[test]
fn a_snapshot_keeps_paths_and_frontiers() {
    let (mut env, mut copy) = (environments(5), environments(5));
    play(&mut env, 200);
    let json = serde_json::to_string(&env.snapshot()).unwrap();
    copy.restore(serde_json::from_str(&json).unwrap()).unwrap();
    assert_eq!(play(&mut env, 200), play(&mut copy, 200));
    assert_eq!(recalled(&env, 20), recalled(&copy, 20));
}
