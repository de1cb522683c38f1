//! The rules beyond the paper's: merged actions, play modulo automorphisms, and primitive goals.

use std::collections::HashSet;

use acgym_env::reward::RewardConfig;
use acgym_env::starts::{Sampler, Start, Starts};
use acgym_env::vector::{Action, LegalList, Resumable, VecEnv};
use acgym_env::{AcEnv, Automorphism, EnvConfig, Overflow, Presentation, Rules, State, dataset};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

const SPACES: [&str; 3] = ["substitution", "ac14", "ac12"];

fn rows() -> Vec<Presentation> {
    dataset::load("ms640").unwrap().into_iter().step_by(16).map(|row| row.pair()).collect()
}

fn config(action_space: &str, edit: impl FnOnce(&mut EnvConfig)) -> EnvConfig {
    let mut config = EnvConfig::default();
    (config.num_envs, config.max_steps, config.action_space) = (40, 12, action_space.into());
    edit(&mut config);
    config
}

fn environments(config: &EnvConfig, kind: &str, pinned_envs: usize) -> AcEnv {
    let (rules, mut reward) = (Rules::new(config).unwrap(), RewardConfig::default());
    reward.kind = kind.into();
    let states: Vec<_> = rows().iter().map(|row| rules.start(row).unwrap()).collect();
    let starts = Starts::new(states, Vec::new(), Sampler::Uniform).shared_by(pinned_envs);
    AcEnv::new(config, reward.build().unwrap(), starts).unwrap()
}

/// Plays at random, and shows `look` the environments after each step.
fn play(env: &mut AcEnv, steps: usize, mut look: impl FnMut(&AcEnv)) {
    let (mut rng, mut actions) = (Xoshiro256PlusPlus::seed_from_u64(0), Vec::new());
    for _ in 0..steps {
        env.batch().sample_actions(&mut rng, &mut actions);
        env.step(&actions).unwrap();
        look(env);
    }
}

fn legal(rules: &Rules, state: State) -> Vec<Action> {
    let mut legal = LegalList::default();
    rules.list_legal(state, &mut legal);
    legal.as_slice().to_vec()
}

#[test]
fn merging_keeps_every_child_with_fewer_actions() {
    for (space, overflow) in
        SPACES.into_iter().flat_map(|s| [(s, Overflow::Noop), (s, Overflow::Mask)])
    {
        let mut config = config(space, |config| config.overflow = overflow);
        let all = Rules::new(&config).unwrap();
        config.merge_actions = true;
        let (merged, mut counts) = (Rules::new(&config).unwrap(), [0; 3]);
        play(&mut environments(&config, "sparse", 0), 24, |env| {
            for state in env.running().iter().map(|episode| episode.state()) {
                let children = |actions: &[Action]| -> HashSet<_> {
                    let child = |&action| all.apply(state, action).unwrap_or(state);
                    let rings = space == "substitution";
                    actions
                        .iter()
                        .map(child)
                        .map(|it| if rings { it.canonical() } else { it })
                        .collect()
                };
                let (every, kept) = (legal(&all, state), legal(&merged, state));
                assert!(kept.is_sorted() && kept.iter().all(|action| every.contains(action)));
                assert_eq!(children(&kept), children(&every), "{state} under {config:?}");
                for (count, more) in
                    counts.iter_mut().zip([every.len(), kept.len(), children(&kept).len()])
                {
                    *count += more;
                }
            }
        });
        let [every, kept, distinct] = counts;
        // Two arcs may still have one product, and each overflow is an arc of its own.
        let is_tight = overflow == Overflow::Noop || 10 * kept < 11 * distinct;
        assert!(is_tight && (kept < every || every == distinct), "{counts:?} under {config:?}");
    }
}

