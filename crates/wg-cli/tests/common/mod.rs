//! Running the binary in a scratch folder.

use std::process::{Command, Output};
use tempfile::TempDir;

/// A straight guide of 12 lines. Text appended to it starts on line 13, in the lead "east".
pub const GUIDE: &str = r#"version = 1
k = 4.5
[parameters]
width = 1
[[junction.shape]]
rectangle = [[0, 0], [2, "width"]]
[[lead]]
name = "west"
port = [[0, 0], [0, 1]]
[[lead]]
name = "east"
port = [[2, 0], [2, 1]]
"#;

/// A folder with the problem in `p.toml`.
pub fn folder_with(problem: impl AsRef<[u8]>) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("p.toml"), problem).unwrap();
    folder
}

/// The binary, to be run in the folder with the space-separated arguments.
pub fn waveguide(folder: &TempDir, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_waveguide"));
    command.current_dir(folder).args(arguments.split_whitespace());
    command
}

pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub fn run(command: &mut Command) -> Run {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(!stderr.contains("panicked"), "{command:?}\n{stderr}");
    Run { status: status.code(), stdout, stderr }
}
