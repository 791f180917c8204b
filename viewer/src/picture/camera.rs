//! The camera's position and projection, in double precision.

use glam::{DAffine3, DMat3, DMat4, DVec2, DVec3, DVec4};
use lahar_core::geometry::Bounds;
use lahar_scenes::scene::Camera;

/// The maximum pitch, rad. It is just short of vertical, where the picture's up direction would be undefined.
const MAX_PITCH: f64 = 1.57;
/// The fraction of a pane that a fitted scene fills.
const FILL_FRACTION: f64 = 0.9;

/// A camera whose eye orbits a target. Pane coordinates run from −1 to 1, rightwards and upwards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OrbitCamera {
    /// The point that the camera looks at, m.
    pub target: DVec3,
    /// The distance from the eye to the target, m.
    pub distance: f64,
    /// The eye's bearing from +z towards +x, and its elevation, rad.
    yaw: f64,
    pitch: f64,
    /// The tangent of half the vertical field of view.
    tan_half_fov: f64,
    /// Whether the projection is orthographic and along the z axis, as for 2D scenes.
    pub flat: bool,
}

impl OrbitCamera {
    /// Builds the viewpoint of a scene's camera. Any setting that the camera omits is chosen so that `bounds` fill a
    /// pane whose width is `aspect` times its height.
    pub fn new(camera: &Camera, bounds: &Bounds, flat: bool, aspect: f64) -> Self {
        let target = camera.target.map_or(bounds.centre(), |target| target.value());
        let (yaw, pitch) = if flat { (0.0, 0.0) } else { (0.42, 0.36) };
        let tan_half_fov = (0.5 * camera.field_of_view).to_radians().tan();
        let mut viewpoint = Self { target, distance: 1.0, yaw, pitch, tan_half_fov, flat };
        let offset = camera.eye.map(|eye| eye.value() - target).filter(|offset| offset.length() > 0.0);
        match (offset, camera.height) {
            (Some(offset), _) => {
                (viewpoint.distance, viewpoint.yaw) = (offset.length(), offset.x.atan2(offset.z));
                viewpoint.pitch = (offset.y / viewpoint.distance).asin().clamp(-MAX_PITCH, MAX_PITCH);
            }
            (None, Some(height)) => viewpoint.distance = 0.5 * height / tan_half_fov,
            (None, None) => {
                viewpoint.fit_distance(bounds, aspect);
                // In perspective, the centre of a box does not project to the centre of its outline, so recentre
                // iteratively.
                for _ in (0..3).filter(|_| camera.target.is_none()) {
                    let projected =
                        corners(bounds).map(|corner| Bounds::around(viewpoint.project(corner, 1.0)));
                    let outline = projected.iter().fold(projected[0], |all, position| all.union(position));
                    viewpoint.travel(0.5 * outline.centre().with_z(0.0));
                    viewpoint.fit_distance(bounds, aspect);
                }
            }
        }
        viewpoint
    }

    /// Sets the distance at which `bounds` just fit in the pane.
    fn fit_distance(&mut self, bounds: &Bounds, aspect: f64) {
        let needed = |corner: DVec3| {
            let seen = self.axes().transpose() * (corner - self.target);
            (seen.x.abs() / aspect).max(seen.y.abs()) / (FILL_FRACTION * self.tan_half_fov) + seen.z
        };
        self.distance = corners(bounds).map(needed).into_iter().fold(1e-9, f64::max);
    }

    /// A point's pane coordinates and depth.
    fn project(&self, point: DVec3, aspect: f64) -> DVec3 {
        self.projection(aspect).project_point3(self.view().transform_point3(point))
    }

    /// The camera's right, up and backward directions, as columns.
    pub fn axes(&self) -> DMat3 {
        DMat3::from_rotation_y(self.yaw) * DMat3::from_rotation_x(-self.pitch)
    }

    pub fn eye(&self) -> DVec3 {
        self.target + self.distance * self.axes().z_axis
    }

    /// The height of the visible region at the target's distance, m.
    pub fn height(&self) -> f64 {
        2.0 * self.distance * self.tan_half_fov
    }

    /// The transform from scene coordinates to eye coordinates.
    pub fn view(&self) -> DAffine3 {
        DAffine3::from_mat3(self.axes().transpose()) * DAffine3::from_translation(-self.eye())
    }

    /// The distance of the near clipping plane, m.
    pub fn near(&self) -> f64 {
        1e-3 * self.distance
    }

    /// The transform from eye coordinates to pane coordinates. Depth is reversed: it falls from one towards zero with
    /// distance, which keeps floating-point depths precise at any scale.
    pub fn projection(&self, aspect: f64) -> DMat4 {
        let (scale, z, w) = if self.flat {
            (2.0 / self.height(), DVec4::Z * 1e-3 / self.distance, DVec4::new(0.0, 0.0, 0.5, 1.0))
        } else {
            (1.0 / self.tan_half_fov, DVec4::NEG_W, DVec4::Z * self.near())
        };
        DMat4::from_cols(DVec4::X * scale / aspect, DVec4::Y * scale, z, w)
    }

    /// Turns the eye about the target, by angles rightwards and downwards, rad.
    pub fn orbit(&mut self, by: DVec2) {
        if !self.flat {
            (self.yaw, self.pitch) = (self.yaw - by.x, (self.pitch + by.y).clamp(-MAX_PITCH, MAX_PITCH));
        }
    }

