//! A body in first person, which walks, jumps and flies among a scene's solids. It does not feel the liquid.
//!
//! Its size follows the spacing, and its speeds its size, so it is as nimble in a teacup as in a valley.

use glam::{DQuat, DVec2, DVec3};
use lahar_core::engine::Physics;
use lahar_core::geometry::Bounds;

/// In spacings.
const HEIGHT: f64 = 3.5;
/// In heights: the radius of the three balls that it is made of, the heights of their centres, and that of the eye.
const RADIUS: f64 = 0.22;
const BALLS: [f64; 3] = [RADIUS, 0.5, 1.0 - RADIUS];
const EYE: f64 = 0.9;
/// In heights a second. A jump clears three quarters of its height.
const WALK: f64 = 2.8;
const FLIGHT: f64 = 7.0;
const JUMP: f64 = 3.9;
const FASTEST_FALL: f64 = 12.0;
/// In heights a second squared.
const GRAVITY: f64 = 10.0;
/// The cosine of the steepest slope that it stands on: 50°.
const STEEPEST: f64 = 0.64;
/// The longest step, s, in which it moves by less than half its radius, and so passes through nothing.
const TICK: f64 = 1.0 / 120.0;

/// What is asked of it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Intent {
    /// Rightwards, upwards and backwards, each from −1 to 1.
    pub push: DVec3,
    pub jump: bool,
}

/// The walls and solids at one instant.
#[derive(Clone, Copy)]
pub(super) struct Obstacles<'a> {
    pub physics: &'a Physics,
    /// s.
    pub time: f64,
}

impl Obstacles<'_> {
    /// The distance to the nearest, m. Open sides count too, since nothing is drawn beyond them.
    fn distance(self, point: DVec3) -> f64 {
        let domain = self.physics.domain.bounds;
        let fence = Bounds { max: domain.max.with_y(f64::INFINITY), ..domain };
        self.physics.clearance(point, self.time).min(-fence.distance(point))
    }

    /// The way out. From within a solid, as when ground is built over it, that is up: the nearest may be a dead end.
    fn normal(self, point: DVec3) -> DVec3 {
        if self.physics.domain.bounds.contains(point) && self.distance(point) < 0.0 {
            return DVec3::Y;
        }
        let rise = |axis: DVec3| {
            let step = 0.1 * self.physics.spacing * axis;
            self.distance(point + step) - self.distance(point - step)
        };
        DVec3::from(DVec3::AXES.map(rise)).normalize_or(DVec3::Y)
    }
}

pub(super) struct Walker {
    /// The lowest point of its body, m.
    pub feet: DVec3,
    pub flies: bool,
    pub stands: bool,
    /// m.
    height: f64,
    /// Its speed upwards, in heights a second.
    rise: f64,
    /// How far it is turned to the left from −z, and how far it looks up, rad.
    heading: f64,
    pitch: f64,
}

impl Walker {
    /// At rest with its feet at a point, m, and facing a direction.
    pub fn new(feet: DVec3, facing: DVec3, spacing: f64) -> Self {
        let heading = (-facing.x).atan2(-facing.z);
        Self { feet, flies: false, stands: false, height: HEIGHT * spacing, rise: 0.0, heading, pitch: -0.2 }
    }

    /// m.
    pub fn eye(&self) -> DVec3 {
        self.feet + EYE * self.height * DVec3::Y
    }

    /// From where it looks to the scene's directions.
    fn head(&self) -> DQuat {
        DQuat::from_rotation_y(self.heading) * DQuat::from_rotation_x(self.pitch)
    }

    /// A point some way along its line of sight, m.
    pub fn target(&self) -> DVec3 {
        self.eye() + self.head() * DVec3::NEG_Z * 4.0 * self.height
    }

    /// Turns its gaze by angles rightwards and downwards, rad.
    pub fn turn(&mut self, by: DVec2) {
        (self.heading, self.pitch) = (self.heading - by.x, (self.pitch - by.y).clamp(-1.5, 1.5));
    }

    /// Moves on by some seconds of the user's time.
    pub fn advance(&mut self, intent: Intent, seconds: f64, obstacles: Obstacles) {
        let ticks = (seconds / TICK).ceil().max(1.0);
        for _ in 0..ticks as usize {
            if self.flies {
                let way = self.head() * intent.push.with_y(0.0)
                    + (intent.push.y + f64::from(intent.jump)) * DVec3::Y;
                self.shift(way.clamp_length_max(1.0) * FLIGHT * seconds / ticks, obstacles, |normal| normal);
                (self.rise, self.stands) = (0.0, false);
            } else {
                self.walk(intent, seconds / ticks, obstacles);
            }
        }
    }

