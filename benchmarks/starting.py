"""What crnlab adds to the time that its libraries take to import."""

import ast
import subprocess
import sys
from collections.abc import Iterator

from jupyter_client.manager import run_kernel

from crnlab.course.lessons import lessons
from crnlab.course.running import read

from .measure import race, row, timed

# `import crnlab` alone loads nothing, so the names that computing uses are touched too.
IMPORT = "import crnlab as crn; crn.parse_network, crn.Geometry, crn.MassAction, crn.Reconstruction"
LOADED = "[name for name in __import__('sys').modules if not name.startswith(('crnlab', '_'))]"


def libraries(names: str) -> str:
    """Code that imports the same modules, less crnlab's own."""
    return f"for name in {ast.literal_eval(names)}:\n try: __import__(name)\n except ImportError: 0"


def python(code: str) -> str:
    return subprocess.check_output([sys.executable, "-c", code], text=True)


def in_kernel(cells: list[str]) -> tuple[float, str]:
    """Seconds from starting a kernel to the end of `cells`, and the modules then loaded."""
    kernel = run_kernel(stderr=subprocess.DEVNULL)
    seconds, client = timed(kernel.__enter__)
    try:
        for cell in cells:
            more, reply = timed(lambda c=cell: client.execute_interactive(c, output_hook=id))
            assert reply["content"]["status"] == "ok", reply["content"]
            seconds += more
        reply = client.execute_interactive("", user_expressions={"loaded": LOADED + ".__repr__()"})
        return seconds, ast.literal_eval(
            reply["content"]["user_expressions"]["loaded"]["data"]["text/plain"]
        )
    finally:
        kernel.__exit__(None, None, None)


def rows() -> Iterator[str]:
    peer = libraries(python(f"{IMPORT}; print({LOADED})"))
    times = race(
        lambda: timed(lambda: python(IMPORT))[0], lambda: timed(lambda: python(peer))[0], 7
    )
    yield row("`import crnlab`, ready to compute", "importing its libraries", times, within=1.3)

    code = [cell for cell in read(lessons()[0]).cells if cell.cell_type == "code"]
    first = next(i for i, cell in enumerate(code) if "image/png" in str(cell.outputs))
    cells = [cell.source for cell in code[: first + 1]]
    peer = libraries(in_kernel(cells)[1])
    times = race(lambda: in_kernel(cells)[0], lambda: in_kernel([peer])[0], 7)
    yield row(
        "Kernel start to lesson 00's first picture", "the same, in a kernel", times, within=1.3
    )
