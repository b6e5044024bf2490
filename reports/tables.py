"""Writes the manual's tables of results from the files in reports/published.

Usage: tables.py [--check]

A table follows a line `<!-- table: NAME -->`, and the function of that name gives its rows. With
--check nothing is written, and a table that differs is an error.
"""

import csv
import json
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PUBLISHED = ROOT / "reports" / "published"
PAGES = [ROOT / "README.md", ROOT / "docs" / "results.md", PUBLISHED / "README.md"]
TABLE = re.compile(r"(<!-- table: (\w+) -->\n)(?:\n(?:\|.*\n)+)?")
Rows = Iterator[list[str]]
TABLES: dict[str, Callable[[], Rows]] = {}

STRAIGHT = {
    "bach10": "Bach10 quartets",
    "maps": "MAPS piano",
    "solfege": "amateur singers",
    "karaoke": "a vocal line against its band",
    "violin": "solo violin",
    "asap": "ASAP piano, rendered",
}
JUMPING = ["repeats-maps", "repeats-violin", "repeats-asap", "practice"]
KINDS = {
    "hum3": "`melody`, 3 s",
    "midi-cover": "`cover`, MIDI",
    "match-oracle": "`match --oracle`",
    "cover-oracle": "`cover --oracle`",
}


def table(rows: Callable[[], Rows]) -> Callable[[], Rows]:
    TABLES[rows.__name__] = rows
    return rows


def read(name: str) -> Any:
    return json.loads((PUBLISHED / name).read_text())


def read_lines(name: str) -> list[Any]:
    return [json.loads(line) for line in (PUBLISHED / name).read_text().splitlines()]


def read_csv(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((PUBLISHED / name).read_text().splitlines()))


def errors(figures: dict[str, float], *aligners: str) -> list[str]:
    return [f"{figures[name]:.1f}" if name in figures else "" for name in aligners]


def size(figures: dict[str, float]) -> str:
    return f"{figures['pairs']}, {figures['minutes']:.0f} min"


def sync_toolbox(name: str) -> str:
    found = (each for each in read_lines("sync-toolbox.json") if each["set"] == name)
    return "".join(f"{each['error']:.1f}" for each in found)


@table
def headline() -> Rows:
    yield ["recordings", "pairs", "warptune", "Sync Toolbox"]
    for name, title in STRAIGHT.items():
        figures = read("alignment.json")[name]["all"]
        yield [title, size(figures), *errors(figures, "default"), sync_toolbox(name)]


@table
def straight() -> Rows:
    yield [
        *["set", "pairs", "`default`", "Sync Toolbox", "accepted", "with `--jumps`"],
        *["pairs given a jump", "held out: `default`", "`fast`"],
    ]
    for name in STRAIGHT:
        figures = read("alignment.json")[name]
        yield [
            *[f"`{name}`", size(figures["all"]), *errors(figures["all"], "default")],
            sync_toolbox(name),
            *(str(figures[key]) for key in ("accepted", "error_with_jumps", "pairs_with_jumps")),
            *errors(figures["held_out"], "default", "fast"),
        ]


@table
def jumping() -> Rows:
    yield ["set, with `--jumps`", "pairs", "`default`", "`fast`", "Sync Toolbox"]
    for name in JUMPING:
        figures = read("alignment.json")[name]["all"]
        yield [f"`{name}`", size(figures), *errors(figures, "default", "fast"), sync_toolbox(name)]


@table
def altered() -> Rows:
    figures = read("alignment.json")
    yield ["measure", "result"]
    for name in "pauses", "excerpts":
        counts = figures[name]
        found = f"{counts['with_a_note_far_off']} of {counts['pairs']}"
        yield [f"{name} with a note over 0.5 s off", found]
    yield [
        "excerpts left out for landing on an equal passage",
        str(figures["excerpts"]["on_a_copy"]),
    ]
    for name, title in ("far_off", "over 0.5 s off"), ("on_time", "within 50 ms"):
        found = f"{figures['doubts'][name + '_doubted']:.1%} of {figures['doubts'][name]:,}"
        yield [f"points {title} that lie in a doubtful passage", found]


@table
def stress() -> Rows:
    cases = read_lines("stress.json")
    yield ["semitones", *(f"{case['semitones']:+g}" for case in cases)]
    yield ["tempo", *(f"{case['tempo']:g}" for case in cases)]
    yield ["error, ms", *(f"{case['error']:.1f}" for case in cases)]


@table
def forms() -> Rows:
    yield ["`maps` with `--jumps`", "right form"]
    for found in read_lines("playing.json"):
        if "form" in found:
            yield [found["form"], f"{found['right']} of {found['pairs']}"]


@table
def confidence() -> Rows:
    yield ["set", "right pairs accepted", "wrong pairs accepted"]
    for found in read_lines("playing.json"):
        if found.get("held_out"):
            counts = (f"{found[f'{k}_accepted']} of {found[k]}" for k in ("right", "wrong"))
            yield [f"`{found['confidence']}`", *counts]


