//! Lists every file under `configs/`, so that `acgym init` has them all built in.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=configs");
    let mut files = Vec::new();
    list("configs", &mut files)?;
    files.sort();
    let entry = |file: &String| {
        format!(
            "({file:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), '/', {file:?}))),\n"
        )
    };
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(
        out.join("configs.rs"),
        format!("&[\n{}]", files.iter().map(entry).collect::<String>()),
    )
}

fn list(folder: &str, files: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        let path = format!("{folder}/{name}");
        // What editors and file managers leave.
        if name.starts_with(['.', '#']) || name.ends_with('~') {
            continue;
        }
        if Path::new(&path).is_dir() {
            list(&path, files)?;
        } else {
            files.push(path);
        }
    }
    Ok(())
}
