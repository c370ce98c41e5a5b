//! A rectangle of complex k, and a contour round it within which the response has poles alone.

use wg_dense::c64;

/// A tile is cut at this share, so that no round number is on the cut.
const CUT: f64 = 0.493_7;

/// A tile that is this many times as deep as it is wide is cut at this share from its foot.
const TALL: f64 = 4.0;
const DEEP_CUT: f64 = 0.713;
/// Without gain, tiles reach this share of their width above the real axis.
pub(super) const HEADROOM: f64 = 0.02;
/// A cut keeps this share of a tile's height away from the real axis.
const OFF_AXIS: f64 = 0.1;

/// The k between two corners.
#[derive(Clone, Copy)]
pub(super) struct Tile {
    pub low: c64,
    pub high: c64,
}

/// An ellipse in a variable x in which its long half axis is 1.
pub(super) struct Contour {
    /// The k at x = 0.
    pub centre: c64,
    /// The short half axis.
    pub aspect: f64,
    /// Whether the centre is a branch point, which k = centre + scale · x² unfolds. Otherwise k = centre + scale · x.
    pub is_unfolded: bool,
    scale: f64,
}

impl Tile {
    pub fn width(&self) -> f64 {
        self.high.re - self.low.re
    }

    pub fn centre(&self) -> c64 {
        0.5 * (self.low + self.high)
    }

    pub fn holds(&self, k: c64) -> bool {
        (self.low.re..self.high.re).contains(&k.re) && (self.low.im..self.high.im).contains(&k.im)
    }

    pub fn cut_at(&self, re: f64) -> [Self; 2] {
        [Self { high: c64::new(re, self.high.im), ..*self }, Self { low: c64::new(re, self.low.im), ..*self }]
    }

    /// Cut across its longer side. The real axis, where trapped modes lie, is never the cut.
    pub fn halves(&self) -> [Self; 2] {
        let top = if self.high.im > HEADROOM * self.width() { self.high.im } else { self.high.im.min(0.0) };
        let height = top - self.low.im;
        if self.width() > 0.8 * height {
            return self.cut_at(self.low.re + CUT * self.width());
        }
        // What blocks a tall tile lies near the real axis, and its deep part has a contour that is clear of that.
        let is_tall = top <= 0.0 && height > TALL * self.width();
        let middle = self.low.im + if is_tall { DEEP_CUT } else { CUT } * height;
        let im = if middle.abs() < OFF_AXIS * height { -OFF_AXIS * height } else { middle };
        [Self { high: c64::new(self.high.re, im), ..*self }, Self { low: c64::new(self.low.re, im), ..*self }]
    }

    fn corners(&self) -> [c64; 4] {
        [self.low, self.high, c64::new(self.low.re, self.high.im), c64::new(self.high.re, self.low.im)]
    }
}

impl Contour {
    /// A contour that is clear of k = 0 and of all branch points but one, if there is any. It is `wider` by a few percent
    /// than it need be.
    pub fn round(tile: &Tile, branch_points: &[c64], wider: f64) -> Option<Self> {
        // If it is its own mirror image in the real axis, half of the samples may follow from the others.
        let is_shallow =
            tile.high.im >= 0.0 && tile.low.im <= 0.0 && (-tile.low.im).max(tile.high.im) < 0.4 * tile.width();
        let centre = if is_shallow { tile.centre().re.into() } else { tile.centre() };
        let half = centre - tile.low;
        let half = c64::new(half.re, half.im.max(tile.high.im - centre.im));
        let scale = (1.25 * half.re).max(half.norm() / 0.84) * wider;
        let aspect = (half.im / scale / (0.88_f64.powi(2) - (half.re / scale).powi(2)).sqrt()).clamp(0.45, 1.0);
        let is_clear = |contour: &Self, pivot: Option<c64>| {
            let mut others = branch_points.iter().filter(|&&point| Some(point) != pivot).chain([&c64::ZERO]);
            others.all(|&point| contour.depth(contour.place(point)) > 1.12)
        };
        let plain = Self { centre, aspect, is_unfolded: false, scale };
        let unfolded = || {
            let &pivot = branch_points.iter().min_by(|a, b| (*a - centre).norm().total_cmp(&(*b - centre).norm()))?;
            let reach = tile.corners().iter().map(|corner| (corner - pivot).norm()).fold(0.0, f64::max);
            let is_beside = !(tile.low.re < pivot.re && pivot.re < tile.high.re);
            let scale = (wider * reach / 0.88_f64.powi(2)).copysign(centre.re - pivot.re);
            Some(Self { centre: pivot, aspect: 1.0, is_unfolded: true, scale })
                .filter(|contour| is_beside && is_clear(contour, Some(pivot)))
        };
        Some(plain).filter(|contour| is_clear(contour, None)).or_else(unfolded)
    }

    /// Its point at an angle.
    pub fn at(&self, angle: f64) -> c64 {
        c64::new(angle.cos(), self.aspect * angle.sin())
    }

    pub fn k(&self, x: c64) -> c64 {
        self.centre + self.scale * if self.is_unfolded { x * x } else { x }
    }

    /// dk/dx.
    pub fn slope(&self, x: c64) -> c64 {
        self.scale * if self.is_unfolded { 2.0 * x } else { c64::ONE }
    }

    /// The x of a k on the tile's own sheet.
    pub fn place(&self, k: c64) -> c64 {
        let x = (k - self.centre) / self.scale;
        if self.is_unfolded { x.sqrt() } else { x }
    }

    /// Whether an x is on that sheet.
    pub fn is_on_sheet(&self, x: c64) -> bool {
        !self.is_unfolded || x.re > 0.0
    }

    /// How long a range of k it covers, counting both sheets.
    pub fn span(&self) -> f64 {
        self.scale.abs() * if self.is_unfolded { 3.0 } else { 2.0 }
    }

    /// How far down it reaches, as the slope of a line from k = 0.
    pub fn steepness(&self) -> f64 {
        (self.aspect * self.scale.abs() - self.centre.im) / self.centre.re
    }

    /// 0 at the centre, and 1 on the contour.
    pub fn depth(&self, x: c64) -> f64 {
        x.re.hypot(x.im / self.aspect)
    }
}
