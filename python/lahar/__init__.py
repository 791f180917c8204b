"""Lahar, a bench for smoothed particle hydrodynamics.

    import lahar

    simulation = lahar.Simulation("dam_break", set={"spacing": 0.04, "pipeline.pressure": "Dfsph"})
    simulation.advance_to(0.5)
    simulation["position"]

| To | Use |
|---|---|
| Write a scene | `Scene`, and a class for each variant, such as `Dfsph` and `Box` |
| Step it, read it and change it | `Simulation` |
| Do what the command line does | `run`, `check`, `compare`, `validate` and `render` |
| Read a recording | `Recording` |
| Write a method | The decorators `viscosity`, `pair_law` and `rule` |
"""

from . import _native, variants
from ._commands import check, compare, render, run, validate
from ._errors import Diverged, Error, FieldError, LaharWarning, SceneError, TracingError
from ._frames import BodyState, Frame, Recording
from ._methods import pair_law, rule, viscosity
from ._results import Comparison, Picture, Probes, Run, SurfaceMesh, Validation
from ._simulation import Simulation
from ._symbols import Field, Pair, PairedParticle, Particle, SceneFacts, VectorField
from ._tracing import Scalar, Vector, clip, cos, exp, floor, log, maximum, minimum, sin, sqrt, tanh, where
from .variants import *  # noqa: F403

__all__ = [
    "BodyState",
    "Comparison",
    "Diverged",
    "Error",
    "Field",
    "FieldError",
    "Frame",
    "LaharWarning",
    "Pair",
    "PairedParticle",
    "Particle",
    "Picture",
    "Probes",
    "Recording",
    "Run",
    "Scalar",
    "SceneError",
    "SceneFacts",
    "Simulation",
    "SurfaceMesh",
    "TracingError",
    "Validation",
    "Vector",
    "VectorField",
    "check",
    "clip",
    "compare",
    "cos",
    "exp",
    "floor",
    "log",
    "maximum",
    "minimum",
    "pair_law",
    "render",
    "rule",
    "run",
    "sin",
    "sqrt",
    "tanh",
    "validate",
    "viscosity",
    "where",
    "variants",
]
__all__ += variants.__all__

__version__: str = _native.VERSION
_native.declare_library(_native.__file__)
