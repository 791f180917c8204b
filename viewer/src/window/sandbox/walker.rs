//! The first-person character, which walks, jumps and flies among a scene's solids. The liquid does not affect it.
//!
//! Its size is proportional to the particle spacing and its speeds to its size, so it handles the same at any scale.

use glam::{DQuat, DVec2, DVec3};
use lahar_core::engine::Physics;
use lahar_core::geometry::Bounds;

/// The character's height, in particle spacings.
const HEIGHT: f64 = 3.5;
/// The character collides as three stacked spheres. These are their radius, the heights of their centres, and the
/// height of the eye, as fractions of the character's height.
const RADIUS: f64 = 0.22;
const SPHERE_HEIGHTS: [f64; 3] = [RADIUS, 0.5, 1.0 - RADIUS];
const EYE: f64 = 0.9;
/// Speeds, in character heights per second. A jump rises three quarters of the character's height.
const WALK_SPEED: f64 = 2.8;
const FLIGHT_SPEED: f64 = 7.0;
const JUMP_SPEED: f64 = 3.9;
const MAX_FALL_SPEED: f64 = 12.0;
/// In character heights per second squared.
const GRAVITY: f64 = 10.0;
/// The cosine of the steepest slope that the character can stand on, 50°.
const MAX_SLOPE_COSINE: f64 = 0.64;
/// The longest time step, s. In one step the character moves less than half its radius, so it cannot tunnel through a
/// solid.
const MAX_STEP: f64 = 1.0 / 120.0;

/// The movement that the user asks for.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct MoveInput {
    /// Rightwards, upwards and backwards, each from −1 to 1.
    pub push: DVec3,
    pub jump: bool,
}

/// The walls and solids at one instant.
#[derive(Clone, Copy)]
pub(super) struct Obstacles<'a> {
    pub physics: &'a Physics,
    /// The simulated time, s.
    pub time: f64,
}

impl Obstacles<'_> {
    /// The distance to the nearest obstacle, m. The domain's open sides count too, since nothing is drawn beyond them.
    fn distance(self, point: DVec3) -> f64 {
        let domain = self.physics.domain.bounds;
        let fence = Bounds { max: domain.max.with_y(f64::INFINITY), ..domain };
        self.physics.clearance(point, self.time).min(-fence.distance(point))
    }

    /// The direction away from the nearest obstacle. Inside a solid, as when ground is built over the character, it is
    /// straight up, because the nearest surface may be a dead end.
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
    /// The lowest point of the character's body, m.
    pub feet: DVec3,
    pub is_flying: bool,
    pub is_grounded: bool,
    /// The character's height, m.
    height: f64,
    /// The upward speed, in character heights per second.
    rise: f64,
    /// The angle turned to the left from −z, and the angle of the view above the horizontal, rad.
    heading: f64,
    pitch: f64,
}

impl Walker {
    /// A character at rest with its feet at `feet`, m, looking in the direction `facing`.
    pub fn new(feet: DVec3, facing: DVec3, spacing: f64) -> Self {
        let heading = (-facing.x).atan2(-facing.z);
        Self {
            feet,
            is_flying: false,
            is_grounded: false,
            height: HEIGHT * spacing,
            rise: 0.0,
            heading,
            pitch: -0.2,
        }
    }

    /// The position of the eye, m.
    pub fn eye(&self) -> DVec3 {
        self.feet + EYE * self.height * DVec3::Y
    }

    /// The rotation from the head's axes to the scene's axes.
    fn head(&self) -> DQuat {
        DQuat::from_rotation_y(self.heading) * DQuat::from_rotation_x(self.pitch)
    }

    /// A point on the line of sight, four character heights ahead, m.
    pub fn target(&self) -> DVec3 {
        self.eye() + self.head() * DVec3::NEG_Z * 4.0 * self.height
    }

    /// Turns the view by angles rightwards and downwards, rad.
    pub fn turn(&mut self, by: DVec2) {
        (self.heading, self.pitch) = (self.heading - by.x, (self.pitch - by.y).clamp(-1.5, 1.5));
    }

