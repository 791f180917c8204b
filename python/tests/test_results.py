import io
import json
import multiprocessing
import subprocess
import sys
from pathlib import Path

import matplotlib.image
import numpy as np
import pandas
import pytest

import lahar


def test_run_and_check_return_the_command_lines_json(command_line):
    overrides, flags = {"spacing": 0.1, "duration": 0.1}, ["--set", "spacing=0.1", "--set", "duration=0.1", "--json"]
    assert lahar.check("dam_break", overrides) == json.loads(command_line("check", "dam_break", *flags).stdout)
    result, printed = lahar.run("dam_break", overrides), json.loads(command_line("run", "dam_break", *flags).stdout)
    timeless = dict(step_seconds=0, stages=0)
    assert json.loads(json.dumps(result)) | timeless == printed | timeless


def test_the_package_has_the_command():
    def run(*arguments):
        return subprocess.run([sys.executable, "-m", "lahar", *arguments], capture_output=True, text=True)

    assert run("--version").stdout == f"lahar {lahar.__version__}\n"
    assert run("run", "no_such_scene").returncode == 2


def test_probes_go_into_pandas(tank):
    simulation = lahar.Simulation(tank())
    simulation.finish()
    table = lahar.run(tank()).to_pandas()
    pandas.testing.assert_frame_equal(table, simulation.probes.to_pandas())
    pandas.testing.assert_frame_equal(table, simulation.summary().to_pandas())
    assert table["front"].loc[0] == pytest.approx(0.4, abs=0.02) and table.attrs["units"] == {"front": "m"}
    assert pandas.DataFrame(simulation.probes["front"])["value"].tolist() == table["front"].tolist()
    assert simulation.to_pandas()["position.y"].tolist() == simulation["position"][:, 1].tolist()


def test_a_comparison_goes_into_pandas(tank, capfd):
    vary = {"spacing": np.array([0.05, 0.025]), "pipeline.pressure": [lahar.Tait, "Dfsph"]}
    comparison = lahar.compare(tank(), vary=vary, out="study", jobs=2)
    table = comparison.to_pandas().set_index(["spacing", "pipeline.pressure"])
    assert table.loc[0.025, "Tait"]["state_hash"] == lahar.run(tank())["state_hash"]
    assert len(table) == 4 and Path(comparison["report"]).is_file()
    assert comparison["runs"][0]["command"].startswith("lahar run")
    assert lahar.compare(tank(), vary=vary, out="study").to_pandas()["reused"].all()
    assert capfd.readouterr() == ("", "")


def test_a_missed_expectation_is_a_warning_and_the_result_is_kept(tank):
    scene = tank(expect={"front": dict(reference=lahar.Value(value=9), tolerance=0.01)})
    with pytest.warns(lahar.LaharWarning, match="missed"):
        assert not lahar.run(scene)["expectations"][0]["passed"]


@pytest.fixture
def recorded(tank):
    box = dict(name="box", shape=lahar.Box(min=(0.6, 0.3), max=(0.8, 0.5)), body=dict(density=500))
    scene = tank(solids=[box], duration=0.2, outputs=[lahar.variants.Recording(every=0.05)])
    lahar.run(scene, out="results")
    return scene


def test_a_recording_holds_the_frames_of_its_run(recorded):
    recording, simulation = lahar.Recording("results/recording.lahar"), lahar.Simulation(recorded)
    assert len(recording) == 5 and [frame.time for frame in recording[::-2]] == list(recording.times[::-2])
    for frame in recording:
        simulation.advance_to(frame.time)
        assert (frame.time, frame.fields, len(frame)) == (simulation.time, simulation.fields, len(simulation))
        np.testing.assert_array_equal(frame["pressure"], simulation["pressure"])
        np.testing.assert_array_equal(frame.bodies["box"], simulation.bodies["box"])
        assert frame.picture("pressure") == simulation.picture("pressure")
    np.testing.assert_array_equal(recording[-1].surface().vertices, simulation.surface().vertices)
    assert recording.at(0.11).time == recording.times[2]
    with pytest.raises(IndexError):
        recording[5]
    with pytest.raises(lahar.FieldError):
        recording[0]["speed"]


def test_a_recording_is_read_only_where_it_is_asked_for(recorded):
    whole = Path("results/recording.lahar").read_bytes()
    middle = len(whole) // 2
    Path("damaged.lahar").write_bytes(whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :])
    recording = lahar.Recording("damaged.lahar")
    assert len(recording[0]) == len(recording[-1]) > 0
    with pytest.raises(lahar.SceneError, match="at frame"):
        list(recording)
    Path("short.lahar").write_bytes(whole[:middle])
    with pytest.warns(lahar.LaharWarning, match="cut short"):
        assert 0 < len(lahar.Recording("short.lahar")) < 5
    for path in ["results/probes.csv", "missing.lahar"]:
        with pytest.raises(lahar.SceneError, match=path):
            lahar.Recording(path)


def test_a_surface_encloses_the_liquids_volume():
    ball = dict(shape=lahar.Sphere(centre=(0.5, 0.5, 0.5), radius=0.3))
    simulation = lahar.Simulation(
        lahar.Scene(spacing=0.04, duration=1, domain=dict(min=(0, 0, 0), max=(1, 1, 1)), fluids=[ball])
    )
    vertices, triangles, normals = simulation.surface(lahar.ZhuBridson)
    assert np.linalg.det(vertices[triangles]).sum() / 6 == pytest.approx(4 / 3 * np.pi * 0.3**3, rel=0.05)
    assert (np.sum(normals * (vertices - 0.5), axis=1) > 0).all()
    with pytest.raises(lahar.SceneError, match="cell"):
        simulation.surface(cell=1e-9)


def test_a_picture_shows_the_liquid_where_it_is(tank):
    picture = lahar.Simulation(tank()).picture("position.y", range=(0, 0.3))
    pixels = matplotlib.image.imread(io.BytesIO(picture._repr_png_()))[::-1, :, :3]

    def at(x, y):
        return pixels[int(y * 640), int(x * 640)]

    assert at(0.7, 0.1).min() == 1 and at(0.2125, 0.0125).argmax() == 2 and at(0.2125, 0.2875).argmin() == 2
    assert "0.3 m" in picture._repr_html_()


def test_render_draws_a_scene_that_is_in_no_file(tank, gpu):
    pixels = matplotlib.image.imread(io.BytesIO(lahar.render(tank(), at=0.05, size=(320, 200)).png))
    assert pixels.shape[:2] == (200, 320) and len(np.unique(pixels)) > 50


def final_hash(scene):
    simulation = lahar.Simulation(scene)
    simulation.finish()
    simulation.surface()
    return simulation.state_hash, lahar.run(scene)["state_hash"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its workers")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_worker_can_run_a_scene_after_its_parent_has(tank):
    scene = tank(solids=[dict(shape=lahar.Sphere(centre=(0.7, 0.2), radius=0.1), body=dict(density=500))])
    expected = final_hash(scene)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(final_hash, [scene]).get(timeout=120) == expected