#[test]
fn the_length_after_is_the_childs_and_an_observation_gives_its_state_back() {
    for (space, automorphisms) in SPACES.into_iter().flat_map(|s| [(s, false), (s, true)]) {
        let config = config(space, |config| config.automorphisms = automorphisms);
        play(&mut environments(&config, "sparse", 0), 12, |env| {
            let rules = env.rules();
            for (index, state) in env.running().iter().map(|it| it.state()).enumerate() {
                assert_eq!(rules.state_of(env.batch().observation(index)), Some(state));
                for action in legal(rules, state) {
                    let length = rules.apply(state, action).map(State::total_length);
                    assert_eq!(rules.lengths_after(state, &[action]).next(), Some(length));
                }
            }
        });
    }
    let rules = Rules::new(&config("ac12", |config| config.max_length = 3)).unwrap();
    for tokens in [[1, -1, 0, 2, 0, 0], [1, 2, -1, 2, 0, 0], [0, 1, 0, 2, 0, 0], [3, 0, 0, 2, 0, 0]]
    {
        assert_eq!(rules.state_of(&tokens), None, "{tokens:?}");
    }
}

#[test]
fn episodes_that_end_at_a_primitive_relator_have_certificates() {
    let rows = rows();
    for space in SPACES {
        for (kind, automorphisms) in [("automorphic", false), ("sparse", true)] {
            let config = config(space, |config| {
                (config.automorphisms, config.overflow) = (automorphisms, Overflow::Mask);
            });
            let mut by_length = [0; 2];
            play(&mut environments(&config, kind, 0), 300, |env| {
                for episode in env.finished() {
                    let has_primitive = |state: &State| {
                        state
                            .cyclically_reduced()
                            .relators
                            .iter()
                            .any(|it| it.automorphic_number() == 1)
                    };
                    let (last, earlier) = episode.states().split_last().unwrap();
                    assert_eq!(episode.is_solved(), has_primitive(last));
                    assert!(!earlier.iter().any(has_primitive));
                    let (true, Start::Pinned(row)) = (episode.is_solved(), episode.start()) else {
                        continue;
                    };
                    let certificate = env.rules().certify(&rows[row], episode.actions()).unwrap();
                    acgym_env::verify(&rows[row], certificate.moves()).unwrap();
                    by_length[earlier.len().min(1)] += 1;
                }
            });
            assert!(by_length[0] > 0 && by_length[1] > 0, "{by_length:?} under {config:?}");
        }
    }
}

#[test]
fn renamed_states_play_the_same_game_and_have_certificates() {
    let (rows, plain) = (rows(), Rules::new(&EnvConfig::default()).unwrap());
    let config = config("substitution", |config| config.least_renaming = true);
    let rules = Rules::new(&config).unwrap();
    let children = |rules: &Rules, row| -> HashSet<_> {
        let state = rules.start(row).unwrap();
        let all = legal(rules, state).into_iter().filter_map(|action| rules.apply(state, action));
        all.map(State::least_permutation).collect()
    };
    assert!(rows.iter().all(|row| children(&rules, row) == children(&plain, row)));

    let mut longest = 0;
    play(&mut environments(&config, "sparse", 0), 3000, |env| {
        for episode in env.finished().iter().filter(|it| it.is_solved()) {
            let Start::Pinned(row) = episode.start() else { panic!("all rows are pinned") };
            let certificate = rules.certify(&rows[row], episode.actions()).unwrap();
            acgym_env::verify(&rows[row], certificate.moves()).unwrap();
            longest = longest.max(episode.actions().len());
        }
    });
    assert!(longest > 5);
}

