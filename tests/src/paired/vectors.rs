//! Seeded problems for Maxwell's equations.

use super::device::{between, pick};
use fastrand::Rng;

/// A duct, a pipe or a grating, with two obstacles.
pub struct Duct {
    /// The wavenumber.
    pub k: f64,
    /// Any `kz`, and the table of its symmetry.
    setting: [&'static str; 2],
    /// Where it starts across.
    floor: f64,
    wall: &'static str,
    post: &'static str,
    /// The keys of the second lead.
    lead: &'static str,
}

impl Duct {
    /// Unless it `mixes` them, its two polarisations are apart.
    pub fn new(rng: &mut Rng, mixes: bool) -> Self {
        let apart = [["", ""], ["", "[axisymmetric]\nm = 0"], ["", "[floquet]\nstep = [0, 1]\nphase = 0.9"]];
        let mixed = [
            ["kz = 'turn'", ""],
            ["", "[axisymmetric]\nm = 1"],
            ["", "[axisymmetric]\nm = -2"],
            ["", "[floquet]\nstep = [0, 1]\nangle = 0.3\nazimuth = 'turn'"],
        ];
        let setting = if mixes { pick(rng, &mixed) } else { pick(rng, &apart) };
        let is_round = setting[1].contains("axisymmetric");
        let mut posts = vec!["epsilon = 'eps'", "epsilon = 'eps + i'\nmu = 1.5", "hole = true\nwall = 'pmc'"];
        posts.extend((!is_round).then_some("epsilon = ['eps', 2, 3]"));
        posts.extend(
            (mixes && !is_round).then_some("epsilon = [['eps', 0.2, 0.4], [0.2, 3, '0.5*i'], [0.4, '-0.5*i', 2]]"),
        );
        let mut leads = vec!["", "epsilon = 1.5", "epsilon = '1.5 + 0.01*i'"];
        leads.push("period = 0.4\nshape = [{ rectangle = [[1.1, 0.8], [1.25, 0.95]], epsilon = 2 }]");
        let (k, floor) = (between(rng, 3.4, 5.5), if is_round { pick(rng, &[0.0, 0.2]) } else { 0.0 });
        let wall = pick(rng, &["'pec'", "'pec'", "'pmc'", "{ impedance = 3 }"]);
        let (post, lead) = (pick(rng, &posts), pick(rng, &leads));
        // A lossy periodic lead's modes are scaled by E in a vector field, and by H in that scalar.
        let is_scaled_alike = mixes || !(wall.contains("impedance") && lead.contains("period"));
        Self { k, setting, floor, wall: if is_scaled_alike { wall } else { "'pec'" }, post, lead }
    }

    /// Its file, for one polarisation or for both.
    pub fn text(&self, polarisation: Option<&str>) -> String {
        let Self { k, setting: [kz, symmetry], floor, wall, post, lead } = self;
        let polarisation = polarisation.map_or(String::new(), |field| format!("polarisation = '{field}'"));
        format!(
            "version = 1\nphysics = 'electromagnetic'\n{polarisation}\nk = {k}\n{kz}\n\
             parameters = {{ eps = 3.5, size = 0.12, turn = 0.7 }}\n{symmetry}\n\
             [junction]\nwall = {wall}\n\
             [[junction.shape]]\nrectangle = [[0, {floor}], [1, 1]]\n\
             [[junction.shape]]\ncircle = {{ center = [0.35, 0.55], radius = 'size' }}\n{post}\n\
             [[junction.shape]]\nrectangle = [[0.6, {floor}], [0.8, 1]]\nepsilon = 2\n\
             [[lead]]\nname = 'in'\nport = [[0, {floor}], [0, 1]]\n\
             [[lead]]\nname = 'out'\nport = [[1, {floor}], [1, 1]]\n{lead}\n"
        )
    }
}

/// A core on a slab, between two claddings.
pub struct CrossSection {
    width: f64,
    slab: f64,
    above: f64,
    /// The diagonal of the core's ε.
    core: [f64; 3],
}

impl CrossSection {
    /// A strip or a rib.
    pub fn new(rng: &mut Rng) -> Self {
        let core = pick(rng, &[[9.0; 3], [12.0; 3], [8.0, 9.0, 9.0]]);
        Self { width: between(rng, 0.4, 0.6), slab: pick(rng, &[0.01, 0.1]), above: pick(rng, &[1.0, 2.1]), core }
    }

    /// Its file, with this margin round the core. If it `is_mirrored`, x and y change places.
    pub fn text(&self, margin: f64, is_mirrored: bool) -> String {
        let Self { width, slab, above, core: [xx, yy, zz] } = *self;
        let pair = |x: f64, y: f64| if is_mirrored { format!("{y}, {x}") } else { format!("{x}, {y}") };
        let shape = |[left, right]: [f64; 2], [bottom, top]: [f64; 2], epsilon: &str| {
            format!(
                "[[junction.shape]]\nrectangle = [[{}], [{}]]\nepsilon = {epsilon}\n",
                pair(left, bottom),
                pair(right, top)
            )
        };
        let (whole, core) = ([-margin, width + margin], format!("[{}, {zz}]", pair(xx, yy)));
        let shapes = [
            shape(whole, [-margin, 0.25 + margin], "2.1"),
            shape(whole, [0.0, 0.25 + margin], &above.to_string()),
            shape(whole, [0.0, slab], &core),
            shape([0.0, width], [0.0, 0.25], &core),
        ];
        format!("version = 1\nphysics = 'electromagnetic'\nk = 4\n[junction]\nwall = 'open'\n{}", shapes.concat())
    }
}
