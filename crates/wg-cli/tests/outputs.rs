//! No result is lost, and no old one passes for new.

mod common;

use common::{GUIDE, folder_with, run, waveguide};
use std::fs;
use std::process::Stdio;
use tempfile::TempDir;

/// Every command that has a result on the example `corner`, and the last file that it writes.
const COMMANDS: [(&str, &str); 6] = [
    ("solve p.toml --tol 1e-3", "field.npz"),
    ("modes p.toml --lead east --count 2", "mode_2.png"),
    ("bands p.toml --lead east --up-to 5", "bands.svg"),
    ("trapped p.toml --between 2 3.1 --tol 1e-3", "trapped_1.png"),
    ("check p.toml", "mesh.png"),
    ("sweep p.toml --vary k=4:5:2 --tol 1e-3 --touchstone out/p.s2p --unit Hz", "p.s2p"),
];

fn corner() -> TempDir {
    folder_with(wg_examples::named("corner").unwrap())
}

fn closed_pipe() -> Stdio {
    // Another test's child may hold a copy of the reader for a moment, so wait until writing fails.
    let mut writer = std::io::pipe().unwrap().1;
    while std::io::Write::write_all(&mut writer, b"x").is_ok() {}
    writer.into()
}

/// Runs a command that must succeed, and lists the output folder.
fn files_after(folder: &TempDir, command: &str) -> Vec<String> {
    let run = run(waveguide(folder, command).args(["--out", "out"]));
    assert_eq!(run.status, Some(0), "{command}: {}", run.stderr);
    let entries = fs::read_dir(folder.path().join("out")).unwrap();
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    names
}

#[test]
fn a_closed_pipe_is_no_error_and_costs_no_file() {
    let folder = corner();
    for (command, last) in COMMANDS {
        let mut command = waveguide(&folder, &format!("{command} --out out --timings"));
        assert_eq!(run(command.stdout(closed_pipe()).stderr(closed_pipe())).status, Some(0), "{command:?}");
        assert!(folder.path().join("out").join(last).is_file(), "{last}");
    }
    for (command, status) in [("example iris", 0), ("--help", 0), ("solve missing.toml", 2), ("solv", 2)] {
        assert_eq!(run(waveguide(&folder, command).stdout(closed_pipe()).stderr(closed_pipe())).status, Some(status));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_that_costs_no_other_output() {
    let folder = corner();
    for (command, last) in COMMANDS {
        let full = fs::File::options().write(true).open("/dev/full").unwrap();
        let run = run(waveguide(&folder, command).args(["--out", "out"]).stdout(full));
        assert!(run.status == Some(2) && run.stderr.contains("cannot write"), "{command}: {}", run.stderr);
        assert!(folder.path().join("out").join(last).is_file(), "{last}");
    }
    fs::create_dir(folder.path().join("full")).unwrap();
    std::os::unix::fs::symlink("/dev/full", folder.path().join("full/check.json")).unwrap();
    let run = run(&mut waveguide(&folder, "check p.toml --out full"));
    assert!(run.status == Some(2) && run.stdout.contains("is valid") && folder.path().join("full/mesh.png").is_file());
}

/// Permissions would not stop a test that runs as root, so other things stand in the way.
#[test]
fn a_path_that_cannot_be_written_is_refused_before_the_work() {
    let folder = corner();
    for name in ["field.npz", "modes.csv", "bands.svg", "trapped.json", "mesh.png", "p.s2p"] {
        fs::create_dir_all(folder.path().join("out").join(name)).unwrap();
    }
    for ((command, _), out) in COMMANDS.into_iter().flat_map(|command| [(command, "out"), (command, "p.toml/out")]) {
        let run = run(waveguide(&folder, command).args(["--out", out]));
        assert!(run.status == Some(2) && run.stdout.is_empty(), "{command}: {}", run.stderr);
        assert!(run.stderr.starts_with("error: cannot") && run.stderr.contains(out), "{command}: {}", run.stderr);
    }
    assert_eq!(fs::read_dir(folder.path().join("out")).unwrap().count(), 6);
}

#[test]
fn a_second_run_removes_its_own_stale_files_and_no_others() {
    let folder = corner();
    let others = ["field.txt", "field_mine.png", "mode_01.png", "mode_2024.png", "trapped_2.png"];
    others.iter().for_each(|name| wg_output::write_file(folder.path().join("out").join(name), "mine").unwrap());
    let all = COMMANDS.map(|(command, _)| files_after(&folder, command))[5].clone();
    files_after(&folder, "solve p.toml --set k=1 --tol 1e-3");
    files_after(&folder, "modes p.toml --lead east --count 1");
    let left = files_after(&folder, "trapped p.toml --between 1 2 --tol 1e-3");
    let gone: Vec<&String> = all.iter().filter(|name| !left.contains(name)).collect();
    assert_eq!(gone, ["field.npz", "field.vtu", "field_abs.png", "field_re.png", "mode_2.png", "trapped_1.png"]);

    let folder = corner();
    wg_output::write_file(folder.path().join("out/field.vtu"), "mine").unwrap();
    assert_eq!(files_after(&folder, "solve p.toml --set k=1 --tol 1e-3"), ["field.vtu", "solution.json"]);
}

#[test]
fn a_file_that_was_changed_or_put_there_is_never_removed() {
    let folder = corner();
    files_after(&folder, "solve p.toml --tol 1e-3");
    let [edited, added] = ["out/field.vtu", "out/far_field.csv"].map(|name| folder.path().join(name));
    fs::write(&edited, fs::read_to_string(&edited).unwrap().replace("re_u", "mine")).unwrap();
    fs::write(added, "measured").unwrap();
    for _ in 0..2 {
        let left = files_after(&folder, "solve p.toml --set k=1 --tol 1e-3");
        assert_eq!(left, ["far_field.csv", "field.vtu", "solution.json"]);
    }
}

#[test]
fn touchstone_is_refused_unless_what_is_varied_is_a_frequency_in_its_unit() {
    let text = GUIDE.replace("k = 4.5", "k = \"(f + mhz)*sqrt(eps)\"");
    let folder = folder_with(text.replace("width = 1", "width = 1\nf = 4.5\nmhz = 0\neps = 1"));
    for (vary, cause) in [
        ("eps=1:1.1:2", "not a frequency"),
        ("width=1:1:1", "not a frequency"),
        ("mhz=4:5:2 --set f=0 --set mhz=4", "give MHz as the unit"),
        ("f=4:5:2", "wrote"),
        ("k=4:5:1", "wrote"),
    ] {
        let run = run(&mut waveguide(&folder, &format!("sweep p.toml --vary {vary} --touchstone p.s2p --unit GHz")));
        assert!(run.stderr.contains(cause), "{vary}: {}", run.stderr);
        assert_eq!([run.status == Some(0), folder.path().join("p.s2p").exists()], [cause == "wrote"; 2]);
    }
}

#[test]
fn the_fonts_notice_comes_with_the_binary() {
    let notice = run(&mut waveguide(&folder_with(""), "licences")).stdout;
    assert!(notice.contains("Bitstream, Inc.") && notice.contains("Tavmjong Bah"), "{notice}");
}
