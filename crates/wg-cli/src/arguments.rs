//! The arguments that every command on a problem file takes.

use crate::failure::Failure;
use crate::output::{Destination, Files, Output};
use crate::{memory, progress};
use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use signal_hook::consts::SIGABRT;
use std::path::PathBuf;
use std::sync::Arc;
use wg_solve::{Method, Options, Problem};

const MOST_THREADS: i64 = 1024;

#[derive(Args)]
pub struct Common {
    /// The problem file
    file: PathBuf,
    /// Replace k, the spectral variable or a parameter; the value may be an expression. Repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    set: Vec<(String, String)>,
    /// The bound on the error of each entry of S, and of each probe relative to the largest
    #[arg(long, default_value = "1e-6", allow_negative_numbers = true)]
    tol: f64,
    #[command(flatten)]
    pub to: Destination,
    /// Use this many threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    threads: Option<u16>,
    /// Go on even if the estimated memory is more than is free
    #[arg(long)]
    force: bool,
    /// How leads are closed
    #[arg(long, value_parser = methods(), default_value = "auto", ignore_case = true, help_heading = BY_HAND)]
    method: Method,
    /// The elements' polynomial order. With --h too, there is one solve and no error estimate
    #[arg(long, value_name = "P", help_heading = BY_HAND)]
    order: Option<usize>,
    /// The length of the triangles' edges
    #[arg(long, value_name = "H", help_heading = BY_HAND, allow_negative_numbers = true)]
    h: Option<String>,
    /// The Fourier method's harmonics
    #[arg(long, value_name = "N", help_heading = BY_HAND)]
    fourier: Option<usize>,
    /// The Fourier method keeps the modes with Im α below M π period / width
    #[arg(long, value_name = "M", help_heading = BY_HAND)]
    modes: Option<usize>,
    /// The cells of each lead between the junction and the closure
    #[arg(long, value_name = "CELLS", help_heading = BY_HAND)]
    buffer: Option<usize>,
}

const BY_HAND: &str = "Choosing the method by hand";

/// Each method with its name and its help.
const METHODS: [(Method, &str, &str); 4] = [
    (Method::Auto, "auto", "The cross-section's modes for a uniform lead, and `cell` for any other"),
    (Method::Fourier, "fourier", "The paper's Fourier modes: straight, smooth leads only"),
    (Method::Cell, "cell", "The Bloch modes of the finite element cell"),
    (Method::Doubling, "doubling", "Recursive doubling: the slow, independent reference"),
];

/// The method that `--method` means by a name, in any letter case.
pub fn method_named(name: &str) -> Option<Method> {
    METHODS.into_iter().find(|(_, own, _)| own.eq_ignore_ascii_case(name)).map(|(method, ..)| method)
}

fn methods() -> impl TypedValueParser<Value = Method> {
    let names = METHODS.map(|(_, name, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(names).try_map(|name| method_named(&name).ok_or("there is no such method"))
}

impl Common {
    /// Reads the problem, tries the output files and starts the threads, so that it fails before any long work.
    pub fn start(&self, files: &Files) -> Result<(Problem, Options, Output), Failure> {
        let threads = self.start_threads();
        let problem = Problem::read(&self.file)?.with_settings(&self.set)?;
        let output = Output::open(&self.to, files)?;
        threads?;
        let mut options = Options::default();
        options.tolerance = self.tol;
        options.method = self.method;
        options.edge = self.h.as_ref().map(|edge| problem.evaluate(edge)).transpose()?;
        (options.order, options.harmonics, options.modes, options.buffer) =
            (self.order, self.fourier, self.modes, self.buffer);
        options.fields = self.to.out.is_some();
        options.memory = if self.force { u64::MAX } else { memory::available().unwrap_or(options.memory) };
        Ok((problem, options, output))
    }

    fn start_threads(&self) -> Result<(), Failure> {
        let mut count = self.threads.map_or(0, usize::from);
        let room = memory::room_for_threads();
        if let Some(room) = room {
            exit_when_allocation_fails();
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            if count == 0 && cores > room / 4 {
                // Most of the room is kept for the solve.
                count = (room / 4).max(1);
            }
            if count > room.max(1) && !self.force {
                return Err(Failure::input(format!(
                    "{count} threads need more memory than ulimit allows, which is enough for {room}\n  \
                     = pass fewer --threads, or --force to go on regardless"
                )));
            }
        }
        let mut threads = rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(memory::STACK);
        // That saves a thread's start, and a wait at each parallel step.
        if room.is_none() && memory::has_deep_stack() {
            threads = threads.use_current_thread();
            progress::attach();
        }
        let threads = threads.start_handler(|_| progress::attach());
        threads.build_global().map_err(|error| Failure::input(format!("cannot start the threads: {error}")))
    }
}

/// The estimates of memory can fall short. Rust then says which allocation failed and aborts, while faer panics.
fn exit_when_allocation_fails() {
    let _ = signal_hook::flag::register_conditional_shutdown(SIGABRT, 2, Arc::new(true.into()));
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if panic.payload().downcast_ref::<String>().is_some_and(|message| message.contains("AllocError")) {
            signal_hook::low_level::exit(Failure::input("memory allocation failed under ulimit").report().into());
        }
        usual(panic);
    }));
}

/// The option `--between`.
#[derive(Args)]
pub struct Between {
    /// The range of k. With `physics`, that of the file's frequency, wavelength or energy
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"], required = true, allow_hyphen_values = true, action = clap::ArgAction::Set)]
    between: Vec<String>,
}

impl Between {
    /// The range of k, and the problem that it belongs to.
    pub fn of(&self, problem: &Problem) -> Result<(Problem, [f64; 2]), Failure> {
        Ok(problem.range_of_k([&self.between[0], &self.between[1]])?)
    }
}

/// The index of the named lead. The name may be left out where there is only one.
pub fn lead_named(problem: &Problem, name: Option<&str>) -> Result<usize, Failure> {
    match (name, problem.leads()) {
        (Some(name), _) => Ok(problem.lead_index(name)?),
        (None, [_]) => Ok(0),
        (None, []) => Err(Failure::input("this problem has no lead")),
        (None, leads) => {
            let names: Vec<&str> = leads.iter().map(|lead| lead.name.as_str()).collect();
            Err(Failure::input(format!("choose a lead with --lead: {}", names.join(", "))))
        }
    }
}

fn setting(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, as in k=3.7")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}
