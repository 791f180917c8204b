//! The part of a face that solids leave open, divided into cells of about one spacing.
//!
//! The face is cut into vertical strips, and each stretch of a strip between two surfaces is divided evenly. The cells
//! therefore fit a channel of any width and a bed of any shape, and their areas add up to the opening's.

use lahar_core::engine::{FaceCondition, FlowRate, OpenFace, PosedSolids, VelocityProfile};
use lahar_core::geometry::Face;
use lahar_core::glam::DVec2;
use lahar_core::prelude::*;
use lahar_core::problem::rounded;

/// The maximum number of sites on a face. The host visits each in every step.
const MAX_SITES: f64 = 1e6;
/// The least distance of a site from a solid, in spacings.
const MIN_CLEARANCE: f64 = 0.2;
/// The least height of the wall of buffer particles above an inflow's level, in spacings.
const MIN_FREEBOARD: f64 = 8.0;

/// The centre of one cell of a face.
#[derive(Clone, Copy)]
pub(super) struct Site {
    /// The position, m, in the plane of the face.
    pub position: DVec3,
    /// The cell's sides along [`Opening::up`] and [`Opening::across`], m.
    pub size: DVec2,
    /// The velocity here, as a multiple of the mean over the opening. It is zero where the face is a wall.
    pub profile: f64,
}

/// The sites of one open face.
pub struct Opening {
    pub(super) sites: Vec<Site>,
    pub(super) outward: DVec3,
    /// The two axes in the face's plane. The first is y, unless the face is horizontal.
    pub(super) up: DVec3,
    pub(super) across: DVec3,
    dimensions: Dimensions,
}

/// Measures distances to walls and solids along the face, half a spacing inside it.
struct Survey<'a> {
    physics: &'a Physics,
    solids: PosedSolids<'a>,
    inset: DVec3,
}

impl Survey<'_> {
    fn clearance(&self, point: DVec3) -> f64 {
        self.solids.clearance(point + self.inset)
    }

    /// The distance, m, from a point to the next surface in a direction, but at most `limit`.
    fn distance_to_surface(&self, from: DVec3, direction: DVec3, limit: f64) -> f64 {
        let is_free = |distance: f64| self.clearance(from + distance * direction) > 0.0;
        let (begins_free, mut near) = (is_free(0.0), 0.0);
        while near < limit {
            let stride = self.clearance(from + near * direction).abs().max(0.25 * self.physics.spacing);
            let mut far = (near + stride).min(limit);
            if is_free(far) != begins_free {
                for _ in 0..30 {
                    let middle = 0.5 * (near + far);
                    *(if is_free(middle) == begins_free { &mut near } else { &mut far }) = middle;
                }
                return far;
            }
            near = far;
        }
        limit
    }

    /// The free stretches, m, of the line of this `length` from a point along `up`.
    fn free_stretches(&self, foot: DVec3, up: DVec3, length: f64) -> Vec<[f64; 2]> {
        // Each stretch is entered by this much, so that rounding cannot put its start on the wrong side.
        let (nudge, mut start, mut stretches) = (1e-6 * self.physics.spacing, 0.0, Vec::new());
        while start + nudge < length {
            let from = foot + (start + nudge) * up;
            let end = start + nudge + self.distance_to_surface(from, up, length - start - nudge);
            stretches.extend((self.clearance(from) > 0.0).then_some([start, end]));
            start = end;
        }
        stretches
    }

    /// The parabola that is zero at the walls on both sides of a point along an axis, m². A free surface or an open side
    /// is a plane of symmetry. With no wall on either side it is infinite.
    fn parabola(&self, point: DVec3, axis: DVec3, level: Option<f64>) -> f64 {
        let Bounds { min, mut max } = self.physics.domain.bounds;
        max.y = level.map_or(max.y, |level| level.min(max.y));
        let side = |(direction, corner): (DVec3, DVec3)| {
            let limit = (corner - point).dot(direction);
            let distance = self.distance_to_surface(point, direction, limit);
            (distance, self.clearance(point + distance * direction) < 1e-3 * self.physics.spacing)
        };
        match [(-axis, min), (axis, max)].map(side) {
            [(low, true), (high, true)] => low * high,
            [(wall, true), (open, false)] | [(open, false), (wall, true)] => wall * (wall + 2.0 * open),
            _ => f64::INFINITY,
        }
    }
}

/// The centres and the common length of equal parts of a stretch, each as near to a spacing long as possible.
fn divide([start, end]: [f64; 2], spacing: f64) -> impl Iterator<Item = (f64, f64)> {
    let count = ((end - start) / spacing).round();
    let length = (end - start) / count;
    (0..count as u32).map(move |index| (start + (f64::from(index) + 0.5) * length, length))
}

