//! The manual's commands parse, its configs load, and its links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};

use acgym_agents::experiments::config::{Config, Experiment};
use acgym_agents::experiments::sweep::Sweep;

use super::calls;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.extension().is_some_and(|it| it == "md"));
    let read = |path: PathBuf| (path.clone(), fs::read_to_string(path).unwrap());
    paths.chain([root().join("README.md")]).map(read)
}

/// The code of each block in this language.
fn blocks(language: &str) -> Vec<String> {
    let of_page = |(_, text): (_, String)| {
        let blocks = text.split("\n```").filter_map(|part| part.split_once('\n'));
        blocks.filter(|block| block.0 == language).map(|block| block.1.into()).collect::<Vec<_>>()
    };
    let blocks: Vec<_> = pages().flat_map(of_page).collect();
    assert!(!blocks.is_empty());
    blocks
}

#[test]
fn commands_parse_and_their_configs_take_their_settings() {
    let mut loaded = 0;
    for words in blocks("sh").iter().flat_map(|script| calls(script)) {
        let values = |flag| words.windows(2).filter(move |it| it[0] == flag).map(|it| &it[1]);
        let Some(file) = values("--config").next().map(|file| root().join(file)) else { continue };
        let settings: Vec<String> = values("--set").cloned().collect();
        match words[0].as_str() {
            "sweep" => drop(Sweep::load(&file, &settings, Path::new("runs")).unwrap()),
            "data" => assert!(file.is_file(), "{words:?}"),
            _ => drop(Experiment::<Config>::load(&file, &settings).unwrap()),
        }
        loaded += 1;
    }
    assert!(loaded > 10);
}

#[test]
fn configs_and_sweeps_load() {
    let configs = root().join("configs");
    for text in blocks("toml") {
        if text.contains("[[row]]") {
            let folder = tempfile::tempdir().unwrap();
            let file = folder.path().join("mine.toml");
            fs::write(&file, text.replace("\"../", &format!("\"{}/", configs.display()))).unwrap();
            Sweep::load(&file, &[], folder.path()).unwrap();
        } else {
            Experiment::<Config>::parse(&text, &configs.join("mine.toml"), &[]).unwrap();
        }
    }
}

#[test]
fn links_lead_to_files_and_headings() {
    let anchor = |heading: &str| {
        let heading = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        heading.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    for (page, text) in pages() {
        let links = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let file = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let target = fs::read(file).unwrap_or_else(|e| panic!("{link}: {e}"));
            let target = String::from_utf8_lossy(&target);
            let mut headings = target.lines().filter(|line| line.starts_with('#')).map(anchor);
            assert!(heading.is_empty() || headings.any(|it| it == heading), "{page:?}: {link}");
        }
    }
}
