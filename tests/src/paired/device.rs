//! Seeded problems that mix the file format's keys, and the ways in which one can be written.
//!
//! A new key joins the survey as one more choice here. A new way to write an old problem is a field of [`Spelling`].

use fastrand::Rng;
use std::f64::consts::TAU;
use std::fmt::Write;

/// Functions of `U`, each written in two ways.
const FUNCTIONS: [[&str; 2]; 7] = [
    ["sech(U)^2", "1/cosh(U)^2"],
    ["exp(-U^2)", "1/exp(U*U)"],
    ["1/(1 + U^2)", "cos(atan(U))^2"],
    ["1 - tanh(U)^2", "4/(exp(U) + exp(-U))^2"],
    ["1/(1 + exp(U))", "(1 - tanh(U/2))/2"],
    ["1/sqrt(1 + U^2)", "1/hypot(1, U)"],
    ["exp(-U^2)*cos(U)", "re(exp(i*U - U^2))"],
];

/// What holds for the junction and its leads alike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    /// A duct with walls.
    Plane,
    /// A pipe, with this m.
    Axisymmetric(i32),
    /// Periodic sides, with this phase.
    Floquet(f64),
    /// A wire in this field.
    Magnetic(f64),
    /// A slab guide with open sides.
    Open,
}

/// What k is computed from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variable {
    /// Nothing.
    K,
    /// A frequency and a named speed.
    Frequency,
    /// A wavelength.
    Wavelength,
    /// A parameter that the key `variable` names, and of which k is no power.
    Named,
}

/// One way to write a device.
#[derive(Clone, Copy, Debug)]
pub struct Spelling {
    /// What k is computed from, and the materials are written in.
    pub variable: Variable,
    /// Which of a function's two forms is used.
    pub function: usize,
    /// What is added to Im q in the leads.
    pub loss: f64,
    /// How many periods the last lead's cell has. With 0, a uniform lead has no period.
    pub periods: u32,
    /// How far the box of an open guide is from the drawing.
    pub margin: f64,
    /// How far an open guide's ports reach beyond its core.
    pub overhang: f64,
}

