#!/usr/bin/env python3
"""Runs every command and scene in the manual, and checks its links and its generated pages.

Each page runs in an empty folder of its own, from top to bottom:

- A fenced block with a file name after its language, such as ```csv depths.csv, is saved under that name.
- Every `sh` block runs in a new bash, with `lahar` on the PATH, and must succeed. `lahar view` opens under Xvfb,
  and must still be running after a few seconds.
- The `python` blocks run last, as one script, in the interpreter that runs this. It must be able to import `lahar`.
- Every `ron` block is a whole scene, and goes through `lahar check` once the page has made its input files.

A comment on the line before a block changes how the block runs:

- `<!-- ci: ARGS -->` appends each flag of ARGS to the `lahar` commands that take it, to shorten a long run.
- `<!-- ci skip: REASON -->` leaves the block out.
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from urllib.parse import unquote

ROOT = Path(__file__).resolve().parent.parent
GENERATORS = {"docs/reference/variants.md": "docs/variants.py", "docs/reference/commands.md": "docs/flags.py"}
VIEW_SECONDS = 3
BLOCK_SECONDS = 600

FENCE = re.compile(r"^(?P<indent> *)(?P<fence>`{3,})(?P<info>[^`\n]*)\n(?P<text>.*?)^ *(?P=fence) *$", re.M | re.S)
DIRECTIVE = re.compile(r"<!-- ci(?P<skip> skip)?: (?P<text>.+?) -->")
LINK = re.compile(r"\]\(([^)\s]+)[^)]*\)|(?:src|href)=\"([^\"]+)\"")

# Stands in for `lahar` on the PATH. The program refuses to override a recording's scene, so it gets no `--set`.
WRAPPER = """#!/usr/bin/env bash
case "${{1-}}" in
{cases}
esac
[[ " $* " == *".lahar "* ]] && overrides=()
command=({lahar} "$@" "${{flags[@]}}" "${{overrides[@]}}")
[[ ${{1-}} == view && " $* " != *" --help "* ]] || exec "${{command[@]}}"
timeout --foreground --kill-after 10 {seconds} "${{command[@]}}"
status=$?
[[ $status == 124 ]] || {{ echo "the window closed early, with status $status"; exit 1; }}
"""


@dataclass
class Block:
    line: int
    language: str
    file_name: str | None
    text: str
    arguments: str
    skip_reason: str | None


@dataclass
class Outcome:
    page: str
    seconds: float = 0
    core_seconds: float = 0
    skipped: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


def blocks(markdown: str) -> Iterator[Block]:
    for match in FENCE.finditer(markdown):
        before = markdown[: match.start()]
        language, _, name = match["info"].strip().partition(" ")
        directive = DIRECTIVE.fullmatch(before.rstrip().rpartition("\n")[2].strip())
        yield Block(
            line=before.count("\n") + 1,
            language=language,
            file_name=name.strip() or None,
            text=re.sub(f"(?m)^{match['indent']}", "", match["text"]),
            arguments=directive["text"] if directive and not directive["skip"] else "",
            skip_reason=directive["text"] if directive and directive["skip"] else None,
        )


def prose(page: Path) -> str:
    """The page with its fenced blocks blanked, so that line numbers still hold."""
    return FENCE.sub(lambda match: "\n" * match[0].count("\n"), page.read_text(encoding="utf-8"))


@cache
def anchors(page: Path) -> set[str]:
    """The anchors that GitHub gives to the page's headings."""
    found: set[str] = set()
    for heading in re.findall(r"(?m)^#+ +(.+?) *$", prose(page)):
        words = re.sub(r"\]\([^)]*\)", "", heading).lower()
        anchor = stem = re.sub(r"[^\w\- ]", "", words).replace(" ", "-")
        repeats = 0
        while anchor in found:
            repeats += 1
            anchor = f"{stem}-{repeats}"
        found.add(anchor)
    return found


def broken_links(page: Path) -> Iterator[str]:
    for number, line in enumerate(prose(page).splitlines(), 1):
        for match in LINK.finditer(re.sub(r"`[^`]*`", "", line)):
            link = match[1] or match[2]
            if re.match(r"[a-z]+:", link):
                continue
            path, _, anchor = unquote(link).partition("#")
            target = (page.parent / path).resolve() if path else page
            if not target.exists():
                yield f"{name_of(page)}:{number}: the link {link} leads to no file"
            elif anchor and target.suffix == ".md" and anchor not in anchors(target):
                yield f"{name_of(page)}:{number}: the link {link} leads to no heading"


def name_of(page: Path) -> str:
    return Path(os.path.relpath(page, ROOT)).as_posix()


@cache
def flags_by_command(lahar: Path) -> dict[str, set[str]]:
    def usage(*command: str) -> str:
        return subprocess.run([lahar, *command, "--help"], check=True, capture_output=True, text=True).stdout

    listing = usage().partition("Commands:\n")[2].partition("\n\n")[0]
    commands = [name for name in re.findall(r"(?m)^  (\w+)", listing) if name != "help"]
    return {name: set(re.findall(r"(?m)^ +(--[\w-]+)", usage(name))) for name in commands}


def wrapper(lahar: Path, arguments: str) -> str:
    options: list[list[str]] = []
    for word in shlex.split(arguments):
        if word.startswith("--") or not options:
            options.append([])
        options[-1].append(word)
    cases = []
    for command, known in flags_by_command(lahar).items():
        taken = [option for option in options if option[0] in known]
        flags = shlex.join(word for option in taken if option[0] != "--set" for word in option)
        overrides = shlex.join(word for option in taken if option[0] == "--set" for word in option)
        cases.append(f"{command}) flags=({flags}) overrides=({overrides}) ;;")
    return WRAPPER.format(cases="\n".join(cases), lahar=shlex.quote(str(lahar)), seconds=VIEW_SECONDS)


