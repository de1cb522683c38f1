//! With the `cuda` feature, compiles the kernels in `cuda/` to PTX. Without it, does nothing.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_CUDA").is_none() {
        return Ok(());
    }
    println!("cargo::rerun-if-changed=cuda");
    println!("cargo::rerun-if-env-changed=NVCC");
    println!("cargo::rerun-if-env-changed=NVCC_CCBIN");
    let nvcc = env::var_os("NVCC").unwrap_or_else(|| "nvcc".into());
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    let mut modules = String::new();
    for module in ["actions", "adam", "attention", "heads", "ppo", "rows", "weights"] {
        let (source, ptx) = (format!("cuda/{module}.cu"), out.join(module).with_extension("ptx"));
        // The oldest target that CUDA 13 has. The driver compiles PTX for the GPU that it finds.
        let compiled = Command::new(&nvcc)
            .args(["--ptx", "-std=c++17", "-arch=compute_75", &source, "-o"])
            .arg(&ptx)
            .status();
        match compiled {
            Ok(status) if status.success() => modules += &format!("include_str!({ptx:?}),"),
            Ok(status) => panic!("nvcc could not compile {source}: {status}"),
            Err(error) => panic!("the `cuda` feature needs nvcc on the PATH: {error}"),
        }
    }
    fs::write(out.join("modules.rs"), format!("&[{modules}]"))
}
