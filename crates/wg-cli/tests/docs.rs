//! The manual's problem files and commands, run as they stand.
#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
        .chain(["README.md", "CONTRIBUTING.md"].map(|name| root.join(name)))
        .collect()
}

/// Runs a line in a shell that finds `waveguide`, and returns what it printed.
fn run(folder: &Path, line: &str) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_waveguide")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap_or_default());
    let output = Command::new("sh").args(["-c", line]).current_dir(folder).env("PATH", path).output().unwrap();
    assert!(output.status.success(), "{line}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The numbers that are given to five decimals or more, which leaves out estimates and counts.
fn figures(text: &str) -> Vec<f64> {
    let is_precise =
        |word: &&str| word.split_once('.').is_some_and(|(_, decimals)| decimals.len() >= 5) && !word.contains('e');
    text.split_whitespace().filter(is_precise).filter_map(|word| word.trim_end_matches(',').parse().ok()).collect()
}

#[test]
fn every_file_is_valid_every_command_runs_and_prints_what_is_shown() {
    let (mut commands, mut outputs) = (0, 0);
    for page in pages() {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in wg_examples::ALL {
            fs::write(folder.path().join(format!("{name}.toml")), text).unwrap();
        }
        let mut printed = None;
        for block in fs::read_to_string(&page).unwrap().split("```").skip(1).step_by(2) {
            match block.split_once('\n').unwrap() {
                ("toml", text) if text.contains("version = 1") => {
                    let named = text
                        .lines()
                        .next()
                        .and_then(|line| line.strip_prefix("# "))
                        .filter(|name| name.ends_with(".toml"));
                    let name = named.unwrap_or("unnamed.toml");
                    fs::write(folder.path().join(name), text).unwrap();
                    run(folder.path(), &format!("waveguide check {name}"));
                }
                ("sh", lines) => {
                    let ours = lines.lines().filter(|line| line.starts_with("waveguide "));
                    printed = ours
                        .inspect(|_| commands += 1)
                        .map(|line| run(folder.path(), line))
                        .fold(None, |_, last| Some(last));
                }
                ("text", shown) if printed.is_some() => {
                    let (shown, found) = (figures(shown), figures(&printed.take().unwrap()));
                    let same =
                        shown.len() == found.len() && shown.iter().zip(&found).all(|(a, b)| (a - b).abs() <= 2e-6);
                    assert!(same && !shown.is_empty(), "{} shows {shown:?}, but {found:?} is printed", page.display());
                    outputs += 1;
                }
                _ => {}
            }
        }
    }
    assert!(commands >= 20 && outputs >= 2);
}

#[test]
fn every_link_leads_to_a_file() {
    for page in pages() {
        for link in fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap();
            assert!(
                target.starts_with("http") || page.parent().unwrap().join(target).exists(),
                "{}: {target}",
                page.display()
            );
        }
    }
}
