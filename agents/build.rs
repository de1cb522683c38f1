//! With the `cuda` feature, compiles the kernels in `cuda/` to PTX. Without it, does nothing.

use std::env;
use std::path::PathBuf;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_CUDA").is_none() {
        return;
    }
    println!("cargo::rerun-if-changed=cuda/action.cuh");
    println!("cargo::rerun-if-changed=cuda/block.cuh");
    println!("cargo::rerun-if-env-changed=NVCC");
    println!("cargo::rerun-if-env-changed=NVCC_CCBIN");
    let nvcc = env::var_os("NVCC").unwrap_or_else(|| "nvcc".into());
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    for module in ["actions", "attention", "dense", "pair_head", "ppo", "rows"] {
        let source = format!("cuda/{module}.cu");
        println!("cargo::rerun-if-changed={source}");
        // The oldest target that CUDA 13 has. The driver compiles PTX for the GPU that it finds.
        let compiled = Command::new(&nvcc)
            .args(["--ptx", "-std=c++17", "-arch=compute_75", &source, "-o"])
            .arg(out.join(module).with_extension("ptx"))
            .status();
        match compiled {
            Ok(status) if status.success() => {}
            Ok(status) => panic!("nvcc could not compile {source}: {status}"),
            Err(error) => panic!("the `cuda` feature needs nvcc on the PATH: {error}"),
        }
    }
}