#[test]
fn the_automorphic_reward_counts_least_lengths() {
    let config = config("ac14", |config| config.num_envs = 1);
    let mut reward = RewardConfig::default();
    (reward.kind, reward.noop_penalty) = ("automorphic".into(), 1.0);
    let step = |[r1, r2]: [&str; 2], action| {
        let start = Rules::new(&config).unwrap().start(Presentation::from_letters(r1, r2).unwrap());
        let starts = Starts::pinned(vec![start.unwrap()]);
        let mut env = AcEnv::new(&config, reward.build().unwrap(), starts).unwrap();
        let batch = env.step(&[action]).unwrap();
        (batch.rewards()[0], batch.terminated()[0])
    };
    // xyxYXY is xxYYY after an automorphism, and conjugation changes neither number.
    assert_eq!(step(["xxYYY", "xyxYXY"], 8), (-10.0, false));
    // Striking the second relator out of the first leaves xY, which is primitive.
    assert_eq!(step(["xYxxYYY", "xxYYY"], 3), (1000.0, true));
}

#[test]
fn modulo_automorphisms_an_image_starts_as_short_as_its_source() {
    let rules = Rules::new(&config("substitution", |it| it.automorphisms = true)).unwrap();
    let [first, _, third, _] = Automorphism::transvections();
    for row in rows() {
        let (start, [r1, r2]) = (rules.start(&row).unwrap(), row.relators.clone());
        assert_eq!(rules.start(Presentation::new(r2.inverse(), r1)), Ok(start));
        let image = rules.start(first.then(&third).apply(&row)).unwrap();
        assert_eq!(image.total_length(), start.total_length());
    }
}

#[test]
fn shared_rows_go_on_exactly_from_a_snapshot() {
    let config = config("substitution", |it| (it.automorphisms, it.num_envs) = (true, 8));
    let [mut env, mut copy] = [(); 2].map(|()| environments(&config, "sparse", 8));
    play(&mut env, 100, |_| ());
    let saved = serde_json::to_string(&env.snapshot()).unwrap();
    copy.restore(serde_json::from_str(&saved).unwrap()).unwrap();
    let [first, second] = [env, copy].map(|mut env| {
        let mut starts = Vec::new();
        play(&mut env, 100, |env| starts.extend(env.finished().iter().map(|it| it.start())));
        starts
    });
    assert!(first == second && first.iter().collect::<HashSet<_>>().len() > 8);
}

#[test]
fn the_reward_of_moves_charges_what_the_certificate_spends() {
    let rows = dataset::load("ms640").unwrap().into_iter().take(8).map(|row| row.pair());
    let easy = [["xy", "y"], ["xyy", "xy"], ["y", "xY"]];
    let easy = easy.map(|[r1, r2]| Presentation::from_letters(r1, r2).unwrap());
    let rows: Vec<_> = rows.chain(easy).collect();
    let mut reward = RewardConfig::default();
    reward.kind = "moves".into();
    for space in SPACES {
        let config = config(space, |config| config.max_length = 8);
        let rules = Rules::new(&config).unwrap();
        let states: Vec<_> = rows.iter().filter_map(|row| rules.start(row).ok()).collect();
        let starts = Starts::new(states, Vec::new(), Sampler::Uniform);
        let (mut env, mut long) =
            (AcEnv::new(&config, reward.build().unwrap(), starts).unwrap(), 0);
        play(&mut env, 600, |env| {
            for episode in env.finished().iter().filter(|it| it.is_solved()) {
                let start = episode.states()[0].to_presentation();
                let moves = rules.certify(&start, episode.actions()).unwrap().moves().len();
                let waits = episode.steps() as usize - episode.actions().len();
                let charged = (1000.0 - episode.total_reward()) as usize;
                // The certificate has the action that was taken, and not the cheapest like it.
                let is_exact = space == "substitution";
                assert!(
                    charged == moves + waits || !is_exact && charged < moves + waits,
                    "{episode:?}"
                );
                long += usize::from(episode.actions().len() > 1 && charged == moves + waits);
            }
        });
        assert!(long > 10, "{space:?}");
    }
    let config = config("substitution", |config| config.automorphisms = true);
    let starts = Starts::new(Vec::new(), Vec::new(), Sampler::Uniform);
    assert_eq!(
        AcEnv::new(&config, reward.build().unwrap(), starts).err().unwrap().key,
        "reward.kind"
    );
}
