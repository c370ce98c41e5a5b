//! The files from which a sweep resumes: what it is a sweep of, and the solves so far.

use crate::{REVISION, Sample, SweepRange, SweepWatcher, is_unaffected_by_revisions};
use serde_json::{Value, json};
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use wg_problem::Problem;
use wg_scatter::Error;
use wg_system::Options;

const FORMAT: u64 = 1;
const MANIFEST: &str = "sweep-manifest.json";
const SAMPLES: &str = "sweep-samples.jsonl";

/// A folder that stores each solve of one sweep as it finishes. It is locked until it is dropped.
///
/// ```no_run
/// use wg_solve::{Options, Problem, SweepFolder, SweepRange, resume_sweep};
///
/// let (problem, options) = (Problem::read("iris.toml")?, Options::default());
/// let range = SweepRange::new("ghz", 8.2, 12.4, 201)?;
/// let (folder, stored) = SweepFolder::open("spectrum", &problem, &range, &options)?;
/// let sweep = resume_sweep(&problem, &range, &options, stored, &folder)?;
/// # Ok::<(), wg_solve::Error>(())
/// ```
#[derive(Debug)]
pub struct SweepFolder {
    path: PathBuf,
    /// The manifest is written with the first sample, so that a mistyped command does not claim the folder.
    samples: Mutex<(File, Option<Value>)>,
}

impl SweepFolder {
    /// Makes a folder, or opens one that holds this same sweep, and returns the samples that are in it.
    ///
    /// Those that are damaged, or that an earlier release may have got wrong, are left out, and so are solved again.
    ///
    /// # Errors
    /// If it holds another problem, range, options or backend, is in a newer format, or is in use.
    pub fn open(
        path: impl AsRef<Path>,
        problem: &Problem,
        range: &SweepRange,
        options: &Options,
    ) -> Result<(Self, Vec<Sample>), Error> {
        let (path, manifest) = (path.as_ref(), manifest(problem, range, options));
        let refuse =
            |why: &str| Error::input(format!("{} {why}\n  = choose another folder, or delete it", path.display()));
        let failed = |name: &str, error| Error::input(format!("cannot use {}: {error}", path.join(name).display()));
        fs::create_dir_all(path).map_err(|error| failed("", error))?;
        let file = OpenOptions::new().read(true).append(true).create(true).open(path.join(SAMPLES));
        let (mut file, mut bytes) = (file.map_err(|error| failed(SAMPLES, error))?, Vec::new());
        // Some file systems have no locks, which is no reason to refuse.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::input(format!("another sweep is running in {}", path.display())));
        }
        // Only with the lock, since another writer may have been about to claim the folder.
        let is_new = match fs::read(path.join(MANIFEST)) {
            Ok(bytes) => difference(&serde_json::from_slice(&bytes).unwrap_or_default(), &manifest, problem)
                .map_or(Ok(false), |why| Err(refuse(&why)))?,
            Err(error) if error.kind() == ErrorKind::NotFound => true,
            Err(error) => return Err(failed(MANIFEST, error)),
        };
        file.read_to_end(&mut bytes).map_err(|error| failed(SAMPLES, error))?;
        if is_new && !bytes.is_empty() {
            return Err(refuse(&format!("holds a sweep's solves, but no {MANIFEST} to say of what")));
        }
        // A line that was cut short is ended, so that the next is whole. It does not parse, and is solved again.
        if bytes.last().is_some_and(|&last| last != b'\n') {
            file.write_all(b"\n").map_err(|error| failed(SAMPLES, error))?;
        }
        let is_unaffected = |sample: &Sample| {
            let at_its_value = problem.with(range.name(), sample.value);
            at_its_value.is_ok_and(|problem| is_unaffected_by_revisions(&problem, options) && fits(sample, &problem))
        };
        let read = |line: &str| match line.rsplit_once(",\"revision\":") {
            Some((start, _)) if sealed(&format!("{start}}}")) == line => line.parse().ok(),
            // The line is from before there were revisions.
            None if !line.contains("\"crc32\":") => line.parse().ok().filter(is_unaffected),
            // The line is damaged, or is of another revision.
            _ => None,
        };
        let stored = String::from_utf8_lossy(&bytes).lines().filter_map(read).collect();
        Ok((Self { path: path.to_owned(), samples: Mutex::new((file, is_new.then_some(manifest))) }, stored))
    }

    /// Whole or not at all, since a torn manifest would lock the user out of the folder.
    fn write_manifest(&self, manifest: &Value) -> io::Result<()> {
        let partial = self.path.join(format!(".partial-{MANIFEST}"));
        let mut file = File::create(&partial)?;
        file.write_all(format!("{manifest:#}\n").as_bytes())?;
        file.sync_all()?;
        fs::rename(partial, self.path.join(MANIFEST))
    }
}

