//! The lines and ellipses along which a function jumps, has a kink or has a thin layer, for a mesh to follow.
//!
//! A step that is constant along a family of such curves is a function of one coordinate, and is searched along that.

use super::Operation::*;
use super::Program;
use super::enclosure::Enclosure;
use super::form::{Expanded, Form, Levels, Polynomial, degree, sum};
use super::program::Step as Instruction;
use num_complex::Complex64;
use wg_base::{Point, dot, minus, moved};

/// A step with more breaks than this, or a family with more layers, is not followed.
const MOST_CREASES: usize = 1_000;
/// Layers are drawn only if one of them is this many times as long as it is thick. Small triangles serve the rest.
const THIN: f64 = 200.0;
/// Then all that are this many times as long are drawn.
const SLENDER: f64 = 16.0;
/// Bounds that exceed every value by this factor are of no use on wide triangles.
const LOOSE: f64 = 1e6;
/// No crease can be drawn nearer to another than this share of the box.
const THINNEST: f64 = 3e-8;
/// Each is a swing, and the share of the function's size that steps with more may change within one layer.
const SWINGS: &[[f64; 2]] = &[[2.5, 1e-2], [8.0, 1e-4], [24.0, 1e-13]];
/// The same for a feature that falls off as a power, whose faint flanks hold much of its integral.
const SLOW_SWINGS: &[[f64; 2]] = &[[2.5, 1e-9]];

/// A curve that cuts the plane in two.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Crease {
    /// The points p with p · `normal` = `offset`.
    Line {
        /// A unit vector.
        normal: Point,
        /// The signed distance from the origin.
        offset: f64,
    },
    /// The points `centre` + cos t · `axes[0]` + sin t · `axes[1]`.
    Ellipse {
        /// Its centre.
        centre: Point,
        /// Two conjugate radii. The first points along x.
        axes: [Point; 2],
    },
}

/// The creases of one function within a box.
#[derive(Clone, Debug, Default)]
pub struct Creases {
    /// Where it jumps or has a kink.
    pub breaks: Vec<Crease>,
    /// Where a smooth but thin feature is cut into layers.
    pub layers: Vec<Crease>,
    /// The steps that break nowhere but on `breaks`, in rising order.
    broken_steps: Vec<usize>,
    /// The steps that are gentle between `layers`, in rising order.
    layered_steps: Vec<usize>,
    pub(super) expanded: Expanded,
}

impl Creases {
    /// For a mesh that follows only the breaks.
    #[must_use]
    pub fn without_layers(self) -> Creases {
        Creases { layers: Vec::new(), layered_steps: Vec::new(), ..self }
    }

    pub(super) fn follow_any(&self) -> bool {
        !(self.broken_steps.is_empty() && self.layered_steps.is_empty())
    }

    pub(super) fn follow_breaks_of(&self, step: usize) -> bool {
        self.broken_steps.binary_search(&step).is_ok()
    }

    pub(super) fn follow_layers_of(&self, step: usize) -> bool {
        self.layered_steps.binary_search(&step).is_ok()
    }
}

impl Program {
    /// Its creases within a box. What is not found here is left for [`Program::roughness`] to report.
    pub fn creases(&self, bounds: [Point; 2]) -> Creases {
        // A gradient with respect to a factor that is zero needs the mesh of one that is not.
        let program = self.switched_on();
        let [low, high] = bounds.map(|[x, y]| [x, y, 0.0]);
        let forms = program.forms();
        let expanded = program.expanded(&forms);
        let whole = program.enclosures_given(low, high, |at| expanded.bounds(at, low, high));
        let search = Search { program: &program, forms, expanded: &expanded, bounds, whole };
        let mut creases = Creases { expanded: expanded.clone(), ..Creases::default() };
        let may_break: Vec<bool> =
            (0..self.steps.len()).map(|at| program.possible_break(at, &search.whole).is_some()).collect();
        for at in (0..self.steps.len()).filter(|&at| may_break[at] || self.reading(at).is_some()) {
            if let Some(breaks) = program.grid_lines(at, &search.forms, bounds).or_else(|| search.breaks(at)) {
                creases.breaks.extend(breaks);
                creases.broken_steps.push(at);
            }
        }
        // Beside its own break a root or a quotient is never gentle, however thin the layers.
        let may_be_layered = |&at: &usize| {
            let swings = program.bounded(at, &search.whole).is_some_and(|step| step.swing() > SWINGS[0][0]);
            swings && !(may_break[at] && search.zeros(at).is_none_or(|zeros| !zeros.is_empty()))
        };
        let mut pending: Vec<usize> = (0..self.steps.len()).filter(may_be_layered).collect();
        while let Some(levels) = pending.iter().find_map(|&at| search.forms[at].levels) {
            let steps: Vec<usize> = pending.extract_if(.., |at| search.has_levels(*at, levels)).collect();
            if let Some(layers) = search.layers(levels, &steps) {
                creases.layers.extend(layers);
                creases.layered_steps.extend(steps);
            }
        }
        creases.layered_steps.sort_unstable();
        creases
    }

