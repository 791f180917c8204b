#!/usr/bin/env python3
"""Runs the benchmark dam break with the hand-written kernels of baseline.cu, and prints its time and front as JSON."""

import argparse
import json
import math
import time
from pathlib import Path
from typing import Any

import cupy
import numpy as np
from numpy.typing import NDArray

TANK = (1.6, 1.0, 0.6)
BLOCK = 128


def lattice(*axes: NDArray[np.floating[Any]]) -> NDArray[np.float32]:
    """Every combination, padded to four parts."""
    return np.stack(np.meshgrid(*(axis.astype(np.float32) for axis in axes), np.float32(0)), axis=-1).reshape(-1, 4)


class Dam:
    """A cube of water, `deep` particles to a side, in the tank's corner."""

    def __init__(self, deep: int) -> None:
        spacing = 0.6 / deep
        # The walls' lattice is stretched to fit the tank.
        sites = [round(length / spacing) for length in TANK]
        axes = [(np.arange(-2, count + 2) + 0.5) * length / count for count, length in zip(sites, TANK, strict=True)]
        inner, outer = [axis[2:-2] for axis in axes], [axis[[0, 1, -2, -1]] for axis in axes]
        walls = cupy.asarray(np.concatenate([lattice(*inner[:a], outer[a], *axes[a + 1 :]) for a in range(3)]))
        cells = [math.ceil(length / (2 * spacing)) + 7 for length in TANK]
        lengths = {"SPACING": spacing, "STEP": 0.01 * spacing, "WALL_VOLUME": math.prod(TANK) / math.prod(sites)}
        lengths |= {f"TANK_{axis}": length for axis, length in zip("XYZ", TANK, strict=True)}
        options = [f"-D{name}={value:e}f" for name, value in lengths.items()]
        options += [f"-DCELLS_X={cells[0]}", f"-DCELLS_Y={cells[1]}", "--use_fast_math"]
        self.module = cupy.RawModule(code=Path(__file__).with_suffix(".cu").read_text(), options=tuple(options))

        self.position = cupy.asarray(lattice(*[(np.arange(deep) + 0.5) * spacing] * 3))
        self.velocity, self.sorted_position, self.sorted_velocity, self.pressed = (
            cupy.zeros_like(self.position) for _ in range(4)
        )
        self.counts = cupy.zeros(math.prod(cells), np.int32)
        self.starts, self.wall_starts = (cupy.zeros(math.prod(cells) + 1, np.int32) for _ in range(2))
        self.rank = cupy.zeros(max(len(self.position), len(walls)), np.int32)
        self.walls, self.mirrored = cupy.zeros_like(walls), cupy.zeros_like(walls)
        self.sort(walls, walls, self.wall_starts, self.walls, self.mirrored)

    def launch(self, name: str, *arrays: cupy.ndarray) -> None:
        """Runs a thread for each row of the first array."""
        count = len(arrays[0])
        self.module.get_function(name)((math.ceil(count / BLOCK),), (BLOCK,), (np.int32(count), *arrays))

    def sort(self, position: cupy.ndarray, velocity: cupy.ndarray, starts: cupy.ndarray, *into: cupy.ndarray) -> None:
        self.counts.fill(0)
        self.launch("count_cells", position, self.counts, self.rank)
        cupy.cumsum(self.counts, dtype=np.int32, out=starts[1:])
        self.launch("reorder", position, velocity, starts, self.rank, *into)

    def step(self) -> None:
        position, velocity = self.sorted_position, self.sorted_velocity
        self.sort(self.position, self.velocity, self.starts, position, velocity)
        self.launch("density", position, self.starts, self.walls, self.wall_starts, self.pressed, velocity)
        self.launch("wall_state", self.walls, self.mirrored, self.pressed, velocity, self.starts)
        walls = (self.walls, self.mirrored, self.wall_starts)
        self.launch("forces_and_move", self.pressed, velocity, self.starts, *walls, self.position, self.velocity)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("deep", type=int, help="particles to a side of the cube of water")
    parser.add_argument("steps", type=int)
    args = parser.parse_args()
    dam = Dam(args.deep)
    # The first step loads the kernels.
    dam.step()
    cupy.cuda.Device().synchronize()
    began = time.perf_counter()
    for _ in range(args.steps - 1):
        dam.step()
    cupy.cuda.Device().synchronize()
    timing = {"particles": len(dam.position), "steps": args.steps - 1, "step_seconds": time.perf_counter() - began}
    print(json.dumps({**timing, "front": float(dam.position[:, 0].max()) + 0.3 / args.deep}))


if __name__ == "__main__":
    main()
