//! The `waveguide` command.

fn main() -> std::process::ExitCode {
    wg_cli::run(std::env::args_os()).into()
}
