#!/usr/bin/env python3
"""Runs the benchmark dam break at several sizes on one adapter, and prints each figure beside its target."""

import argparse
import importlib.util
import json
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
# The whole command may take ten minutes. A run that is under way by then is stopped.
DEADLINE = time.monotonic() + 570
# How long a timed run should step for, s. It dwarfs the compiling of shaders in the first step.
TIMED_SECONDS = 15
DFSPH = ["pipeline.pressure=Dfsph(tolerance: 0.001)", "pipeline.time_step=Cfl(factor: 0.4, max: 0.005)"]

Result = dict[str, Any]


class NotMeasured(Exception):
    """Why there is no figure."""


@dataclass(frozen=True)
class Dam:
    """The benchmark's tank, with water that is `deep` particles deep and wide and `long` particles long."""

    deep: int
    long: int

    @property
    def particles(self) -> int:
        return self.deep**2 * self.long

    @property
    def spacing(self) -> float:
        return 0.6 / self.deep

    @property
    def step(self) -> float:
        """The benchmark's own ratio of step to spacing."""
        return 0.01 * self.spacing

    def settings(self, duration: float) -> list[str]:
        shape = f"Box(min: (0, 0, 0), max: ({self.long * self.spacing}, 0.6, 0.6))"
        fluids = f'fluids=[(material: "liquid", shape: {shape})]'
        return [f"spacing={self.spacing}", fluids, f"duration={duration}", f"sample_every={duration}"]

    def tait(self, steps: int) -> list[str]:
        return [*self.settings(steps * self.step), f"pipeline.time_step.step={self.step}"]


SMALL, HALF_MILLION, MILLION = Dam(30, 30), Dam(64, 128), Dam(100, 100)
TWO_MILLION, EIGHT_MILLION = Dam(126, 126), Dam(200, 200)


def json_from(command: list[str]) -> Result:
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=max(DEADLINE - time.monotonic(), 0))
    except subprocess.TimeoutExpired:
        raise NotMeasured("the ten minutes ran out") from None
    if done.returncode != 0:
        lines = done.stderr.strip().splitlines() or [f"status {done.returncode}"]
        raise NotMeasured(next((line for line in lines if line.startswith("error")), lines[-1]))
    return dict(json.loads(done.stdout))


def rate(result: Result) -> float:
    """Particle-steps a second."""
    return float(result["particles"] * result["steps"] / result["step_seconds"])


