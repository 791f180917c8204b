"""Brings the meshes of Lahar's `Surface` output into Blender, upright and animated.

    blender --python tools/blender_import.py -- FOLDER
    blender --background --python tools/blender_import.py -- FOLDER --save dam.blend --render frames/

Each frame is an object that is shown for that frame alone, so the saved file plays with no script and no folder.
"""

import argparse
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector
from numpy.typing import NDArray

Numbers = NDArray[np.float64]

# The body's name, and the frame unless it stands still.
FILE_NAME = re.compile(r"(surface(?:-\d+)?(?:_solid\d+)?)(?:_(\d{5,}))?\.(?:ply|obj)")
# Where rock begins to glow, K.
DRAPER_POINT = 798.0


@dataclass
class Mesh:
    positions: Numbers
    normals: Numbers
    triangles: NDArray[np.int32]
    header: str
    fields: dict[str, Numbers] = field(default_factory=dict)

    def comment(self, name: str) -> str:
        found = re.search(rf"^(?:comment|#) {name} (\S+)", self.header, re.MULTILINE)
        if found is None:
            raise ValueError(f"it does not give its `{name}`, so it is not from Lahar's `Surface`")
        return found[1]

    def upright(self, vectors: Numbers) -> Numbers:
        """Blender's z is up."""
        return vectors if self.comment("up") == "Z" else vectors[:, [0, 2, 1]] * np.array([1.0, -1.0, 1.0])


def read_ply(data: bytes) -> Mesh:
    """Blender's own importer drops the fields before version 4."""
    head, body = data.split(b"end_header\n", 1)
    header = head.decode("ascii")
    vertex_count, face_count = (int(count) for count in re.findall(r"element \w+ (\d+)", header))
    properties = re.findall(r"property (float|double) (\S+)", header)
    vertices = np.frombuffer(body, [(name, f"<{kind[0]}") for kind, name in properties], vertex_count)
    faces = np.frombuffer(body[vertices.nbytes :], [("count", "u1"), ("corners", "<u4", 3)], face_count)
    fields = {name: vertices[name].astype(np.float64) for _, name in properties}

    def vector(prefix: str) -> Numbers:
        return np.column_stack([fields.pop(prefix + axis) for axis in "xyz"])

    if "vx" in fields:
        fields["velocity"] = vector("v")
    for name in [name[:-2] for name in fields if name.endswith("_x") and f"{name[:-2]}_z" in fields]:
        fields[name] = vector(f"{name}_")
    return Mesh(vector(""), vector("n"), faces["corners"].astype(np.int32), header, fields)


def read_obj(data: bytes) -> Mesh:
    text = data.decode("ascii")

    def rows(pattern: str) -> Numbers:
        return np.array(re.findall(pattern, text, re.MULTILINE), dtype=np.float64).reshape(-1, 3)

    triangles = rows(r"^f (\d+)\S* (\d+)\S* (\d+)").astype(np.int32) - 1
    return Mesh(rows(r"^v (\S+) (\S+) (\S+)"), rows(r"^vn (\S+) (\S+) (\S+)"), triangles, text[:200])


def read(path: Path) -> Mesh:
    try:
        mesh = (read_ply if path.suffix == ".ply" else read_obj)(path.read_bytes())
        mesh.comment("up")
    except (OSError, ValueError, KeyError) as error:
        raise SystemExit(f"error: cannot read `{path}`: {error}") from error
    return mesh


def make_object(name: str, mesh: Mesh) -> bpy.types.Object:
    data = bpy.data.meshes.new(name)
    data.from_pydata(mesh.upright(mesh.positions).tolist(), [], mesh.triangles.tolist())
    data.polygons.foreach_set("use_smooth", [True] * len(mesh.triangles))
    if hasattr(data, "use_auto_smooth"):
        # Before version 4.1, given normals count only with this.
        data.use_auto_smooth = True
    data.normals_split_custom_set_from_vertices(mesh.upright(mesh.normals).tolist())
    for label, values in mesh.fields.items():
        if values.ndim == 2:
            attribute = data.attributes.new(label, "FLOAT_VECTOR", "POINT")
            attribute.data.foreach_set("vector", mesh.upright(values).ravel())
        else:
            # Cycles keeps the name `temperature` for volumes, and reads zero for it on a mesh.
            data.attributes.new("kelvin" if label == "temperature" else label, "FLOAT", "POINT").data.foreach_set(
                "value", values
            )
    return bpy.data.objects.new(name, data)


def show_during(body: bpy.types.Object, frames: range) -> None:
    for at in (frames.start - 1, frames.start, frames.stop):
        body.hide_viewport = body.hide_render = at not in frames
        body.keyframe_insert("hide_viewport", frame=at)
        body.keyframe_insert("hide_render", frame=at)


def material(name: str) -> bpy.types.Material:
    """Water, lava or stone. One that the file has by that name is used as it is."""
    if name in bpy.data.materials:
        return bpy.data.materials[name]
    made = bpy.data.materials.new(name)
    made.use_nodes = True
    nodes, links = made.node_tree.nodes, made.node_tree.links
    inputs = next(node for node in nodes if node.type == "BSDF_PRINCIPLED").inputs
    colours = {"water": (0.75, 0.9, 1, 1), "lava": (0.02, 0.018, 0.018, 1), "stone": (0.4, 0.37, 0.33, 1)}
    inputs["Base Color"].default_value = made.diffuse_color = colours[name]
    inputs["Roughness"].default_value = 0.0 if name == "water" else 0.8
    # Two of these inputs were renamed in version 4.
    if name == "water":
        inputs["IOR"].default_value = 1.333
        (inputs.get("Transmission Weight") or inputs["Transmission"]).default_value = 1.0
    if name == "lava":
        heat, colour, power = (nodes.new(f"ShaderNode{kind}") for kind in ("Attribute", "Blackbody", "MapRange"))
        heat.attribute_name = "kelvin"
        for index, value in enumerate([DRAPER_POINT, 1450.0, 0.0, 1.5], start=1):
            power.inputs[index].default_value = value
        links.new(heat.outputs["Fac"], colour.inputs[0])
        links.new(heat.outputs["Fac"], power.inputs[0])
        links.new(colour.outputs[0], inputs.get("Emission Color") or inputs["Emission"])
        links.new(power.outputs[0], inputs["Emission Strength"])
    return made


