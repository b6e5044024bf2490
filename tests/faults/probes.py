"""Commands as users run them, on inputs that `warptune check` does not have: songs from Debian's
games, played on real SoundFonts and encoded by ffmpeg."""

import re
import shlex
import shutil
import subprocess
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

SONGS = Path("/usr/share/games/openttd/baseset/openmsx")
TOLERANCE = 0.01  # of any number: about a frame of a time, or a hundredth of a confidence

# The preset and its settings, and ffmpeg's options and suffix. Each gets a song of its own.
RECORDINGS = {
    "piano": ("real piano=1", "-ar 44100 -ac 2", "flac"),
    "quartet": ("real quartet=1", "-ar 48000", "opus"),
    "solo": ("real solo=1", "-ar 16000", "wav"),
    "karaoke": ("real karaoke=1", "-ar 44100 -ac 2", "mp3"),
    "band": ("real band=1", "-ar 44100", "ogg"),
    "repeat": ("repeats band=1", "-ar 22050", "wav"),
    "practice": ("repeats piano=1", "-ar 32000", "flac"),
    "hall": ("hall piano=1", "-ar 22050", "flac"),
    "swing": ("playing band=1", "-ar 22050", "wav"),
    "whole": ("human", "-ar 44100", "wav"),
}
SCENES = ("piano", "quartet", "solo", "ensemble", "karaoke", "band", "drums")
TABLES = "--beats out/beats.csv --notes out/notes.csv --passages out/passages.csv -o out/a.mid"


@dataclass(frozen=True)
class Probe:
    commands: tuple[str, ...]
    level: str = ""  # the best


def align(name: str, options: str = "", score: str = "") -> str:
    score = score or f"{name}.mid"
    tables = TABLES if score.endswith(".mid") else "--passages out/passages.csv"
    recording = f"{name}.{RECORDINGS[name][2]}"
    return f"align {score} {recording} --json --no-cache {tables} {options}"


def search(kind: str, entries: str, queries: str) -> tuple[str, ...]:
    return (
        f"index --kind {kind} {entries} -o out/.index --json",
        f"query out/.index {queries} --no-cache --json",
    )


KERNEL_USERS = (
    (align("piano"),),
    (align("band", "--design gold"),),
    search("melody", "solo.mid karaoke.mid whole.mid", "hum.wav"),
    search("cover", "piano.flac band.ogg karaoke.mp3", "cover.wav"),
    search("match", "piano.flac band.ogg", "band.mid"),
)
PROBES = (
    Probe(("info solo.mid whole.mid karaoke.mp3 band.ogg quartet.opus --json",)),
    Probe((align("solo"),)),
    Probe((align("repeat", "--jumps --annotations labels.txt --carried out/labels.txt"),)),
    Probe((align("whole", "--transpose"),)),
    Probe((align("karaoke", "--annotations labels.csv --carried out/labels.csv"),)),
    Probe((align("practice", "--jumps"),)),
    Probe((align("hall", "--tempo-grid beat"),)),
    Probe((align("swing", "--jumps --annotations labels.srt --carried out/labels.vtt"),)),
    Probe((f"align tune.musicxml tune.wav --json --no-cache {TABLES} --lyrics out/tune.lrc",)),
    Probe((align("quartet", "--design version-1"),)),
    Probe((align("band", "--anchors anchors.csv", score="cover.wav"),)),
    Probe((align("piano", "--design beats"),)),
    *(Probe(commands, level) for level in ("", "avx2", "plain") for commands in KERNEL_USERS),
)