def run_script(script: str, place: str, folder: Path, environment: dict[str, str], outcome: Outcome) -> bool:
    """Runs a script in bash, adds its processor time to the outcome, and records a failure with the output."""
    trap = """trap 'echo "status $? from: $BASH_COMMAND"' ERR\n"""
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            ["timeout", "--verbose", str(BLOCK_SECONDS), "bash", "-euo", "pipefail", "-c", trap + script],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        outcome.core_seconds += usage.ru_utime + usage.ru_stime
        if process.returncode != 0:
            log.seek(0)
            output = log.read().decode(errors="replace")
            outcome.failures.append(f"{place}: this failed:\n{script.rstrip()}\n--- its output:\n{output}")
    return process.returncode == 0


def run_page(page: Path, lahar: Path, display: str | None) -> Outcome:
    outcome, start = Outcome(name_of(page)), time.monotonic()
    outcome.failures += broken_links(page)
    with tempfile.TemporaryDirectory(prefix="lahar-manual-") as scratch:
        folder, tools = Path(scratch, "page"), Path(scratch, "bin")
        folder.mkdir()
        tools.mkdir()
        environment = {"XDG_RUNTIME_DIR": scratch, **os.environ, "PATH": f"{tools}:{os.environ['PATH']}"}
        environment.pop("WAYLAND_DISPLAY", None)
        if display:
            environment["DISPLAY"] = display

        scenes, python = [], ""
        for block in blocks(page.read_text(encoding="utf-8")):
            place = f"{outcome.page}:{block.line}"
            if block.skip_reason:
                outcome.skipped.append(f"{place}: {block.skip_reason}")
                continue
            if block.language == "ron":
                scenes.append(block)
            if block.file_name:
                (folder / block.file_name).parent.mkdir(parents=True, exist_ok=True)
                (folder / block.file_name).write_text(block.text, encoding="utf-8")
            elif block.language == "python":
                # Blank lines make the script's line numbers those of the page.
                python += "\n" * (block.line - python.count("\n")) + block.text
            elif block.language == "sh":
                (tools / "lahar").write_text(wrapper(lahar, block.arguments))
                (tools / "lahar").chmod(0o755)
                if not run_script(block.text, place, folder, environment, outcome):
                    break

        if python:
            (tools / "page.py").write_text(python, encoding="utf-8")
            run_script(shlex.join([sys.executable, str(tools / "page.py")]), outcome.page, folder, environment, outcome)

        for block in scenes:
            scene = Path(block.file_name or "scene").with_name(f"line-{block.line}.ron")
            (folder / scene).write_text(block.text, encoding="utf-8")
            check = shlex.join([str(lahar), "check", str(scene)])
            run_script(check, f"{outcome.page}:{block.line}", folder, environment, outcome)

        if generator := GENERATORS.get(outcome.page):
            check = shlex.join([sys.executable, generator, str(lahar), "--check"])
            run_script(check, outcome.page, ROOT, environment, outcome)
    outcome.seconds = time.monotonic() - start
    return outcome


@contextmanager
def virtual_display(pages: list[Path]) -> Iterator[str | None]:
    """Starts Xvfb on a free display, if any of the pages opens a window."""
    scripts = (block for page in pages for block in blocks(page.read_text(encoding="utf-8")))
    if not any(block.language == "sh" and "lahar view" in block.text for block in scripts):
        yield None
        return
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x800x24", "-nolisten", "tcp", "-noreset"]
    try:
        server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    except FileNotFoundError:
        sys.exit("error: `lahar view` needs Xvfb, which is not installed")
    with server:
        try:
            number = server.stdout.readline().strip() if server.stdout else ""
            if not number:
                sys.exit("error: Xvfb did not start")
            yield f":{number}"
        finally:
            server.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("lahar", type=Path, help="the program")
    parser.add_argument("pages", type=Path, nargs="*", help="the pages to run (default: the whole manual)")
    parser.add_argument("--jobs", type=int, default=2, help="the number of pages that run at once (default: 2)")
    options = parser.parse_intermixed_args()
    for path in [options.lahar, *options.pages]:
        if not path.is_file():
            parser.error(f"there is no file {path}")
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")
    lahar = options.lahar.resolve()
    pages = [page.resolve() for page in options.pages] or sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])

    outcomes = []
    with virtual_display(pages) as display, ThreadPoolExecutor(options.jobs) as pool:
        for outcome in pool.map(lambda page: run_page(page, lahar, display), pages):
            verdict = "FAILED" if outcome.failures else "ok"
            times = f"{outcome.seconds:6.1f} s {outcome.core_seconds:6.1f} core-s"
            print(f"{verdict:6} {times}  {outcome.page}", flush=True)
            outcomes.append(outcome)
    print(f"{len(outcomes)} pages took {sum(outcome.core_seconds for outcome in outcomes):.1f} core-seconds")

    for outcome in outcomes:
        for skipped in outcome.skipped:
            print(f"skipped {skipped}")
    failures = [failure for outcome in outcomes for failure in outcome.failures]
    if failures:
        sys.stdout.flush()
        sys.exit("\n".join(f"error: {failure}" for failure in failures))


if __name__ == "__main__":
    main()
