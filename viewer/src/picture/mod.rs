//! What a picture holds, in the window and in files alike: a pane for each shot, captions and a legend.

mod body;
pub(crate) mod colouring;
mod fog;
mod haze;
mod lettering;
mod rig;
mod skin;

pub(crate) use body::Body;
use body::{Bodies, Style};
use colouring::{Channel, Palette};
pub(crate) use fog::Fog;
use glam::Vec3;
pub(crate) use haze::Haze;
use kiss3d::egui::{Painter, Rect, vec2};
use lahar_core::geometry::{Bounds, Face, Side};
use lahar_core::problem::{Problem, suggest};
use lahar_scenes::scene::{Camera, Mode};
pub(crate) use lettering::{FAINT, INK, PAPER, RULE, WARNING, seconds, tick_label};
pub(crate) use rig::{Rig, corners};
pub(crate) use skin::{Corner, Skin};

use crate::bench::{Cloud, Shot};
use crate::graphics::Vertex;

/// One shot's part of the picture.
pub(crate) struct Pane {
    /// In points.
    pub rect: Rect,
    pub shot: Shot,
    /// The particles that the cut leaves, coloured, as offsets from the cloud's origin. There are none if the shot's are
    /// resident on a GPU.
    pub particles: Vec<Vertex>,
    /// The liquid as a whole, which is drawn in their place.
    pub body: Option<Body>,
    /// What is drawn over them.
    pub hazes: Vec<Haze>,
    /// The side that is cut away, and where along its axis, m.
    pub cut: Option<(Face, f64)>,
}

/// The one camera and colouring that all panes share.
pub(crate) struct View {
    /// The scene's camera, with the user's changes to all but its position.
    pub camera: Camera,
    /// Where the user has moved to. Until then the view is the scene's, fitted to the panes.
    pub moved: Option<Rig>,
    pub solids: bool,
    /// The position in the latest picture.
    pub rig: Rig,
    /// The colour map's ends in the latest picture.
    pub range: (f64, f64),
    /// The field and the values that it has had. The range only widens, so that colours do not flicker.
    seen: Option<(String, (f64, f64))>,
    bodies: Bodies,
}

/// What all the shots' scenes take up.
pub(crate) fn interest(shots: &[Shot]) -> Bounds {
    shots.iter().fold(shots[0].scenery.interest, |all, shot| all.union(&shot.scenery.interest))
}

fn fitted(camera: &Camera, shots: &[Shot], aspect: f64) -> Rig {
    Rig::new(camera, &interest(shots), shots.iter().all(|shot| shot.scenery.is_flat()), aspect)
}

/// Divides `area` into the grid that shows `count` things of this width over height largest.
fn tile(area: Rect, count: usize, aspect: f32) -> Vec<Rect> {
    let cell = |columns: usize| area.size() / vec2(columns as f32, count.div_ceil(columns) as f32);
    let height = |columns: &usize| (cell(*columns).x / aspect).min(cell(*columns).y);
    let columns = (1..=count).rev().max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(1);
    let corner =
        |index: usize| area.min + cell(columns) * vec2((index % columns) as f32, (index / columns) as f32);
    (0..count).map(|index| Rect::from_min_size(corner(index), cell(columns))).collect()
}

/// The test of whether a cut leaves what is at an offset from a cloud's origin.
fn left_by(cut: Option<(Face, f64)>, cloud: &Cloud) -> impl Fn(Vec3) -> bool + use<> {
    let cut = cut.map(|(face, at)| {
        let axis = face.axis().index();
        (axis, (at - cloud.origin[axis]) as f32, face.side() == Side::Max)
    });
    move |offset| cut.is_none_or(|(axis, at, below)| (offset[axis] <= at) == below)
}

impl View {
    pub fn new(camera: Camera, shots: &[Shot]) -> Self {
        let rig = fitted(&camera, shots, 1.0);
        Self {
            camera,
            moved: None,
            solids: true,
            rig,
            range: (0.0, 1.0),
            seen: None,
            bodies: Bodies::default(),
        }
    }