    /// The same steps with each factor that is exactly zero left out.
    pub fn switched_on(&self) -> Program {
        let is_zero = |at: usize| self.steps[at] == Instruction::Number([0; 2]);
        let step = |&step: &Instruction| match step {
            Instruction::Apply(Multiply, [a, b, c]) if is_zero(a) || is_zero(b) => Instruction::Apply(Add, [a, b, c]),
            step => step,
        };
        Program { steps: self.steps.iter().map(step).collect(), grids: self.grids.clone() }
    }

    /// The places in a range of its first variable where it jumps or has a kink, as far as they can be told apart.
    pub fn breaks_between(&self, range: [f64; 2]) -> Vec<f64> {
        let enclosures = |[from, to]: [f64; 2]| self.enclosures([from, 0.0, 0.0], [to, 0.0, 0.0]);
        let places = |at: usize| isolate(range, |part| self.possible_break(at, &enclosures(part)).is_some());
        let whole = enclosures(range);
        let breaking = (0..self.steps.len()).filter(|&at| self.possible_break(at, &whole).is_some());
        breaking.filter_map(places).flatten().collect()
    }
}

struct Search<'a> {
    program: &'a Program,
    forms: Vec<Form>,
    expanded: &'a Expanded,
    bounds: [Point; 2],
    /// Each step's bounds over the whole box.
    whole: Vec<Enclosure>,
}