@table
def musicxml() -> Rows:
    files, *takes = read_lines("musicxml.json")
    right, downbeats = (sum(take[key] for take in takes) for key in ("right", "downbeats"))
    exact = sum(take["right"] == take["downbeats"] == take["listed"] for take in takes)
    yield ["files read", "peers agree", "and so do we", "right downbeats", "exact takes"]
    yield [
        f"{files['files'] - files.get('refused', 0)} of {files['files']}",
        *(str(files[key]) for key in ("peers_agree", "we_agree_with_both")),
        *[f"{right:,} of {downbeats:,}", f"{exact} of {len(takes)}"],
    ]


def place_results(part: str, place: str | None = None) -> list[Any]:
    results = read_lines("places.json")
    return [r for r in results if r["part"] == part and place in (None, r.get("place"))]


def listed(results: list[Any], key: str) -> str:
    return ", ".join(f"{result[key]:g}" for result in results)


@table
def tuning_headline() -> Rows:
    places = [result["place"] for result in place_results("designs")]
    yield ["error, ms", *places]
    yield ["`default`", *(f"{result['default']:.0f}" for result in place_results("designs"))]
    tuned = (median(r["best"] for r in place_results("like", place)) for place in places)
    yield ["after `study --like`", *(f"{error:.0f}" for error in tuned)]


@table
def places() -> Rows:
    shipped = place_results("designs")
    yield ["40 recordings", *(result["place"] for result in shipped)]
    for name in "default", "hall", "noisy":
        yield [f"`{name}`", *(f"{result[name]:.1f}" for result in shipped)]
    for name in "hall", "noisy":
        yield [f"`align` advises `{name}` for", *(str(r["advised"][name]) for r in shipped)]
    rows = {
        "best": "**`study --like`**, by seed",
        "accepted": "which accepts",
        "reverb_time": "and heard reverberation, s",
        "noise_db": "and noise, dB",
    }
    for key, title in rows.items():
        yield [title, *(listed(place_results("like", r["place"]), key) for r in shipped)]


@table
def five() -> Rows:
    yield ["the other 35", "`default`", "tuned on five", "on all 40", "share of that gain"]
    for found in read_lines("five.json"):
        share = (found["default"] - found["best"]) / (found["default"] - found["from_all"])
        yield [found["place"], *errors(found, "default", "best", "from_all"), f"{share:.0%}"]


@table
def labelled() -> Rows:
    yield ["place", "winner advised", "`default`, by seed", "winner"]
    results = read_lines("labelled.json")
    for place in dict.fromkeys(found["place"] for found in results):
        runs = [found for found in results if found["place"] == place]
        advised = sum(found["advice"] == "use_winner" for found in runs)
        yield [place, f"{advised} of {len(runs)}", listed(runs, "default"), listed(runs, "best")]


@table
def optimizers() -> Rows:
    results = read_lines("optimizers.json")
    yield ["lowest error, ms", "`default`", *results[0]["median_ms"]]
    for found in results:
        medians = errors(found["median_ms"], *found["median_ms"])
        yield [found["place"], *errors(found, "default_ms"), *medians]


@table
def fronts() -> Rows:
    medians = read("fronts.json")["median_hypervolume"]
    yield ["front", *medians]
    yield ["hypervolume", *(f"{value:.2f}" for value in medians.values())]


@table
def heard() -> Rows:
    yield ["background", "reverberation, s", "heard", "noise, dB", "heard"]
    for found in place_results("fit"):
        pairs = found["reverb_time"] + found["noise_db"]
        yield [found["background"], *(f"{value:.1f}" for value in pairs)]


@table
def place_studies() -> Rows:
    yield ["preset and design", "unseen songs", "`default`", "winner", "advised", "changes"]
    for name in "hall", "noisy":
        found = read(f"{name}/results.json")
        verdict = found["recommendation"]
        yield [
            f"[{name}](../reports/published/{name}/report.md)",
            str(verdict["songs"]),
            *(f"{1000 * verdict['event_error'][key]:.1f}" for key in ("default", "best")),
            "yes" if verdict["advice"] == "use_winner" else "no",
            str(len(found["changes"])),
        ]


def speed_parts(part: str) -> list[Any]:
    return [found for found in read_lines("speed.json") if found["part"] == part]


@table
def speed() -> Rows:
    wav, mp3 = speed_parts("align")
    yield ["processor seconds", "WAV", "MP3", "times as fast as Sync Toolbox"]
    for name in "default", "fast":
        ratio = wav["sync_toolbox"] / wav[name]
        yield [f"`{name}`", f"{wav[name]:.2f}", f"{mp3[name]:.2f}", f"{ratio:.0f}"]
    yield ["Sync Toolbox", f"{wav['sync_toolbox']:.0f}", "", ""]


