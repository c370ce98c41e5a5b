//! Storing and resuming a sweep from the library.

use wg_solve::{Backend, Error, Options, Problem, SweepFolder, SweepRange, resume_sweep};

const LINE: &str = r#"
    version = 1
    k = 4
    junction.shape = [{ rectangle = [[0, 0], [1, 1]] }]
    lead = [{ name = "west", port = [[0, 0], [0, 1]] }, { name = "east", port = [[1, 0], [1, 1]] }]
"#;

/// How many solves were stored before, and the sweep's JSON.
fn sweep_in(path: &std::path::Path, closure: Option<&str>) -> Result<(usize, String), Error> {
    let (problem, range) = (Problem::parse("line.toml", LINE)?, SweepRange::new("k", 4.0, 5.0, 3)?);
    let mut options = Options::default();
    if let Some(name) = closure {
        options.backend = Backend::default().with_closure(name, wg_bloch::Bloch::new(1e-9));
    }
    let (folder, stored) = SweepFolder::open(path, &problem, &range, &options)?;
    assert!(SweepFolder::open(path, &problem, &range, &options).unwrap_err().to_string().contains("running"));
    Ok((stored.len(), resume_sweep(&problem, &range, &options, stored, &folder)?.to_json().to_string()))
}

#[test]
fn a_folder_resumes_only_with_the_backend_that_made_it() {
    let desk = tempfile::tempdir().unwrap();
    for (name, maker, others) in [("ours", None, [Some("A"), Some("B")]), ("theirs", Some("A"), [None, Some("B")])] {
        let path = desk.path().join(name);
        let (stored, first) = sweep_in(&path, maker).unwrap();
        assert_eq!(stored, 0);
        let manifest = std::fs::read_to_string(path.join("sweep-manifest.json")).unwrap();
        assert_eq!(manifest.contains(r#""closure": "A""#), maker.is_some());
        assert_eq!(manifest.contains("backend"), maker.is_some());
        for other in others {
            assert!(sweep_in(&path, other).unwrap_err().to_string().contains("another backend"));
        }
        assert_eq!(sweep_in(&path, maker).unwrap(), (3, first));
        assert_eq!(std::fs::read_to_string(path.join("sweep-samples.jsonl")).unwrap().lines().count(), 3);
    }
}