impl Search<'_> {
    fn has_levels(&self, at: usize, levels: Levels) -> bool {
        self.forms[at].levels.is_some_and(|own| own.is_like(levels))
    }

    /// Curves that hold all the breaks of one step.
    fn breaks(&self, at: usize) -> Option<Vec<Crease>> {
        let Some(levels) = self.forms[at].levels else {
            return self.breaks_of_pieces(at).filter(|breaks| !breaks.is_empty());
        };
        let mut zeros = self.zeros(at).filter(|zeros| !zeros.is_empty())?;
        let largest = self.range(levels)[1];
        if matches!(levels, Levels::Ellipses { .. }) && zeros[0] <= THINNEST * largest {
            // No curve runs through the centre alone, but none is needed where the function is flat round it.
            let near_centre = self.enclosures(levels, [0.0, 1e-3 * largest]);
            (self.program.effect_of(&near_centre, |step| step == at) == 0.0).then(|| zeros.remove(0))?;
        }
        Some(zeros.into_iter().map(|place| levels.crease(place)).collect())
    }

    /// The places along its own coordinate at which a step may break.
    fn zeros(&self, at: usize) -> Option<Vec<f64>> {
        let levels = self.forms[at].levels?;
        let may_break = |part| self.program.possible_break(at, &self.enclosures(levels, part)).is_some();
        isolate(self.range(levels), may_break)
    }

    /// The lines on which a step breaks whose arguments are linear in pieces, as those of a polygon's outline are.
    fn breaks_of_pieces(&self, at: usize) -> Option<Vec<Crease>> {
        let Instruction::Apply(operation, [a, b, _]) = self.program.steps[at] else { return None };
        let [a, b] = [a, b].map(|argument| &self.forms[argument].pieces);
        let vanishing: Vec<Polynomial> = match operation {
            Step | Sign | Abs | Atan2 => a.clone(),
            Divide => b.clone(),
            Min | Max => a.iter().flat_map(|a| b.iter().map(move |b| sum(a, b, -1.0))).collect(),
            Arg | Log | Sqrt => a.iter().map(|a| a.map(|term| Complex64::from(term.im))).collect(),
            _ => return None,
        };
        let line = |polynomial: &Polynomial| {
            let is_real = polynomial.iter().all(|term| term.im == 0.0);
            let Levels::Lines(normal) = Levels::of(polynomial).filter(|_| is_real)? else { return None };
            Some(Crease::Line { normal, offset: -polynomial[0].re / dot(normal, [polynomial[1].re, polynomial[2].re]) })
        };
        vanishing.iter().filter(|polynomial| degree(polynomial) > 0).map(line).collect()
    }

    /// Cuts between which these steps are gentle, if they have a thin feature and it can be drawn.
    fn layers(&self, levels: Levels, steps: &[usize]) -> Option<Vec<Crease>> {
        let bound = self.whole[self.whole.len() - 1].modulus().high;
        let size = self.size(levels, bound);
        let is_exponential =
            |&at: &usize| matches!(self.program.steps[at], Instruction::Apply(Exp | Sinh | Cosh | Tanh | Sech, _));
        let swings = if steps.iter().any(is_exponential) { SWINGS } else { SLOW_SWINGS };
        let is_gentle = |part: [f64; 2]| {
            let enclosures = self.enclosures(levels, part);
            let swing = |at: usize| self.program.bounded(at, &enclosures).map_or(0.0, |step| step.swing());
            swings.iter().all(|&[most, share]| {
                self.program.effect_of(&enclosures, |at| steps.contains(&at) && swing(at) > most) <= share * size
            })
        };
        let cuts = gentle_cuts(self.range(levels), is_gentle)?;
        let [width, height] = minus(self.bounds[1], self.bounds[0]);
        let slenderness = |part: &[f64]| {
            let length = if let Levels::Lines(_) = levels { f64::INFINITY } else { 4.0 * part[0] };
            length.min(width).min(height) / (part[1] - part[0])
        };
        // The parts at the ends are cut short by the box.
        let is_thin = cuts.get(1..cuts.len() - 1)?.windows(2).any(|part| slenderness(part) > THIN);
        let is_loose = bound.is_finite() && bound > LOOSE * size && cuts.len() as f64 > SLENDER;
        (is_thin || is_loose).then_some(())?;
        let drawn = cuts.windows(3).filter(|at| slenderness(&at[..2]).max(slenderness(&at[1..])) > SLENDER);
        Some(drawn.map(|at| levels.crease(at[1])).collect())
    }

    /// About the function's largest modulus, from a `bound` on it that may be far too high.
    fn size(&self, levels: Levels, bound: f64) -> f64 {
        let [low, high] = self.bounds;
        let diagonal = (0..16).map(|n| self.program.at(moved(low, minus(high, low), f64::from(n) / 15.0)).norm());
        let mut size = diagonal.filter(|size| size.is_finite()).fold(0.0, f64::max);
        let bound_on =
            |slice: [f64; 2]| self.enclosures(levels, slice).pop().map_or(0.0, |result| result.modulus().high);
        // The slice with the highest bound is halved, until that is near a value which is taken.
        let mut slices = vec![(bound, self.range(levels))];
        for _ in 0..64 {
            let Some((_, slice)) = slices.pop().filter(|highest| highest.0 > 10.0 * size) else { break };
            let taken = bound_on([0.5 * (slice[0] + slice[1]); 2]);
            size = if taken.is_finite() { size.max(taken) } else { size };
            slices.extend(halves(slice).map(|half| (bound_on(half), half)));
            slices.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        size
    }

    /// The coordinate's range over the box.
    fn range(&self, levels: Levels) -> [f64; 2] {
        let places = [0, 1, 2, 3].map(|n| levels.place([self.bounds[n / 2][0], self.bounds[n % 2][1]]));
        let least = if let Levels::Lines(_) = levels { f64::INFINITY } else { 0.0 };
        [places.into_iter().fold(least, f64::min), places.into_iter().fold(f64::NEG_INFINITY, f64::max)]
    }

    /// Each step's bounds where the box lies between two curves of a family.
    fn enclosures(&self, levels: Levels, part: [f64; 2]) -> Vec<Enclosure> {
        let [from, to] = part.map(|place| levels.point(place)).map(|[x, y]| [x, y, 0.0]);
        let on_axis = self.program.enclosures_given(from, to, |at| self.expanded.bounds(at, from, to));
        let known = |at: usize| match self.forms[at].levels {
            Some(own) if own.is_like(levels) => Some(on_axis[at]),
            Some(_) => Some(self.whole[at]),
            None => None,
        };
        self.program.enclosures_given(from, to, known)
    }
}

