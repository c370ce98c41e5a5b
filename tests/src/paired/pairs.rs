//! The kinds of pair. A new shortcut or command joins the survey here.

use super::ask::{Command, Question};
use super::compare::Likeness;
use super::device::{Device, Setting, Spelling, Variable, between, pick};
use super::grating::wide_grating;
use super::leaning::leaning_guide;
use super::physical::Physical;
use super::vectors::{CrossSection, Duct};
use fastrand::Rng;
use wg_solve::{Shortcut, Shortcuts};

type Maker = fn(&mut Rng) -> Pair;

/// Each kind's name, and what makes a pair of it. Seeds take them in turn.
pub const KINDS: [(&str, Maker); 17] = [
    ("a shortcut on and off", shortcut),
    ("a sweep and single solves", sweep),
    ("a gradient and differences", gradient),
    ("trapped modes and poles", trapped),
    ("k and a frequency", variable),
    ("two spellings of a function", function),
    ("a loss of 1e-12 and none", faint_loss),
    ("no period, one and two", period),
    ("another box and port", open_box),
    ("a loose tolerance and a tight one", tolerance),
    ("a shortcut on and off", shortcut),
    ("physical terms, and a and q", physical_terms),
    ("two units", units),
    ("a gradient or a sweep in physical terms", physical_changes),
    ("a vector and its two scalars", two_scalars),
    ("a gradient, a sweep or a shortcut with a vector", vector_changes),
    ("a cross-section in another box, or turned", section),
];

const TOLERANCE: f64 = 1e-5;

/// Questions whose answers must agree.
pub struct Pair {
    /// The first is compared with each of the others.
    pub questions: Vec<Question>,
    pub(super) relation: Relation,
}

pub(super) enum Relation {
    Alike(Likeness),
    /// Alike, but for their k.
    Scaled(Likeness),
    /// A sweep, and then a solve for each of these points.
    Points(Vec<usize>),
    /// A gradient, and then solves at −2, −1, 1 and 2 times this step from its value.
    Differences(f64),
    /// A vector field, and then its two polarisations.
    Polarisations,
    /// Cross-sections with the same modes.
    Indices,
    /// Trapped modes, and then the poles in the same range.
    TrappedPoles,
}

impl Pair {
    /// The same seed gives the same pair. With it comes the name of its kind.
    pub fn new(seed: u64) -> (&'static str, Self) {
        let (name, make) = KINDS[(seed % KINDS.len() as u64) as usize];
        (name, make(&mut Rng::with_seed(seed)))
    }

    fn alike(questions: impl IntoIterator<Item = Question>, likeness: Likeness) -> Self {
        Self { questions: questions.into_iter().collect(), relation: Relation::Alike(likeness) }
    }
}

fn question(device: &Device, spelling: Spelling, command: Command) -> Question {
    about(device.text(spelling), command)
}

fn about(text: String, command: Command) -> Question {
    Question { text, command, setting: None, tolerance: TOLERANCE, shortcuts: Shortcuts::default() }
}

/// A parameter, and its value in every device but for k.
fn any_parameter(rng: &mut Rng, device: &Device) -> (&'static str, f64) {
    pick(rng, &[("k", device.k), ("k", device.k), ("eps", 3.5), ("size", 0.12)])
}

fn any_sweep(rng: &mut Rng, device: &Device) -> Command {
    let (name, value) = any_parameter(rng, device);
    let reach = if device.setting == Setting::Open { 0.03 } else { 0.15 };
    Command::Sweep(name, [(1.0 - reach) * value, (1.0 + reach) * value], if name == "size" { 33 } else { 21 })
}

/// A lossless device with walls, in which modes can be counted.
fn countable(rng: &mut Rng) -> Device {
    let settings =
        [Setting::Plane, Setting::Plane, Setting::Axisymmetric(1), Setting::Floquet(2.5), Setting::Magnetic(2.0)];
    let setting = pick(rng, &settings);
    Device { repeats: 0, ..Device::lossless(rng, setting) }
}

