//! No floor of the crate imports from one above it.

use std::fs;
use std::path::Path;

/// The first name after each `crate::` in the code under `path`, with its file.
fn imports(path: &Path) -> Vec<(String, String)> {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().flat_map(|it| imports(&it.unwrap().path())).collect();
    }
    // The transformer is compared with the authors' numbers through PPO's loss.
    if path.ends_with("tests.rs") {
        return Vec::new();
    }
    let text = fs::read_to_string(path).unwrap();
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let name = |rest: &str| rest.split([':', ';', ' ']).next().unwrap().to_owned();
    let names = code.flat_map(|line| line.split("crate::").skip(1).map(name));
    names.map(|name| (name, path.display().to_string())).collect()
}

#[test]
fn imports_point_down() {
    let mut allowed = vec!["error", "files", "FileError", "orbits", "Kernels"];
    for floor in ["networks", "learning"] {
        allowed.push(floor);
        let imports = imports(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(floor));
        assert!(imports.len() > 10);
        for (name, file) in imports {
            assert!(allowed.contains(&&*name), "{file} imports crate::{name}");
        }
    }
}
