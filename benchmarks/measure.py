"""Timing, and the rows of a table."""

import gc
import json
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

ROOT = Path(__file__).parent.parent


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """As in timeit, without the garbage collector, whose pauses depend on what else is loaded."""
    gc.disable()
    try:
        start = perf_counter()
        answer = work()
        return perf_counter() - start, answer
    finally:
        gc.enable()


def race(ours: Callable[[], float], theirs: Callable[[], float], rounds: int) -> list[float]:
    """The median of each side's own timing, taking turns so that both meet the same noise."""
    return [median(times) for times in zip(*((ours(), theirs()) for _ in range(rounds)))]


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call `function` in a fresh Python."""
    code = f"import json, {function.__module__} as m; "
    code += f"print('\\n' + json.dumps(m.{function.__name__}(*{arguments!r})))"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    return json.loads(output.splitlines()[-1])


def peak_megabytes() -> float:
    """Linux's high-water mark for this program. `getrusage` would include the parent's."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def row(work: str, peer: str, times: list[float], faster: float = 0, within: float = 0) -> str:
    """The target is to be `faster` times faster, or `within` that factor of the peer."""
    ours, theirs = times
    ratio = f"{theirs / ours:.1f}× faster" if faster else f"{ours / theirs:.2f}× as long"
    met = theirs / ours >= faster if faster else ours / theirs <= within
    target = f"{faster}× faster" if faster else f"within {within}×"
    cells = [work, duration(ours), peer, duration(theirs), ratio, target]
    return f"| {' | '.join(cells)} | {'met' if met else '**missed**'} |"
