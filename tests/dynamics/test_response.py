import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm, solve_continuous_lyapunov

import crnlab as crn
from tests.dynamics.models import balanced_model, fig9, model
from tests.support import THREE_CYCLES, hypergraphs

seeds = st.integers(0, 10**6)


def test_the_graph_of_fig3():
    response = crn.LinearResponse(crn.Geometry(crn.examples.graph), range(1, 7))
    L_Q = [[1, 0, 0, 0], [0, 13, 11, -6], [0, 11, 14, -6], [0, -6, -6, 10]]
    assert_allclose(response.L_Q, L_Q)
    assert_allclose(response.L_P, [[31 / 30, -5 / 6], [-5 / 6, 5 / 4]])
    assert_allclose(response.rescaled_spectra().cocycles, [1, 1, 1.62223532, 11.0444313])
    assert_allclose(response.rescaled_spectra().cycles, [1.62223532, 11.0444313])


def test_a_hypergraph_with_three_cycles():
    response = crn.LinearResponse(crn.Geometry(THREE_CYCLES), range(1, 7))
    assert_allclose(response.L_Q, [[8.5, -0.5, 8], [-0.5, 4.5, -3], [8, -3, 14]])
    L_P = [[5 / 8, -1 / 2, -1 / 8], [-1 / 2, 23 / 15, 5 / 6], [-1 / 8, 5 / 6, 7 / 8]]
    assert_allclose(response.L_P, L_P)
    assert_allclose(response.rescaled_spectra(), [[1, 2.73134743, 11.6853192]] * 2)


@given(hypergraphs(), seeds)
def test_eq_80_and_the_projector_identities(network, seed):
    geo = crn.Geometry(network)
    lambdas = 10 ** np.random.default_rng(seed).uniform(-2, 2, len(network.reactions))
    response, Lambda = crn.LinearResponse(geo, lambdas), np.diag(lambdas)
    P, Q, root = geo.P.to_numpy(), geo.Q.to_numpy(), np.sqrt(lambdas)
    P_hat, Q_hat = (M * root / root[:, None] for M in (P, Q))
    assert geo.P @ geo.P == geo.P and geo.Q @ geo.Q == geo.Q
    assert_allclose(P + Q, np.eye(len(P)), atol=1e-12)
    for product, core in [
        (Q @ Lambda @ Q.T, response.L_Q),
        (P.T @ np.linalg.inv(Lambda) @ P, response.L_P),
        (Q_hat @ Q_hat.T, response.rescaled_L_Q),
        (P_hat.T @ P_hat, response.rescaled_L_P),
    ]:
        padded = core.reindex(network.reactions, columns=network.reactions, fill_value=0)
        assert_allclose(product, padded.to_numpy(float), atol=1e-9)
    cocycles, cycles = response.rescaled_spectra()
    assert_allclose(cocycles, np.linalg.eigvalsh(response.rescaled_L_Q), rtol=1e-7)
    assert_allclose(cycles, np.linalg.eigvalsh(response.rescaled_L_P), rtol=1e-7)
    short, long = sorted((cocycles, cycles), key=len)
    assert_allclose(long, [*[1] * (len(long) - len(short)), *short], rtol=1e-10)


def test_the_spectra_stay_locked_over_sixteen_decades():
    lambdas = [1, 1e-8, 1e-8, 1, 1e8, 1]
    cocycles, cycles = crn.LinearResponse(
        crn.Geometry(crn.examples.graph), lambdas
    ).rescaled_spectra()
    assert_allclose(cocycles, [1, 1, *cycles], rtol=1e-6)


@given(hypergraphs(), seeds)
def test_rates_and_covariance_agree_with_the_jacobian_and_lyapunov(network, seed):
    m = balanced_model(network, seed)
    response = crn.LinearResponse.at_equilibrium(m)
    assert_allclose(response.relaxation_rates(), m.relaxation_rates(m.initial), rtol=1e-7)
    B, C = response.stability_matrix.to_numpy(), response.covariance(50).to_numpy()
    assert_allclose(B @ C + C @ B.T, 2 * response.L_Q.to_numpy() / 50, atol=1e-9)


def test_L_Q_is_recovered_from_nonlinear_relaxation():
    m = balanced_model(THREE_CYCLES, 1)
    response, t = crn.LinearResponse.at_equilibrium(m), np.linspace(0, 0.3, 10)
    geo = response.geometry
    kicks = [m.initial + 1e-5 * geo.S.to_pandas()[r] for r in geo.cochords]
    paths = [m.simulate(t, x0, tolerance=1e-12) for x0 in kicks]
    J, A = (np.vstack([m.decompose(path)[i] for path in paths]) for i in (0, 1))
    assert_allclose(np.linalg.lstsq(A, J)[0], response.L_Q, atol=1e-3)
    dz = geo.G_M @ (paths[0] - response.equilibrium).T
    assert_allclose(dz[0.3], expm(-0.3 * response.stability_matrix.to_numpy()) @ dz[0], atol=1e-9)


def test_L_P_is_recovered_from_driven_steady_states():
    m = balanced_model(THREE_CYCLES, 2)
    response = crn.LinearResponse.at_equilibrium(m)
    driven = [m.with_rates({r: m.k_forward[r] * np.exp(1e-6)}) for r in response.geometry.chords]
    J = [each.decompose(each.steady_state()).cycle_currents for each in driven]
    assert_allclose(1e-6 * np.linalg.inv(J), response.L_P, atol=1e-4)


def test_langevin_samples_have_the_exact_mean_and_covariance():
    response, runs = crn.LinearResponse.at_equilibrium(fig9()), 20_000
    B, dz0 = response.stability_matrix.to_numpy(), np.array([0.5, 0, -0.3])
    C = solve_continuous_lyapunov(B, 2 * response.L_Q.to_numpy() / 100)
    paths = response.langevin([0, 0.1, 0.4], dz0, volume=100, runs=runs, seed=1)
    assert_allclose(paths.xs(0, level="time").iloc[-1], dz0, atol=1e-12)
    late, decay = paths.xs(0.4, level="time"), expm(-0.4 * B)
    assert_allclose(late.mean(), decay @ dz0, atol=4 * np.sqrt(C.max() / runs))
    assert_allclose(late.cov(), C - decay @ C @ decay.T, rtol=0.06)
    resting = response.langevin([0], volume=100, runs=runs, seed=2)
    assert_allclose(resting.cov(), C, rtol=0.06)
    assert resting.equals(response.langevin([0], volume=100, runs=runs, seed=2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda geo: crn.LinearResponse(geo.network, 1), "needs a Geometry"),
        (lambda geo: crn.LinearResponse(geo, [1, 0, 1, 1]), "0 for r2"),
        (lambda geo: crn.LinearResponse(geo, 1).H_Q, "at_equilibrium"),
        (lambda geo: crn.LinearResponse.at_equilibrium(geo), "model with rates"),
        (lambda _: crn.LinearResponse.at_equilibrium(fig9().with_rates(1)), "Wegscheider"),
        (lambda _: crn.LinearResponse.at_equilibrium(fig9(), {"X1": 1}), "X3, X4 and X5 left at 0"),
        (lambda _: crn.LinearResponse.at_equilibrium(model(("A -> B", 1), A=1)), "r1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(crn.CRNError, match=message):
        call(crn.Geometry(crn.examples.hypergraph))