    /// Turns the view direction about the eye, by angles rightwards and downwards, rad.
    pub fn look_around(&mut self, by: DVec2) {
        let eye = self.eye();
        self.orbit(by);
        self.target += eye - self.eye();
    }

    /// Moves the eye and the target rightwards, upwards and backwards, in units of the visible height.
    pub fn travel(&mut self, by: DVec3) {
        self.target += self.axes() * (if self.flat { by.with_z(0.0) } else { by }) * self.height();
    }

    /// Multiplies the distance to the target by `factor`.
    pub fn zoom(&mut self, factor: f64) {
        self.distance = (self.distance * factor).clamp(1e-9, 1e9);
    }

    /// The point under the given pane coordinates, on the plane that passes through `through` and faces the eye. The
    /// plane is vertical unless the camera is pitched steeply.
    pub fn point_under(&self, position: DVec2, aspect: f64, through: DVec3) -> DVec3 {
        let offset = 0.5 * self.height() * DVec3::new(position.x * aspect, position.y, 0.0);
        let (at_target, back) = (self.target + self.axes() * offset, self.axes().z_axis);
        let normal = if self.pitch.abs() < 1.0 { back.with_y(0.0) } else { back };
        let ray = at_target - self.eye();
        let ray_parameter = (through - self.eye()).dot(normal) / ray.dot(normal);
        if self.flat || !ray_parameter.is_finite() || ray_parameter <= 0.0 {
            at_target
        } else {
            self.eye() + ray_parameter * ray
        }
    }

    /// The fields of a scene's `camera` that reproduce this viewpoint, to a ten-thousandth of the distance.
    pub fn fields(&self) -> String {
        let decimals = (4.0 - self.distance.log10().floor()).max(0.0) as usize;
        let number = |value: f64| format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0;
        let [x, y, z] = self.target.to_array().map(number);
        if self.flat {
            return format!("target: ({x}, {y}), height: {}", number(self.height()));
        }
        let [a, b, c] = self.eye().to_array().map(number);
        format!("eye: ({a}, {b}, {c}), target: ({x}, {y}, {z})")
    }
}

/// The corners of a box. Bit `k` of a corner's index says whether the corner is at the high end of axis `k`.
pub(crate) fn corners(bounds: &Bounds) -> [DVec3; 8] {
    std::array::from_fn(|index| {
        DVec3::from([0, 1, 2].map(|axis| if index >> axis & 1 == 1 { bounds.max } else { bounds.min }[axis]))
    })
}

#[cfg(test)]
mod tests {
    use lahar_core::registry::read_ron;

    use super::*;

    fn distant_tank(flat: bool) -> Bounds {
        let mask = DVec3::new(1.0, 1.0, if flat { 0.0 } else { 1.0 });
        Bounds { min: 1e5 * mask, max: (1e5 + DVec3::new(1.6, 1.0, 0.6)) * mask }
    }

    #[test]
    fn the_default_view_just_holds_the_scene_in_any_pane() {
        for (flat, aspect) in [(false, 0.5), (false, 2.0), (true, 0.5), (true, 2.0)] {
            let bounds = distant_tank(flat);
            let viewpoint = OrbitCamera::new(&Camera::new(), &bounds, flat, aspect);
            let projected = corners(&bounds).map(|corner| viewpoint.project(corner, aspect));
            let furthest = projected.iter().map(|at| at.truncate().abs().max_element()).fold(0.0, f64::max);
            assert!((furthest - FILL_FRACTION).abs() < 1e-6, "{furthest}");
            assert!(projected.iter().all(|at| at.z > 0.0 && at.z < 1.0));
        }
    }

    #[test]
    fn a_printed_camera_gives_the_same_picture() {
        for flat in [false, true] {
            let bounds = distant_tank(flat);
            let mut viewpoint = OrbitCamera::new(&Camera::new(), &bounds, flat, 1.5);
            viewpoint.orbit(DVec2::new(2.5, -0.7));
            viewpoint.travel(DVec3::new(0.1, 0.2, 0.3));
            viewpoint.zoom(0.7);
            let again = OrbitCamera::new(
                &read_ron(&format!("({})", viewpoint.fields())).unwrap(),
                &bounds,
                flat,
                1.5,
            );
            assert!(viewpoint.project(bounds.max, 1.5).distance(again.project(bounds.max, 1.5)) < 1e-3);
        }
    }

    #[test]
    fn orbiting_keeps_the_target_and_looking_around_keeps_the_eye() {
        let start = OrbitCamera::new(&Camera::new(), &distant_tank(false), false, 1.0);
        let (mut orbited, mut turned) = (start, start);
        orbited.orbit(DVec2::ONE);
        turned.look_around(DVec2::ONE);
        assert!(orbited.target == start.target && orbited.eye().distance(start.eye()) > 1.0);
        assert!(turned.eye().distance(start.eye()) < 1e-9 && turned.target.distance(start.target) > 1.0);
    }

    #[test]
    fn the_point_under_the_cursor_is_drawn_at_the_cursor() {
        for flat in [false, true] {
            let (bounds, cursor) = (distant_tank(flat), DVec2::new(0.3, -0.4));
            let viewpoint = OrbitCamera::new(&Camera::new(), &bounds, flat, 1.5);
            let point = viewpoint.point_under(cursor, 1.5, bounds.centre());
            assert!(viewpoint.project(point, 1.5).truncate().distance(cursor) < 1e-6);
        }
    }
}
