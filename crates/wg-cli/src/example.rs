//! `waveguide example`.

use crate::Failure;
use crate::report::print;
use wg_output::Table;

macro_rules! examples {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../problems/", $name, ".toml")))),*] };
}

/// Each starts with a comment that says what it is.
const EXAMPLES: [(&str, &str); 11] = examples!(
    "iris",
    "corner",
    "slab",
    "tee",
    "lossy",
    "splitter",
    "grooves",
    "holes",
    "crystal_bend",
    "example1",
    "example2"
);

/// List the built-in problem files, or print one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  waveguide example iris > iris.toml")]
pub struct Example {
    /// The example to print
    name: Option<String>,
}

impl Example {
    pub fn run(self) -> Result<(), Failure> {
        let Some(wanted) = self.name else {
            let mut table = Table::new(["name", "what it is"]);
            for (name, text) in EXAMPLES {
                table.push([name.into(), text.lines().next().unwrap_or_default().trim_start_matches("# ").into()]);
            }
            return print(&table.aligned());
        };
        let key = wanted.to_lowercase().replace('-', "_");
        match EXAMPLES.iter().find(|(name, _)| *name == key.trim_end_matches(".toml")) {
            Some((_, text)) => print(text),
            None => {
                let names = EXAMPLES.map(|(name, _)| name).join(", ");
                Err(Failure::input(format!("there is no example \"{wanted}\"; the examples are {names}")))
            }
        }
    }
}
