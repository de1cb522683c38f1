//! The contract of the vector environment, for every action space.

use crate::reference;

use acgym_env::reward::{RewardConfig, Sparse};
use acgym_env::starts::{Sampler, Start, Starts};
use acgym_env::vector::{Action, Resumable, StepError, VecEnv};
use acgym_env::{
    AcEnv, EnvConfig, Move, Overflow, Presentation, Rules, State, Substitution, Unplayable,
};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub const ROWS: [[&str; 2]; 4] =
    [["xy", "y"], ["yxyY", "Xyx"], ["xxYYY", "xyxYXY"], ["XyyxYYY", "XyxyXYY"]];

pub fn presentation([r1, r2]: [&str; 2]) -> Presentation {
    Presentation::from_letters(r1, r2).unwrap()
}

pub fn state(relators: [&str; 2]) -> State {
    State::from_presentation(&presentation(relators)).unwrap()
}

pub fn config(edit: impl FnOnce(&mut EnvConfig)) -> EnvConfig {
    let mut config = EnvConfig::default();
    edit(&mut config);
    config
}

/// Every sensible combination of the rules, at lengths that do and do not fill a machine word.
fn all_configs(num_envs: usize) -> Vec<EnvConfig> {
    let mut configs = Vec::new();
    for (space, canonical) in
        [("substitution", false), ("substitution", true), ("ac14", false), ("ac12", false)]
    {
        for overflow in [Overflow::Noop, Overflow::Mask] {
            for (max_length, max_steps) in [(9, 12), (24, 30), (63, 60)] {
                configs.push(config(|c| {
                    (c.action_space, c.canonical, c.overflow) = (space.into(), canonical, overflow);
                    (c.num_envs, c.max_length, c.max_steps) = (num_envs, max_length, max_steps);
                }));
            }
        }
    }
    configs
}

/// Environments with the first two rows pinned, and all rows in the dataset.
fn mixed(config: &EnvConfig) -> AcEnv {
    let rules = Rules::new(config).unwrap();
    let rows = ROWS.map(|row| rules.start(presentation(row)).unwrap());
    let starts = Starts::new(rows[..2].to_vec(), rows.to_vec(), Sampler::Adaptive);
    let mut reward = RewardConfig::default();
    reward.cycle_penalty = 3.0;
    AcEnv::new(config, reward.build().unwrap(), starts).unwrap()
}

pub fn single(row: [&str; 2], reward: &RewardConfig, edit: impl FnOnce(&mut EnvConfig)) -> AcEnv {
    let mut config = config(edit);
    config.num_envs = 1;
    AcEnv::new(&config, reward.build().unwrap(), Starts::pinned(vec![state(row)])).unwrap()
}

fn random_actions(env: &AcEnv, rng: &mut impl Rng) -> Vec<Action> {
    let mut actions = Vec::new();
    env.batch().sample_actions(rng, &mut actions);
    assert!(actions.iter().enumerate().all(|(i, a)| env.batch().legal_actions(i).contains(a)));
    actions
}

/// Everything that an agent sees in `steps` random steps.
fn trace(env: &mut AcEnv, steps: usize) -> Vec<String> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(5);
    let mut seen = Vec::new();
    for _ in 0..steps {
        let actions = random_actions(env, &mut rng);
        let batch = env.step(&actions).unwrap();
        let finals: Vec<_> = (0..actions.len()).map(|i| batch.final_observation(i)).collect();
        let ends = (batch.terminated(), batch.truncated(), finals);
        seen.push(format!("{:?}", (actions, batch.observations(), batch.rewards(), ends)));
    }
    seen
}

fn tokens(state: State, max_length: usize) -> Vec<i8> {
    let padded =
        |r: acgym_env::Relator| r.letters().map(|l| l.token()).chain([0; 63]).take(max_length);
    state.relators.into_iter().flat_map(padded).collect()
}

