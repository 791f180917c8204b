"""Generates reference/variants.md from the registry, as `lahar list --json` prints it."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from generated import Program, cell, update

PAGE = Path(__file__).parent / "reference" / "variants.md"

INTRODUCTION = """\
<!-- Generated from the variants' doc comments by `python3 docs/variants.py LAHAR`. Do not edit. -->

# Variants

This page lists everything that a scene can name, slot by slot: each variant's parameters with their defaults, and
its departures from the paper that it follows. [Methods](methods.md) has the formulas, and advice on choosing. The
program prints the same list, with a plugin's variants included:

```sh
lahar list
```

A bare name such as `Tait` takes every default, and `Tait(exponent: 1)` changes one parameter. Where the default is
given as *optional*, the parameter may be left out, and its description says what happens then.
"""

# Where a scene names the variants of each slot, and the page that explains them.
SLOTS = {
    "scheme": ("`pipeline.scheme`", "[Schemes](schemes.md)"),
    "neighbours": ("`pipeline.neighbours`", "[Neighbour search](methods.md#neighbour-search)"),
    "kernel": ("`pipeline.kernel`", "[Kernels](methods.md#kernels)"),
    "density": ("`pipeline.density`", "[Density](methods.md#density)"),
    "pressure": ("`pipeline.pressure`", "[Pressure](methods.md#pressure)"),
    "viscosity": ("`pipeline.viscosity`", "[Viscosity](methods.md#viscosity)"),
    "viscosity_law": ("a material's `viscosity_law`", "[Viscosity laws](methods.md#viscosity-laws)"),
    "boundary": ("`pipeline.boundary`, or a solid's `boundary`", "[Boundaries](methods.md#boundaries)"),
    "integrator": ("`pipeline.integrator`", "[Time integration](methods.md#time-integration)"),
    "time_step": ("`pipeline.time_step`", "[The time step](methods.md#the-time-step)"),
    "stages": ("the list `pipeline.stages`", "[Further stages](methods.md#further-stages)"),
    "shapes": ("the `shape` of a fluid, a solid or a sink", "[Shapes](initial-conditions.md#shapes)"),
    "motions": ("the `motion` of a solid, an emitter or the domain", "[Motion](scenes.md#motion)"),
    "faces": ("the domain's `faces`", "[Inflows and outflows](open-faces.md)"),
    "joints": ("the list `joints`", "[Joints](bodies.md#joints)"),
    "flows": ("a fluid's `flow`", "[Initial velocity](initial-conditions.md#initial-velocity)"),
    "surface": ("the scene's `surface`", "[Surfaces](surfaces.md)"),
    "probes": ("the scene's `probes`", "[Probes](scenes.md#probes)"),
    "outputs": ("the scene's `outputs`", "[Outputs](files.md#outputs)"),
    "references": ("an expectation's `reference`", "[References](expectations.md#references)"),
}


def default(parameter: dict[str, Any]) -> str:
    value = parameter["default"]
    return {None: "*required*", "None": "*optional*"}.get(value, f"`{value}`")


def paragraphs(variant: dict[str, Any]) -> Iterator[str]:
    yield f"### `{variant['name']}`"
    yield variant["about"]
    if variant["parameters"]:
        rows = [f"| `{each['name']}` | {default(each)} | {cell(each['about'])} |" for each in variant["parameters"]]
        yield "\n".join(["| Parameter | Default | Meaning |", "|---|---|---|", *rows])
    if variant["departures"]:
        yield "Departures from the source:"
        yield "\n".join(f"- {departure}" for departure in variant["departures"])


def generate(lahar: Program) -> str:
    registry = json.loads(lahar(["list", "--json"]))
    parts = [INTRODUCTION, "The slots are " + ", ".join(f"[`{slot}`](#{slot})" for slot in registry["slots"]) + "."]
    for slot in registry["slots"]:
        place, explanation = SLOTS[slot]
        parts += [f"## `{slot}`", f"A scene names these variants in {place}. See {explanation}."]
        for variant in registry["variants"]:
            if variant["slot"] == slot:
                parts += paragraphs(variant)
    return "\n\n".join(part.strip() for part in parts) + "\n"


if __name__ == "__main__":
    update(PAGE, generate)