class Bench:
    """Runs on one adapter, and prints the table a row at a time, so that an interruption loses nothing."""

    def __init__(self, program: str, device: str) -> None:
        self.command = [program, "run", str(HERE.parent / "benchmark.ron"), "--json", "--device", device]
        self.has_failed = False

    def run(self, settings: list[str], *flags: str) -> Result:
        result = json_from([*self.command, *flags, *(word for each in settings for word in ("--set", each))])
        if result["escaped"] > 0 or result["on_host"]:
            raise NotMeasured(f"{result['escaped']} particles escaped, and {result['on_host']} ran on the host")
        return result

    def row(self, name: str, value: float, least: float | None = None, most: float | None = None) -> None:
        target = f"at least {least:,}" if least else f"at most {most:,}" if most else ""
        is_met = (least or 0) <= value <= (most or value)
        verdict = "" if not target else "met" if is_met else "missed"
        figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        print(f"| {name} | {figure} | {target} | {verdict} |", flush=True)

    def gap(self, name: str, reason: object, is_failure: bool = False) -> None:
        self.has_failed |= is_failure
        print(f"| {name} | | | not measured: {reason} |", flush=True)

    def counts(self, tait: Result) -> None:
        """The figures that are the same on any adapter."""
        each_step = {name: count / tait["steps"] for name, count in tait["traffic"].items()}
        self.row("Tait: dispatches a step", each_step["dispatches"], most=40)
        self.row("Tait: waits in 20 steps", 20 * each_step["waits"], most=1)
        self.row("Tait: bytes a step between host and device", each_step["bytes"], most=1000)
        self.row("Tait: bytes of device memory a particle", tait["device_memory_bytes"] / tait["particles"], most=250)
        dfsph = self.run([*SMALL.settings(0.1), *DFSPH])
        self.row("Dfsph: waits a step", dfsph["traffic"]["waits"] / dfsph["steps"], most=2)
        large = self.run(TWO_MILLION.tait(2))
        self.row("Tait: particles in a large run", large["particles"], least=2_000_000)
        self.row("Tait: bytes a particle in that run", large["device_memory_bytes"] / large["particles"], most=250)

    def timed(self, dam: Dam, known_rate: float) -> Result:
        return self.run(dam.tait(min(max(round(TIMED_SECONDS * known_rate / dam.particles), 20), 5000)))

    def speeds(self, known_rate: float, is_nvidia: bool) -> None:
        """The targets are those for an H100."""
        # The small run is too short and too small to fill a card, so its rate only sizes a better guess.
        half = self.timed(HALF_MILLION, rate(self.timed(HALF_MILLION, known_rate)))
        self.row("Tait, 524,288 particles: steps a second", half["steps"] / half["step_seconds"], least=500)
        dfsph = self.run([*MILLION.settings(0.2), *DFSPH])
        self.row("Dfsph, a million particles: million particle-steps a second", rate(dfsph) / 1e6, least=60)
        large = self.timed(EIGHT_MILLION, rate(half))
        self.row("Tait, 8 million particles: million particle-steps a second", rate(large) / 1e6, least=500)
        if not is_nvidia:
            self.gap("The CUDA baseline", "this is no NVIDIA card")
        elif importlib.util.find_spec("cupy") is None:
            self.gap("The CUDA baseline", "it needs CuPy: pip install 'cupy-cuda12x[ctk]'", is_failure=True)
        else:
            self.baseline(EIGHT_MILLION, large)

    def baseline(self, dam: Dam, ours: Result) -> None:
        cuda = json_from([sys.executable, "-B", str(HERE / "baseline.py"), str(dam.deep), str(ours["steps"])])
        # A baseline that computes something else is no baseline.
        front = ours["probes"]["front"]["value"][-1]
        if not abs(cuda["front"] - front) <= dam.spacing + 0.1 * (front - 0.6):
            raise NotMeasured(f"the baseline's front is at {cuda['front']:.4f} m, and Lahar's at {front:.4f} m")
        self.row("The CUDA baseline, likewise", rate(cuda) / 1e6)
        self.row("Lahar's time over the baseline's", rate(cuda) / rate(ours), most=1.3)

    def kernels(self, dam: Dam, steps: int) -> None:
        """A run of its own, since timestamps slow it down."""
        result = self.run(dam.tait(steps), "--timings")
        total = sum(stage["seconds"] for stage in result["stages"])
        print(f"\n| Kernel, at {result['particles']:,} particles | Microseconds a step | Share |\n|---|---|---|")
        for stage in sorted(result["stages"], key=lambda stage: -stage["seconds"]):
            seconds = stage["seconds"]
            print(f"| {stage['stage']} | {1e6 * seconds / result['steps']:,.0f} | {seconds / total:.1%} |")


def find_program() -> str | None:
    built = (ROOT / "target" / profile / "lahar" for profile in ("release", "debug"))
    return next((str(path) for path in built if path.exists()), shutil.which("lahar"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lahar", default=find_program(), help="the program [default: %(default)s]")
    parser.add_argument("--device", default="gpu", help="gpu, or gpu:N for one that `lahar devices` lists")
    args = parser.parse_args()
    if args.lahar is None or shutil.which(args.lahar) is None:
        sys.exit("error: there is no `lahar` program: run `cargo build --release`, or name one with --lahar")
    if not args.device.startswith("gpu"):
        sys.exit("error: --device must be gpu or gpu:N")
    bench = Bench(args.lahar, args.device)
    try:
        tait = bench.run(SMALL.tait(100))
    except NotMeasured as reason:
        sys.exit(str(reason))
    device = tait["device"]
    print(f"{device['name']}, through {device['backend']}, running {args.lahar}\n")
    print("| Figure | Measured | Target | |\n|---|---|---|---|")
    try:
        bench.counts(tait)
        if device["software"]:
            bench.gap("Speed", "the adapter is software, and says nothing of a GPU's")
        else:
            bench.speeds(rate(tait), "nvidia" in device["name"].lower())
    except NotMeasured as reason:
        bench.gap("The rest", reason, is_failure=True)
    try:
        bench.kernels(*((SMALL, 20) if device["software"] else (TWO_MILLION, 100)))
    except NotMeasured as reason:
        sys.exit(f"\nThe kernels were not timed: {reason}")
    sys.exit(int(bench.has_failed))


if __name__ == "__main__":
    main()
