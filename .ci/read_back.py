"""Reads Lahar's VTK, PLY, CSV and GeoTIFF files with readers that share no code with it, and checks that they agree."""

import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import rasterio
import rasterio.warp

SCENE = """Scene(
    spacing: 0.1,
    duration: 0.4,
    domain: (min: (0, 0, 0), max: (1, 1, 0.6), open: [MaxX]),
    fluids: [(shape: Box(min: (0, 0, 0), max: (0.6, 0.8, 0.6)))],
    outputs: [Vtk(every: 0.1), Ply(fps: 10, up: Z), Csv(every: 0.1)],
)"""


POND = """Scene(
    spacing: 2,
    duration: 0,
    domain: (min: (50, 0, 30), max: (350, 200, 250)),
    solids: [(shape: Heightmap(path: "ground.tif"))],
    fluids: [(shape: Box(min: (200, 120, 60), max: (240, 130, 80)))],
    outputs: [Raster(quantity: GreatestThickness), Raster(quantity: ArrivalTime, cell: 5)],
)"""


TAP = """Scene(
    spacing: 0.05,
    duration: 0.2,
    domain: (min: (0, 0, 0), max: (1, 1, 0.6)),
    emitters: [(position: (0.5, 0.8, 0.3), velocity: (0, -2, 0), radius: 0.12)],
    outputs: [Vtk(fps: 10), Ply(fps: 10)],
)"""


BRICK = """Scene(
    spacing: 0.05,
    duration: 0.1,
    sample_every: 0.1,
    domain: (min: (0, 0, 0), max: (1, 1, 1)),
    solids: [(
        shape: Box(min: (0.3, 0.4, 0.45), max: (0.7, 0.6, 0.55)),
        body: (mass: 1, degrees_per_second: (200, 300, 400)),
    )],
    outputs: [Vtk],
)"""


def check_frame(vtu: Path, ply: Path, csv: Path, z_up: bool) -> int:
    """Returns the number of particles."""
    table = np.genfromtxt(csv, delimiter=",", names=True)
    grid, cloud = meshio.read(vtu), meshio.read(ply)
    positions = np.column_stack([table[axis] for axis in "xyz"])
    velocities = np.column_stack([table[f"v{axis}"] for axis in "xyz"]).astype(np.float32)
    turn = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]]) if z_up else np.eye(3)

    assert np.array_equal(grid.points, positions)
    assert np.array_equal(grid.point_data["velocity"], velocities)
    assert np.array_equal(grid.cells_dict["vertex"].ravel(), np.arange(len(table)))
    assert np.array_equal(cloud.points, (positions @ turn).astype(np.float32))
    assert np.array_equal(np.column_stack([cloud.point_data[f"exact_{axis}"] for axis in "xyz"]), positions @ turn)
    assert np.array_equal(np.column_stack([cloud.point_data[f"v{axis}"] for axis in "xyz"]), velocities @ turn)
    for name in ["id", "density", "pressure", "material", "viscosity"]:
        for mesh in (grid, cloud):
            assert np.array_equal(mesh.point_data[name], table[name].astype(mesh.point_data[name].dtype)), name
    assert np.all(np.diff(table["id"]) > 0)
    return len(table)


def check_rasters(
    lahar: Path, folder: Path, crs: str, west: float, north: float, cell: float, driver: str = "GTiff"
) -> None:
    """The liquid's middle is 220 m east and 70 m south of the terrain's corner, by PROJ's measure."""
    folder.mkdir()
    (folder / "scene.ron").write_text(POND)
    place = {"crs": crs, "transform": rasterio.Affine(cell, 0, west, 0, -cell, north)}
    layout = {"width": 50, "height": 40, "count": 1, "dtype": "int16"}
    packing = {"compress": "lzw", "tiled": True} if driver == "GTiff" else {}
    with rasterio.open(folder / "ground.tif", "w", driver=driver, **place, **layout, **packing) as ground:
        ground.write(np.full((1, 40, 50), 100))
    subprocess.run([str(lahar), "run", "scene.ron", "--out", "."], cwd=folder, check=True, stdout=subprocess.DEVNULL)

    (longitude,), (latitude,) = rasterio.warp.transform(crs, "EPSG:4326", [west], [north])
    local = f"+proj=aeqd +lon_0={longitude} +lat_0={latitude} +datum=WGS84"
    with rasterio.open(folder / "greatest_thickness_00000.tif") as raster:
        thickness = raster.read(1)
        rows, columns = (np.average(index, weights=thickness) for index in np.indices(thickness.shape))
        east, north = raster.xy(rows, columns)
        offset = np.ravel(rasterio.warp.transform(raster.crs, local, [east], [north]))
        assert raster.crs == rasterio.CRS.from_string(crs) and np.allclose(raster.res, cell), raster.profile
        assert np.allclose(offset, [220, -70], atol=0.5) and np.isclose(thickness.max(), 10), (crs, offset)
    with rasterio.open(folder / "arrival_time_00000.tif") as raster:
        arrival = raster.read(1, masked=True)
        assert arrival.count() == 8 * 4 and arrival[raster.index(east, north)] == 0