fn crystal(rng: &mut Rng) -> Device {
    let device = countable(rng);
    Device { is_periodic: true, layers: device.layers.map(|layer| layer.or(Some("eps"))), ..device }
}

fn shortcut(rng: &mut Rng) -> Pair {
    let shortcut = pick(rng, &Shortcut::ALL);
    let mut device = Device::new(rng);
    let mut command = Command::Solve;
    match shortcut {
        Shortcut::ShortenedRuns => {
            device.repeats = rng.u32(6..14);
            device.hump = (device.setting != Setting::Open && rng.bool()).then(|| Device::any_hump(rng));
        }
        Shortcut::MergedLeads => {
            device = Device { layers: [device.layers[0]; 2], is_periodic: false, ..device };
            command = pick(rng, &[Command::Solve, Command::Modes("out"), Command::Gradient("k")]);
        }
        Shortcut::LowRankCells => device = crystal(rng),
        Shortcut::Skins => device.obstacles = vec!["q = '1 + 300*i'"],
        Shortcut::KeptMeshes | Shortcut::SweepFit => command = any_sweep(rng, &device),
        Shortcut::CutOffFit => {
            device = Device { layers: [None; 2], is_periodic: false, ..Device::lossless(rng, Setting::Plane) };
            // A potential across a lead keeps its modes' shapes too.
            device.layers[0] = pick(rng, &[None, Some("1 + 6/K^2")]);
            command = Command::Sweep("k", [device.k - 1.5, device.k + 2.0], 41);
        }
        Shortcut::BlockFit => {
            device = Device { repeats: 30, is_periodic: false, ..Device::lossless(rng, device.setting) };
            let reach = if device.setting == Setting::Open { 0.4 } else { 1.0 };
            command = Command::Sweep("k", [device.k, device.k + reach], 61);
        }
        Shortcut::Pixels => {
            let material = pick(rng, &["q = '1 + eps*g'", "q = '2 + i*g'", "a = '4/(4 + g)'"]);
            device.grid = Some((rng.usize(8..11), false, material));
            command = pick(rng, &[Command::Solve, Command::Gradient("eps")]);
        }
        Shortcut::PixelBlocks => {
            let material = pick(rng, &["q = '1 + 0.1*eps*g'", "q = '2 + 0.2*i*g'"]);
            device.grid = Some((rng.usize(24..31), false, material));
            command = pick(rng, &[Command::Solve, Command::Gradient("eps")]);
        }
        Shortcut::BinnedGradients => {
            device.obstacles[0] = "q = 'eps'";
            command = Command::Gradient(pick(rng, &["eps", "size"]));
        }
        Shortcut::ReducedBands => {
            device = Device { layers: [Some("eps"); 2], ..crystal(rng) };
            command = Command::Bands("out", device.k);
        }
        _ => {}
    }
    let usual = match shortcut {
        Shortcut::PlaneWaves => about(wide_grating(rng), command),
        Shortcut::CutTails => Question { tolerance: 1e-3, ..about(leaning_guide(rng), command) },
        Shortcut::PixelBlocks => Question { tolerance: 1e-4, ..question(&device, Spelling::new(rng), command) },
        _ => question(&device, Spelling::new(rng), command),
    };
    let plain = Question { shortcuts: Shortcuts::default().without(shortcut), ..usual.clone() };
    Pair::alike([usual, plain], Likeness::Whole)
}

fn sweep(rng: &mut Rng) -> Pair {
    let device = Device::new(rng);
    let whole = question(&device, Spelling::new(rng), any_sweep(rng, &device));
    against_solves(rng, whole)
}

fn against_solves(rng: &mut Rng, whole: Question) -> Pair {
    let Command::Sweep(name, [from, to], count) = whole.command else { unreachable!("it was made a sweep") };
    let indices: Vec<usize> = (0..3).map(|_| rng.usize(0..count)).collect();
    let single = |&index: &usize| {
        let value = from + (to - from) * index as f64 / (count - 1) as f64;
        Question { command: Command::Solve, setting: Some((name, value)), ..whole.clone() }
    };
    let singles: Vec<Question> = indices.iter().map(single).collect();
    Pair { questions: [vec![whole], singles].concat(), relation: Relation::Points(indices) }
}

