"""A class for each built-in variant and each part of a scene, made from the registry.

All are also in `lahar` itself, except the output `Recording`, since `lahar.Recording` reads one.
"""

from ._classes import make_class
from ._values import SCHEMA

_names = dict.fromkeys(description["name"] for description in SCHEMA)
for _name in _names:
    globals()[_name] = make_class([each for each in SCHEMA if each["name"] == _name], __name__)

__all__ = [name for name in _names if name != "Recording"]
