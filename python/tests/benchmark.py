"""How much faster two Python threads align than one, as JSON. Run it on an idle machine.

Usage: build-python/venv/bin/python python/tests/benchmark.py SCORE RECORDING
"""

import json
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import warptune

ALIGNMENTS, ROUNDS = 20, 5


def main(score: str, path: str) -> None:
    recording = warptune.load_audio(path)

    def seconds_on(threads: int) -> float:
        started = time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda _: warptune.align(score, recording).cost, range(ALIGNMENTS)))
        return time.perf_counter() - started

    rounds = [(seconds_on(1), seconds_on(2)) for _ in range(ROUNDS)]
    one, two = (statistics.median(times) for times in zip(*rounds, strict=True))
    print(json.dumps({"alignments": ALIGNMENTS, "seconds": [one, two], "ratio": one / two}))


if __name__ == "__main__":
    main(*sys.argv[1:])
