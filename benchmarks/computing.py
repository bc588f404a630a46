"""Exact algebra beside SciPy, reconstruction beside cobra, and dynamics beside libroadrunner."""

from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import numpy as np

import crnlab as crn

from .measure import apart, race, row, timed

FIG_9 = """
2 X1 <=> X2 ; 4, 1
X2 + 2 X5 <=> 2 X3 ; 4, 1
X2 + X3 <=> X1 + X4 ; 0.003, 0.0005
X3 <=> X1 + X5 ; 0.5, 2
""" + "\n".join(f"X{i}(0) = 1" for i in range(1, 6))
DIMERS = "2 P <=> P2 ; 0.0005, 0.01 \n P(0) = 100"
TIMES = np.geomspace(1e-2, 1e5, 120)


def metabolism() -> Any:
    import cobra

    return cobra.io.read_sbml_model(str(files("cobra") / "data" / "iJO1366.xml.gz"))


def as_sbml(model: Any, counting: bool = False) -> str:
    """The same model for libroadrunner. When `counting`, powers are falling factorials."""
    import libsbml

    document, net = libsbml.SBMLDocument(2, 4), model.network
    sbml = document.createModel()
    cell = sbml.createCompartment()
    cell.setId("cell"), cell.setSize(1)
    for name, amount in model.initial.items():
        species = sbml.createSpecies()
        species.setId(name), species.setCompartment("cell"), species.setInitialAmount(amount)

    def add(name: str, left: Any, right: Any, law: str) -> None:
        reaction = sbml.createReaction()
        reaction.setId(name)
        for side, create in ((left, reaction.createReactant), (right, reaction.createProduct)):
            for x, n in side.items():
                member = create()
                member.setSpecies(x), member.setStoichiometry(float(n))
        reaction.createKineticLaw().setMath(libsbml.parseL3Formula(law))

    def velocity(k: float, side: Any) -> str:
        factors = (f"({x} - {i})" if counting else x for x in side for i in range(int(side[x])))
        return " * ".join([str(k), *factors])

    for r in net.reactions:
        left, right = net.reactants[r], net.products[r]
        plus, minus = velocity(model.k_forward[r], left), velocity(model.k_backward[r], right)
        if counting:
            add(r, left, right, plus), add(f"{r}_back", right, left, minus)
        else:
            add(r, left, right, f"{plus} - {minus}")
    return libsbml.writeSBMLToString(document)


def runner(sbml: str, species: Any, tolerance: float) -> Any:
    import roadrunner

    peer = roadrunner.RoadRunner(sbml)
    peer.timeCourseSelections = list(species)
    peer.integrator.relative_tolerance = tolerance
    return peer


def algebra(model: Any) -> Iterator[str]:
    from scipy.linalg import null_space

    whole = crn.from_cobra(model)
    S, found = whole.without(whole.exchanges).S.to_numpy(), {}

    def ours() -> float:
        net = whole.without(whole.exchanges)  # a fresh network, with nothing remembered
        seconds, found["ours"] = timed(
            lambda: [(geo := crn.Geometry(net)).cycles, geo.conservation_laws]
        )
        return seconds

    def theirs() -> float:
        seconds, found["theirs"] = timed(lambda: [null_space(S), null_space(S.T)])
        return seconds

    times = race(ours, theirs, 3)
    axes = whole.without(whole.exchanges).reactions, whole.species
    for exact, basis, names in zip(found["ours"], found["theirs"], axes):
        vectors = np.array([[float(v.get(name, 0)) for name in names] for v in exact.values()]).T
        assert vectors.shape == basis.shape
        assert abs(vectors - basis @ (basis.T @ vectors)).max() < 1e-6 * abs(vectors).max()
    yield row("Exact cycles and laws of iJO1366", "`null_space` of S and Sᵀ", times, faster=15)


