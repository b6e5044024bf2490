"""Small changes to C source, of the kinds that a slip or a careless optimization makes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

# fmt: off
SWAPS = {
    " < ": (" <= ", " > "), " <= ": (" < ",), " > ": (" >= ", " < "), " >= ": (" > ",),
    " == ": (" != ",), " != ": (" == ",), " && ": (" || ",), " || ": (" && ",),
    " + ": (" - ",), " - ": (" + ",), " * ": (" / ",), " / ": (" * ",),
    " += ": (" -= ", " = "), " -= ": (" += ",), " *= ": (" /= ",), " |= ": (" = ",),
    " << ": (" >> ",), " >> ": (" << ",), " & ": (" | ",), " | ": (" & ",),
    "MIN(": ("MAX(",), "MAX(": ("MIN(",), "fmin(": ("fmax(",), "fmax(": ("fmin(",),
    "fminf(": ("fmaxf(",), "fmaxf(": ("fminf(",), "floor(": ("ceil(",), "ceil(": ("floor(",),
    "_add": ("_sub",), "_sub": ("_add",), "_min": ("_max",), "_max": ("_min",),
    "true": ("false",), "false": ("true",), "(!": ("(",), " !": (" ",),
}
# fmt: on
NOT_CODE = re.compile(r"""/\*.*?\*/|"(\\.|[^"\\])*"|'(\\.|[^'\\])*'|^#(\\\n|[^\n])*""", re.S | re.M)
NUMBER = re.compile(r"(?<![\w.])\d+(\.\d+)?(e-?\d+)?(?=F?(?![\w.]))")
STATEMENT = re.compile(r"^ +([\w*.>\[\]-]+( [-+*/|]?= |\().*);$", re.M)


@dataclass(frozen=True)
class Change:
    path: Path
    line: int
    start: int
    end: int
    new: str

    def applied_to(self, source: str) -> str:
        return source[: self.start] + self.new + source[self.end :]

    def describe(self, source: str) -> str:
        before, after = (
            text.split("\n")[self.line - 1].strip() for text in (source, self.applied_to(source))
        )
        return f"{self.path}:{self.line}\n    - {before}\n    + {after}"


def edits_of(code: str) -> Iterator[tuple[int, int, str]]:
    for old, replacements in SWAPS.items():
        for found in re.finditer(re.escape(old) + "(?!=)", code):
            yield found.start(), found.end(), replacements[found.start() % len(replacements)]
    for found in NUMBER.finditer(code):
        whole = found[0].isdigit()
        yield *found.span(), str(int(found[0]) + 1) if whole else repr(1.5 * float(found[0]) or 0.5)
    for found in STATEMENT.finditer(code):
        if found[1].count("(") == found[1].count(")"):
            yield *found.span(1), "(void)0"


def changes_of(path: Path, source: str) -> list[Change]:
    """Every change to a file, in a fixed order. Some will not compile."""
    code = NOT_CODE.sub(lambda found: re.sub(r"[^\n]", "`", found[0]), source)
    return [
        Change(path, code.count("\n", 0, start) + 1, start, end, new)
        for start, end, new in edits_of(code)
    ]
