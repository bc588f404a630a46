"""The rate equation on plain arrays: dx/dt = S (λ⁺ - λ⁻), with λ± = k± x^ν±, Eqs. (3)-(5).

The 2R *directions* are the R forward reactions, then the R backward ones, and k holds their rates.
The integrator calls straight-line Python written for the network, which is several times faster
than NumPy on small arrays. That code holds indices and numbers, and never a name of the user's.
"""

import warnings
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from ..structure.names import CRNError
from ..structure.network import Network

MOST_STEPS = 500_000
_Side = list[tuple[int, float]]


def kept(network: Network, key: Any, build: Callable[[], Any]) -> Any:
    """`build()`, computed once for this network and stored with it."""
    store = vars(network).setdefault("_dynamics", {})
    if key not in store:
        store[key] = build()
    return store[key]


class RateEquation:
    """What the rate equation of a network is made of, apart from its rates."""

    def __init__(self, network: Network) -> None:
        self.network = network
        place = {name: i for i, name in enumerate(network.species)}
        sides = [*network.reactants.values(), *network.products.values()]
        self.sides = [sorted((place[x], float(n)) for x, n in side.items()) for side in sides]
        self.arrows = np.array([network._arrow(r) for r in network.reactions])
        self._changes = [
            [(place[x], float(n)) for x, n in network.S.column(r).items()]
            for r in network.reactions
        ]

    @cached_property
    def orders(self) -> np.ndarray:
        """ν, directions × species."""
        orders = np.zeros((len(self.sides), len(self.network.species)))
        for row, side in zip(orders, self.sides):
            for i, order in side:
                row[i] = order
        return orders

    @cached_property
    def S(self) -> np.ndarray:
        return self.network.S.to_numpy()

    @cached_property
    def factors(self) -> tuple[np.ndarray, np.ndarray]:
        """The species and orders of each direction's factors, padded with order 0."""
        table = np.zeros((len(self.sides), max(map(len, self.sides), default=0), 2))
        for row, side in zip(table, self.sides):
            row[: len(side)] = np.reshape(side, (-1, 2))
        return table[..., 0].astype(int), table[..., 1]

    def velocities(self, k: np.ndarray, x: np.ndarray) -> np.ndarray:
        """λ of every direction, at one state or at each row of `x`."""
        species, orders = self.factors
        return k * (x[..., species] ** orders).prod(axis=-1)

    def slopes(self, k: np.ndarray, x: np.ndarray) -> np.ndarray:
        """∂J/∂x, reactions × species."""
        slopes = np.zeros(self.S.T.shape)
        for r, i, slope in _compiled(self._source)(k.tolist())[2](x):
            slopes[r, i] = slope
        return slopes

    @cached_property
    def _source(self) -> str:
        N, R = len(self.network.species), len(self._changes)
        sums: list[list[str]] = [[] for _ in range(N)]
        entries: dict[int, list[str]] = {}
        currents, slopes, triples = [], [], []
        for r, change in enumerate(self._changes):
            plus, minus = self.sides[r], self.sides[R + r]
            currents.append(f"j{r} = {_monomial(r, plus)} - {_monomial(R + r, minus)}")
            for i, n in change:
                sums[i].append(_term(n, f"j{r}"))
            for m in sorted({m for m, _ in plus + minus}):
                slopes.append(f"d{r}_{m} = {_slope(r, plus, m)} - {_slope(R + r, minus, m)}")
                triples.append(f"({r}, {m}, d{r}_{m})")
                for i, n in change:
                    entries.setdefault(i * N + m, []).append(_term(n, f"d{r}_{m}"))
        state = [f"x{i}" for i in range(N)]
        unpack = f"[{', '.join(state)}] = x.tolist()"
        return _TEMPLATE.format(
            rates=", ".join(f"k{d}" for d in range(2 * R)),
            total=_sum([_term(1, x) for x in state]),
            unpack=unpack,
            currents="; ".join(currents),
            slopes="; ".join([unpack, *slopes]),
            sums=", ".join(map(_sum, sums)),
            places=list(entries),
            entries=", ".join(map(_sum, entries.values())),
            triples=", ".join(triples),
            N=N,
        )

    def integrate(
        self, k: np.ndarray, x0: np.ndarray, grid: np.ndarray, rtol: float, scale: Any = None
    ) -> tuple[np.ndarray, int]:
        """The states at the times of `grid`, from `x0` at the first, and the count of steps.

        Each species is resolved far below its `scale`. By default that is the least amount at
        the start, and the run is repeated if a species proves to stay much smaller.
        """
        if len(grid) == 1 or not self.sides or not x0.size:
            return np.tile(x0, (len(grid), 1)), 0
        rhs, jacobian, _ = _compiled(self._source)(k.tolist())
        guessed = scale is None
        if guessed:
            seeds = x0 if x0.any() else np.abs(rhs(x0, 0)) * min(grid[1], 1 / (k.max() or 1))
            scale = np.where(x0 > 0, x0, seeds[seeds > 0].min() if seeds.any() else 1.0)
        fault = ""
        for _ in range(4):
            atol = np.maximum(1e-5 * rtol * scale, 1e-140)
            try:
                with warnings.catch_warnings(action="ignore", category=ODEintWarning):
                    x, info = odeint(
                        *(rhs, x0, grid, (), jacobian),
                        full_output=True,
                        rtol=rtol,
                        atol=atol,
                        mxstep=MOST_STEPS,
                    )
            except _Runaway as runaway:
                t, state = runaway.args
                worst = np.abs(state).argmax()
                fault = f"{self.network.species[worst]} blows up: it passes 1e100 by t = {t:.6g}."
                if not state[worst] < 0:
                    break
            except OverflowError:
                raise CRNError("The concentrations blow up: a velocity overflows.") from None
            else:
                if "successful" not in info["message"]:
                    fault = f"The rate equation could not be followed to t = {grid[-1]:.6g}. "
                    if "Excess work" in info["message"]:
                        fault += f"It takes over {MOST_STEPS:,} steps between two of the times."
                        break
                    fault += "It blows up, or its time scales lie too far apart."
                elif (x > -1e3 * atol).all():
                    peak = x.max(axis=0)
                    small = (peak > 0) & (peak < 1e-3 * scale)
                    if not (guessed and small.any()):
                        return np.maximum(x, 0), int(info["nst"][-1])
                    scale, guessed = np.where(small, peak, scale), False
                    continue
            # A concentration that strays below zero can run away, so resolve small ones better.
            scale = scale * 1e-15
        raise CRNError(fault or "The concentrations come too close to zero to be followed.")


