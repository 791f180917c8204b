#!/usr/bin/env python3
"""Measures what Python costs: stepping against the command line, and a traced law against the compiled one."""

import argparse
import json
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import lahar

SCENE = Path(__file__).parent / "benchmark.ron"


@lahar.viscosity
def PythonMorris(pair: lahar.Pair, i: lahar.PairedParticle, j: lahar.PairedParticle) -> lahar.Vector:
    return (i.velocity - j.velocity) * (j.volume * (i.viscosity + j.viscosity) / i.density * pair.laplacian_weight)


def report(label: str, rounds: int, measured: Callable[[], float], baseline: Callable[[], float]) -> None:
    """Times the two in turn, each going first in half the rounds, and prints the ratios."""
    ratios = []
    for number in range(rounds):
        seconds = {work: work() for work in ((measured, baseline) if number % 2 else (baseline, measured))}
        ratios.append(seconds[measured] / seconds[baseline])
    print(f"{label}: {statistics.median(ratios):.3f} times, from {min(ratios):.3f} to {max(ratios):.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the `lahar` that `cargo build --release` makes")
    parser.add_argument("--rounds", type=int, default=10)
    options = parser.parse_args()

    def command_line() -> float:
        printed = subprocess.run([options.program, "run", SCENE, "--json"], check=True, capture_output=True)
        return float(json.loads(printed.stdout)["step_seconds"])

    def from_python() -> float:
        simulation, start = lahar.Simulation(SCENE), time.perf_counter()
        simulation.advance_to(simulation.duration)
        return time.perf_counter() - start

    def with_viscosity(viscosity: str) -> Callable[[], float]:
        def seconds_for_a_step() -> float:
            result = lahar.run(SCENE, {"pipeline.viscosity": viscosity})
            return float(result["step_seconds"] / result["steps"])

        return seconds_for_a_step

    report("Python's wall time against the command line's stepping", options.rounds, from_python, command_line)
    report("A step with the traced law", options.rounds, with_viscosity("PythonMorris"), with_viscosity("Morris"))

    # Only the viscous force depends on the velocity, so shearing the liquid isolates it.
    accelerations = []
    for viscosity in ["Morris", "PythonMorris"]:
        simulation = lahar.Simulation(SCENE, {"pipeline.viscosity": viscosity})
        at_rest = simulation["acceleration"]
        simulation["velocity"] = np.sin(20 * simulation["position"][:, [1, 2, 0]])
        accelerations.append(simulation["acceleration"] - at_rest)
    difference = np.abs(accelerations[1] - accelerations[0]).max() / np.abs(accelerations[0]).max()
    print(f"The viscous accelerations differ by {difference:.1e} of the greatest")


if __name__ == "__main__":
    main()