fn gradient(rng: &mut Rng) -> Pair {
    let device = Device { repeats: 0, is_driven: false, ..Device::new(rng) };
    let (name, value) = any_parameter(rng, &device);
    let step = if name == "size" { 1e-3 } else { 5e-4 };
    against_differences(device.text(Spelling::new(rng)), (name, value), step)
}

fn against_differences(text: String, (name, value): (&'static str, f64), step: f64) -> Pair {
    let first = Question { tolerance: 1e-7, ..about(text, Command::Gradient(name)) };
    let beside = [-2.0, -1.0, 1.0, 2.0].map(|steps| Question {
        command: Command::Solve,
        setting: Some((name, value + steps * step)),
        ..first.clone()
    });
    Pair { questions: [&[first][..], &beside].concat(), relation: Relation::Differences(step) }
}

fn trapped(rng: &mut Rng) -> Pair {
    let mut device = Device { wall: "'dirichlet'", is_periodic: false, ..countable(rng) };
    device.obstacles[0] = pick(rng, &["q = '3*eps'", "q = '5 + K'", "q = 2"]);
    let spelling = Spelling::new(rng);
    let range = [1.5, between(rng, 3.0, 3.6)];
    let questions =
        [Command::Trapped(range), Command::Resonances(range)].map(|command| question(&device, spelling, command));
    Pair { questions: questions.into(), relation: Relation::TrappedPoles }
}

fn variable(rng: &mut Rng) -> Pair {
    let mut device = if rng.bool() { Device::new(rng) } else { countable(rng) };
    let k = device.k;
    let mut commands =
        vec![Command::Solve, Command::Modes("out"), Command::Gradient("k"), Command::Sweep("k", [0.9 * k, k], 9)];
    if device.setting == Setting::Plane && !device.is_periodic && rng.bool() {
        device = Device { wall: "'dirichlet'", is_periodic: false, ..Device::lossless(rng, Setting::Plane) };
        commands = vec![Command::Bands("out", k), Command::Trapped([1.0, 3.0]), Command::Resonances([2.0, 3.0])];
    }
    device.layers[1] = Some("2.5 + 0.2*K");
    device.obstacles[0] = "q = '6 + K'";
    let command = pick(rng, &commands);
    let in_k = Spelling { variable: Variable::K, ..Spelling::new(rng) };
    let other = Spelling { variable: pick(rng, &[Variable::Frequency, Variable::Wavelength, Variable::Named]), ..in_k };
    let setting = rng.bool().then_some(("k", 0.93 * k));
    Pair::alike(
        [in_k, other].map(|spelling| Question { setting, ..question(&device, spelling, command) }),
        Likeness::Whole,
    )
}

fn function(rng: &mut Rng) -> Pair {
    let settings = [Setting::Plane, Setting::Axisymmetric(0), Setting::Floquet(1.0), Setting::Magnetic(1.0)];
    let setting = pick(rng, &settings);
    let device =
        Device { hump: Some(Device::any_hump(rng)), repeats: pick(rng, &[0, 8]), ..Device::with_setting(rng, setting) };
    let spelling = Spelling::new(rng);
    Pair::alike(
        [0, 1].map(|function| question(&device, Spelling { function, ..spelling }, Command::Solve)),
        Likeness::Whole,
    )
}

fn faint_loss(rng: &mut Rng) -> Pair {
    let mut device = Device::new(rng);
    let mut command = pick(rng, &[Command::Solve, Command::Solve, Command::Modes("out"), Command::Gradient("eps")]);
    if rng.u8(0..8) == 0 {
        device = crystal(rng);
        command = Command::Bands("out", device.k);
    }
    let spelling = Spelling::new(rng);
    Pair::alike([0.0, 1e-12].map(|loss| question(&device, Spelling { loss, ..spelling }, command)), Likeness::Whole)
}

fn period(rng: &mut Rng) -> Pair {
    // A periodic open lead takes the whole of its side, and so has no lead beside it.
    let device = Device { neighbour: None, ..Device::new(rng) };
    let spelling = Spelling::new(rng);
    let counts = u32::from(device.is_periodic)..3;
    let likeness = if device.setting == Setting::Open { Likeness::Moduli } else { Likeness::Whole };
    Pair::alike(counts.map(|periods| question(&device, Spelling { periods, ..spelling }, Command::Solve)), likeness)
}

fn open_box(rng: &mut Rng) -> Pair {
    let device = Device::with_setting(rng, Setting::Open);
    let first = Spelling::new(rng);
    let second = Spelling { margin: between(rng, 0.05, 1.5), overhang: pick(rng, &[0.0, 0.04, 0.2]), ..first };
    Pair::alike([first, second].map(|spelling| question(&device, spelling, Command::Solve)), Likeness::Moduli)
}

fn tolerance(rng: &mut Rng) -> Pair {
    let device = Device::new(rng);
    let command = pick(rng, &[Command::Solve, Command::Solve, Command::Modes("in")]);
    let asked = question(&device, Spelling::new(rng), command);
    Pair::alike([1e-3, 1e-7].map(|tolerance| Question { tolerance, ..asked.clone() }), Likeness::Whole)
}

fn physical_terms(rng: &mut Rng) -> Pair {
    let device = Physical::new(rng);
    let questions = [device.in_own_terms(None), device.in_plain_terms()].map(|text| about(text, Command::Solve));
    let likeness = if device.keeps_signs { Likeness::Whole } else { Likeness::Moduli };
    Pair { questions: questions.into(), relation: Relation::Scaled(likeness) }
}

fn units(rng: &mut Rng) -> Pair {
    let (device, other) = (Physical::new(rng), pick(rng, &["nm", "mil", "m"]));
    let questions = [None, Some(other)].map(|unit| about(device.in_own_terms(unit), Command::Solve));
    Pair { questions: questions.into(), relation: Relation::Scaled(Likeness::Whole) }
}

fn physical_changes(rng: &mut Rng) -> Pair {
    let device = Physical::new(rng);
    let (name, value) = device.angle().map_or(("size", 0.12), |angle| ("angle", angle));
    match rng.bool() {
        true => against_differences(device.in_own_terms(None), (name, value), 1e-3),
        false => {
            against_solves(rng, about(device.in_own_terms(None), Command::Sweep(name, [value - 0.01, value + 0.01], 9)))
        }
    }
}

fn two_scalars(rng: &mut Rng) -> Pair {
    let duct = Duct::new(rng, false);
    let questions = [None, Some("E"), Some("H")].map(|polarisation| about(duct.text(polarisation), Command::Solve));
    Pair { questions: questions.into(), relation: Relation::Polarisations }
}

fn vector_changes(rng: &mut Rng) -> Pair {
    let duct = Duct::new(rng, true);
    let (text, (name, value)) =
        (duct.text(None), pick(rng, &[("size", 0.12), ("eps", 3.5), ("k", duct.k), ("turn", 0.7)]));
    match rng.u8(0..3) {
        0 => against_differences(text, (name, value), 1e-3),
        1 => against_solves(rng, about(text, Command::Sweep(name, [0.98 * value, 1.02 * value], 9))),
        _ => {
            let usual = about(text, Command::Solve);
            let shortcuts = Shortcut::ALL.into_iter().fold(Shortcuts::default(), Shortcuts::without);
            Pair::alike([usual.clone(), Question { shortcuts, ..usual }], Likeness::Whole)
        }
    }
}

fn section(rng: &mut Rng) -> Pair {
    let guide = CrossSection::new(rng);
    let texts = [guide.text(0.1, false), guide.text(between(rng, 0.2, 1.0), true)];
    let questions = texts.map(|text| Question { tolerance: 1e-3, ..about(text, Command::Section) });
    Pair { questions: questions.into(), relation: Relation::Indices }
}
