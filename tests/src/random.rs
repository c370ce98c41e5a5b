//! Seeded random shapes.

use fastrand::Rng;

/// A source of shapes. Every second seed puts them on a coarse grid, where they touch and share edges.
pub struct Random {
    rng: Rng,
    on_grid: bool,
}

/// An outline with its material, which can be written at any offset.
pub struct Shape {
    points: Vec<[f64; 2]>,
    radius: f64,
    material: String,
}

impl Random {
    /// The same seed gives the same shapes.
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), on_grid: seed % 2 == 1 }
    }

    /// A number between two others.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.rng.f64()
    }

    /// One kind of wall or the other.
    pub fn wall(&mut self) -> &'static str {
        if self.rng.bool() { "dirichlet" } else { "neumann" }
    }

    /// A lossless shape that lies between `left` and `right`, and may reach through the walls at y = 0 and y = 1.
    pub fn shape(&mut self, left: f64, right: f64) -> Shape {
        let size = self.length(0.1, 0.25_f64.min(0.5 * (right - left)));
        let [x, y] = [self.length(left + size, right - size), self.length(0.0, 1.0)];
        let (points, radius) = match self.rng.u8(0..3) {
            0 => (vec![[x, y]], size),
            1 => (vec![[x - size, y - size], [x + size, y - size], [x + size, y + 0.1], [x - size, y + 0.1]], 0.0),
            _ => (vec![[x - size, y - size], [x + size, y], [x + self.length(-size, 0.0), y + size]], 0.0),
        };
        let material = match self.rng.u8(0..4) {
            0 => format!("hole = true\nwall = '{}'", self.wall()),
            1 => format!("a = {}", self.between(0.3, 3.0)),
            _ => format!("q = {}\nwall = '{}'", self.between(-2.0, 4.0), self.wall()),
        };
        Shape { points, radius, material }
    }

    fn length(&mut self, low: f64, high: f64) -> f64 {
        let length = self.between(low, high);
        if self.on_grid { (length * 20.0).round() / 20.0 } else { length }
    }
}

impl Shape {
    /// The shape as a table of `part`, moved along x.
    pub fn table(&self, part: &str, offset: f64) -> String {
        let points: Vec<[f64; 2]> = self.points.iter().map(|[x, y]| [x + offset, *y]).collect();
        let outline = match points[..] {
            [center] => format!("circle = {{ center = {center:?}, radius = {} }}", self.radius),
            _ => format!("polygon = {points:?}"),
        };
        format!("[[{part}.shape]]\n{outline}\n{}\n", self.material)
    }
}