def tune_as_musicxml() -> str:
    """The start of Twinkle, Twinkle, with an accompaniment, two endings and words."""
    bars = ["CCGG", "AAG", "FFEE", "DDC", "DDE", "GGFF", "EED"]
    words = iter(("Twin- kle, twin- kle, lit- tle star, how I won- der what you are. " * 3).split())
    signs = {
        0: "<attributes><divisions>2</divisions><key><fifths>0</fifths></key><time><beats>4</beats>"
        '<beat-type>4</beat-type></time></attributes><direction><sound tempo="132"/></direction>',
        2: "<direction><direction-type><dynamics><p/></dynamics></direction-type></direction>",
        3: '<barline location="left"><ending number="1" type="start"/></barline>',
        4: '<barline location="left"><ending number="2" type="start"/></barline>',
    }
    ends = {
        3: '<barline><ending number="1" type="stop"/><repeat direction="backward"/></barline>',
        4: '<barline><ending number="2" type="discontinue"/></barline>',
    }

    def note(step: str, octave: int, length: int, more: str, chord: str = "") -> str:
        pitch = f"<pitch><step>{step}</step><octave>{octave}</octave></pitch>"
        return f"<note>{chord}{pitch}<duration>{length}</duration>{more}</note>"

    text = '<score-partwise><part-list><score-part id="P"/></part-list><part id="P">'
    for number, bar in enumerate(bars):
        text += f'<measure number="{number + 1}">{signs.get(number, "")}'
        for place, step in enumerate(bar):
            word = next(words)
            join = f"<syllabic>{'begin' if word[-1] == '-' else 'single'}</syllabic>"
            lyric = f"<voice>1</voice><lyric>{join}<text>{word.rstrip('-')}</text></lyric>"
            text += note(step, 5, 4 if (len(bar), place) == (3, 2) else 2, lyric)
        text += "<backup><duration>8</duration></backup>" + note(bar[0], 3, 8, "<voice>2</voice>")
        text += (
            note("G", 3, 8, "<voice>2</voice>", "<chord/>") + ends.get(number, "") + "</measure>"
        )
    return text + "</part></score-partwise>"


def make_inputs(program: Path, folder: Path, pool: Executor) -> None:
    def run(*words: str | Path) -> None:
        subprocess.run(words, cwd=folder, check=True, capture_output=True)

    def convert(source: str | Path, options: str, target: str) -> None:
        run("ffmpeg", "-nostdin", "-i", source, *shlex.split(options), target)

    def record(song: Path, name: str) -> None:
        recipe = RECORDINGS[name]
        (preset, *settings), made = recipe[0].split(), folder / "made" / name
        scenes = [f"{scene}=0" for scene in SCENES] if settings else []
        options = [f"--set={setting}" for setting in (*scenes, *settings, "excerpt=20")]
        run(program, "corrupt", song, "-o", made, "--preset", preset, *options)
        (folder / f"{name}.mid").write_bytes(next(made.glob("*.score.mid"), song).read_bytes())
        convert(next(made.glob("*.flac")), recipe[1], f"{name}.{recipe[2]}")

    list(pool.map(record, sorted(SONGS.glob("*.mid"))[::3], RECORDINGS))
    shutil.rmtree(folder / "made")
    convert("solo.wav", "-ss 5 -t 8", "hum.wav")
    convert("band.ogg", "-af asetrate=49500 -ar 22050", "cover.wav")
    (folder / "tune.musicxml").write_text(tune_as_musicxml())
    run(program, "render", "tune.musicxml", "-o", "rendered.wav")
    convert("rendered.wav", "-af atempo=0.9", "tune.wav")
    (folder / "labels.srt").write_text("1\n00:00:02,000 --> 00:00:04,750\nFirst <b>line</b>\n")
    (folder / "labels.txt").write_text("1.000000\t6.500000\tverse\n9.250000\t9.250000\tcue\n")
    (folder / "labels.csv").write_text('start,end,label\n2,7.5,"a, b"\n11,12,c\n')
    (folder / "anchors.csv").write_text("midi_time,audio_time\n8,9.1\n")


def differ(before: dict[str, bytes], after: dict[str, bytes]) -> bool:
    """Whether a result has changed. A MIDI file has the times of the tables, so it counts only
    where they are exactly the same."""
    changed = [name for name in before | after if before.get(name) != after.get(name)]
    texts = [name for name in changed if not name.endswith(".mid")]
    for name in texts:
        old, new = (
            re.split(rb"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)", results.get(name, b""))
            for results in (before, after)
        )
        if old[::2] != new[::2] or any(
            abs(float(a) - float(b)) > TOLERANCE for a, b in zip(old[1::2], new[1::2], strict=True)
        ):
            return True
    return bool(changed) and not texts
