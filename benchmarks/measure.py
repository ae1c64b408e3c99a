"""What all the benchmarks share: timing, a fresh process's peak memory, and the printed table."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_fresh_process(setup: str, work: str) -> tuple[float, float]:
    """The seconds that `work` takes after `setup`, with cold caches, and the peak megabytes."""
    script = "\n".join(
        [
            "import resource, time",
            setup,
            "start = time.perf_counter()",
            work,
            "elapsed = time.perf_counter() - start",
            "print(elapsed, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)",
        ]
    )
    run = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, check=True)
    elapsed, peak = run.stdout.split()[-2:]
    return float(elapsed), int(peak) / (2**20 if sys.platform == "darwin" else 2**10)


def show(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print the results as a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(_cell, row)) + " |")


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return "" if value is None else str(value)
