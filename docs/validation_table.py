"""Turns the output of `lahar validate --full --json`, on standard input, into the tables of validation.md."""

import json
import sys
from typing import Any

Trial = dict[str, Any]


def names(trial: Trial) -> str:
    return " ".join(f"`{each['variant'].split('(')[0]}`" for each in trial["variants"])


def slot(trial: Trial) -> str:
    return str(trial["variants"][0]["slot"]) if len(trial["variants"]) == 1 else "several"


def figure(trial: Trial) -> str:
    error = "none" if trial["error"] is None else f"{trial['error']:.2g}"
    text = f"{names(trial)} {error}/{trial['tolerance']:.2g}"
    return text if trial["passed"] else f"**{text}, fails**"


def main() -> None:
    report = json.load(sys.stdin)
    rows: dict[tuple[str, str], list[str]] = {}
    for trial in report["results"]:
        rows.setdefault((trial["case"], slot(trial)), []).append(figure(trial))
    print("| Case | Slot | Variant, error/tolerance |\n|---|---|---|")
    for (case, name), figures in rows.items():
        print(f"| `{case}` | {name} | {'; '.join(figures)} |")

    reasons: dict[tuple[str, str], list[str]] = {}
    for trial in report["unsuited"]:
        reasons.setdefault((f"{slot(trial)} {names(trial)}", trial["reason"]), []).append(f"`{trial['case']}`")
    print("\n| Variant | Cannot suit | Because |\n|---|---|---|")
    for (variant, reason), cases in reasons.items():
        print(f"| {variant} | {', '.join(cases)} | {reason} |")


if __name__ == "__main__":
    main()
