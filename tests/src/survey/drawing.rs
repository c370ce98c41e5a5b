//! Seeded junctions on a coarse grid, where edges meet and circles touch.
//!
//! A new key of the file format joins the survey as one more choice in [`Grid::filling`], [`Grid::wall`] or
//! [`Grid::lead`]. If it has a dimension, it is scaled in [`Drawing::text`].

use fastrand::Rng;
use std::fmt::Write;

type Point = [f64; 2];

/// From this seed on, drawings also have impedance walls, lines, tensors, `channels` and bodies of revolution.
pub const REAL_WALLS: u64 = 1000;

/// From this seed on, they have periodic sides, a magnetic field or open sides, in turn.
pub const SETTINGS: u64 = 2000;

/// Stands for a tensor, which turns with the drawing.
const TENSOR: &str = "TENSOR";

/// A guide of width 1 between two leads, with shapes in it and on it.
pub struct Drawing {
    k: f64,
    keys: String,
    setting: Setting,
    shapes: Vec<Shape>,
    leads: [Lead; 2],
}

#[derive(Clone, Copy)]
enum Setting {
    Plane,
    Axisymmetric(i32),
    Floquet(f64),
    Magnetic(f64),
}

/// A turn about the origin, and a change of the unit of length.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    /// In radians.
    pub angle: f64,
    /// The factor on every length.
    pub scale: f64,
}

struct Lead {
    port: [Point; 2],
    period: Option<f64>,
    keys: String,
    shapes: Vec<Shape>,
}

struct Shape {
    outline: Outline,
    keys: String,
}

enum Outline {
    Circle(Point, f64),
    Polygon(Vec<Point>),
    Line(Vec<Point>),
}

impl Placement {
    /// The drawing as it is.
    pub const NONE: Self = Self { angle: 0.0, scale: 1.0 };

    /// Any angle, and a scale from 1e-10 to 1e6.
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(!seed);
        Self { angle: std::f64::consts::TAU * rng.f64(), scale: 10.0_f64.powi(rng.i32(-10..=6)) }
    }

    fn of(self, [x, y]: Point) -> Point {
        let (sin, cos) = self.angle.sin_cos();
        [self.scale * (cos * x - sin * y), self.scale * (sin * x + cos * y)]
    }
}

impl Drawing {
    /// The same seed gives the same drawing.
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut grid = Grid { across: rng.i32(4..=5), rng, is_rich: seed >= REAL_WALLS };
        let length = grid.rng.i32(4..=6);
        if seed >= SETTINGS && seed % 3 == 2 {
            return grid.open_drawing(length);
        }
        let mut shapes = vec![Shape { outline: grid.rectangle([0, length], [0, grid.across]), keys: String::new() }];
        shapes.extend((0..grid.rng.u8(1..=3)).map(|_| grid.shape([0, length])));
        let mut leads = [grid.lead(0, -1), grid.lead(length, 1)];
        let (k, keys) = (3.3 + 1.5 * grid.rng.f64(), grid.wall());
        let setting = match seed % 3 {
            0 if seed >= SETTINGS => Setting::Floquet(6.0 * grid.rng.f64() - 3.0),
            _ if seed >= SETTINGS => Setting::Magnetic(8.0 * grid.rng.f64() - 4.0),
            _ if grid.is_rich && grid.rng.u8(0..3) == 0 => Setting::Axisymmetric(grid.rng.i32(0..=2)),
            _ => Setting::Plane,
        };
        shapes
            .iter_mut()
            .chain(leads.iter_mut().flat_map(|lead| &mut lead.shapes))
            .for_each(|shape| shape.adapt(setting));
        let mut drawing = Self { k, keys, setting, shapes, leads };
        drawing.spare_cusps();
        drawing
    }

    /// Where a wall with Re g > 0 bounds a cusp, the wave along it shortens without end, and there is no answer.
    fn spare_cusps(&mut self) {
        let mut shapes = self.shapes.iter().chain(self.leads.iter().flat_map(|lead| &lead.shapes));
        if shapes.any(|shape| matches!(shape.outline, Outline::Circle(..))) {
            let leads = self
                .leads
                .iter_mut()
                .flat_map(|lead| lead.shapes.iter_mut().map(|shape| &mut shape.keys).chain([&mut lead.keys]));
            for keys in leads.chain(self.shapes.iter_mut().map(|shape| &mut shape.keys)).chain([&mut self.keys]) {
                *keys = keys.replace("'0.8*i'", "'-0.8*i'");
            }
        }
    }

    /// The problem file.
    pub fn text(&self, placement: Placement) -> String {
        let placement = Placement {
            angle: if let Setting::Axisymmetric(_) = self.setting { 0.0 } else { placement.angle },
            ..placement
        };
        let setting = match self.setting {
            Setting::Plane => String::new(),
            Setting::Axisymmetric(m) => format!("axisymmetric.m = {m}\n"),
            Setting::Floquet(phase) => {
                format!("floquet = {{ step = {:?}, phase = {phase:?} }}\n", placement.of([0.0, 1.0]))
            }
            Setting::Magnetic(field) => format!("magnetic.field = {:?}\n", field / placement.scale.powi(2)),
        };
        let mut text = format!("version = 1\nk = {:?}\n{setting}[junction]\n{}", self.k / placement.scale, self.keys);
        text.extend(self.shapes.iter().map(|shape| shape.text("junction", placement)));
        for (lead, name) in self.leads.iter().zip(["in", "out"]) {
            let port = lead.port.map(|end| placement.of(end));
            let period =
                lead.period.map_or(String::new(), |period| format!("period = {:?}\n", period * placement.scale));
            write!(text, "[[lead]]\nname = '{name}'\nport = {port:?}\n{period}{}", lead.keys).unwrap();
            text.extend(lead.shapes.iter().map(|shape| shape.text("lead", placement)));
        }
        text
    }
}

