"""Times warptune's kernels against SciPy's cdist, NumPy's median and a Numba DTW, in one run.

Usage: kernels.py build/warptune
"""

import json
import math
import subprocess
import sys
import time
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

REPEATS = 3
GULLY = 0.96


def path_length(costs: NDArray[np.float64], penalty: float) -> int:
    """Accumulates in place, and traces the cheapest path back."""
    rows, columns = costs.shape
    moves = np.zeros((rows, columns), np.uint8)
    for i in range(1, rows):
        for j in range(1, columns):
            best = costs[i - 1, j - 1]
            if costs[i - 1, j] + penalty < best:
                best, moves[i, j] = costs[i - 1, j] + penalty, 1
            if costs[i, j - 1] + penalty < best:
                best, moves[i, j] = costs[i, j - 1] + penalty, 2
            costs[i, j] += best
    first = int(GULLY * min(rows, columns))
    i = first + int(np.argmin(costs[first:, -1]))
    j = first + int(np.argmin(costs[-1, first:]))
    i, j = (i, columns - 1) if costs[i, -1] <= costs[-1, j] else (rows - 1, j)
    length = 1
    while i > 0 and j > 0:
        move = moves[i, j]
        i, j, length = i - int(move != 2), j - int(move != 1), length + 1
    return length


def peer_milliseconds(rows: int, columns: int, bins: int) -> float:
    random = np.random.default_rng(1)
    x, y = random.random((rows, bins)), random.random((columns, bins))
    compiled = numba.njit(path_length)
    compiled(np.ones((2, 2)), 1.0)
    best = math.inf
    for _ in range(REPEATS):
        start = time.thread_time()
        distances = cdist(x, y, "cosine")
        compiled(distances, float(np.median(distances)))
        best = min(best, time.thread_time() - start)
    return 1000 * best


def compare(program: str) -> list[dict[str, Any]]:
    """One result for each CPU level."""
    output = subprocess.check_output([program, "bench", "kernels", "--json"], text=True)
    levels = [json.loads(line) for line in output.splitlines()]
    peer = peer_milliseconds(levels[0]["rows"], levels[0]["columns"], levels[0]["bins"])
    return [{**level, "peer_ms": peer, "speedup": peer / level["total_ms"]} for level in levels]


def main() -> None:
    for result in compare(sys.argv[1]):
        print(json.dumps(result))


if __name__ == "__main__":
    main()