/// A family's coordinate is measured along x or y, so that a box round a part of that axis holds nothing else.
impl Levels {
    fn axis(normal: Point) -> usize {
        usize::from(normal[1].abs() > normal[0].abs())
    }

    fn place(self, point: Point) -> f64 {
        match self {
            Levels::Lines(normal) => dot(normal, point) / normal[Levels::axis(normal)],
            Levels::Ellipses { centre, xy, yy } => {
                let [x, y] = minus(point, centre);
                (x * x + xy * x * y + yy * y * y).sqrt()
            }
        }
    }

    fn point(self, place: f64) -> Point {
        match self {
            Levels::Lines(normal) => [0, 1].map(|c| if c == Levels::axis(normal) { place } else { 0.0 }),
            Levels::Ellipses { centre, .. } => [centre[0] + place, centre[1]],
        }
    }

    fn crease(self, place: f64) -> Crease {
        match self {
            Levels::Lines(normal) => Crease::Line { normal, offset: dot(normal, self.point(place)) },
            Levels::Ellipses { centre, xy, yy } => {
                let height = place / (yy - 0.25 * xy * xy).sqrt();
                Crease::Ellipse { centre, axes: [[place, 0.0], [-0.5 * xy * height, height]] }
            }
        }
    }
}

/// The places that are left when every part of a range that cannot hold one is thrown away. None if there are too many.
fn isolate(range: [f64; 2], may_hold: impl Fn([f64; 2]) -> bool) -> Option<Vec<f64>> {
    let mut parts = vec![range];
    for _ in 0..f64::MANTISSA_DIGITS {
        parts = parts.into_iter().flat_map(halves).filter(|&part| part[0] < part[1] && may_hold(part)).collect();
        if parts.len() > 4 * MOST_CREASES {
            return None;
        }
    }
    let gap = 1e-12 * range[0].abs().max(range[1].abs());
    let clusters = parts.chunk_by(|a, b| b[0] - a[1] <= gap);
    let places: Vec<f64> = clusters.map(|parts| 0.5 * (parts[0][0] + parts[parts.len() - 1][1])).collect();
    (places.len() <= MOST_CREASES).then_some(places)
}

/// Rising places that cut a range into gentle parts, with its ends. None if those are too many or too thin.
///
/// They are multiples of powers of two, so they stay where they are when the range or a parameter changes a little.
fn gentle_cuts([from, to]: [f64; 2], is_gentle: impl Fn([f64; 2]) -> bool) -> Option<Vec<f64>> {
    let unit = (to - from).log2().ceil().exp2();
    let start = (from / unit).floor() * unit;
    let mut pending = vec![[start + unit, start + 2.0 * unit], [start, start + unit]];
    let mut cuts = vec![from];
    while let Some(part) = pending.pop() {
        let inside = [part[0].max(from), part[1].min(to)];
        if inside[0] >= inside[1] {
            continue;
        }
        if is_gentle(inside) {
            // The part before it is lengthened, if it stays gentle.
            if matches!(cuts[..], [.., before, _] if is_gentle([before, inside[1]])) {
                cuts.pop();
            }
            cuts.push(inside[1]);
        } else if part[1] - part[0] < 2.0 * THINNEST * unit || cuts.len() > MOST_CREASES {
            return None;
        } else {
            pending.extend(halves(part).into_iter().rev());
        }
    }
    Some(cuts)
}

pub(super) fn halves([from, to]: [f64; 2]) -> [[f64; 2]; 2] {
    let middle = 0.5 * (from + to);
    [[from, middle], [middle, to]]
}