    fn walk(&mut self, intent: Intent, seconds: f64, obstacles: Obstacles) {
        // Ground that it can stand on lifts it straight up, so that it does not slide.
        let footing = |normal: DVec3| (normal.y > STEEPEST).then(|| DVec3::Y / normal.y);
        let way = DQuat::from_rotation_y(self.heading) * intent.push.with_y(0.0).clamp_length_max(1.0);
        // Steeper ground turns it aside, so that it cannot be climbed.
        self.shift(way * WALK * seconds, obstacles, |normal| {
            let aside = normal.with_y(0.0) / (1.0 - normal.y * normal.y);
            footing(normal).unwrap_or(if normal.y > 0.0 { aside } else { normal })
        });

        let rise = if self.stands && intent.jump { JUMP } else { self.rise - GRAVITY * seconds };
        let (rise, before) = (rise.max(-FASTEST_FALL), self.feet.y);
        self.shift(rise * seconds * DVec3::Y, obstacles, |normal| footing(normal).unwrap_or(normal));
        let is_stopped = (self.feet.y - before) / (rise * seconds * self.height) < 0.1;
        (self.stands, self.rise) = (is_stopped && rise < 0.0, if is_stopped { 0.0 } else { rise });
    }

    /// Moves by some heights, and then out of what it has entered. `escape` gives, for a normal, the move that
    /// takes it a unit of distance out.
    fn shift(&mut self, by: DVec3, obstacles: Obstacles, escape: impl Fn(DVec3) -> DVec3) {
        self.feet += by * self.height;
        // In a corner, leaving one surface may mean entering another.
        for ball in BALLS.into_iter().cycle().take(3 * BALLS.len()) {
            let (centre, radius) = (self.feet + ball * self.height * DVec3::Y, RADIUS * self.height);
            let depth = radius - obstacles.distance(centre);
            if depth > 1e-6 * radius {
                self.feet += depth.min(radius) * escape(obstacles.normal(centre));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use lahar_scenes::{Blueprint, Document};

    use super::*;

    /// Level ground at 2 m with a ledge at x = 10, a wall at x = 16, and a roof over x = 0 to 4.
    fn course() -> Physics {
        let scene = "Scene(spacing: 0.5, duration: 1, domain: (min: (0, 0, 0), max: (20, 12, 8)), solids: [(
            shape: Box(min: (-9, -9, -9), max: (29, 2, 19)),
            diggable: (sculpt: [
                (add: Box(min: (10, 0, -9), max: (29, 3, 19))),
                (add: Box(min: (16, 0, -9), max: (17, 9, 19))),
                (add: Box(min: (-9, 4.2, -9), max: (4, 6, 19))),
            ]),
        )])";
        Blueprint::setting(&Document::parse("course", scene).unwrap(), &lahar_scenes::registry()).unwrap()
    }

    const AHEAD: Intent = Intent { push: DVec3::NEG_Z, jump: false };

    #[test]
    fn it_lands_is_stopped_by_a_ledge_jumps_it_and_cannot_pass_a_wall() {
        let (physics, mut walker) = (&course(), Walker::new(DVec3::new(6.0, 8.0, 4.0), DVec3::X, 0.5));
        let mut after = |intent, seconds| {
            walker.advance(intent, seconds, Obstacles { physics, time: 0.0 });
            (walker.feet, walker.stands)
        };
        let (feet, stands) = after(Intent::default(), 2.0);
        assert!(stands && feet.distance(DVec3::new(6.0, 2.0, 4.0)) < 0.01, "{feet}");
        let (feet, _) = after(AHEAD, 3.0);
        assert!((9.4..10.0).contains(&feet.x) && feet.y < 2.3, "{feet}");
        after(Intent { jump: true, ..AHEAD }, 5.0);
        let (feet, stands) = after(AHEAD, 2.0);
        assert!(stands && (15.4..16.0).contains(&feet.x) && (feet.y - 3.0).abs() < 0.2, "{feet}");
    }

    #[test]
    fn a_roof_stops_its_flight_and_ground_that_buries_it_lifts_it_out() {
        let (physics, mut walker) = (&course(), Walker::new(DVec3::new(2.0, 2.0, 4.0), DVec3::X, 0.5));
        walker.flies = true;
        walker.advance(Intent { push: DVec3::Y, jump: false }, 1.0, Obstacles { physics, time: 0.0 });
        assert!((walker.feet.y + walker.height - 4.2).abs() < 0.01, "{}", walker.feet);

        let mut walker = Walker::new(DVec3::new(13.0, 0.5, 4.0), DVec3::X, 0.5);
        walker.advance(Intent::default(), 1.0, Obstacles { physics, time: 0.0 });
        assert!(walker.stands && (walker.feet.y - 3.0).abs() < 0.01, "{}", walker.feet);
    }
}
