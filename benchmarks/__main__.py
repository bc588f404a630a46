"""Print the tables of docs/speed.md. Name some of the parts to run only those."""

import os
import platform
import sys

# One BLAS thread for both sides: it is the quicker at these sizes, and steadier.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from . import computing, scaling, sliders, starting

HEAD = "| Work | crnlab | Peer | Its time | Ratio | Target | |\n|---|---|---|---|---|---|---|"
PEERS = {"sliders": sliders.rows, "computing": computing.rows, "starting": starting.rows}
TABLES = {"frames": sliders.frames, "memory": sliders.memory, "scaling": scaling.table}

wanted = sys.argv[1:] or [*PEERS, *TABLES]
if unknown := set(wanted) - {*PEERS, *TABLES}:
    sys.exit(f"Unknown: {', '.join(unknown)}. The parts are {', '.join([*PEERS, *TABLES])}.")
print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
if not PEERS.keys().isdisjoint(wanted):
    print(HEAD)
for name, part in (PEERS | TABLES).items():
    for line in part() if name in wanted else ():
        print(line, flush=True)