@table
def other_speeds() -> Rows:
    (short, long), (work,) = speed_parts("long"), speed_parts("work")
    yield ["measure", "result"]
    yield ["two hours against twelve minutes", f"{long['seconds'] / short['seconds']:.1f}×"]
    yield ["memory for two hours", f"{long['peak_mib']:.0f} MiB"]
    title = f"Kendall's tau of counted work and time, over the front's {work['trials']} trials"
    yield [title, f"{work['kendall_tau']:.2f}"]
    yield [f"and of two halves of those {work['repeats']} timings", f"{work['tau_of_halves']:.2f}"]


@table
def presets() -> Rows:
    rows = read_csv("presets.csv")
    yield ["preset", "pairs", *dict.fromkeys(f"`{row['design']}`" for row in rows)]
    for preset, pairs in dict.fromkeys((row["preset"], row["pairs"]) for row in rows):
        yield [f"`{preset}`", pairs, *(row["error"] for row in rows if row["preset"] == preset)]


@table
def costs() -> Rows:
    yield ["report", "commit", "processor seconds"]
    yield from (list(found.values()) for found in read_csv("made.csv"))


@table
def kernels() -> Rows:
    yield ["level", "ms", "against SciPy and Numba", "distances", "median", "DTW and path"]
    for found in speed_parts("kernels"):
        stages = (
            f"{found[f'{stage}_ms']:.1f} ms, {found[f'{stage}_share_of_peak']:.0%}"
            for stage in ("distances", "median", "dtw")
        )
        yield [
            f"`{found['level']}`",
            f"{found['total_ms']:.0f}",
            f"{found['speedup']:.1f}×",
            *stages,
        ]


@table
def scans() -> Rows:
    found = read_lines("scans.json")
    levels = list(dict.fromkeys(each["level"] for each in found))
    yield ["against scalar code", *(f"`{level}`" for level in levels)]
    for name in dict.fromkeys(each["benchmark"] for each in found):
        yield [name, *(f"{each['ratio']:.1f}×" for each in found if each["benchmark"] == name)]


@table
def aligned_midi() -> Rows:
    found = read_lines("aligned-midi.json")[-1]
    yield ["cases", "failed", "worst note", "worst lyric", "worst downbeat"]
    worst = (
        max(seconds for name, seconds in found["worst"].items() if name.endswith(kind))
        for kind in (("onsets", "offsets"), "lyrics", "downbeats")
    )
    yield [str(found["cases"]), str(found["failed"]), *(f"{1000 * s:.1f} ms" for s in worst)]


@table
def retrieval() -> Rows:
    yield [
        *["task", "entries", "queries", "MRR", "MAP", "seconds"],
        *["right accepted", "right firsts accepted", "best wrong accepted", "precision"],
    ]
    shares = "accepted_right", "accepted_first", "accepted_wrong", "precision"
    for found in read_csv("scale/accuracy.csv"):
        yield [
            KINDS.get(found["kind"], f"`{found['kind']}`"),
            *(f"{int(found[key]):,}" for key in ("entries", "queries")),
            *(f"{float(found[key]):.2f}" for key in ("mrr", "map", "median_processor_seconds")),
            *(f"{float(found[key]):.0%}" for key in shares),
        ]


def matched(rows: list[dict[str, str]]) -> str:
    return "/".join(str(sum(int(row[key]) for row in rows)) for key in ("matched", "queries"))


@table
def absent() -> Rows:
    rows = read_csv("scale/absent.csv")
    sizes = list(dict.fromkeys(row["entries"] for row in rows))
    yield ["kind", "index", *(f"{int(size):,}" for size in sizes)]
    groups: dict[tuple[str, str], list[dict[str, str]]] = {}
    for row in rows:
        names = KINDS["hum3"] if row["asked"] == "3 s hums" else f"`{row['kind']}`", row["style"]
        groups.setdefault(("noises", "all") if row["asked"] == "noises" else names, []).append(row)
    for names, group in sorted(groups.items()):
        yield [*names, *(matched([r for r in group if r["entries"] == size]) for size in sizes)]


@table
def medleys() -> Rows:
    yield ["kind", "music", "found by", "matches", "within 1.5 s at both ends"]
    for found in read_csv("scale/medleys.csv"):
        counts = f"{found['matched']}/{found['excerpts']}", f"{found['right']}/{found['spans']}"
        yield [f"`{found['kind']}`", found["style"], found["task"], *counts]


@table
def papers() -> Rows:
    yield ["kind", "entries", "queries", "MAP"]
    for kind in "melody", "cover":
        found = [each for each in read_lines("scale/papers.json") if each["kind"] == kind]
        maps = ", ".join(f"`{each['design']}` {each['map']['value']:.2f}" for each in found)
        yield [f"`{kind}`", str(found[0]["entries"]), str(found[0]["queries"]), maps]


def render(marker: re.Match[str]) -> str:
    header, *rows = TABLES[marker[2]]()
    lines = [header, ["---"] * len(header), *rows]
    return marker[1] + "\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def main() -> None:
    for page in PAGES:
        text = TABLE.sub(render, page.read_text())
        if "--check" not in sys.argv:
            page.write_text(text)
        elif text != page.read_text():
            sys.exit(f"{page.name} differs from the published figures; run reports/tables.py")


if __name__ == "__main__":
    main()
