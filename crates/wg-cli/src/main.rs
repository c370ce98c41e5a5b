//! The `waveguide` command.

#[global_allocator]
static ALLOCATOR: wg_cli::memory::Allocator = wg_cli::memory::Allocator;

fn main() -> std::process::ExitCode {
    wg_cli::run(std::env::args_os()).into()
}
