"""Makes a class, with its signature and documentation, from the registry's description of a variant."""

import inspect
from typing import Any

from ._values import Description, Parameter, SceneValue, python_name


def describe(parameter: Parameter) -> str:
    """One line of documentation for a parameter."""
    default = {None: " Required.", "None": ""}.get(parameter["default"], f" Default: `{parameter['default']}`.")
    return f"{python_name(parameter['name'])}: {(parameter['about'] + default).strip()}"


def documentation(descriptions: list[Description]) -> str:
    """The docstring for the variants of one name."""
    sections = []
    for description in descriptions:
        slot = f"\n\nA variant for `{description['slot']}`." if description["slot"] else ""
        lines = "".join(f"\n    {describe(parameter)}" for parameter in description["parameters"])
        sections.append(description["about"] + slot + (f"\n\nArgs:{lines}" if lines else ""))
    return "\n\n".join(sections).strip()


class _Default:
    """Shows a default's RON in a signature. The engine supplies the value."""

    def __init__(self, ron: str) -> None:
        self.ron = ron

    def __repr__(self) -> str:
        return self.ron


def make_class(descriptions: list[Description], module: str) -> type[SceneValue]:
    """The class for the variants of one name."""
    arguments = {}
    for parameter in (parameter for description in descriptions for parameter in description["parameters"]):
        name, default = python_name(parameter["name"]), parameter["default"]
        is_required = default is None and len(descriptions) == 1
        shown = inspect.Parameter.empty if is_required else _Default(default or "...")
        arguments[name] = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=shown)
    namespace: dict[str, Any] = {
        "__doc__": documentation(descriptions),
        "__module__": module,
        "__signature__": inspect.Signature(list(arguments.values())),
        "_descriptions": descriptions,
    }
    return type(descriptions[0]["name"], (SceneValue,), namespace)