impl Opening {
    /// Lays out the sites among the solids as they are at the start.
    ///
    /// # Errors
    ///
    /// If the face is too large, or solids leave no part of it open.
    pub fn new(open: &OpenFace, physics: &Physics) -> Result<Self, Problem> {
        let (bounds, spacing, outward) = (physics.domain.bounds, physics.spacing, open.outward());
        let up = if open.face.axis() == Axis::Y { DVec3::X } else { DVec3::Y };
        let across = DVec3::ONE - up - outward.abs();
        let is_flat = physics.dimensions() == Dimensions::Two;
        let (height, width) =
            (bounds.size().dot(up), if is_flat { spacing } else { bounds.size().dot(across) });
        let locate = |problem: Problem| problem.within(&Self::path(open.face));
        let count = height * width / (spacing * spacing);
        if count > MAX_SITES {
            let message =
                format!("this face is {} particles in area, and the limit is {MAX_SITES:e}", rounded(count));
            return Err(locate(Problem::new(message).help("use a coarser spacing, or a smaller domain")));
        }
        let survey =
            Survey { physics, solids: physics.posed_without_bodies(0.0), inset: -0.5 * spacing * outward };
        let corner = bounds.min + outward.max(DVec3::ZERO) * bounds.size();
        let level = open.highest_level();
        let mut opening = Self { sites: Vec::new(), outward, up, across, dimensions: physics.dimensions() };
        for (offset, strip_width) in divide([0.0, width], spacing) {
            let foot = corner + offset * across * physics.dimensions().mask();
            for [start, end] in survey.free_stretches(foot, up, height) {
                let surface = level.map_or(end, |level| (level - foot.y).clamp(start, end));
                let cells = divide([start, surface], spacing).map(|cell| (cell, 1.0));
                let cells = cells.chain(divide([surface, end], spacing).map(|cell| (cell, 0.0)));
                let sites = cells.map(|((centre, length), profile)| Site {
                    position: foot + centre * up,
                    size: DVec2::new(length, strip_width),
                    profile,
                });
                opening
                    .sites
                    .extend(sites.filter(|site| survey.clearance(site.position) > MIN_CLEARANCE * spacing));
            }
        }
        if opening.open_sites().next().is_none() {
            let problem =
                match level {
                    Some(_) => Problem::new(
                        "this face is blocked: below its level, no gap is as large as a particle",
                    )
                    .help("raise the level above the ground, move the solids clear, or use a finer spacing"),
                    None => Problem::new("this face is blocked: solids leave no gap as large as a particle")
                        .help("move them clear of it, or use a finer spacing"),
                };
            return Err(locate(problem));
        }
        if let FaceCondition::Flow { profile, .. } = open.condition {
            if profile == VelocityProfile::Parabolic {
                opening.make_parabolic(&survey, level);
            }
            opening.limit_freeboard(level, spacing);
        }
        Ok(opening)
    }

    /// The path of a face's condition in a scene.
    pub fn path(face: Face) -> [String; 3] {
        ["domain".to_owned(), "faces".to_owned(), format!("{face:?}")]
    }

    /// Combines the parabolas `a` and `b` along the two axes as `1/(1/a + 1/b)`. That is the exact laminar profile in a
    /// slit and in a round pipe, and an approximation in any other section.
    fn make_parabolic(&mut self, survey: &Survey, level: Option<f64>) {
        let (area, axes) = (self.area(), &[self.up, self.across][..self.dimensions.count() - 1]);
        for site in self.sites.iter_mut().filter(|site| site.profile > 0.0) {
            let inverse: f64 =
                axes.iter().map(|&axis| survey.parabola(site.position, axis, level).recip()).sum();
            site.profile = if inverse > 0.0 { inverse.recip() } else { 1.0 };
        }
        let mean = self.sites.iter().map(|site| site.profile * self.area_of(site)).sum::<f64>() / area;
        self.sites.iter_mut().for_each(|site| site.profile /= mean);
    }

    /// Drops the sites that are further above the level than the opening is deep. The guard alone closes the face there.
    fn limit_freeboard(&mut self, level: Option<f64>, spacing: f64) {
        let Some(level) = level else { return };
        let top = level + self.bounds().size().y.max(MIN_FREEBOARD * spacing);
        self.sites.retain(|site| site.position.y < top);
    }

    /// The area of a site's cell, m², or its length in two dimensions, m.
    pub(super) fn area_of(&self, site: &Site) -> f64 {
        if self.dimensions == Dimensions::Two { site.size.x } else { site.size.element_product() }
    }

    fn open_sites(&self) -> impl Iterator<Item = &Site> {
        self.sites.iter().filter(|site| site.profile > 0.0)
    }

    /// The centres of the opening's cells, m, up to the face's highest level.
    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        self.open_sites().map(|site| site.position)
    }

    /// The box around the opening, up to the face's highest level.
    pub fn bounds(&self) -> Bounds {
        let cell = |site: &Site| {
            let half = 0.5 * (site.size.x * self.up + site.size.y * self.across) * self.dimensions.mask();
            Bounds { min: site.position - half, max: site.position + half }
        };
        self.open_sites().map(cell).reduce(|a, b| a.union(&b)).unwrap_or(Bounds::around(DVec3::ZERO))
    }

    /// The area of the opening up to the face's highest level, m², or its length in two dimensions, m.
    pub fn area(&self) -> f64 {
        self.open_sites().map(|site| self.area_of(site)).sum()
    }

    /// The greatest mean speed over the opening, m/s, that a prescribed flow has at any time.
    pub fn mean_speed(&self, rate: &FlowRate) -> f64 {
        match rate {
            FlowRate::Velocity(velocity) => velocity.length(),
            FlowRate::Discharge(table) => {
                table.range().map(f64::abs).into_iter().fold(0.0, f64::max) / self.area()
            }
        }
    }

    /// The greatest speed, m/s, that a prescribed flow has anywhere in the opening.
    pub fn top_speed(&self, rate: &FlowRate) -> f64 {
        self.mean_speed(rate) * self.sites.iter().map(|site| site.profile).fold(0.0, f64::max)
    }

    /// The net volume, m³, that a prescribed flow delivers into the domain by a time, s.
    pub fn volume_due(&self, rate: &FlowRate, time: f64) -> f64 {
        match rate {
            FlowRate::Velocity(velocity) => -velocity.dot(self.outward) * self.area() * time,
            FlowRate::Discharge(table) => table.integral(time),
        }
    }
}
