"""Run by Blender: imports a falling block in each format and with each axis up, and checks what the frames show."""

import subprocess
import sys
import tempfile
from pathlib import Path

import bpy
import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tools"))
from blender_import import add_studio, import_folder  # noqa: E402

SCENE = """Scene(
    spacing: 0.1,
    duration: 0.4,
    domain: (min: (0, 0, 0), max: (3, 3, 3)),
    fluids: [(shape: Box(min: (0.4, 2, 1), max: (0.8, 2.4, 1.4)))],
    solids: [(shape: Sphere(centre: (2, 1, 2), radius: 0.2), motion: Move(velocity: (0, 0, 1)))],
)"""


def check(lahar: Path, folder: Path, output: str) -> None:
    (folder / "scene.ron").write_text(SCENE)
    command = [str(lahar), "run", "scene.ron", "--out", ".", "--set", f"outputs=[{output}]"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    bpy.ops.wm.read_homefile(use_empty=True)
    add_studio(import_folder(folder))
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "saved.blend"))

    scene = bpy.context.scene
    assert (scene.frame_start, scene.frame_end, scene.render.fps / scene.render.fps_base) == (1, 5, 10)
    sky = next(node for node in scene.world.node_tree.nodes if node.type == "BACKGROUND")
    assert np.allclose(sky.inputs["Color"].default_value[:3], (0.55, 0.65, 0.8))
    for frame in range(1, 6):
        scene.frame_set(frame)
        time = 0.1 * (frame - 1)
        shown = [body for body in scene.objects if body.name.startswith("surface") and not body.hide_render]
        liquid, ball = sorted(shown, key=lambda body: body.name)
        for body, middle in [(liquid, (0.6, -1.2, 2.2 - 4.905 * time**2)), (ball, (2, -2 - time, 1))]:
            points = np.array([vertex.co for vertex in body.data.vertices])
            assert np.allclose((points.min(axis=0) + points.max(axis=0)) / 2, middle, atol=0.02), (output, body.name)
            assert sum(face.area * face.center.dot(face.normal) for face in body.data.polygons) > 0, "inside out"
        if "Ply" in output:
            assert np.allclose(liquid.data.attributes["velocity"].data[0].vector, (0, 0, -9.81 * time), atol=0.05)


def main() -> None:
    for output in [f"Surface(fps: 10, format: {kind}, up: {up})" for kind in ("Ply", "Obj") for up in "YZ"]:
        with tempfile.TemporaryDirectory() as folder:
            check(Path(sys.argv[-1]).resolve(), Path(folder), output)
    print("Blender shows the surfaces upright and in time")


if __name__ == "__main__":
    main()
