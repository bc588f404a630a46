"""Where the preprint's Secs. I-V A and Apps. A-D need a correction, or a claim needs a condition.

Each test shows, on the smallest witness, that the printed form fails and the right one holds.
"""

import numpy as np
import pytest
from pytest import approx

import crnlab as crn
from tests.dynamics.models import model

TRIANGLE = crn.examples.triangle
EDGE = model(("X2 <=> X1", 1, 1), X1=0.9, X2=1.1)
ROOTED = crn.Geometry(EDGE.network, roots=["X1"])
DX = EDGE.initial - 1
DZ = ROOTED.G_M @ DX


def drives(closed, **a):
    opened = closed.with_chemostats(a)
    return abs(opened.currents(opened.steady_state(0.5))).max() > 1e-6


def test_nu_plus_is_consumed_not_produced():
    m = model(("2 A <=> B", 3, 0), A=2)
    assert m.velocities([2, 5]).forward["r1"] == 3 * 2**2 != 3 * 5
    assert m.simulate([0.1]).loc[0.1, "A"] < 2


def test_eq_13_a_parallel_cochord_has_T_minus_one():
    geo = crn.Geometry(TRIANGLE)
    assert geo.T.column("r3") == {"r1": -1, "r2": -1}
    for T, closes in ((-1, True), (+1, False)):
        assert (not geo.S @ {"r1": -T, "r2": -T, "r3": 1}) == closes


def test_eq_28_an_island_loses_its_tidal_current():
    z = ROOTED.G_M @ EDGE.simulate([0, 1e-6], tolerance=1e-12).T
    slope = (z[1e-6] - z[0])["r1"] / 1e-6
    tidal = ROOTED.cocycles["r1"] @ EDGE.currents(EDGE.initial)
    assert slope == approx(-0.2, rel=1e-4) and slope == approx(-tidal, rel=1e-4)
    assert slope != approx(+tidal, rel=0.5)


def test_eqs_63_and_A16_have_a_minus_sign():
    printed = (ROOTED.S @ DZ).to_numpy()
    assert DX.to_numpy() == approx(-printed)
    assert DX.to_numpy() != approx(printed, rel=0.5)
    assert (ROOTED.G @ ROOTED.S).column("r1") == {"r1": -1}


def test_eq_64_has_a_plus_sign_and_eq_65_stands():
    response = crn.LinearResponse.at_equilibrium(EDGE, geometry=ROOTED)
    A, H_dz = EDGE.affinities(EDGE.initial)["r1"], (response.H_Q @ DZ)["r1"]
    assert approx(+H_dz, rel=0.01) == A != approx(-H_dz, rel=0.5)
    assert (-response.stability_matrix @ DZ)["r1"] == approx(-0.2)


def test_eq_40_inverts_an_edge_that_points_away_from_the_root():
    mu = model(("X1 <=> X2", 2, 1)).standard_potentials()
    assert np.exp(mu).tolist() == approx([1, 1 / 2])
    printed = np.log([1, 2])
    assert np.exp(mu["X1"] - mu["X2"]) == approx(2) != np.exp(printed[0] - printed[1])


def test_eq_52_ends_with_the_equilibrium_concentration():
    m = model(("A <=> B", 2, 1), A=3)
    x, eq = np.array([2.5, 0.5]), m.steady_state().to_numpy()
    assert m.free_energy(x) == approx(sum(x * np.log(x) - x - x * np.log(eq) + eq))
    assert m.free_energy(eq) == approx(0)
    assert sum(eq * np.log(eq) - eq - eq * np.log(eq) - eq) == approx(-6)
    master = crn.MasterEquation(m, {"A": 900}, volume=300)
    assert -np.log(master.stationary()[750, 150]) / 300 == approx(m.free_energy(x), rel=0.01)


def test_eq_B14_adds_the_logarithm():
    m = model(("A <=> B", 2, 1), A=1)
    mu, log_x, S = m.standard_potentials(), np.log(m.steady_state()), m.network.S
    assert (S.T @ (mu + log_x))["r1"] == approx(0)
    assert (S.T @ (mu - log_x))["r1"] == approx(-2 * np.log(2))


def test_eqs_B17_and_B18_need_the_falling_factorial():
    master = crn.MasterEquation(model(("2 A <=> B", 1, 1)), {"A": 5})
    W = master.generator.toarray()
    A, B = master.states.to_frame().to_numpy().T
    gains = (W - np.diag(W.diagonal())).sum(axis=0)
    assert gains - (A * (A - 1) + B) == approx(0)
    assert gains - (A**2 + B) == approx(-A)


def test_eq_C12_needs_twice_the_noise():
    m = model(("A <=> B", 1, 1), A=1, B=1)
    law = crn.MasterEquation(m, 100, volume=100).stationary()
    exact = law @ (law.index.get_level_values("A").to_numpy() / 100 - 1) ** 2
    response = crn.LinearResponse.at_equilibrium(m)
    L, B = response.L_Q.iloc[0, 0], response.stability_matrix.iloc[0, 0]
    assert exact == approx(1 / 200) == response.covariance(100).iloc[0, 0]
    assert (2 * L / 100) / (2 * B) == approx(exact) != (L / 100) / (2 * B)
    sampled = response.langevin([10], 0, volume=100, runs=5000, seed=0)
    assert sampled["r1"].var() == approx(exact, rel=0.1)


