//! Rewards that are formulas.

use acgym_env::reward::{RewardConfig, Transition};
use acgym_env::starts::Starts;
use acgym_env::vector::VecEnv;
use acgym_env::{AcEnv, Balanced, EnvConfig, Episode, Position, Rules, State};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::environment::{ROWS, config, presentation, single, state};

fn table(settings: Value) -> RewardConfig {
    serde_json::from_value(settings).unwrap()
}

fn formula(text: &str) -> RewardConfig {
    table(json!({"kind": "formula", "formula": text}))
}

fn value(text: &str) -> f32 {
    let (rules, start) = (Rules::new(&EnvConfig::default()).unwrap(), state(["xy", "y"]));
    let episode = Episode::played(&rules, start, &[]).unwrap();
    formula(text).build().unwrap().reward(&Transition::new(&rules, &episode, start))
}

#[test]
fn it_means_what_it_means_in_python() {
    for (text, expected) in [
        ("-length_after**2", -9.0),
        ("2**3**2", 512.0),
        ("2**-1*3", 1.5),
        ("2*-3**2", -18.0),
        ("8 - 3 - 2 + 12/3/2", 5.0),
        ("-7 // 2 + -7 % 3 * 10", 16.0),
        ("1 // 0.1", 9.0),
        ("3 > 2 > 1", 1.0),
        ("1 == 2 == 0", 0.0),
        ("not 1 == 2 and 5 or 7", 5.0),
        ("1 if 0 else 2 if 0 else 3 + 1", 4.0),
        ("1/0 if False else 0 and 1/0", 0.0),
        ("min(4, 2, 3) + max(-1, abs(-5))", 7.0),
        ("log(8, 2) + log(1) + round(2.5)", 5.0),
        ("1e3 + 1_0 + .5 + 5. + 25E-2-1", 1014.75),
        ("\u{a0}1 +\n\t2 ", 3.0),
    ] {
        assert_eq!(value(text), expected, "{text}");
    }
    for text in ["min(1/0, 1)", "log(0) < 1", "(-8) ** 0.5", "1 % 0", "log(2, 0)", "1e30 * 1e30"] {
        assert!(!value(text).is_finite(), "{text}");
    }
    assert_eq!(value(&format!("{}1{}", "(".repeat(499), ")".repeat(499))), 1.0);
}

#[test]
fn a_mistake_is_refused_with_its_position() {
    for (text, message) in [
        ("1 + lenght_after", "5: unknown name `lenght_after`; the nearest is `length_after`"),
        ("np.log(2)", "1: unknown name `np.log`; the nearest is `log`"),
        ("length_after ^ 2", "14: a power is written `**`"),
        ("2 * (1 + 1", "11: it ends too soon"),
        ("2 * ", "5: it ends too soon"),
        ("2 solved", "3: `solved` cannot stand here"),
        ("2solved", "1: `2solved` is not a number"),
        ("010", "1: `010` is not a number"),
        ("1 + not solved", "5: `not` cannot stand here"),
        ("1 if solved", "12: it ends too soon"),
        ("solved = 1", "8: `=` cannot stand here"),
        ("é − 1", "1: unknown name `é`"),
        ("1\u{a0}− 1", "3: `−` cannot stand here"),
        ("1 + min(2)", "5: `min` takes two arguments or more"),
        ("abs(1, 2)", "1: `abs` does not take 2 arguments"),
        ("abs 1", "5: `1` cannot stand here"),
        ("-r3_length_after", "2: only stable moves have more than two relators"),
        (" ", "is empty"),
        (&"(".repeat(1000), "1001: it ends too soon"),
        (&"-".repeat(1001), "has over 1000 characters"),
    ] {
        let error = formula(text).build().err().expect(text).to_string();
        assert!(error.starts_with("reward.formula ") && error.contains(message), "{text}: {error}");
    }
    let error = formula("-automorphic_length_after").build_for::<Balanced>().err().unwrap();
    assert!(error.cause.contains("2: stable moves have no automorphic length"), "{error}");
}