#[test]
fn observations_legal_actions_and_certificates_hold_under_all_rules() {
    for config in all_configs(12) {
        let mut env = mixed(&config);
        let (rules, length) = (env.rules().clone(), config.max_length);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let (mut masks, mut certified) = (Vec::new(), 0);
        for _ in 0..400 {
            env.step(&random_actions(&env, &mut rng)).unwrap();
            env.batch().write_masks(&mut masks);
            for (i, episode) in env.running().iter().enumerate() {
                let state = episode.state();
                assert_eq!(env.batch().observation(i), tokens(state, length));
                assert!(!config.canonical || state == state.canonical());
                let mut expected: Vec<Action> = match config.action_space.as_str() {
                    "substitution" => Substitution::all(state).map(|s| s.action(length)).collect(),
                    _ => (0..rules.action_count() as Action).collect(),
                };
                expected.retain(|&a| {
                    config.overflow == Overflow::Noop || rules.apply(state, a).is_some()
                });
                assert_eq!(env.batch().legal_actions(i), expected, "{state} under {config:?}");
                let mask = masks.chunks(rules.action_count()).nth(i).unwrap();
                assert_eq!(mask.iter().filter(|&&legal| legal).count(), expected.len());
                assert!(expected.iter().all(|&a| mask[usize::from(a)]));
            }
            let finals = (0..12).filter_map(|i| env.batch().final_observation(i));
            assert!(finals.eq(env.finished().iter().map(|e| tokens(e.state(), length))));
            for episode in env.finished().iter().filter(|e| e.state().is_solved()) {
                let (Start::Pinned(row) | Start::Sampled(row)) = episode.start() else { panic!() };
                rules.certify(&presentation(ROWS[row]), episode.actions()).unwrap();
                certified += 1;
            }
        }
        assert!(certified > 0, "{config:?}");
    }
}

#[test]
fn the_seed_fixes_the_results_at_any_thread_count() {
    let run = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let mut env = mixed(&config(|c| (c.num_envs, c.max_steps) = (700, 7)));
            // A reset forgets whatever came before it.
            trace(&mut env, threads);
            env.reset(seed);
            trace(&mut env, 20)
        })
    };
    assert!(run(1, 7) == run(5, 7));
    assert!(run(1, 7) != run(1, 8));
}

#[test]
fn a_restored_environment_goes_on_exactly() {
    for config in all_configs(20) {
        let (mut env, mut copy) = (mixed(&config), mixed(&config));
        env.reset(3);
        trace(&mut env, 70);
        let saved = serde_json::to_string(&env.snapshot()).unwrap();
        copy.restore(serde_json::from_str(&saved).unwrap()).unwrap();
        assert_eq!(env.running(), copy.running());
        assert!(trace(&mut env, 70) == trace(&mut copy, 70));
    }
    let narrow = mixed(&config(|c| c.num_envs = 3)).snapshot();
    assert!(mixed(&config(|c| c.num_envs = 4)).restore(narrow).is_err());
}

#[test]
fn pinned_environments_keep_their_rows() {
    let mut env = mixed(&config(|c| (c.num_envs, c.max_steps) = (4, 2)));
    for _ in 0..5 {
        trace(&mut env, 1);
        let starts: Vec<_> = env.running().iter().map(|episode| episode.start()).collect();
        use Start::{Pinned, Sampled};
        assert!(matches!(starts[..], [Pinned(0), Pinned(1), Sampled(_), Sampled(_)]));
    }
}

#[test]
fn solving_terminates_and_the_time_limit_truncates() {
    let mut env = single(["xy", "y"], &RewardConfig::default(), |c| {
        (c.action_space, c.max_length, c.max_steps) = ("ac14".into(), 3, 2);
    });
    env.step(&[2]).unwrap();
    let batch = env.step(&[2]).unwrap();
    assert_eq!((batch.terminated(), batch.truncated()), (&[false][..], &[true][..]));
    assert_eq!(batch.final_observation(0).unwrap(), [1, 2, 2, 2, 0, 0]);
    assert_eq!(batch.observation(0), [1, 2, 0, 2, 0, 0]);
    assert_eq!(env.noops(), 1);

    assert_eq!(env.step(&[1]).unwrap().final_observation(0), None);
    let batch = env.step(&[2]).unwrap();
    assert_eq!((batch.terminated(), batch.truncated()), (&[true][..], &[false][..]));
    assert_eq!(env.finished()[0].total_reward(), 997.0);
}

#[test]
fn no_episode_starts_where_every_action_is_masked() {
    let start = |overflow| {
        let rules = Rules::new(&config(|c| (c.max_length, c.overflow) = (7, overflow))).unwrap();
        rules.start(presentation(["xxxYYYY", "xyxYXY"]))
    };
    assert_eq!(start(Overflow::Mask), Err(Unplayable::Stuck));
    assert!(start(Overflow::Noop).is_ok());
}