def test_footnote_4_not_any_root_per_law_will_do():
    network = crn.parse_network("A + B <=> C \n C <=> D")
    laws = crn.Geometry(network, roots=["A", "B"]).conservation_laws
    assert "C" in laws["A"] and "D" in laws["B"]
    with pytest.raises(crn.CRNError, match="do not serve"):
        crn.Geometry(network, roots=["C", "D"])


def test_two_different_chemostats_drive_a_graph_but_not_every_hypergraph():
    ring, dimer = crn.MassAction(TRIANGLE, 1, 1), model(("2 A <=> B", 3, 1))
    assert drives(ring, A=0, B=1) and not drives(ring, A=1, B=1) and not drives(ring, A=1)
    assert drives(dimer, A=1, B=1) and not drives(dimer, A=1, B=2)
    binding = model(("A + B <=> C", 3, 1))
    assert not drives(binding, A=0, B=1) and not drives(binding, A=0, C=1)
    assert drives(binding, A=0, B=1, C=2)
    autocatalysis = model(("Y <=> 2 Y", 3, 1))
    assert drives(autocatalysis, Y=1) and not drives(autocatalysis, Y=0)


def test_eq_66_internal_cycles_have_no_affinity():
    opened = crn.MassAction(TRIANGLE, 1, 1).with_chemostats({"A": 0, "B": 1})
    assert opened.cycle_affinities().to_dict() == approx({"r3": 0, "ex_B": 1})
    assert list(crn.Geometry(opened.network).emergent_cycles) == ["ex_B"]


def test_real_relaxation_rates_still_allow_an_overshoot():
    chain = model(("A <=> B", 1, 1), ("B <=> C", 1, 1), A=1.1, B=0.9, C=1)
    assert chain.relaxation_rates(1) == approx([1, 3])
    start, middle, end = chain.simulate([0, 0.55, 30])["C"]
    assert middle < 0.99 and start == approx(end)


def test_suppressing_a_non_cocycle_keeps_the_time_only_if_the_detour_is_fast():
    whole = crn.MassAction(TRIANGLE, [1, 1, 0.01], [1, 1, 0.01], {"A": 3})
    cut = whole.scaled({"r1": 0})
    assert cut.steady_state().tolist() == approx(whole.steady_state().tolist())
    assert whole.relaxation_rates(1)[0] == approx(1.02)
    assert cut.relaxation_rates(1)[0] == approx(0.015, rel=0.01)
    assert whole.scaled({"r3": 0}).relaxation_rates(1)[0] == approx(1)


def test_a_reaction_can_link_an_island_to_the_rest_and_weigh_nothing():
    network = crn.examples.hypergraph
    geo = crn.Geometry(network, roots=["X1", "X5"])
    island, cocycle = geo.islands["r1"], geo.cocycles["r1"]
    assert cocycle == -(geo.S.T @ island)
    for r in ("r2", "r3"):
        assert {x in island for x in geo.S.column(r)} == {True, False}
        assert r not in cocycle


def test_eq_80_depends_on_the_cochords_and_is_not_the_relaxation_rates():
    m = crn.MassAction(TRIANGLE, [1, 2, 3], [1, 2, 3], 1)
    for cochords, shared in ((["r1", "r2"], 11 / 2), (["r2", "r3"], 11 / 6)):
        response = crn.LinearResponse.at_equilibrium(m, geometry=crn.Geometry(TRIANGLE, cochords))
        cocycles, cycles = response.rescaled_spectra()
        assert cocycles == approx([1, shared]) and cycles == approx([shared])
        assert response.relaxation_rates() == approx([6 - 3**0.5, 6 + 3**0.5])
        assert response.L_P.iloc[0, 0] == approx(1 / 1 + 1 / 2 + 1 / 3)


def test_VI_implies_I_only_reaction_by_reaction():
    parallel = model(("A <=> B", 2, 1), ("A <=> B", 1, 2))
    imbalance = crn.MasterEquation(parallel, {"A": 6}).imbalance()
    assert imbalance.between_states == approx(0) and imbalance.by_reaction == approx(1 / 3)
    with pytest.raises(crn.CRNError, match="Wegscheider"):
        parallel.check_wegscheider()


def test_IV_implies_I_only_at_positive_concentrations():
    parallel = model(("A + B <=> 2 B", 2, 1), ("A + B <=> 2 B", 1, 2))
    assert not parallel.currents(parallel.steady_state({"A": 1})).any()
    assert parallel.currents(parallel.steady_state({"A": 1, "B": 0.01})).abs().min() > 0.1
    with pytest.raises(crn.CRNError, match="Wegscheider"):
        parallel.check_wegscheider()