impl Shape {
    /// Makes a hole of what the setting does not allow.
    fn adapt(&mut self, setting: Setting) {
        let (is_below, is_above, is_sphere) = match &self.outline {
            Outline::Circle([_, y], radius) => (y < radius, y + radius > 1.0 + 1e-9, *y == 0.0),
            Outline::Polygon(points) => {
                (points.iter().any(|point| point[1] < 0.0), points.iter().any(|point| point[1] > 1.0), false)
            }
            Outline::Line(_) => (false, false, false),
        };
        let is_refused = match setting {
            Setting::Axisymmetric(m) => is_below && !is_sphere || m != 0 && self.keys.contains(TENSOR),
            Setting::Floquet(_) => is_below || is_above,
            _ => false,
        };
        if is_refused {
            self.keys = "hole = true\n".into();
        }
    }

    fn text(&self, part: &str, placement: Placement) -> String {
        let outline = match &self.outline {
            Outline::Circle(center, radius) => {
                format!("circle = {{ center = {:?}, radius = {:?} }}", placement.of(*center), radius * placement.scale)
            }
            Outline::Polygon(points) => {
                format!("polygon = {:?}", points.iter().map(|&point| placement.of(point)).collect::<Vec<_>>())
            }
            Outline::Line(points) => {
                format!("line = {:?}", points.iter().map(|&point| placement.of(point)).collect::<Vec<_>>())
            }
        };
        let (sin, cos) = (placement.angle + 0.5).sin_cos();
        let tensor = [[0.5 + 1.5 * cos * cos, 1.5 * (sin * cos)], [1.5 * (sin * cos), 0.5 + 1.5 * sin * sin]];
        format!("[[{part}.shape]]\n{outline}\n{}", self.keys.replace(TENSOR, &format!("{tensor:?}")))
    }
}

/// Draws in whole steps.
struct Grid {
    rng: Rng,
    /// The steps across the guide. Quarters are exact in binary, and fifths are not.
    across: i32,
    is_rich: bool,
}

impl Grid {
    /// Shapes in open space, between two leads that are each a slab or a duct.
    fn open_drawing(&mut self, length: i32) -> Drawing {
        let mut shapes =
            vec![Shape { outline: self.rectangle([-1, length + 1], [-3, self.across + 3]), keys: String::new() }];
        let leads = [(-1, -1), (length + 1, 1)].map(|(start, sign)| {
            let (port, low) = ([0, self.across].map(|y| self.point([start, y])), self.rng.i32(0..self.across));
            if self.rng.u8(0..3) == 0 {
                return Lead { port, period: None, keys: self.wall(), shapes: Vec::new() };
            }
            let [own, inside] = [sign, -2 * sign].map(|reach| Shape {
                outline: self.rectangle([start, start + reach], [low, low + 1]),
                keys: "q = 4\n".into(),
            });
            shapes.push(inside);
            Lead { port, period: None, keys: String::new(), shapes: vec![own] }
        });
        for _ in 0..self.rng.u8(1..=3) {
            let mut shape = self.shape([0, length]);
            if !shape.keys.contains("wall") {
                shape.keys += &self.wall();
            }
            shapes.push(shape);
        }
        let mut drawing = Drawing {
            k: 3.3 + 1.5 * self.rng.f64(),
            keys: "wall = 'open'\n".into(),
            setting: Setting::Plane,
            shapes,
            leads,
        };
        drawing.spare_cusps();
        drawing
    }

