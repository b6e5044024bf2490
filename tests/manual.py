"""Checks that the manual's links resolve, and runs the commands of the README and the walkthrough.

Usage: manual.py [build/warptune]

Without a program, only the links are checked. A line that ends with "# fails" must exit with 1.
"""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CODE = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
SMALL_STUDY = "--songs 3 --trials 3 --rivals 1"

# The README's commands name files that a user would have.
README_FILES = """
songs=/usr/share/games/openttd/baseset/openmsx
mkdir recordings
cp $songs/ultimate_run.mid song.mid
warptune render song.mid -o take.flac
cp take.flac recordings/
printf "%s\\n" midi,audio song.mid,take.flac >concerts.csv
"""

# `./run tests` and `./run wheel` are CI's own steps, and python/tests installs that wheel.
PRELUDE = f"""
set -eu
warptune() {{
    case "$1 ${{2:-}}" in
    "study --like") "$PROGRAM" "$@" --takes 3 --trials 3 --rivals 1 ;;
    study*) "$PROGRAM" "$@" {SMALL_STUDY} ;;
    *) "$PROGRAM" "$@" ;;
    esac
}}
run() {{
    case $1 in
    tests) grep -qx './run tests' "$ROOT/.ci/run" ;;
    wheel) ls "$ROOT"/build-python/dist/warptune-*.whl ;;
    study) "$ROOT/run" study {SMALL_STUDY} ;;
    *) "$ROOT/run" "$@" ;;
    esac
}}
pip() {{ [[ $1 == install ]] && (cd "$ROOT" && compgen -G "$2"); }}
"""


def pages() -> list[Path]:
    folders = ["docs", "models", "reports/published"]
    return [ROOT / "README.md", *(page for f in folders for page in (ROOT / f).rglob("*.md"))]


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", CODE.sub("", page.read_text()), re.MULTILINE)
    plain = (re.sub(r"\]\([^)]*\)", "", heading) for heading in headings)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in plain}


def broken_links(page: Path) -> Iterator[str]:
    for link in re.findall(r"\]\((?!https?:)([^) ]+)\)", CODE.sub("", page.read_text())):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield f"{page.relative_to(ROOT)}: {link} leads nowhere"


def run_commands(page: Path, program: Path, preparation: str = "") -> None:
    script = "".join(code for kind, code in CODE.findall(page.read_text()) if kind == "sh")
    script = re.sub(
        r"^(.*?) +# fails$", r"if \1; then exit 1; else (($? == 1)); fi", script, flags=re.M
    )
    script = re.sub(r"^(.*) && (.*)$", r"\1\n\2", script.replace("./run ", "run "), flags=re.M)
    with tempfile.TemporaryDirectory() as folder:
        for name in ("examples", "reports"):
            Path(folder, name).symlink_to(ROOT / name)
        variables = {
            "ROOT": str(ROOT),
            "PROGRAM": str(program),
            "WARPTUNE_CACHE": f"{folder}/cache",
        }
        done = subprocess.run(
            ["bash", "-c", PRELUDE + preparation + "set -x\n" + script],
            cwd=folder,
            env=os.environ | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
    if done.returncode:
        sys.exit(f"{done.stdout}\nA command of {page.name} failed.")


def main() -> None:
    if broken := [fault for page in pages() for fault in broken_links(page)]:
        sys.exit("\n".join(broken))
    for program in (Path(name).resolve() for name in sys.argv[1:]):
        run_commands(ROOT / "README.md", program, README_FILES)
        run_commands(ROOT / "docs" / "walkthrough.md", program)


if __name__ == "__main__":
    main()
