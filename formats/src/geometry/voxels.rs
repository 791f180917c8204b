//! Reading MagicaVoxel's `.vox` files: models of up to 256 voxels along each axis, placed by a scene graph of
//! transforms. In the file, z is up.

use std::path::Path;

use dot_vox::{Dict, DotVoxData, SceneNode};
use lahar_core::geometry::Triangle;
use lahar_core::glam::{DAffine3, DMat3, DVec3, IVec3};
use lahar_core::problem::Problem;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Geometry, MAX_TRIANGLES, MAX_VOXELS, check_limit, damaged};

const FORMAT: &str = "MagicaVoxel file";

/// A voxel file's content. At least one voxel is visible.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Voxels {
    /// Each model as stored: its size along the file's x, y and z, and its number of voxels.
    pub models: Vec<([u32; 3], usize)>,
    /// The visible voxels where the file places them, in ascending order. They are rotated to `(x, z, −y)` so that y is
    /// up, and shifted so that each coordinate starts at zero.
    pub cells: Vec<[i32; 3]>,
}

impl Voxels {
    /// Reads a file.
    ///
    /// # Errors
    ///
    /// As for [`Geometry::read`], or if the file holds something else.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        match Geometry::read(path)? {
            Geometry::Voxels(voxels) => Ok(voxels),
            other => Err(other.wrong_kind_error("voxels", path)),
        }
    }

    /// How many voxels it spans along each axis.
    pub fn size(&self) -> IVec3 {
        self.cells.iter().fold(IVec3::ZERO, |size, &cell| size.max(IVec3::from(cell) + 1))
    }

    /// The faces between voxels and empty space, with a voxel's side as the unit.
    ///
    /// # Errors
    ///
    /// If the surface exceeds the limit on triangles.
    pub fn surface(&self) -> Result<Vec<Triangle>, Problem> {
        let mut triangles = Vec::new();
        for (axis, sign) in (0..3).flat_map(|axis| [(axis, -1), (axis, 1)]) {
            let [out, u, v] = [0, 1, 2].map(|next| IVec3::AXES[(axis + next) % 3]);
            // The cells are sorted, and so their neighbours in one direction are too: one pass finds them all.
            let mut others = self.cells.iter().peekable();
            for cell in self.cells.iter().copied().map(IVec3::from) {
                let neighbour = (cell + sign * out).to_array();
                while others.next_if(|&&other| other < neighbour).is_some() {}
                if others.peek() != Some(&&neighbour) {
                    let [a, b, c, d] =
                        [IVec3::ZERO, u, u + v, v].map(|step| (cell + sign.max(0) * out + step).as_dvec3());
                    let halves = [Triangle([a, b, c]), Triangle([a, c, d])];
                    triangles.extend(halves.map(|half| if sign < 0 { half.flipped() } else { half }));
                    check_limit(triangles.len() as u128, MAX_TRIANGLES, "or more triangles on its surface")?;
                }
            }
        }
        Ok(triangles)
    }
}

/// Lists each chunk's name and its first number. This is needed because `dot_vox` skips chunks that it cannot read, and
/// discards the ids of nodes and layers.
fn chunks(bytes: &[u8]) -> Result<Vec<(&[u8], u32)>, Problem> {
    let short = || damaged(FORMAT, format!("a chunk goes on beyond its {} bytes", bytes.len()));
    let split = |bytes| {
        let (head, rest) = <[u8]>::split_first_chunk::<12>(bytes)?;
        let [_, local, children]: [u32; 3] = bytemuck::pod_read_unaligned(head);
        let (children, rest) = rest.get(local as usize..)?.split_at_checked(children as usize)?;
        Some((&head[..4], children, rest))
    };
    let (_, mut chunks, _) = bytes.get(8..).and_then(split).ok_or_else(short)?;
    let mut names = Vec::new();
    while !chunks.is_empty() {
        let (name, children, rest) = split(chunks).ok_or_else(short)?;
        if !children.is_empty() {
            return Err(damaged(FORMAT, "its chunks are nested"));
        }
        names.push((name, chunks[12..].first_chunk().map_or(0, |&id| u32::from_le_bytes(id))));
        chunks = rest;
    }
    Ok(names)
}