def import_folder(folder: Path) -> list[bpy.types.Object]:
    """Adds a collection for each body to the scene, and sets its frames to play in real time."""
    bodies: dict[str, list[tuple[int, Path]]] = {}
    for path in sorted(folder.glob("surface*")):
        if found := FILE_NAME.fullmatch(path.name):
            bodies.setdefault(found[1], []).append((int(found[2]) + 1 if found[2] else 0, path))
    if not bodies:
        raise SystemExit(f"error: `{folder}` has no surfaces; make them with the output `Surface`")

    scene, made = bpy.context.scene, []
    times: dict[int, float] = {}
    end = 1 + max(frame for files in bodies.values() for frame, _ in files)
    for name, files in bodies.items():
        collection = bpy.data.collections.new(name)
        scene.collection.children.link(collection)
        hottest = 0.0
        # Ground has a file only for the frames in which it changes, so each stays until the next.
        files.sort()
        for (frame, path), until in zip(files, [frame for frame, _ in files[1:]] + [end], strict=True):
            mesh = read(path)
            body = make_object(path.stem, mesh)
            collection.objects.link(body)
            made.append(body)
            if "temperature" in mesh.fields:
                hottest = max(hottest, float(mesh.fields["temperature"].max(initial=0)))
            if frame > 0:
                show_during(body, range(frame, until))
                times.setdefault(frame, float(mesh.comment("time")))
        for body in collection.objects:
            kind = "stone" if "solid" in name else "lava" if hottest > DRAPER_POINT else "water"
            body.data.materials.append(material(kind))

    first, last = min(times, default=1), max(times, default=1)
    scene.frame_start, scene.frame_end = first, last
    if last > first and times[last] > times[first]:
        rate = (last - first) / (times[last] - times[first])
        scene.render.fps = min(max(round(rate), 1), 1000)
        # A frame comes at the first step past its time, so a whole rate is never met exactly.
        scene.render.fps_base = 1.0 if abs(scene.render.fps / rate - 1) < 0.02 else scene.render.fps / rate
    scene.frame_set(first)
    return made


def add_studio(bodies: list[bpy.types.Object]) -> None:
    """A camera that sees all the frames, a floor, a sun and a sky."""
    scene = bpy.context.scene
    boxes = [np.array(body.bound_box) for body in bodies if body.data.vertices]
    corners = np.concatenate(boxes or [np.eye(3)])
    low, high = corners.min(axis=0), corners.max(axis=0)
    middle, size = Vector((low + high) / 2), float(np.linalg.norm(high - low))
    bpy.ops.mesh.primitive_plane_add(size=40 * size, location=(middle.x, middle.y, low[2] - 0.002 * size))
    bpy.context.object.data.materials.append(material("stone"))
    bpy.ops.object.light_add(type="SUN", rotation=(0.6, -0.4, 0.0))
    bpy.context.object.data.energy = 2.0
    back = Vector((0.4, -1.0, 0.5)).normalized()
    bpy.ops.object.camera_add(location=middle + 1.9 * size * back, rotation=back.to_track_quat("Z", "Y").to_euler())
    scene.camera = bpy.context.object
    scene.camera.data.clip_start, scene.camera.data.clip_end = 0.01 * size, 100 * size
    scene.world = bpy.data.worlds.new("sky")
    # From Blender 5 a world always has nodes, and its own colour counts only in the viewport.
    scene.world.color = (0.55, 0.65, 0.8)
    scene.world.use_nodes = True
    background = next(node for node in scene.world.node_tree.nodes if node.type == "BACKGROUND")
    background.inputs["Color"].default_value = (*scene.world.color, 1)
    scene.render.engine = "CYCLES"


def main() -> None:
    parser = argparse.ArgumentParser(prog="blender --python blender_import.py --", description=__doc__.split("\n")[0])
    parser.add_argument("folder", type=Path, help="what `lahar run` or `lahar export` wrote")
    parser.add_argument("--save", type=Path, metavar="FILE", help="save the scene as a .blend file")
    parser.add_argument("--render", type=Path, metavar="FOLDER", help="render each frame there, with Cycles")
    parser.add_argument("--width", type=int, default=1280, help="of the pictures, in pixels")
    parser.add_argument("--samples", type=int, default=64, help="for each pixel")
    arguments = parser.parse_args(sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else [])

    # A file that the user opened has a studio of its own, and keeps its objects.
    is_new = not bpy.data.filepath
    for default in list(bpy.data.objects) if is_new else []:
        bpy.data.objects.remove(default)
    bodies, scene = import_folder(arguments.folder), bpy.context.scene
    if is_new:
        add_studio(bodies)
        scene.render.resolution_x, scene.render.resolution_y = arguments.width, arguments.width * 9 // 16
        # Debian builds Blender without the denoiser.
        scene.cycles.samples, scene.cycles.use_denoising = arguments.samples, False
    if arguments.save:
        bpy.ops.wm.save_as_mainfile(filepath=str(arguments.save.resolve()))
    if arguments.render:
        scene.render.filepath = f"{arguments.render.resolve()}/"
        bpy.ops.render.render(animation=True)


if __name__ == "__main__":
    main()