def check_empty_frame_and_splashsurf(lahar: Path, folder: Path) -> None:
    """A scene that begins with no particles, and has some later."""
    folder.mkdir()
    (folder / "scene.ron").write_text(TAP)
    subprocess.run([str(lahar), "run", "scene.ron", "--out", "."], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    assert len(meshio.read(folder / "particles_00000.vtu").points) == 0
    splashsurf = [str(Path(sys.executable).with_name("pysplashsurf")), "reconstruct", "particles_00002.ply", "--quiet"]
    subprocess.run([*splashsurf, "-r", "0.025", "-l", "2", "-c", "0.5", "-o", "jet.obj"], cwd=folder, check=True)
    assert np.allclose(meshio.read(folder / "jet.obj").points.mean(axis=0)[[0, 2]], (0.5, 0.3), atol=0.02)


def check_bodies(lahar: Path, folder: Path) -> None:
    """The mesh of a spinning box in a VTK file is that box, in the pose that the table gives."""
    folder.mkdir()
    (folder / "scene.ron").write_text(BRICK)
    subprocess.run([str(lahar), "run", "scene.ron", "--out", "."], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    pose, grid = (
        np.genfromtxt(folder / "bodies.csv", delimiter=",", names=True)[-1],
        meshio.read(folder / "bodies_00001.vtu"),
    )
    arms, axis = grid.points - [pose[name] for name in "xyz"], -np.array([pose[f"q{name}"] for name in "xyz"])
    at_rest = arms + 2 * np.cross(axis, np.cross(axis, arms) + pose["qw"] * arms)
    assert pose["qw"] < 0.95 and np.allclose(np.abs(at_rest).max(axis=0), (0.2, 0.1, 0.05), atol=0.005)
    a, b, c = at_rest[grid.cells_dict["triangle"]].transpose(1, 0, 2)
    assert np.isclose(np.sum(a * np.cross(b, c)) / 6, 0.4 * 0.2 * 0.1, rtol=0.03)


def main() -> None:
    lahar = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "scene.ron").write_text(SCENE)
        for extension in ("vtu", "ply", "csv"):
            command = [str(lahar), "run", "scene.ron", "--out", extension, "--final", f"end.{extension}"]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        check_frame(folder / "end.vtu", folder / "end.ply", folder / "end.csv", z_up=False)

        counts = []
        for index, entry in enumerate(ElementTree.parse(folder / "vtu/particles.pvd").iter("DataSet")):
            assert 0 <= float(entry.attrib["timestep"]) - 0.1 * index + 1e-12 < 0.002
            vtu = folder / "vtu" / entry.attrib["file"]
            counts.append(check_frame(vtu, vtu.with_suffix(".ply"), vtu.with_suffix(".csv"), z_up=True))
        assert len(counts) == 5 and counts[0] == 288 and counts[-1] < 288, counts

        check_rasters(lahar, folder / "utm", "EPSG:32610", 500_000, 5_100_000, 10)
        check_rasters(lahar, folder / "degrees", "EPSG:4326", 138.7, 35.4, 1e-4)
        check_rasters(lahar, folder / "mercator", "EPSG:3857", 1_000_000, 8_400_000, 20)
        check_rasters(lahar, folder / "custom", "+proj=tmerc +lon_0=15.5 +lat_0=37 +datum=WGS84 +units=ft", 0, 0, 30)
        check_rasters(lahar, folder / "world", "EPSG:3395", 1_000_000, 8_400_000, 20)
        check_rasters(lahar, folder / "own_mercator", "+proj=merc +lat_ts=20 +y_0=5e5 +datum=WGS84", 0, 8_400_000, 20)
        # These are ESRI ASCII grids, each with a .prj.
        check_rasters(lahar, folder / "state_plane", "EPSG:2227", 6_560_000, 2_100_000, 30, "AAIGrid")
        check_rasters(lahar, folder / "swiss", "EPSG:2056", 2_600_000, 1_200_000, 10, "AAIGrid")
        check_rasters(lahar, folder / "own_prj", "+proj=tmerc +lon_0=15.5 +lat_0=37 +datum=WGS84", 0, 0, 10, "AAIGrid")
        check_empty_frame_and_splashsurf(lahar, folder / "tap")
        check_bodies(lahar, folder / "brick")
    print("VTK, PLY and CSV read back the same, and GeoTIFF in the right place")


if __name__ == "__main__":
    main()
