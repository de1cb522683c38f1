//! The Dual-Ring Transformer, its CPU kernels, and PPO.
