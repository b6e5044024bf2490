"""Checks that includes and calls point one way.

Usage: layers.py [BUILD_FOLDER]

A module is a source file with its header. No modules may include each other in a circle, nor may
the subfolders of any folder, and the top folders keep to LAYERS. Given a build, the same holds for
the symbols that its object files use.
"""

import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

LAYERS = ["align", "corrupt", "eval", "search", "reports", "cli"]
ROOT = Path(__file__).resolve().parent.parent
Edge = tuple[Path, Path]  # the first module needs the second


def includes() -> Iterator[Edge]:
    for layer in LAYERS:
        for source in (ROOT / layer).rglob("*.[ch]"):
            for name in re.findall(r'#include "([^"]+)"', source.read_text()):
                yield source.relative_to(ROOT).with_suffix(""), Path(name).with_suffix("")


def calls(build: Path) -> Iterator[Edge]:
    modules = {}
    for path in (build / "CMakeFiles").glob("*.dir/**/*.c.o"):
        source = Path(*path.relative_to(build).parts[2:]).with_suffix("")
        if source.parts[0] in LAYERS and (ROOT / source).exists():
            modules[str(path)] = source.with_suffix("")
    homes, uses = {}, []
    for line in subprocess.check_output(["nm", "-gPA", *modules], text=True).splitlines():
        name, entry = line.rsplit(": ", 1)
        symbol, kind = entry.split()[:2]
        if kind == "U":
            uses.append((modules[name], symbol))
        else:
            homes[symbol] = modules[name]
    return ((module, homes[symbol]) for module, symbol in uses if symbol in homes)


def between_folders(edge: Edge) -> Edge | None:
    """The two folders, side by side in one folder, that hold the modules."""
    for first, second in zip(*(reversed(module.parents[:-1]) for module in edge), strict=False):
        if first != second:
            return first, second
    return None


def circles(edges: set[Edge]) -> Iterator[str]:
    needs = defaultdict(set)
    for user, used in sorted(edges):
        if user != used:
            needs[user].add(used)
    while True:
        try:
            TopologicalSorter(needs).prepare()
            return
        except CycleError as error:
            circle = error.args[1][::-1]
            needs[circle[0]].remove(circle[1])
            yield "a circle: " + " -> ".join(map(str, circle))


def main() -> None:
    edges = {*includes(), *(calls(Path(sys.argv[1])) if sys.argv[1:] else [])}
    faults = [*circles(edges), *circles({pair for e in edges if (pair := between_folders(e))})]
    for user, used in sorted(edges):
        if used.parts[0] not in LAYERS[: LAYERS.index(user.parts[0]) + 1]:
            faults.append(f"{user} may not use {used}")
    if faults:
        sys.exit("\n".join(faults))
    print(f"{len(edges)} uses between modules all point one way")


if __name__ == "__main__":
    main()