#[test]
fn each_name_measures_a_known_episode() {
    // Grow, overflow, shrink back to the start, and then solve.
    for (name, expected) in [
        ("step", [1, 2, 3, 4]),
        ("action", [2, 2, 3, 3]),
        ("length_before", [3, 4, 4, 3]),
        ("r1_length_after", [3, 3, 2, 1]),
        ("10 * r2_length_before + rank_after", [12; 4]),
        ("automorphic_length_before", [2; 4]),
        ("moves", [1, 0, 1, 1]),
        ("100 * noop + 10 * cycle + solved", [0, 100, 10, 1]),
    ] {
        let mut env = single(["xy", "y"], &formula(name), |c| {
            (c.action_space, c.max_length) = ("ac14".into(), 3);
        });
        let rewards = [2, 2, 3, 3].map(|action| env.step(&[action]).unwrap().rewards()[0]);
        assert_eq!(rewards, expected.map(|it| it as f32), "{name}");
    }
}

#[test]
fn a_value_that_is_not_finite_names_its_step() {
    let reward = formula("1 / (5 - length_after)");
    let mut env = single(["xy", "y"], &reward, |c| c.action_space = "ac14".into());
    env.step(&[2]).unwrap();
    assert_eq!(
        env.step(&[2]).unwrap_err().to_string(),
        "the reward is not finite at step 2 of an episode, where action 2 leads from (xyy, y) to \
         (xyyy, y)"
    );
}

/// The bits of every reward in random play.
fn rewards<S: Position>(action_space: &str, mut reward: RewardConfig) -> Vec<u32> {
    (reward.bonus, reward.clip, reward.discount) = (7.3, 6.1, 0.999);
    let config =
        config(|c| (c.action_space, c.num_envs, c.max_steps) = (action_space.into(), 32, 9));
    let rules = Rules::<S>::of(&config).unwrap();
    let starts = Starts::pinned(ROWS.map(|row| rules.start(presentation(row)).unwrap()).into());
    let mut env = AcEnv::new(&config, reward.build_for().unwrap(), starts).unwrap();
    let (mut rng, mut actions, mut bits) = (Xoshiro256PlusPlus::seed_from_u64(0), vec![], vec![]);
    for _ in 0..100 {
        env.batch().sample_actions(&mut rng, &mut actions);
        bits.extend(env.step(&actions).unwrap().rewards().iter().map(|reward| reward.to_bits()));
    }
    bits
}

#[test]
fn a_built_in_reward_and_its_formula_agree_to_the_bit() {
    let kind = |name: &str| table(json!({ "kind": name }));
    let change = |goal| {
        format!("(bonus if solved else 0.999 * ({goal} - length_after)) - ({goal} - length_before)")
    };
    for (name, text, stable) in [
        ("clipped_length", "bonus if solved else -min(length_after, clip)", None),
        ("length", "7.3 if solved else -length_after", None),
        ("sparse", "bonus * solved", None),
        ("length_change", &change(2), Some(change(0))),
        ("moves", "bonus * solved - max(moves, 1)", None),
    ] {
        for space in ["substitution", "ac14"] {
            let built_in = rewards::<State>(space, kind(name));
            assert!(built_in == rewards::<State>(space, formula(text)), "{name} in {space}");
        }
        let ours = rewards::<Balanced>("stable", formula(stable.as_deref().unwrap_or(text)));
        assert!(rewards::<Balanced>("stable", kind(name)) == ours, "{name}");
    }
    let text = "bonus if solved else -automorphic_length_after";
    let ours = table(json!({"kind": "formula", "formula": text, "ends_at_primitive": true}));
    assert!(rewards::<State>("ac14", kind("automorphic")) == rewards::<State>("ac14", ours));
}