/// A guide along x, with obstacles, between a lead `in` and a lead `out`.
#[derive(Clone, Debug)]
pub struct Device {
    /// The wavenumber.
    pub k: f64,
    /// Its kind.
    pub setting: Setting,
    /// The walls' condition, as TOML.
    pub wall: &'static str,
    /// The keys of each obstacle but its outline.
    pub obstacles: Vec<&'static str>,
    /// The copies of a layer that repeats along the junction.
    pub repeats: u32,
    /// The function that a smooth hump in the junction follows, and its steepness.
    pub hump: Option<(usize, f64)>,
    /// The q of each lead's layer or core, where `K` stands for k.
    pub layers: [Option<&'static str>; 2],
    /// Whether those layers are magnetised.
    pub has_ferrite_layers: bool,
    /// Whether the last lead's layer is interrupted in each period.
    pub is_periodic: bool,
    /// The key `channels` of the first lead.
    pub channels: Option<u32>,
    /// Whether there is a source, with probes.
    pub is_driven: bool,
    /// Under an open guide, the top and the q of a substrate.
    pub substrate: Option<(f64, f64)>,
    /// How far above an open guide a second one leaves as a lead of its own.
    pub neighbour: Option<f64>,
    /// The cells along each side of a grid, whether it is smooth, and the material that is made of it.
    pub grid: Option<(usize, bool, &'static str)>,
    /// Where the obstacles lie.
    pub seed: u64,
}

/// The box of a grid, which no obstacle reaches.
const GRID: [[f64; 2]; 2] = [[0.5, 0.73], [0.8, 0.93]];

/// The materials that nothing is lost in, and in which modes can be counted.
const LOSSLESS_LAYERS: [&str; 4] = ["3", "eps", "2.5 + 0.2*K", "4 - 2/K^2"];
const LOSSLESS_OBSTACLES: [&str; 5] =
    ["q = 'eps'", "q = '2 + 0.3*K'", "a = 0.4", "hole = true\nwall = 'dirichlet'", "hole = true\nwall = 'neumann'"];

impl Spelling {
    /// A way to write a device that a pair then varies.
    pub fn new(rng: &mut Rng) -> Self {
        let variable = pick(rng, &[Variable::K, Variable::Frequency, Variable::Wavelength, Variable::Named]);
        Self { variable, function: rng.usize(0..2), loss: 0.0, periods: 0, margin: 0.2, overhang: 0.1 }
    }
}

impl Device {
    /// A device with any keys.
    pub fn new(rng: &mut Rng) -> Self {
        let settings = [
            Setting::Plane,
            Setting::Plane,
            Setting::Axisymmetric(rng.i32(0..2)),
            Setting::Floquet(between(rng, -3.0, 3.0)),
            Setting::Magnetic(between(rng, -6.0, 6.0)),
            Setting::Open,
            Setting::Open,
        ];
        let setting = pick(rng, &settings);
        Self::with_setting(rng, setting)
    }

    /// A device with any keys that go with a setting.
    pub fn with_setting(rng: &mut Rng, setting: Setting) -> Self {
        let mut device = Self::lossless(rng, setting);
        let takes_tensors = !matches!(setting, Setting::Axisymmetric(1));
        let tensors = ["a = [[1.5, 0.3], [0.3, 0.8]]", "a = [[1.2, '0.1*i*eps'], ['-0.1*i*eps', 1]]\nq = 2"];
        let tensor = if takes_tensors { pick(rng, &tensors) } else { "a = 2" };
        let others = ["q = '3 + 0.5*i'", tensor, "hole = true\nwall = { impedance = '1 + 0.5*i' }"];
        if rng.bool() {
            device.obstacles[0] = pick(rng, &others);
        }
        if rng.u8(0..4) == 0 {
            device.wall =
                pick(rng, &["{ impedance = '8 - 3*i' }", "{ robin = -2 }", "{ robin = 0.4, wentzell = 0.1 }"]);
        }
        if rng.u8(0..3) == 0 {
            device.layers[rng.usize(0..2)] =
                Some(pick(rng, &["3 + 0.02*i", "3 + 0.2*i/K", "3 + 1e-7*i", "3 - 1e-3*i"]));
        }
        device.has_ferrite_layers = takes_tensors && setting != Setting::Open && rng.u8(0..6) == 0;
        // An open guide has no evanescent mode to ask for.
        let most = if setting == Setting::Open { 1 } else { 3 };
        device.channels = (rng.u8(0..5) == 0).then(|| rng.u32(0..=most));
        device.is_driven = rng.u8(0..3) == 0 && !matches!(setting, Setting::Magnetic(_));
        let mut own = Rng::with_seed(device.seed);
        device.grid = (own.u8(0..6) == 0)
            .then(|| (own.usize(2..4), own.bool(), pick(&mut own, &["q = '1 + eps*g'", "a = '2/(2 + g)'"])));
        device
    }

    /// A device that has bands and may trap modes.
    pub fn lossless(rng: &mut Rng, setting: Setting) -> Self {
        let is_open = setting == Setting::Open;
        let layer = |rng: &mut Rng| (is_open || rng.bool()).then(|| pick(rng, &LOSSLESS_LAYERS));
        let first = layer(rng);
        let layers = [first, if rng.bool() { first } else { layer(rng) }];
        let is_periodic = !is_open && layers[1].is_some() && rng.bool();
        Self {
            k: if is_open { between(rng, 3.5, 5.5) } else { between(rng, 3.3, 7.0) },
            setting,
            wall: pick(rng, &["'dirichlet'", "'neumann'"]),
            obstacles: (0..rng.usize(1..3)).map(|_| pick(rng, &LOSSLESS_OBSTACLES)).collect(),
            repeats: if rng.u8(0..5) == 0 { rng.u32(5..9) } else { 0 },
            hump: (!is_open && rng.u8(0..4) == 0).then(|| Self::any_hump(rng)),
            layers,
            has_ferrite_layers: false,
            is_periodic,
            channels: None,
            is_driven: false,
            substrate: (is_open && rng.bool()).then(|| pick(rng, &[(0.05, 1.3), (-2.6, 9.0)])),
            neighbour: (is_open && rng.u8(0..3) == 0).then(|| between(rng, 0.9, 1.6)),
            grid: None,
            seed: rng.u64(..),
        }
    }

    /// A function and a steepness. The steepest overflow within a long junction.
    pub fn any_hump(rng: &mut Rng) -> (usize, f64) {
        (rng.usize(0..FUNCTIONS.len()), pick(rng, &[0.5, 2.0, 8.0]))
    }

    /// The problem file.
    pub fn text(&self, spelling: Spelling) -> String {
        let (head, k) = self.head(spelling.variable);
        let leads = [self.lead(0, spelling), self.lead(1, spelling), self.neighbour(spelling)].concat();
        let probes = if self.is_driven { "[output]\nprobes = [[0.05, 0.5], [1.35, 0.55]]\n" } else { "" };
        [head, self.grids(), self.junction(spelling), leads, probes.into()].concat().replace('K', k)
    }

    fn length(&self) -> f64 {
        1.5 + 0.5 * f64::from(self.repeats)
    }

    /// The top of the file, and what stands for k in a material.
    fn head(&self, variable: Variable) -> (String, &'static str) {
        let k = self.k;
        let (definition, parameter, written) = match variable {
            Variable::K => (format!("{k:?}"), String::new(), "k"),
            Variable::Frequency => ("'2*pi*f/c'".into(), format!("f = {:?}\nc = 343", 343.0 * k / TAU), "(2*pi*f/c)"),
            Variable::Wavelength => ("'2*pi/wl'".into(), format!("wl = {:?}", TAU / k), "(2*pi/wl)"),
            Variable::Named => ("'sinh(s)'\nvariable = 's'".into(), format!("s = {:?}", k.asinh()), "sinh(s)"),
        };
        let setting = match self.setting {
            Setting::Axisymmetric(m) => format!("[axisymmetric]\nm = {m}\n"),
            Setting::Floquet(phase) => format!("[floquet]\nstep = [0, 1]\nphase = {phase:?}\n"),
            Setting::Magnetic(field) => format!("[magnetic]\nfield = {field:?}\n"),
            Setting::Plane | Setting::Open => String::new(),
        };
        (
            format!("version = 1\nk = {definition}\n[parameters]\neps = 3.5\nsize = 0.12\n{parameter}\n{setting}"),
            written,
        )
    }

    fn grids(&self) -> String {
        let Some((count, is_smooth, _)) = self.grid else { return String::new() };
        let mut rng = Rng::with_seed(self.seed);
        let values: Vec<Vec<f64>> = (0..count).map(|_| (0..count).map(|_| rng.f64()).collect()).collect();
        format!("[grids.g]\nbox = {GRID:?}\nsmooth = {is_smooth}\nvalues = {values:?}\n")
    }

    fn junction(&self, spelling: Spelling) -> String {
        let length = self.length();
        let is_open = self.setting == Setting::Open;
        let mut text = format!("[junction]\nwall = {}\n", if is_open { "'open'" } else { self.wall });
        if let Some((function, steepness)) = self.hump {
            let argument = format!("({steepness:?}*(x - {:?}))", 0.45 * length);
            let _ =
                writeln!(text, "q = '1 + 0.5*({})'", FUNCTIONS[function][spelling.function].replace('U', &argument));
        }
        let mut shape = |keys: String| {
            let _ = writeln!(text, "[[junction.shape]]\n{keys}");
        };
        if is_open {
            let bottom = self.substrate.map_or(0.0, |(top, _)| top - 0.1) - spelling.margin;
            let top = 1.0 + self.neighbour.unwrap_or(0.0) + spelling.margin;
            shape(rectangle([0.0, bottom], [length, top]));
            self.substrate
                .iter()
                .for_each(|(top, q)| shape(rectangle([0.0, bottom], [length, *top]) + &format!("q = {q:?}")));
            shape(rectangle([0.0, 0.3], [length, 0.7]) + "q = 3");
            self.neighbour.iter().for_each(|gap| shape(rectangle([0.5, 0.3 + gap], [length, 0.7 + gap]) + "q = 3"));
        } else {
            shape(rectangle([0.0, 0.0], [length, 1.0]));
        }
        if self.repeats > 0 {
            let rule = format!("repeat = {{ count = {}, step = [0.5, 0] }}", self.repeats);
            shape(rectangle([1.5, 0.2], [1.7, 0.6]) + "q = 1.6\n" + &rule);
        }
        let mut rng = Rng::with_seed(self.seed);
        for (keys, left) in self.obstacles.iter().zip([0.35, 0.9]) {
            let [x, y] = [between(&mut rng, left, left + 0.15), between(&mut rng, 0.47, 0.53)];
            let outline = match rng.u8(0..4) {
                0 => format!("rectangle = [[{x:?}, {y:?}], ['{x:?} + 1.5*size', '{y:?} + size']]"),
                1 if keys.starts_with("hole") => format!("line = [[{x:?}, {y:?}], [{x:?}, '{y:?} + size']]"),
                _ => format!("circle = {{ center = [{x:?}, {y:?}], radius = 'size' }}"),
            };
            let keys = if outline.starts_with("line") { keys.replace("hole = true\n", "") } else { (*keys).into() };
            shape(format!("{outline}\n{keys}"));
        }
        self.grid.iter().for_each(|grid| shape(rectangle(GRID[0], GRID[1]) + grid.2));
        if self.is_driven {
            shape(rectangle([0.1, 0.25], [0.18, 0.45]) + "f = '1 + y'");
        }
        text
    }

    fn lead(&self, index: usize, spelling: Spelling) -> String {
        let x = [0.0, self.length()][index];
        let is_open = self.setting == Setting::Open;
        let across = if is_open { [0.3 - spelling.overhang, 0.7 + spelling.overhang] } else { [0.0, 1.0] };
        let name = ["in", "out"][index];
        let mut text =
            format!("[[lead]]\nname = '{name}'\nport = [[{x:?}, {:?}], [{x:?}, {:?}]]\n", across[0], across[1]);
        self.channels.iter().filter(|_| index == 0).for_each(|count| text += &format!("channels = {count}\n"));
        let is_periodic = index == 1 && self.is_periodic;
        let periods = if index == 1 { spelling.periods.max(u32::from(is_periodic)) } else { 0 };
        if periods > 0 {
            let _ = writeln!(text, "period = {:?}", 0.45 * f64::from(periods));
        }
        let with_loss = |q: &str| format!("q = '{q} + {:e}*i'\n", spelling.loss);
        let Some(layer) = self.layers[index] else { return text + &with_loss("1") };
        let [bottom, top] = if is_open { [0.3, 0.7] } else { [0.15, 0.45] };
        text += "[[lead.shape]]\n";
        if is_periodic {
            text += &rectangle([x + 0.1, bottom], [x + 0.3, top]);
            let _ = writeln!(text, "repeat = {{ count = {periods}, step = [0.45, 0] }}");
        } else {
            text += &rectangle([x, bottom], [x + [-2.0, 2.0][index], top]);
        }
        if self.has_ferrite_layers {
            text += "a = [[1, '0.3*i'], ['-0.3*i', 1]]\n";
        }
        text + &with_loss(layer)
    }

    fn neighbour(&self, spelling: Spelling) -> String {
        let Some(gap) = self.neighbour else { return String::new() };
        let x = self.length();
        let [bottom, top] = [0.3 + gap, 0.7 + gap];
        // Its port runs the other way, as ports from a layout may.
        let port = [[x, top + spelling.overhang], [x, bottom - spelling.overhang]];
        format!(
            "[[lead]]\nname = 'beside'\nport = {port:?}\n[[lead.shape]]\n{}q = 3\n",
            rectangle([x, bottom], [x + 1.0, top])
        )
    }
}

/// One of some choices.
pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(0..choices.len())]
}

/// A number between two others.
pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

fn rectangle(corner: [f64; 2], opposite: [f64; 2]) -> String {
    format!("rectangle = [{corner:?}, {opposite:?}]\n")
}