    /// Refuses a colour that no shot has.
    pub fn check(&self, shots: &[Shot]) -> Result<(), Problem> {
        let name = &self.camera.colour;
        if shots.iter().any(|shot| Channel::find(&shot.cloud, name).is_some()) {
            return Ok(());
        }
        let names = colouring::names(shots.iter().map(|shot| &*shot.cloud), false);
        let help = suggest(name, &names.iter().map(String::as_str).collect::<Vec<_>>());
        Err(Problem::new(format!("there is no field called `{name}` to colour by")).help(help))
    }

    /// Lets the automatic range shrink to the present values.
    pub fn forget_range(&mut self) {
        self.seen = None;
    }

    /// The position, for the user to change.
    pub fn steer(&mut self) -> &mut Rig {
        self.moved.get_or_insert(self.rig)
    }

    /// This view as a scene's `camera`, in RON, without what is at its default.
    pub fn to_ron(&self) -> String {
        let (camera, default) = (&self.camera, Camera::new());
        let fields = [
            Some(self.moved.unwrap_or(self.rig).fields()),
            (camera.field_of_view != default.field_of_view)
                .then(|| format!("field_of_view: {}", camera.field_of_view)),
            (camera.colour != default.colour).then(|| format!("colour: {:?}", camera.colour)),
            camera.range.map(|range| format!("range: {range:?}")),
            (camera.colour_map != default.colour_map).then(|| format!("colour_map: {:?}", camera.colour_map)),
            camera.cut.map(|face| format!("cut: {face:?}")),
            camera.cut.and(camera.cut_at).map(|at| format!("cut_at: {at:?}")),
            (camera.mode != default.mode).then(|| format!("mode: {:?}", camera.mode)),
            camera.spheres.then(|| "spheres: true".to_owned()),
        ];
        format!("({})", fields.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }

    /// The side that is cut away, and where along its axis, m.
    pub fn cut(&self, shots: &[Shot]) -> Option<(Face, f64)> {
        let middle = |face: Face| interest(shots).centre()[face.axis().index()];
        self.camera.cut.map(|face| (face, self.camera.cut_at.unwrap_or_else(|| middle(face))))
    }

    /// Whether it shows hot things in their own light.
    pub fn glows(&self) -> bool {
        self.camera.colour_map == "glow" && self.camera.colour == "temperature"
    }

    fn follow_range(&mut self, shots: &[Shot]) {
        let name = &self.camera.colour;
        let before = self.seen.take().filter(|(field, _)| field == name).map(|(_, range)| range);
        let now = shots.iter().filter_map(|shot| Channel::find(&shot.cloud, name)?.spread());
        let seen = now.chain(before).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let range = self.camera.range.or(self.glows().then_some(colouring::INCANDESCENCE));
        self.range = range.unwrap_or_else(|| colouring::rounded_out(seen.unwrap_or_default()));
        self.seen = seen.map(|range| (name.clone(), range));
    }

    pub fn particles(&self, shot: &Shot, palette: &Palette, cut: Option<(Face, f64)>) -> Vec<Vertex> {
        let (cloud, channel) = (&shot.cloud, Channel::find(&shot.cloud, &self.camera.colour));
        let (particles, is_left) = (cloud.offsets.iter().enumerate(), left_by(cut, cloud));
        particles
            .filter(|(_, offset)| is_left(**offset))
            .map(|(index, &offset)| {
                let value = channel.as_ref().map_or(f32::NAN, |channel| channel.value(index));
                Vertex::new(offset, palette.colour(value.into(), self.range))
            })
            .collect()
    }

    /// Lays the shots out in `area`. With a painter, it adds captions and a legend.
    pub fn compose(&mut self, shots: &[Shot], mut area: Rect, painter: Option<&Painter>) -> Vec<Pane> {
        // Only plain points can be drawn without the host.
        let needs_all = self.camera.mode != Mode::Points || self.glows();
        let shots =
            &Vec::from_iter(shots.iter().map(|shot| if needs_all { shot.on_host() } else { shot.clone() }));
        self.follow_range(shots);
        let (palette, cut) = (Palette::new(&self.camera.colour_map), self.cut(shots));
        // The liquid's own look needs no legend.
        let is_plain = body::is_plain(&self.camera, shots);
        let style = Style {
            camera: self.camera.clone(),
            range: self.range,
            cut,
            is_natural: is_plain || self.glows(),
        };
        let bodies = self.bodies.of(shots, style);
        if let Some(painter) = painter.filter(|_| !is_plain) {
            let name = &self.camera.colour;
            let unit = shots.iter().find_map(|shot| Channel::find(&shot.cloud, name)).map(|found| found.unit);
            area = lettering::legend(painter, area, (name, unit.unwrap_or_default()), self.range, &palette);
        }
        let size = interest(shots).size();
        let aspect = (size.x + 0.4 * size.z) / (size.y + 0.3 * size.z);
        let panes = tile(area, shots.len(), aspect as f32).into_iter().zip(shots).zip(bodies).map(
            |((cell, shot), body)| {
                let rect =
                    painter.map_or(cell, |painter| lettering::caption(painter, cell, shot, shots.len() > 1));
                Pane {
                    rect,
                    shot: shot.clone(),
                    particles: if body.is_some() || shot.resident.is_some() {
                        Vec::new()
                    } else {
                        self.particles(shot, &palette, cut)
                    },
                    body,
                    hazes: Vec::new(),
                    cut,
                }
            },
        );
        let mut panes: Vec<_> = panes.collect();
        let size = panes[0].rect.size().max(vec2(1.0, 1.0));
        self.rig = self.moved.unwrap_or_else(|| fitted(&self.camera, shots, (size.x / size.y).into()));
        for Pane { shot: Shot { cloud, .. }, hazes, body, .. } in &mut panes {
            let glow = self.glows().then_some((&palette, self.range));
            // A volume has the smoke in it.
            let eye = (!matches!(body, Some(Body::Fog(_)))).then(|| self.rig.eye());
            *hazes = haze::of(cloud, glow, eye, left_by(cut, cloud));
        }
        panes
    }
}

#[cfg(test)]
mod tests {
    use kiss3d::egui::Pos2;
    use lahar_core::registry::read_ron;