#[test]
fn each_reward_scores_a_known_episode() {
    // Grow, overflow, shrink back to the start, and then solve.
    let rewards = |kind, cycle, noop| {
        let mut reward = RewardConfig::default();
        (reward.kind, reward.bonus, reward.clip, reward.discount) = (kind, 100.0, 3.5, 0.5);
        (reward.cycle_penalty, reward.noop_penalty) = (cycle, noop);
        let mut env = single(["xy", "y"], &reward, |c| {
            (c.action_space, c.max_length) = ("ac14".into(), 3);
        });
        [2, 2, 3, 3].map(|action| env.step(&[action]).unwrap().rewards()[0])
    };
    assert_eq!(rewards("clipped_length".into(), 0.0, 0.0), [-3.5, -3.5, -3.0, 100.0]);
    assert_eq!(rewards("length".into(), 0.0, 0.0), [-4.0, -4.0, -3.0, 100.0]);
    assert_eq!(rewards("sparse".into(), 0.0, 0.0), [0.0, 0.0, 0.0, 100.0]);
    assert_eq!(rewards("length_change".into(), 0.0, 0.0), [0.0, 1.0, 1.5, 101.0]);
    assert_eq!(rewards("sparse".into(), 7.0, 2.0), [0.0, -2.0, -7.0, 100.0]);
    assert_eq!(rewards("length".into(), 7.0, 0.0), [-4.0, -4.0, -10.0, 100.0]);
}

#[test]
fn a_substitution_cycle_is_seen_through_a_rotation() {
    let mut reward = RewardConfig::default();
    (reward.kind, reward.cycle_penalty) = ("sparse".into(), 1.0);
    let start = ["xxYYY", "xyxYXY"];
    let (mut rotated, mut others) = (0, 0);
    for out in Substitution::all(state(start)) {
        for back in Substitution::all(out.apply(state(start), 24).unwrap()) {
            let mut env = single(start, &reward, |_| ());
            env.step(&[out.action(24)]).unwrap();
            let penalised = env.step(&[back.action(24)]).unwrap().rewards() == [-1.0];
            let [r1, r2] = env.running()[0].state().relators.map(|r| r.to_string());
            let same =
                |ring: &str, word: &str| ring.len() == word.len() && ring.repeat(2).contains(word);
            assert_eq!(penalised, same(start[0], &r1) && same(start[1], &r2));
            *(if penalised && [&*r1, &*r2] != start { &mut rotated } else { &mut others }) += 1;
        }
    }
    assert!(rotated > 0 && others > 0);
}

#[test]
fn bad_actions_and_bad_starts_are_errors() {
    let mut env = single(["xy", "y"], &RewardConfig::default(), |_| ());
    assert_eq!(env.step(&[]).unwrap_err(), StepError::WrongCount { got: 0, envs: 1 });
    assert!(matches!(env.step(&[2304]), Err(StepError::NoSuchAction { .. })));
    env.step(&[2303]).unwrap();
    assert_eq!((env.noops(), env.running()[0].steps()), (1, 1));

    let short = config(|c| c.max_length = 4);
    let start = |row| Rules::new(&short).unwrap().start(presentation(row));
    assert_eq!(start(["xyyyy", "y"]), Err(Unplayable::TooLong(4)));
    assert_eq!(start(["xx", "y"]), Err(Unplayable::NotTrivial));
    assert_eq!(start(["yyyxYYY", "Y"]), Err(Unplayable::Solved));
    let starts = Starts::pinned(vec![state(["xyyyy", "y"])]);
    assert!(AcEnv::new(&short, Box::new(Sparse { bonus: 1.0 }), starts).is_err());
    let elementary = config(|c| (c.action_space, c.canonical) = ("ac12".into(), true));
    assert_eq!(elementary.validate().unwrap_err().key, "env.canonical");
}

#[test]
fn ac12_reduces_cyclically_before_it_measures_a_full_relator() {
    let rules = Rules::new(&config(|c| (c.action_space, c.max_length) = ("ac12".into(), 63)));
    let action = |step| Move::AC12.iter().position(|&m| m == step).unwrap() as Action;
    let r1 = format!("x{}", "y".repeat(62));
    let start = state([&r1, "X"]);
    let apply = |step| rules.clone().unwrap().apply(start, action(step));
    assert_eq!(apply(Move::multiply(0, false)), Some(state([&r1[1..], "X"])));
    assert_eq!(apply(Move::multiply(0, true)), None);
    assert_eq!(apply(Move::conjugate(0, acgym_env::Letter::X)), Some(start));
}

#[test]
fn ac12_numbers_its_actions_as_the_earlier_package_does() {
    #[derive(serde::Deserialize)]
    struct Path {
        relators: State,
        actions: Vec<usize>,
        lengths: Vec<usize>,
    }
    let Some(file) = reference::file("ac12_paths.jsonl") else { return };
    let text = std::fs::read_to_string(file).unwrap();
    assert_eq!(text.lines().count(), 533);
    for line in text.lines() {
        let Path { relators: mut state, actions, lengths } = serde_json::from_str(line).unwrap();
        for (action, length) in actions.into_iter().zip(lengths) {
            state = Move::AC12[action].apply(state, 63).unwrap();
            assert_eq!(state.total_length(), length);
        }
        assert!(state.is_solved());
    }
}