def rate_equation(network: Network) -> RateEquation:
    return kept(network, "rate equation", lambda: RateEquation(network))


class _Runaway(Exception):
    """Stops the integrator, carrying the time and the state."""


_TEMPLATE = """
places = array({places}, int)
def bind(k):
    [{rates}] = k
    def rhs(x, t):
        {unpack}
        if not -1e100 < {total} < 1e100:
            raise Runaway(t, x.copy())
        {currents}
        return [{sums}]
    def jacobian(x, t):
        {slopes}
        matrix = zeros(({N}, {N}))
        matrix.put(places, [{entries}])
        return matrix
    def slopes(x):
        {slopes}
        return [{triples}]
    return rhs, jacobian, slopes
"""


@lru_cache(maxsize=64)
def _compiled(source: str) -> Any:
    scope = {"array": np.array, "zeros": np.zeros, "Runaway": _Runaway}
    exec(source, scope)
    return scope["bind"]


def _power(i: int, order: float) -> str:
    if order in (0, 1, 2, 3):
        return f"*x{i}" * int(order)
    return f"*(x{i}**{order!r} if x{i} > 0.0 else 0.0)"


def _monomial(direction: int, side: _Side) -> str:
    return f"k{direction}" + "".join(_power(i, order) for i, order in side)


def _slope(direction: int, side: _Side, m: int) -> str:
    if not (order := dict(side).get(m)):
        return "0.0"
    return f"{order!r}*" + _monomial(direction, [(i, n - (i == m)) for i, n in side])


def _term(factor: float, symbol: str) -> str:
    return {1.0: "+", -1.0: "-"}.get(factor, f"{factor:+}*") + symbol


def _sum(terms: list[str]) -> str:
    # Python's compiler recurses once for each +, so a long sum is written as a tuple.
    return f"sum(({', '.join(terms)}))" if len(terms) > 50 else "".join(terms).lstrip("+") or "0.0"
