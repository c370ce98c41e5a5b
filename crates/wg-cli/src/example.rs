//! `waveguide example`.

use crate::failure::Failure;
use crate::output::print;
use wg_output::Table;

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
            for &(name, text) in wg_examples::ALL {
                table.push([name.into(), text.lines().next().unwrap_or_default().trim_start_matches("# ").into()]);
            }
            return print(&table.aligned());
        };
        print(wg_examples::named(&wanted).ok_or_else(|| {
            let names: Vec<&str> = wg_examples::ALL.iter().map(|example| example.0).collect();
            Failure::input(format!("there is no example \"{wanted}\"; the examples are {}", names.join(", ")))
        })?)
    }
}
