//! The files from which a sweep resumes: what it is a sweep of, and the solves so far.

use crate::failure::Failure;
use serde_json::{Value, json};
use std::fs::{File, OpenOptions, TryLockError};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use wg_solve::{Method, Options, Problem, Sample, SweepRange};

const FORMAT: u64 = 1;
const MANIFEST: &str = "sweep-manifest.json";
const SAMPLES: &str = "sweep-samples.jsonl";

pub struct Folder {
    path: PathBuf,
    /// The manifest is written with the first sample, so that a mistyped command does not claim the folder.
    samples: Mutex<(File, Option<Value>)>,
}

impl Folder {
    /// Opens a folder that is new or holds this same sweep, with the samples that are in it.
    pub fn open(
        path: &Path,
        problem: &Problem,
        range: &SweepRange,
        options: &Options,
    ) -> Result<(Self, Vec<Sample>), Failure> {
        let refuse =
            |why: &str| Failure::input(format!("{} {why}\n  = choose another --out, or delete it", path.display()));
        let failed = |name: &str, error| Failure::input(format!("cannot use {}: {error}", path.join(name).display()));
        let manifest = manifest(problem, range, options);
        let is_new = match std::fs::read(path.join(MANIFEST)) {
            Ok(bytes) => difference(&serde_json::from_slice(&bytes).unwrap_or_default(), &manifest)
                .map_or(Ok(false), |why| Err(refuse(&why)))?,
            Err(error) if error.kind() == ErrorKind::NotFound => true,
            Err(error) => return Err(failed(MANIFEST, error)),
        };
        let file = OpenOptions::new().read(true).append(true).create(true).open(path.join(SAMPLES));
        let (mut file, mut bytes) = (file.map_err(|error| failed(SAMPLES, error))?, Vec::new());
        // Some file systems have no locks, which is no reason to refuse.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Failure::input(format!("another sweep is running in {}", path.display())));
        }
        file.read_to_end(&mut bytes).map_err(|error| failed(SAMPLES, error))?;
        if is_new && !bytes.is_empty() {
            return Err(refuse(&format!("holds a sweep's solves, but no {MANIFEST} to say of what")));
        }
        // A line that was cut short is ended, so that the next is whole. It does not parse, and is solved again.
        if bytes.last().is_some_and(|&last| last != b'\n') {
            file.write_all(b"\n").map_err(|error| failed(SAMPLES, error))?;
        }
        let stored = String::from_utf8_lossy(&bytes).lines().filter_map(|line| line.parse().ok()).collect();
        Ok((Self { path: path.to_owned(), samples: Mutex::new((file, is_new.then_some(manifest))) }, stored))
    }

    pub fn append(&self, sample: &Sample) -> Result<(), String> {
        let line = format!("{sample}\n");
        let (file, manifest) = &mut *self.samples.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        if let Some(unwritten) = manifest {
            let text = format!("{unwritten:#}\n");
            wg_output::write_file(self.path.join(MANIFEST), text).map_err(|error| error.to_string())?;
            *manifest = None;
        }
        let failed = |error| format!("cannot write {}: {error}", self.path.join(SAMPLES).display());
        file.write_all(line.as_bytes()).map_err(failed)
    }
}

/// All that the results depend on.
fn manifest(problem: &Problem, range: &SweepRange, options: &Options) -> Value {
    let values = range.values();
    let method = match options.method {
        Method::Fourier => "fourier",
        Method::Cell => "cell",
        Method::Doubling => "doubling",
        _ => "auto",
    };
    json!({
        "format": FORMAT,
        "problem": problem.fingerprint(),
        "range": { "name": range.name(), "from": values[0], "to": values[values.len() - 1], "count": values.len() },
        "options": {
            "tol": options.tolerance,
            "method": method,
            "order": options.order,
            "h": options.edge,
            "fourier": options.harmonics,
            "modes": options.modes,
            "buffer": options.buffer,
        },
    })
}

/// Why a stored manifest is not that of this sweep.
fn difference(stored: &Value, ours: &Value) -> Option<String> {
    match stored["format"].as_u64() {
        Some(FORMAT) => {}
        Some(newer) if newer > FORMAT => {
            return Some(format!(
                "holds a sweep in format {newer}, from a newer release; this one reads format {FORMAT}"
            ));
        }
        _ => return Some(format!("has a {MANIFEST} that cannot be read")),
    }
    if stored["problem"] != ours["problem"] {
        return Some("holds a sweep of another problem, or of this one with other settings".into());
    }
    let key = ["range", "options"].into_iter().find(|&key| stored[key] != ours[key])?;
    Some(format!("holds another sweep of this problem, with the {key} {}", stored[key]))
}