    use super::*;
    use crate::bench::tests::bench;

    const AREA: Rect = Rect::from_min_max(Pos2::ZERO, Pos2::new(1200.0, 800.0));

    #[test]
    fn long_tanks_are_stacked_and_tall_ones_stand_in_a_row() {
        assert_eq!(tile(AREA, 3, 6.0)[2].left(), 0.0);
        assert_eq!(tile(AREA, 3, 0.5)[2].top(), 0.0);
        assert_eq!(tile(AREA, 4, 1.5)[3], Rect::from_min_max(AREA.center(), AREA.max));
    }

    #[test]
    fn the_two_sides_of_a_cut_share_the_particles() {
        let shots = bench(&[]).shots();
        let drawn = |face| {
            let camera = Camera::new().cut(face).cut_at(0.2);
            View::new(camera, &shots).compose(&shots, AREA, None)[0].particles.len()
        };
        assert_eq!([Face::MaxX, Face::MinX].map(drawn), [2 * 36, 4 * 36]);
    }

    #[test]
    fn a_scene_accepts_all_that_is_printed() {
        let camera = Camera::new().colour("pressure").range((0.0, 5e3)).colour_map("inferno");
        let camera = camera.cut(Face::MinZ).cut_at(0.3).spheres(true).mode(Mode::Volume).field_of_view(50.0);
        let mut read: Camera = read_ron(&View::new(camera.clone(), &bench(&[]).shots()).to_ron()).unwrap();
        assert!(read.eye.take().is_some() && read.target.take().is_some());
        assert_eq!(read, camera);
    }
}