pub(super) fn read(bytes: &[u8]) -> Result<Voxels, Problem> {
    let chunks = chunks(bytes)?;
    let file = dot_vox::load_bytes(bytes).map_err(|cause| damaged(FORMAT, cause))?;
    let ids = |kinds: &[&[u8]]| {
        Vec::from_iter(chunks.iter().filter(|(name, _)| kinds.contains(name)).map(|&(_, id)| id))
    };
    let nodes = ids(&[b"nTRN", b"nGRP", b"nSHP"]);
    if file.models.len() != ids(&[b"XYZI"]).len() || file.scenes.len() != nodes.len() {
        return Err(damaged(FORMAT, "a model or its placing cannot be read"));
    }
    let hidden =
        ids(&[b"LAYR"]).into_iter().zip(&file.layers).filter(|(_, layer)| layer.hidden()).map(|(id, _)| id);
    let placed = instances(&file, &nodes.into_iter().zip(&file.scenes).collect(), &hidden.collect())?;
    let total = placed.iter().map(|(model, _)| model.voxels.len() as u128).sum();
    let total = check_limit(total, MAX_VOXELS, "voxels")?;
    crate::memory::check(12 * total as u64)?;
    let mut cells = Vec::with_capacity(total);
    for (model, pose) in placed {
        // A model rotates about the voxel corner nearest to its centre.
        let pivot = DVec3::from([model.size.x, model.size.y, model.size.z].map(|size| f64::from(size / 2)));
        cells.extend(model.voxels.iter().map(|voxel| {
            let centre =
                pose.transform_point3(DVec3::from([voxel.x, voxel.y, voxel.z].map(f64::from)) + 0.5 - pivot);
            DVec3::new(centre.x, centre.z, -centre.y)
                .floor()
                .clamp(DVec3::splat(-1e9), DVec3::splat(1e9))
                .as_ivec3()
                .to_array()
        }));
    }
    let low = cells.iter().copied().map(IVec3::from).reduce(IVec3::min);
    let low =
        low.ok_or_else(|| Problem::new("it has no visible voxels").help("show the layers that are hidden"))?;
    cells.iter_mut().for_each(|cell| *cell = (IVec3::from(*cell) - low).to_array());
    cells.sort_unstable();
    cells.dedup();
    let models =
        file.models.iter().map(|model| ([model.size.x, model.size.y, model.size.z], model.voxels.len()));
    Ok(Voxels { models: models.collect(), cells })
}

/// Each visible instance of a model, with its pose. Only the first frame of an animation is used.
fn instances<'a>(
    file: &'a DotVoxData,
    nodes: &FxHashMap<u32, &SceneNode>,
    hidden_layers: &FxHashSet<u32>,
) -> Result<Vec<(&'a dot_vox::Model, DAffine3)>, Problem> {
    const MAX_NODES: usize = 1_000_000;
    if file.scenes.is_empty() {
        return Ok(Vec::from_iter(file.models.first().map(|model| (model, DAffine3::IDENTITY))));
    }
    let broken = || damaged(FORMAT, "the graph that places its models has a loop, a gap or a bad transform");
    let (mut instances, mut pending, mut visits) = (Vec::new(), vec![(0, DAffine3::IDENTITY)], 0);
    while let Some((node, pose)) = pending.pop() {
        visits += 1;
        match nodes.get(&node).filter(|_| visits + pending.len() < MAX_NODES).ok_or_else(broken)? {
            SceneNode::Transform { attributes, frames, child, layer_id } => {
                let is_hidden = attributes.get("_hidden").is_some_and(|flag| flag == "1")
                    || hidden_layers.contains(layer_id);
                let local =
                    frames.first().map_or(Some(DAffine3::IDENTITY), |frame| transform(&frame.attributes));
                pending.extend((!is_hidden).then_some((*child, pose * local.ok_or_else(broken)?)));
            }
            SceneNode::Group { children, .. } => pending.extend(children.iter().map(|&child| (child, pose))),
            SceneNode::Shape { models, .. } => {
                let model = models.first().and_then(|model| file.models.get(model.model_id as usize));
                instances.push((model.ok_or_else(broken)?, pose));
            }
        }
    }
    Ok(instances)
}

fn transform(frame: &Dict) -> Option<DAffine3> {
    let shift = frame.get("_t").map_or("0 0 0", String::as_str).split_whitespace();
    let shift: Vec<_> = shift.map(|word| word.parse::<i32>().ok().map(f64::from)).collect::<Option<_>>()?;
    // The rotation is a signed permutation matrix. Two bits each give the column of the non-zero entry in the first and
    // second rows, and the next three bits give the sign of each row.
    let bits: usize = frame.get("_r").map_or(Some(0b0100), |text| text.parse().ok())?;
    let (first, second) = (bits & 3, bits >> 2 & 3);
    let third = (0..3)
        .find(|column| ![first, second].contains(column))
        .filter(|_| first != second && first.max(second) < 3)?;
    let row =
        |row: usize, column: usize| DVec3::AXES[column] * if bits >> (4 + row) & 1 == 1 { -1.0 } else { 1.0 };
    let rotation = DMat3::from_cols(row(0, first), row(1, second), row(2, third)).transpose();
    Some(DAffine3::from_mat3_translation(rotation, <[f64; 3]>::try_from(shift).ok()?.into()))
}