impl SweepWatcher for SweepFolder {
    fn store(&self, sample: &Sample) -> Result<(), String> {
        let line = sealed(&sample.to_string()) + "\n";
        let failed = |name: &str, error| format!("cannot write {}: {error}", self.path.join(name).display());
        let (file, manifest) = &mut *self.samples.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(unwritten) = manifest {
            self.write_manifest(unwritten).map_err(|error| failed(MANIFEST, error))?;
            *manifest = None;
        }
        file.write_all(line.as_bytes()).map_err(|error| failed(SAMPLES, error))
    }
}

/// Adds a line's last two keys: the revision of the solver's rules, and the CRC-32 of all that comes before the latter.
fn sealed(object: &str) -> String {
    let start = format!("{},\"revision\":{REVISION}", object.strip_suffix('}').unwrap_or(object));
    format!("{start},\"crc32\":{}}}", crc32fast::hash(start.as_bytes()))
}

/// Whether a sample that has no checksum can be one of this lossless problem.
fn fits(sample: &Sample, problem: &Problem) -> bool {
    let solution = sample.outcome.as_ref().map_or_else(Error::best, |found| Some(&found.solution));
    solution.is_none_or(|solution| {
        (solution.k / problem.k() - 1.0).abs() < 1e-14
            && solution.leads.iter().map(|lead| &lead.name).eq(problem.leads().iter().map(|lead| &lead.name))
            && solution.probes.len() == problem.probes().len()
            && solution.unitarity_defect().is_some_and(|defect| defect < 1e-8)
    })
}

/// All that the results depend on.
fn manifest(problem: &Problem, range: &SweepRange, options: &Options) -> Value {
    let values = range.values();
    let mut manifest = json!({
        "format": FORMAT,
        "problem": problem.fingerprint(),
        "range": { "name": range.name(), "from": values[0], "to": values[values.len() - 1], "count": values.len() },
        "options": {
            "tol": options.tolerance,
            "method": options.method,
            "order": options.order,
            "h": options.edge,
            "fourier": options.harmonics,
            "modes": options.modes,
            "buffer": options.buffer,
        },
    });
    if SweepRange::new(range.name(), values[0], values[values.len() - 1], values.len()).ok().as_ref() != Some(range) {
        manifest["range"]["values"] = json!(values);
    }
    if let Some(incoming) = wg_scatter::WaveName::incoming(options) {
        manifest["options"]["incoming"] = json!(incoming);
    }
    if options.far_field {
        manifest["options"]["far_field"] = json!(true);
    }
    if !options.gradient.is_empty() {
        manifest["options"]["gradient"] = json!(options.gradient);
    }
    // Among the options, so that a release which knows of no backend refuses the folder too.
    if !options.backend.names().is_empty() {
        manifest["options"]["backend"] = json!(options.backend.names());
    }
    manifest
}

/// Why a stored manifest is not that of this sweep.
fn difference(stored: &Value, ours: &Value, problem: &Problem) -> Option<String> {
    let backend = &stored["options"]["backend"];
    Some(match stored["format"].as_u64() {
        Some(newer) if newer > FORMAT => {
            format!("holds a sweep in format {newer}, from a newer release; this one reads format {FORMAT}")
        }
        format if format != Some(FORMAT) => format!("has a {MANIFEST} that cannot be read"),
        _ if !problem.has_fingerprint(stored["problem"].as_str().unwrap_or_default()) => {
            "holds a sweep of another problem, or of this one with other settings".into()
        }
        _ if *backend != ours["options"]["backend"] => match backend {
            Value::Null => "holds a sweep by another backend: the built-in one".into(),
            names => format!("holds a sweep by another backend: {names}"),
        },
        _ => {
            let key = ["range", "options"].into_iter().find(|&key| stored[key] != ours[key])?;
            format!("holds another sweep of this problem, with the {key} {}", stored[key])
        }
    })
}
