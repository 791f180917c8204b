//! Recordings, and what can be taken from the particles at one instant: fields, a surface and a picture.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use lahar::formats::{self, FrameField, FrameFormat};
use lahar::hosted::Section;
use lahar::prelude::*;
use lahar::scenes::surface::Surface;
use lahar::scenes::{Blueprint, Choice, Diagnostic, Document, Simulation};
use pyo3::prelude::*;

use crate::arrays::{self, array};
use crate::errors::{Result, lock};
use crate::method::registry;
use crate::scene::read;

/// The name, the unit and the number of components of each field.
pub type Fields = Vec<(String, String, usize)>;

/// A recording's scene. Its geometry is built only for a surface or a picture, since it may need large files.
struct RecordedScene {
    document: std::result::Result<Document, Diagnostic>,
    geometry: Option<(Physics, Choice)>,
}

/// Where a frame's walls and solids come from.
#[derive(Clone)]
enum Source {
    /// A simulation that has not changed since the frame was taken.
    Simulation(Arc<Mutex<Simulation>>),
    Recording(Arc<Mutex<RecordedScene>>),
}

#[pyclass(frozen, module = "lahar._native")]
pub struct Recording {
    file: Mutex<formats::Recording>,
    scene: Arc<Mutex<RecordedScene>>,
    #[pyo3(get)]
    text: String,
    #[pyo3(get)]
    times: Vec<f64>,
    #[pyo3(get)]
    is_complete: bool,
}

#[pymethods]
impl Recording {
    #[new]
    fn new(py: Python, path: PathBuf) -> Result<Self> {
        let file = py.detach(|| formats::Recording::open(&path))?;
        let document = Document::parse("the recorded scene", file.scene());
        let document = document.map(|document| document.with_files_near(&path).0);
        Ok(Self {
            scene: Arc::new(RecordedScene { document, geometry: None }.into()),
            text: file.scene().to_owned(),
            times: file.times().to_vec(),
            is_complete: file.is_complete(),
            file: file.into(),
        })
    }

    fn frame(&self, py: Python, index: usize) -> Result<Frame> {
        let source = Source::Recording(Arc::clone(&self.scene));
        py.detach(|| Ok(Frame { frame: lock(&self.file)?.frame(index)?, source }))
    }
}

#[pyclass(frozen, module = "lahar._native")]
pub struct Frame {
    frame: formats::Frame,
    source: Source,
}

impl Frame {
    pub fn of(simulation: &Arc<Mutex<Simulation>>, frame: formats::Frame) -> Self {
        Self { frame, source: Source::Simulation(Arc::clone(simulation)) }
    }

    /// Lends the scene's geometry, with its free bodies where this frame has them, and the scene's surface method.
    fn with_geometry<T: Send>(&self, work: impl FnOnce(&Physics, &Choice) -> Result<T> + Send) -> Result<T> {
        match &self.source {
            Source::Simulation(simulation) => {
                let simulation = lock(simulation)?;
                let (physics, surface) = (simulation.state().physics(), &simulation.scene().surface);
                simulation.on_threads(|| work(physics, surface))
            }
            Source::Recording(scene) => {
                let RecordedScene { document, geometry } = &mut *lock(scene)?;
                let (physics, surface) = match geometry {
                    Some(geometry) => geometry,
                    None => {
                        let document = document.clone()?;
                        geometry
                            .insert((Blueprint::setting(&document, &registry()?)?, document.scene()?.surface))
                    }
                };
                let recorded = self.frame.bodies();
                for (index, body) in physics.bodies() {
                    body.update(|state| match recorded.iter().find(|(solid, _)| *solid == index) {
                        Some((_, recorded)) => *state = *recorded,
                        None => state.has_left = true,
                    });
                }
                work(physics, surface)
            }
        }
    }

    fn positions(&self) -> Vec<DVec3> {
        self.frame.field("position").map(|field| arrays::vectors(field, self.frame.count)).unwrap_or_default()
    }
}

#[pymethods]
impl Frame {
    /// The time, s, the steps taken and the number of particles.
    fn clock(&self) -> (f64, u64, usize) {
        (self.frame.time, self.frame.step, self.frame.count)
    }

    fn fields(&self) -> Fields {
        let describe = |field: &FrameField| (field.name.clone(), field.unit.clone(), field.components);
        self.frame.fields.iter().map(describe).collect()
    }

    fn field<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.frame.field(name).map(|field| arrays::of_field(py, field.clone())).transpose()
    }

    fn probes(&self) -> Vec<(String, f64)> {
        self.frame.probes.clone()
    }

    /// The other sets, such as smoke and the free bodies.
    fn companions(&self) -> Vec<(String, Self)> {
        let copy = |frame: &formats::Frame| Self { frame: frame.clone(), source: self.source.clone() };
        self.frame.companions.iter().map(|(set, frame)| (set.clone(), copy(frame))).collect()
    }

    /// The name of each of the scene's solids.
    fn solid_names(&self, py: Python) -> Result<Vec<Option<String>>> {
        py.detach(|| match &self.source {
            Source::Simulation(simulation) => Ok(lock(simulation)?
                .state()
                .physics()
                .solids
                .iter()
                .map(|solid| solid.name.clone())
                .collect()),
            Source::Recording(scene) => {
                let solids = lock(scene)?.document.clone()?.scene()?.solids;
                Ok(solids.into_iter().map(|solid| solid.name).collect())
            }
        })
    }

    /// For each solid, the columns of the matrix that takes its shape to where it now is, unless it has left.
    fn poses(&self, py: Python) -> Result<Vec<Option<[[f64; 3]; 4]>>> {
        let poses = py.detach(|| self.with_geometry(|physics, _| Ok(self.frame.poses(physics))))?;
        Ok(poses.into_iter().map(|pose| pose.map(|pose| pose.to_cols_array_2d())).collect())
    }

    /// The vertices, triangles and normals of the liquid's surface. `settings` are those of the output `Surface`.
    fn surface<'py>(&self, py: Python<'py>, settings: &str) -> PyResult<[Bound<'py, PyAny>; 3]> {
        let mesh = py.detach(|| {
            let settings: Surface = read("surface", settings)?;
            self.with_geometry(|physics, method| {
                let mesher = settings.mesher(&registry()?, method, physics)?;
                Ok(mesher.surface(&self.positions(), self.frame.time)?.mesh)
            })
        })?;
        Ok([
            array(py, mesh.positions.iter().flat_map(DVec3::to_array).collect(), 3)?,
            array(py, mesh.triangles.into_flattened(), 3)?,
            array(py, mesh.normals.iter().flat_map(Vec3::to_array).collect(), 3)?,
        ])
    }

    /// A PNG of the particles, each coloured by its value on a scale over `range`.
    fn picture(&self, py: Python, values: numpy::PyReadonlyArray1<f64>, range: [f64; 2]) -> Result<Vec<u8>> {
        let values = values.as_array().to_vec();
        let paint = |physics: &Physics, _: &Choice| {
            let section = Section::new(physics, &self.positions(), self.frame.time);
            Ok(section.paint(range, &|index| values.get(index).copied().unwrap_or_default()))
        };
        py.detach(|| self.with_geometry(paint))
    }

    fn write(&self, py: Python, path: PathBuf) -> Result<()> {
        let unknown = || Problem::new(format!("`{}` does not end in .csv, .vtu or .ply", path.display()));
        let format = FrameFormat::of(&path).ok_or_else(unknown)?;
        Ok(py.detach(|| format.write(&path, &self.frame))?)
    }
}
