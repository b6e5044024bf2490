"""Threads, memory, forks and Ctrl-C."""

import os
import pathlib
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile
from support import compose, python

import warptune

INTERRUPTED = """
import os, signal, threading, time
import numpy as np
import warptune

signal.signal(signal.SIGINT, signal.default_int_handler)
hours = np.lib.stride_tricks.as_strided(np.random.rand(64), (6 * 3600 * 192000 - 1, 64), (0, 8))
endless = np.array([(t / 4, t / 4 + 9, 40 + t * 7 % 50) for t in range(40000)])

def interrupt():
    while time.process_time() < started + 0.2:
        time.sleep(0.01)
    os.kill(os.getpid(), signal.SIGINT)

started = time.process_time()
threading.Thread(target=interrupt).start()
try:
    {call}
except KeyboardInterrupt:
    for thread in threading.enumerate()[1:]:
        thread.join()
    print(time.process_time() - started)
assert warptune.align("song.mid", "take.flac").confidence > 0.5
"""


@pytest.mark.parametrize(
    "call",
    [
        'warptune.align("song.mid", (hours, 192000), threads=2)',
        'warptune.corrupt(endless, "human")',
        'warptune.build_index("many.index", "many", "match")',
    ],
)
def test_ctrl_c_ends_the_work_and_leaves_the_interpreter_sound(call: str) -> None:
    if "many" in call:
        os.mkdir("many")
        samples, rate = soundfile.read("take.flac")
        soundfile.write("many/0.flac", np.tile(samples, 4), rate)
        for number in range(1, 40):
            pathlib.Path(f"many/{number}.flac").write_bytes(
                pathlib.Path("many/0.flac").read_bytes()
            )
    seconds = python(INTERRUPTED.format(call=call))
    assert float(seconds) < 10  # of processor time; the first two would take many minutes
    if "many" in call:
        kept = len(warptune.Index("many.index"))
        assert kept < 40
        assert warptune.build_index("many.index", "songs/../take.flac").entries == kept + 1


def test_python_runs_while_a_call_is_in_the_library() -> None:
    """With switches turned off, this thread runs only when the other gives up the GIL."""
    recording, seen = soundfile.read("take.flac"), set()
    source = pathlib.Path(warptune.__file__).with_name("_alignment.py").read_text().splitlines()
    (line,) = (n + 1 for n, text in enumerate(source) if "= _native.Result(" in text)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        with ThreadPoolExecutor() as pool:
            jobs = [pool.submit(warptune.align, "song.mid", recording) for _ in range(8)]
            while not all(job.done() for job in jobs):
                frames = sys._current_frames().values()
                seen.add(sum(f.f_code.co_name == "work" and f.f_lineno == line for f in frames))
                threading.Event().wait(0.001)
    finally:
        sys.setswitchinterval(interval)
    assert max(seen) >= 2
    assert all(np.array_equal(job.result().map, jobs[0].result().map) for job in jobs)


def test_a_process_may_fork_after_using_threads() -> None:
    python("""
import multiprocessing, warptune
warptune.build_index("fork.index", "recordings", "match", threads=2)
def job(_):
    warptune.Index("fork.index").query("song.mid", threads=2)
    return warptune.align("song.mid", "take.flac", threads=2)
here = job(0)
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.map(job, [0])[0].cost == here.cost
""")


def test_calls_do_not_grow_the_process(slow: bool) -> None:
    compose(5, bars=1).write("short.mid")
    calls = 10_000 if slow else 300
    growth = python(f"""
import contextlib, ctypes, gc, mmap, pathlib, sys, warnings
import warptune

class Heap(ctypes.Structure):
    _fields_ = [("counts", ctypes.c_size_t * 10)]

def measure():
    gc.collect()
    statistics = ctypes.CDLL(None).mallinfo2
    statistics.restype = Heap
    counts = statistics().counts
    pages = int(pathlib.Path("/proc/self/statm").read_text().split()[1])
    mapped, allocated = counts[4], counts[7]
    return mapped + allocated, sys.getallocatedblocks(), pages * mmap.PAGESIZE

def work(calls):
    for _ in range(calls):
        result = warptune.align(notes, (samples[:rate], rate))
        result.beats, result.notes, result.form, result.to_audio([1]), result.midi_bytes()
        with contextlib.suppress(warptune.Error):
            warptune.align("short.mid", (samples[:100], rate))

warnings.simplefilter("ignore")
notes, (samples, rate) = warptune.load_notes("short.mid"), warptune.load_audio("short.mid")
samples[5] = float("nan")  # for a warning
work(100)
before = measure()
work({calls})
print(*(now - then for now, then in zip(measure(), before)))
""")
    heap, objects, resident = map(int, growth.split())
    print(f"{calls} calls added {heap} bytes of heap, {objects} objects, {resident} resident bytes")
    assert heap < 200_000 and objects < 250 + calls / 10 and resident < 16 << 20
