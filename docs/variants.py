"""Turns the output of `lahar list --json`, on standard input, into departures.md."""

import json
import sys

INTRODUCTION = """# Departures

A variant named after a paper is that paper's method, but for what this page lists.
`lahar list` and the report of `compare` print the same.
To make this page anew, run `lahar list --json | python3 docs/departures.py > docs/departures.md`."""


def main() -> None:
    print(INTRODUCTION)
    slot = None
    for variant in json.load(sys.stdin)["variants"]:
        if not variant["departures"]:
            continue
        if variant["slot"] != slot:
            slot = variant["slot"]
            print(f"\n## `{slot}`\n\n| Variant | Departures |\n|---|---|")
        print(f"| `{variant['name']}` | {' '.join(variant['departures'])} |")


if __name__ == "__main__":
    main()
