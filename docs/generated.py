"""What the scripts that generate pages of the manual have in common: their arguments, and writing or checking."""

import argparse
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

# Runs the program with the given arguments, and returns its standard output.
Program = Callable[[list[str]], str]


def cell(text: str) -> str:
    """The text as one cell of a Markdown table."""
    return " ".join(text.split()).replace("|", "\\|")


def update(page: Path, generate: Callable[[Program], str]) -> None:
    parser = argparse.ArgumentParser(description=f"Generates {page.name} from the program.")
    parser.add_argument("lahar", help="the program")
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if the page is stale")
    options = parser.parse_args()
    text = generate(lambda arguments: subprocess.check_output([options.lahar, *arguments], encoding="utf-8"))
    if not options.check:
        page.write_text(text, encoding="utf-8")
    elif text != page.read_text(encoding="utf-8"):
        sys.exit(f"{page.name} is stale: run `python3 {sys.argv[0]} {options.lahar}`")