    /// Advances the character by `seconds` of wall time.
    pub fn advance(&mut self, movement: MoveInput, seconds: f64, obstacles: Obstacles) {
        let ticks = (seconds / MAX_STEP).ceil().max(1.0);
        for _ in 0..ticks as usize {
            if self.is_flying {
                let direction = self.head() * movement.push.with_y(0.0)
                    + (movement.push.y + f64::from(movement.jump)) * DVec3::Y;
                self.move_and_collide(
                    direction.clamp_length_max(1.0) * FLIGHT_SPEED * seconds / ticks,
                    obstacles,
                    |normal| normal,
                );
                (self.rise, self.is_grounded) = (0.0, false);
            } else {
                self.walk(movement, seconds / ticks, obstacles);
            }
        }
    }

    fn walk(&mut self, movement: MoveInput, seconds: f64, obstacles: Obstacles) {
        // Walkable ground pushes the character straight up, so that it does not slide.
        let footing = |normal: DVec3| (normal.y > MAX_SLOPE_COSINE).then(|| DVec3::Y / normal.y);
        let direction =
            DQuat::from_rotation_y(self.heading) * movement.push.with_y(0.0).clamp_length_max(1.0);
        // Steeper ground pushes the character sideways, so that it cannot be climbed.
        self.move_and_collide(direction * WALK_SPEED * seconds, obstacles, |normal| {
            let aside = normal.with_y(0.0) / (1.0 - normal.y * normal.y);
            footing(normal).unwrap_or(if normal.y > 0.0 { aside } else { normal })
        });

        let rise = if self.is_grounded && movement.jump { JUMP_SPEED } else { self.rise - GRAVITY * seconds };
        let (rise, before) = (rise.max(-MAX_FALL_SPEED), self.feet.y);
        self.move_and_collide(rise * seconds * DVec3::Y, obstacles, |normal| {
            footing(normal).unwrap_or(normal)
        });
        let is_stopped = (self.feet.y - before) / (rise * seconds * self.height) < 0.1;
        (self.is_grounded, self.rise) = (is_stopped && rise < 0.0, if is_stopped { 0.0 } else { rise });
    }

    /// Moves by `by`, in character heights, and then pushes the character out of any obstacle. Given a surface normal,
    /// `escape` returns the displacement that reduces the penetration by one unit.
    fn move_and_collide(&mut self, by: DVec3, obstacles: Obstacles, escape: impl Fn(DVec3) -> DVec3) {
        self.feet += by * self.height;
        // In a corner, leaving one surface may mean entering another.
        for ball in SPHERE_HEIGHTS.into_iter().cycle().take(3 * SPHERE_HEIGHTS.len()) {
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

    const AHEAD: MoveInput = MoveInput { push: DVec3::NEG_Z, jump: false };

    #[test]
    fn the_walker_lands_stops_at_a_ledge_jumps_it_and_cannot_pass_a_wall() {
        let (physics, mut walker) = (&course(), Walker::new(DVec3::new(6.0, 8.0, 4.0), DVec3::X, 0.5));
        let mut after = |movement, seconds| {
            walker.advance(movement, seconds, Obstacles { physics, time: 0.0 });
            (walker.feet, walker.is_grounded)
        };
        let (feet, is_grounded) = after(MoveInput::default(), 2.0);
        assert!(is_grounded && feet.distance(DVec3::new(6.0, 2.0, 4.0)) < 0.01, "{feet}");
        let (feet, _) = after(AHEAD, 3.0);
        assert!((9.4..10.0).contains(&feet.x) && feet.y < 2.3, "{feet}");
        after(MoveInput { jump: true, ..AHEAD }, 5.0);
        let (feet, is_grounded) = after(AHEAD, 2.0);
        assert!(is_grounded && (15.4..16.0).contains(&feet.x) && (feet.y - 3.0).abs() < 0.2, "{feet}");
    }

    #[test]
    fn a_roof_stops_its_flight_and_ground_that_buries_it_lifts_it_out() {
        let (physics, mut walker) = (&course(), Walker::new(DVec3::new(2.0, 2.0, 4.0), DVec3::X, 0.5));
        walker.is_flying = true;
        walker.advance(MoveInput { push: DVec3::Y, jump: false }, 1.0, Obstacles { physics, time: 0.0 });
        assert!((walker.feet.y + walker.height - 4.2).abs() < 0.01, "{}", walker.feet);

        let mut walker = Walker::new(DVec3::new(13.0, 0.5, 4.0), DVec3::X, 0.5);
        walker.advance(MoveInput::default(), 1.0, Obstacles { physics, time: 0.0 });
        assert!(walker.is_grounded && (walker.feet.y - 3.0).abs() < 0.01, "{}", walker.feet);
    }
}
