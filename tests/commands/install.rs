//! What an installed `acgym` gives a user who has no checkout.

use std::fs;
use std::path::Path;
use std::process::Command;

#[track_caller]
fn printed(folder: &Path, arguments: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_acgym"));
    let output = command.args(arguments.split(' ')).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// Checks that `copy` has each config of `shipped`, and returns how many there are.
fn assert_copied(shipped: &Path, copy: &Path) -> usize {
    let counts = fs::read_dir(shipped).unwrap().map(|entry| {
        let path = entry.unwrap().path();
        let copy = copy.join(path.file_name().unwrap());
        if path.is_dir() {
            return assert_copied(&path, &copy);
        }
        let is_config = path.extension().is_some_and(|extension| extension == "toml");
        assert!(!is_config || fs::read(&path).ok() == fs::read(copy).ok(), "{}", path.display());
        usize::from(is_config)
    });
    counts.sum()
}

#[test]
fn init_writes_every_config_and_keeps_edits() {
    let folder = tempfile::tempdir().unwrap();
    printed(folder.path(), "init new/project");
    let project = folder.path().join("new/project");
    let shipped = Path::new(env!("CARGO_MANIFEST_DIR")).join("configs");
    assert!(assert_copied(&shipped, &project.join("configs")) > 5);

    let [edited, removed] =
        ["drt_ac19", "drt_quick"].map(|n| project.join(format!("configs/{n}.toml")));
    fs::write(&edited, "seed = 7").unwrap();
    fs::remove_file(&removed).unwrap();
    let log = printed(&project, "init");
    assert!(
        log.contains("drt_ac19.toml: kept") && log.contains("drt_quick.toml: written"),
        "{log}"
    );
    assert_eq!(fs::read_to_string(edited).unwrap(), "seed = 7");
    assert!(removed.is_file());
}

#[test]
fn completions_know_the_flags_of_both_programs() {
    let here = Path::new(".");
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let acgym = printed(here, &format!("completions {shell}"));
        assert!(acgym.contains("enumerate") && acgym.contains("shard"), "{shell}");
        let train = printed(here, &format!("completions {shell} --for train"));
        assert!(train.contains("resume") && !train.contains("enumerate"), "{shell}");
    }
}
