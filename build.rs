//! Lists every file under `configs/`, with its text, for a program to have built in. The Python
//! package links to this script and to that folder.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=configs");
    let mut files = Vec::new();
    list("", &mut files)?;
    files.sort();
    let entry = |file: &String| {
        let path = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/configs/\", {file:?})");
        format!("({file:?}, include_str!({path})),\n")
    };
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(
        out.join("configs.rs"),
        format!("&[\n{}]", files.iter().map(entry).collect::<String>()),
    )
}

/// `folder` is below `configs/`, and ends in a slash unless it is empty.
fn list(folder: &str, files: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(Path::new("configs").join(folder))? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        // What editors and file managers leave.
        if name.starts_with(['.', '#']) {
            continue;
        }
        if entry.path().is_dir() {
            list(&format!("{folder}{name}/"), files)?;
        } else if name.ends_with(".toml") {
            files.push(format!("{folder}{name}"));
        }
    }
    Ok(())
}
