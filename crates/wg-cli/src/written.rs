//! The record of what a command wrote into a folder, so that a later run removes nothing else.

use crate::failure::Failure;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// A file's length and its CRC-32.
type Stamp = (usize, u32);

/// The files of one command's runs in one folder.
pub struct Written {
    folder: PathBuf,
    record: PathBuf,
    /// Those of earlier runs that this one has not replaced.
    earlier: BTreeMap<String, Stamp>,
    now: BTreeMap<String, Stamp>,
}

impl Written {
    /// Reads the record that goes with a command's JSON file. Only names that the command `may_write` are believed.
    pub fn read(folder: &Path, json: &str, may_write: impl Fn(&str) -> bool) -> Self {
        let record = folder.join(format!(".written-{json}"));
        let bytes = record.is_file().then(|| std::fs::read(&record).ok()).flatten().unwrap_or_default();
        let mut earlier: BTreeMap<String, Stamp> = serde_json::from_slice(&bytes).unwrap_or_default();
        earlier.retain(|name, _| may_write(name));
        Self { folder: folder.to_owned(), record, earlier, now: BTreeMap::new() }
    }

    /// The files of earlier runs.
    pub fn earlier(&self) -> impl Iterator<Item = &str> {
        self.earlier.keys().map(String::as_str)
    }

    /// Takes note of a file that this run wrote.
    pub fn add(&mut self, name: &str, contents: &[u8]) {
        self.earlier.remove(name);
        self.now.insert(name.to_owned(), stamp(contents));
    }

    /// Removes what earlier runs wrote and this one did not, unless it has been changed since, and stores the record.
    pub fn finish(mut self) -> Result<(), Failure> {
        let mut outcome = Ok(());
        for (name, written) in self.earlier {
            let path = self.folder.join(&name);
            // A link or a pipe was put there by someone else.
            let is_ours = path.symlink_metadata().is_ok_and(|entry| entry.is_file() && entry.len() == written.0 as u64)
                && std::fs::read(&path).is_ok_and(|contents| stamp(&contents) == written);
            if is_ours && let Err(error) = std::fs::remove_file(&path) {
                let message = format!("cannot remove {}, from an earlier run: {error}", path.display());
                outcome = outcome.and(Err(Failure::input(message)));
                self.now.insert(name, written);
            }
        }
        let stored = wg_output::write_file(&self.record, format!("{}\n", serde_json::json!(self.now)));
        outcome.and(stored.map_err(Failure::from))
    }
}

fn stamp(contents: &[u8]) -> Stamp {
    (contents.len(), crc32fast::hash(contents))
}
