//! Words, moves, certificates, datasets and vector environments for the Andrews–Curtis conjecture.
//!
//! [`AcEnv`] is the environment. It implements [`vector::VecEnv`], takes a [`reward::Reward`], and
//! begins its episodes at [`starts::Starts`]. Here it plays at random, and turns a lucky episode
//! into a [`Certificate`]: a proof that has been replayed.
//!
//! ```
//! use acgym_env::reward::RewardConfig;
//! use acgym_env::starts::Starts;
//! use acgym_env::vector::VecEnv;
//! use acgym_env::{AcEnv, EnvConfig, Presentation, Rules, verify};
//! use rand::SeedableRng;
//!
//! let mut config = EnvConfig::default();
//! (config.num_envs, config.max_steps) = (64, 10);
//! let presentation = Presentation::from_letters("XyxYY", "Xy")?;
//! let starts = Starts::pinned(vec![Rules::new(&config)?.start(&presentation)?]);
//! let mut env = AcEnv::new(&config, RewardConfig::default().build()?, starts)?;
//!
//! let (mut rng, mut actions) = (rand::rngs::StdRng::seed_from_u64(0), Vec::new());
//! env.reset(0);
//! while !env.finished().iter().any(|episode| episode.is_solved()) {
//!     env.batch().sample_actions(&mut rng, &mut actions);
//!     let batch = env.step(&actions)?;
//!     assert_eq!(batch.observations().len(), 64 * 48);
//! }
//! for episode in env.finished().iter().filter(|episode| episode.is_solved()) {
//!     let certificate = env.rules().certify(&presentation, episode.actions())?;
//!     verify(&presentation, certificate.moves())?;
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Word`] and [`Presentation`] hold words of any length. [`Relator`] and [`State`] are their
//! packed forms, on which environments and searches work. [`dataset`] reads them from files.
//! [`Balanced`], [`StableMove`] and [`Proof`] are for any rank up to 8, and for stable proofs.

// Each of these four imports only from those above it.
mod algebra;

mod proofs;

mod files;

mod environments;

pub use self::{algebra::*, environments::*, files::*, proofs::*};