def currents(model: Any) -> Iterator[str]:
    from cobra.flux_analysis import loopless_solution

    def known(r: Any) -> bool:
        return r.boundary or r.objective_coefficient or not r.lower_bound <= 0 <= r.upper_bound

    net, names = crn.from_cobra(model), [r.id for r in model.reactions if known(r)]
    optimum = model.optimize().fluxes
    problem, random = crn.Reconstruction(net, optimum[names]), np.random.default_rng(0)
    unknowns = len(problem.geometry.network.reactions)

    def theirs() -> float:
        seconds, found = timed(lambda: loopless_solution(model, optimum))
        assert np.allclose(found.fluxes[list(net.exchanges)], optimum[list(net.exchanges)], 0, 1e-6)
        return seconds

    for decades, bounded, target in ((6, False, 30), (60, False, 5), (6, True, 0)):

        def ours(decades: int = decades, bounded: bool = bounded) -> float:
            lambdas = 10 ** random.uniform(-decades / 2, decades / 2, unknowns)
            seconds, J = timed(lambda: problem.currents(lambdas, respect_bounds=bounded))
            assert abs(net.S @ J).max() < 1e-7 and np.allclose(J[names], optimum[names])
            return seconds

        ours(), theirs()
        times = race(ours, theirs, 9)
        work = f"Currents of iJO1366, new λ's over {decades} decades"
        if bounded:
            yield row(f"{work}, within bounds", "a second", [times[0], 1], within=1)
        else:
            yield row(work, "`loopless_solution`", times, faster=target)


def first_result(ours: bool, sbml: str, tolerance: float) -> float:
    """From the model's text to a trajectory, once the modules are imported."""
    if ours:
        parse, _ = crn.parse_kinetics, crn.MassAction
        return timed(lambda: parse(FIG_9).simulate(TIMES))[0]
    import roadrunner  # noqa: F401

    names = ["X1", "X2", "X3", "X4", "X5"]
    return timed(lambda: runner(sbml, names, tolerance).simulate(times=[0, *TIMES]))[0]


def trajectory() -> Iterator[str]:
    model = crn.parse_kinetics(FIG_9)
    sbml, species, grid = as_sbml(model), model.network.species, [0, *TIMES]
    truth = runner(sbml, species, 1e-12).simulate(times=grid)[1:]
    error = abs(model.simulate(TIMES).to_numpy() - truth).max()
    assert error < 1e-6

    # The peer gets its loosest tolerance that is about as accurate: within a factor of 2.
    for tolerance in np.geomspace(1e-6, 1e-11, 21).tolist():
        peer = runner(sbml, species, tolerance)
        if abs(peer.simulate(times=grid)[1:] - truth).max() <= 2 * error:
            break
    times = race(
        lambda: timed(lambda: model.simulate(TIMES))[0],
        lambda: timed(lambda: (peer.reset(), peer.simulate(times=grid)))[0],
        200,
    )
    yield row("Fig. 9 trajectory, repeat run", "libroadrunner", times, within=3)
    times = race(
        lambda: apart(first_result, True, sbml, tolerance),
        lambda: apart(first_result, False, sbml, tolerance),
        7,
    )
    yield row("Fig. 9 trajectory, first result", "libroadrunner", times, faster=10)


def ensembles() -> Iterator[str]:
    fig_9 = crn.parse_kinetics(FIG_9.replace("(0) = 1", "(0) = 10"))
    for name, model, end in (("dimers", crn.parse_kinetics(DIMERS), 50), ("Fig. 9", fig_9, 1)):
        peer = runner(as_sbml(model, counting=True), model.network.species, 1e-6)
        peer.integrator = "gillespie"
        peer.integrator.seed, peer.integrator.variable_step_size = 1, False

        def ours(model: Any = model, end: float = end) -> Any:
            return crn.gillespie(model, np.linspace(0, end, 51), model.initial, seed=1)

        def theirs(peer: Any = peer, end: float = end) -> Any:
            return np.array([(peer.reset(), peer.simulate(0, end, 51))[1] for _ in range(1000)])

        a, b = ours().to_numpy().reshape(1000, 51, -1)[:, -1], theirs()[:, -1]
        assert (abs(a.mean(0) - b.mean(0)) < 5 * np.sqrt((a.var(0) + b.var(0)) / 1000)).all()
        times = race(lambda: timed(ours)[0], lambda: timed(theirs)[0], 5)
        yield row(f"1,000 Gillespie runs, 51 records: {name}", "libroadrunner", times, faster=2)


def rows() -> Iterator[str]:
    model = metabolism()
    yield from algebra(model)
    yield from currents(model)
    yield from trajectory()
    yield from ensembles()