    /// A lead that leaves at `start` in the direction `sign`: bare, layered or periodic.
    fn lead(&mut self, start: i32, sign: i32) -> Lead {
        let port = [0, self.across].map(|y| self.point([start, y]));
        let keys = if self.rng.u8(0..4) == 0 { self.wall() } else { String::new() };
        let length = self.rng.i32(2..=4);
        let span = [start.min(start + sign * length), start.max(start + sign * length)];
        let (period, shapes) = match self.rng.u8(0..8) {
            0..=4 => (None, Vec::new()),
            5 => {
                let low = self.rng.i32(0..self.across);
                let outline = self.rectangle([start, start + sign * self.across], [low, low + 1]);
                (None, vec![Shape { outline, keys: self.filling() }])
            }
            _ => (Some(self.point([length, 0])[0]), (0..1 + self.rng.u8(0..4) / 3).map(|_| self.shape(span)).collect()),
        };
        let has_channels = self.is_rich && period.is_none() && shapes.is_empty() && self.rng.u8(0..3) == 0;
        Lead { port, period, keys: keys + if has_channels { "channels = 3\n" } else { "" }, shapes }
    }

    /// A shape that may touch both ends of `span`, and may reach through the guide's walls.
    fn shape(&mut self, [left, right]: [i32; 2]) -> Shape {
        let (x, y) = (self.rng.i32(left..right), self.rng.i32(-1..self.across));
        let (far, top) = (self.rng.i32(x + 1..=right), y + self.rng.i32(1..=3));
        if self.is_rich && self.rng.u8(0..3) == 0 && right - left > 2 {
            let x = self.rng.i32(left + 1..right);
            let end = self.rng.i32(left + 1..right);
            let line = vec![self.point([x, y]), self.point([end, top])];
            return Shape { outline: Outline::Line(line), keys: self.wall() };
        }
        let outline = match self.rng.u8(0..4) {
            0 => self.rectangle([x, far], [y, top]),
            1 => {
                let corners = [[x, y], [far, self.rng.i32(y..top)], [x, top]];
                let is_mirrored = self.rng.bool();
                let place = |[at, y]: [i32; 2]| self.point([if is_mirrored { x + far - at } else { at }, y]);
                Outline::Polygon(corners.map(place).to_vec())
            }
            _ => {
                let radius = if right - left >= 4 && self.rng.u8(0..3) == 0 { 2 } else { 1 };
                let center = [self.rng.i32(left + radius..=right - radius), self.rng.i32(0..=self.across)];
                Outline::Circle(self.point(center), self.point([radius, 0])[0])
            }
        };
        Shape { outline, keys: self.filling() }
    }

    fn filling(&mut self) -> String {
        let material = match self.rng.u8(0..12) {
            0..=3 => "hole = true",
            4 | 7 if self.is_rich => &format!("a = {TENSOR}"),
            4..=6 => self.rng.choice(["q = 2", "q = 4", "q = -2"]).unwrap(),
            7..=9 => self.rng.choice(["a = 0.5", "a = 2"]).unwrap(),
            10 => "q = '3 + 0.5*i'",
            _ => self.rng.choice(["q = '1e6*i'", "q = -1e4"]).unwrap(),
        };
        format!("{material}\n{}", if self.rng.bool() { self.wall() } else { String::new() })
    }

    fn wall(&mut self) -> String {
        if self.is_rich && self.rng.bool() {
            let impedances = ["1.5 + 0.8*i", "(1 - i)*7e-5", "-0.3*i", "0.8*i", "0.02", "30"];
            return format!("wall = {{ impedance = '{}' }}\n", self.rng.choice(impedances).unwrap());
        }
        format!("wall = '{}'\n", self.rng.choice(["dirichlet", "neumann"]).unwrap())
    }

    fn rectangle(&self, [left, right]: [i32; 2], [low, high]: [i32; 2]) -> Outline {
        Outline::Polygon([[left, low], [right, low], [right, high], [left, high]].map(|at| self.point(at)).to_vec())
    }

    fn point(&self, steps: [i32; 2]) -> Point {
        steps.map(|step| f64::from(step) / f64::from(self.across))
    }
}
