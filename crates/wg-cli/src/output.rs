//! Where a command's result goes: into its files first, and then to the terminal.

use crate::failure::Failure;
use crate::report::note;
use serde::Serialize;
use serde_json::Value;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

/// The options that say where the result goes.
#[derive(Clone, clap::Args)]
pub struct Destination {
    /// Print JSON instead of tables
    #[arg(long)]
    json: bool,
    /// Write data and pictures into this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Print where the time went, to standard error
    #[arg(long)]
    timings: bool,
}

/// The files that a command may write.
pub struct Files {
    pub json: &'static str,
    pub others: &'static [&'static str],
    /// A stem and a JSON key: there is a `STEM_N.png` for each entry of that list.
    pub numbered: Option<(&'static str, &'static str)>,
}

/// A result on its way out. One file that cannot be written does not cost the others, nor what is printed.
pub struct Output {
    to: Destination,
    json_file: &'static str,
    json_text: String,
    /// What an earlier run of the command wrote, and this one has not yet replaced.
    stale: Vec<String>,
    outcome: Result<(), Failure>,
    start: Instant,
}

impl Output {
    /// Makes the folder and tries its files, so that a bad path fails before any long work.
    pub fn open(to: &Destination, files: &Files) -> Result<Self, Failure> {
        let mut stale = Vec::new();
        if let Some(folder) = &to.out {
            let refused = |error| Failure::input(format!("cannot make the folder {}: {error}", folder.display()));
            std::fs::create_dir_all(folder).map_err(refused)?;
            stale = files.written_in(folder).unwrap_or_default();
            let names = [files.json].into_iter().chain(files.others.iter().copied());
            for name in names.chain(stale.iter().map(String::as_str)) {
                wg_output::check_writable(folder.join(name))?;
            }
        }
        let (to, start) = (to.clone(), Instant::now());
        Ok(Self { to, json_file: files.json, json_text: String::new(), stale, outcome: Ok(()), start })
    }

    /// Stores the result's JSON. It comes before the pictures, which take longer and matter less.
    pub fn json(&mut self, json: &impl Serialize) {
        match serde_json::to_string(json).map(|text| text + "\n") {
            Ok(text) => {
                self.write(self.json_file, || &text);
                self.json_text = text;
            }
            Err(error) => self.fail(Failure::input(format!("cannot write the result as JSON: {error}"))),
        }
    }

    /// Writes a file into the folder, if there is one. Its contents are made only then.
    pub fn write<T: AsRef<[u8]>>(&mut self, name: &str, contents: impl FnOnce() -> T) {
        let Some(path) = self.to.out.as_ref().map(|folder| folder.join(name)) else { return };
        match wg_output::write_file(&path, contents()) {
            Ok(()) => {
                note(&format!("wrote {}", path.display()));
                self.stale.retain(|old| old != name);
            }
            Err(error) => self.fail(error),
        }
    }

    /// Makes the command fail once it has delivered the rest. The first failure is the one reported.
    pub fn fail(&mut self, failure: impl Into<Failure>) {
        if self.outcome.is_ok() {
            self.outcome = Err(failure.into());
        }
    }

    /// Removes the stale files, and prints the warnings, the result and the seconds by phase.
    pub fn finish(mut self, warnings: &[String], text: &str, phases: &[(&str, f64)]) -> Result<(), Failure> {
        for name in std::mem::take(&mut self.stale) {
            let path = self.to.out.clone().unwrap_or_default().join(name);
            // A link or a pipe was put there by someone else.
            if path.symlink_metadata().is_ok_and(|entry| entry.is_file())
                && let Err(error) = std::fs::remove_file(&path)
            {
                self.fail(Failure::input(format!("cannot remove {}, from an earlier run: {error}", path.display())));
            }
        }
        warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
        let printed = print(if self.to.json { &self.json_text } else { text });
        if self.to.timings {
            for (phase, seconds) in phases.iter().copied().chain([("whole run", self.start.elapsed().as_secs_f64())]) {
                note(&format!("{seconds:10.4} s  {phase}"));
            }
        }
        self.outcome.and(printed)
    }
}

/// Writes to standard output.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = std::io::stdout().lock();
    written(out.write_all(text.as_bytes()).and_then(|()| out.flush()))
}

/// A full disk is an error. A closed pipe is not: its reader has all that it wants.
pub fn written(outcome: std::io::Result<()>) -> Result<(), Failure> {
    match outcome {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::input(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

impl Files {
    /// The files of an earlier run, going by its JSON. Without that, a file with one of our names is not ours.
    fn written_in(&self, folder: &Path) -> Option<Vec<String>> {
        let path = Some(folder.join(self.json)).filter(|path| path.is_file())?;
        let earlier: Value = serde_json::from_slice(&std::fs::read(path).ok()?).ok()?;
        let mut names: Vec<String> = self.others.iter().map(|&name| name.to_owned()).collect();
        if let Some((stem, key)) = self.numbered {
            names.extend((1..=earlier[key].as_array()?.len()).map(|number| format!("{stem}_{number}.png")));
        }
        earlier["warnings"].is_array().then_some(names)
    }
}
