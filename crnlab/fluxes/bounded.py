"""The least Σ J²/λ under KCL and low ≤ J ≤ high.

The dual active-set method of Goldfarb and Idnani (1983) starts from Eq. (96), and pushes one
offending reaction at a time to its bound, releasing any held one whose multiplier reaches zero.
It suits metabolisms, where most currents sit on a bound and the allowed set has no interior: it
never holds dependent bounds, and when it cannot move it has found a set of bounds that clash.
Floats only choose which reactions to hold. Whether a reaction can move, and what blocks it, is
read from exact cycles, and the currents come from holding the chosen reactions exactly.
"""

import numpy as np
from gmpy2 import mpq
from scipy.linalg import qr_delete
from scipy.linalg.blas import dgemv, dger
from scipy.linalg.lapack import dtrtri, dtrtrs

from .cycles import TOLERANCE, Flow, plus, rerouted
from .dissipation import Circuit


class Clash(Exception):
    """KCL cannot be met with each of `sides` at or within its lower (+1) or upper (-1) bound."""

    def __init__(self, sides: dict[int, int], gap: float) -> None:
        self.sides, self.gap = sides, gap


class Stalled(Exception):
    """Rounding errors hid which bounds to hold."""


def within_bounds(
    circuit: Circuit, source: Flow, low: np.ndarray, high: np.ndarray, scale: float
) -> np.ndarray:
    """The currents of least dissipation within the bounds, to `TOLERANCE * scale`."""
    cycles, source = circuit.cycles, rerouted(source, circuit.chords, circuit.held)
    J = circuit.currents([source], TOLERANCE * scale)[:, 0]
    slack = np.full(len(J), 1e-13 * scale)
    active = None
    for _ in range(8):
        if (np.maximum(low - J, J - high) <= slack).all():
            return J
        active = active or _ActiveSet(circuit)
        blocked = active.settle(J, low, high, slack, TOLERANCE * scale)
        held = {r: mpq(low[r] if side > 0 else high[r]) for r, side in active.sides.items()}
        J = Circuit(cycles, circuit.lam, held).currents([source], TOLERANCE * scale)[:, 0]
        excess = np.maximum(low - J, J - high)
        for r, sides in blocked.items():
            if excess[r] <= TOLERANCE * scale:
                slack[r] = TOLERANCE * scale
            elif sides.items() <= (active.sides | {r: 1 if J[r] < low[r] else -1}).items():
                raise Clash(sides, excess[r])
    if np.maximum(low - J, J - high).max() > TOLERANCE * scale:
        raise Stalled
    return J


class _ActiveSet:
    """The held reactions, their multipliers u, and the QR factors of their normals.

    The columns of C Z are cycles, orthonormal under Σ J²/λ. All but the first len(u) of them leave
    the held reactions alone. `cycles` is an exact basis in the same order, in which each of the
    first len(u) moves one held reaction, by one unit away from its bound.
    """

    def __init__(self, circuit: Circuit) -> None:
        if circuit.singular:
            raise Stalled
        self.root, self.cycles = circuit.root, list(circuit.cycles)
        self.C = circuit.B.T.multiply(circuit.root[:, None]).tocsr()
        self.Z = dtrtri(circuit.factor)[0] if circuit.cycles else circuit.factor
        self.R = np.zeros_like(self.Z, order="F")
        self.sides: dict[int, int] = {}
        self.u = np.zeros(0)

    def settle(
        self, J: np.ndarray, low: np.ndarray, high: np.ndarray, slack: np.ndarray, most: float
    ) -> dict[int, dict[int, int]]:
        """Move J within its bounds. Returns the reactions that cannot be, and what blocks each."""
        blocked: dict[int, dict[int, int]] = {}
        slack = slack.copy()
        for _ in range(100 + 5 * len(self.cycles)):
            excess = np.maximum(low - J, J - high)
            excess[list(self.sides)] = 0
            excess[excess <= slack] = 0
            if not excess[r := int(np.argmax(excess / self.root))]:
                return blocked
            if clash := self._push(J, r, 1 if J[r] < low[r] else -1, excess[r]):
                blocked[r], slack[r] = clash, max(2 * excess[r], most)
                if excess[r] > 1e5 * most:
                    return blocked
        raise Stalled

    def _push(self, J: np.ndarray, r: int, side: int, excess: float) -> dict[int, int]:
        row, force = slice(*self.C.indptr[r : r + 2]), 0.0
        while True:
            q = len(self.u)
            d = side * self.C.data[row] @ self.Z[self.C.indices[row]]
            if any(r in cycle for cycle in self.cycles[q:]):
                if not (give := d[q:] @ d[q:]) > 1e-30 * (d @ d):
                    raise Stalled
                relief, full = dtrtrs(self.R[:, :q], d[:q])[0] if q else d[:0], excess / give
            else:
                relief = side * np.array([float(c.get(r, 0)) for c in self.cycles[:q]])
                full = np.inf
            limits = np.divide(self.u, relief, np.full(q, np.inf), where=relief > 0)
            if (step := min(full, limits.min(initial=np.inf))) == np.inf:
                return {r: side} | {k: s for (k, s), x in zip(self.sides.items(), relief) if x}
            if full < np.inf:
                z = dgemv(1.0, self.Z[:, q:], d[q:])
                J += step * (self.C @ z)
                excess -= step * give
            self.u = np.maximum(self.u - step * relief, 0)
            force += step
            if step == full:
                self._reflect(d, z)
                self._pivot(r, side)
                self.sides[r], self.u = side, np.append(self.u, force)
                return {}
            self._release(int(limits.argmin()))

    def _reflect(self, d: np.ndarray, z: np.ndarray) -> None:
        """A Householder reflection of the free columns, after which only the first moves r."""
        q = len(self.u)
        v = d[q:].copy()
        length = np.copysign(np.sqrt(v @ v), v[0])
        v[0] += length
        image = z + length * self.Z[:, q]
        dger(-1 / (length * v[0]), image, v, a=self.Z[:, q:], overwrite_a=True)
        self.R[:q, q], self.R[q, q], self.R[q + 1 :, q] = d[:q], -length, 0

    def _pivot(self, r: int, side: int) -> None:
        q, cycles = len(self.u), self.cycles
        crossing = [k for k, cycle in enumerate(cycles) if r in cycle]
        best = min((k for k in crossing if k >= q), key=lambda k: len(cycles[k]))
        pivot = plus({}, side / cycles[best][r], cycles[best])
        for k in crossing:
            cycles[k] = plus(cycles[k], -side * cycles[k][r], pivot)
        cycles[best] = cycles[q]
        cycles[q] = pivot

    def _release(self, k: int) -> None:
        R = self.R[:, : len(self.u)]
        qr_delete(self.Z, R, k, which="col", overwrite_qr=True, check_finite=False)
        del self.sides[list(self.sides)[k]]
        self.u = np.delete(self.u, k)
        self.cycles.append(self.cycles.pop(k))
