"""Eq. (96) as Thomson's principle: among the currents J₀ + Σ y c, the least Σ J²/λ.

With fixed cochords, L_P = Cᵀ Λ⁻¹ C loses every digit once the λ's span about 24 decades. So the
cycles are first changed, exactly, until each has a chord of its own that is its weakest reaction.
Scaled by its chord's λ, each cycle then has entries no larger than its coefficients, and the
condition of L_P has a bound that does not depend on the λ's.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq
from scipy.linalg import cho_solve
from scipy.linalg.lapack import dpotrf

from ..structure.matrices import dependencies
from ..structure.names import CRNError
from .cycles import Flow, dense, eliminate, plus, rerouted, sparse

_MOST_EXACT_CYCLES = 60


class Circuit:
    """`cycles` with conductances `lam`. The reactions in `held`, and those with λ = 0, are fixed.

    A fixed reaction that cannot be made a chord keeps the current that KCL forces on it.
    """

    def __init__(self, cycles: Sequence[Flow], lam: np.ndarray, held: Flow | None = None) -> None:
        self.lam, self.held = lam, held or {}
        fixed = [*np.flatnonzero(lam == 0).tolist(), *self.held]
        self.chords, _ = eliminate(cycles, [*fixed, *np.argsort(lam, kind="stable").tolist()])
        free = [r for r in self.chords if lam[r] and r not in self.held]
        self.cycles = [self.chords[r] for r in free]
        self.root = np.sqrt(np.where(lam > 0, lam, 1))
        # The rows of B are the cycles in the variables J/√λ, each of unit length.
        B = self.B = sparse(self.cycles, len(lam))
        rows = np.repeat(np.arange(len(free)), np.diff(B.indptr))
        B.data *= self.root[free][rows] / self.root[B.indices]
        B.data /= np.sqrt(np.bincount(rows, B.data**2))[rows]
        self.factor, self.singular = dpotrf((B @ B.T).toarray(order="F"), overwrite_a=True)

    def currents(self, sources: Sequence[Flow]) -> np.ndarray:
        """For each J₀ in `sources`, a column of currents."""
        trees = [rerouted(J, self.chords, self.held) for J in sources]
        J = np.array([dense(tree, len(self.lam)) for tree in trees]).reshape(-1, len(self.lam)).T
        if not self.cycles:
            return J
        root, error = self.root[:, None], np.inf
        for _ in range(0 if self.singular else 6):
            y = cho_solve((self.factor, False), self.B @ (J / root), check_finite=False)
            step = root * (self.B.T @ y)
            J -= step
            moved = abs(step).max(axis=0) / abs(J).max(axis=0, initial=1e-300)
            if (error := moved.max(initial=0)) < 1e-14:
                break
        if error > 1e-14 and len(self.cycles) <= _MOST_EXACT_CYCLES:
            return np.array([dense(self._exactly(tree), len(self.lam)) for tree in trees]).T
        if not error < 1e-12:
            raise CRNError(
                "The coefficients round the cycles differ too widely for accurate currents. "
                "Make the reaction with the extreme coefficients (often biomass) external."
            )
        return J

    def _exactly(self, J: Flow) -> Flow:
        """Gaussian elimination on fractions, for coefficients too far apart for floats."""

        def drops(flow: Flow) -> dict[str, Any]:
            sums = (
                sum(v * flow[r] / mpq(self.lam[r]) for r, v in cycle.items() if r in flow)
                for cycle in self.cycles
            )
            return {str(k): total for k, total in enumerate(sums) if total}

        y: dict[int, Fraction] = dependencies([*map(drops, [*self.cycles, J])])[len(self.cycles)]
        for k, value in y.items():
            J = plus(J, -mpq(value), self.cycles[k])
        return J
