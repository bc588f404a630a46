"""Small models that several of these tests use."""

import re
from fractions import Fraction

import numpy as np

import crnlab as crn


def model(*reactions, **initial):
    """A model from (equation, k⁺, k⁻) triples. An equation may be one-way, with `->`."""
    sides, bounds = {}, {}
    for i, (equation, *_) in enumerate(reactions, 1):
        sides[f"r{i}"] = tuple(map(_side, re.split("<=>|->", equation)))
        if "->" in equation:
            bounds[f"r{i}"] = (0, np.inf)
    forward, backward = zip(*((*rates, 0)[:2] for _, *rates in reactions))
    return crn.MassAction(crn.Network(sides, bounds=bounds), forward, backward, initial or None)


def _side(text):
    terms = (["1", *term.split()][-2:] for term in text.split("+"))
    return {name: Fraction(count) for count, name in terms if name != "0"}


def fig9():
    return crn.MassAction(crn.examples.hypergraph, [4, 4, 3, 0.5], [1, 1, 0.5, 2], initial=1)


def brusselator(b):
    steps = ("0 -> X", 1), ("2 X + Y -> 3 X", 1), ("X -> Y", b), ("X -> 0", 1)
    return model(*steps, X=1, Y=1)


def random_model(network, seed, decades=1):
    rng = np.random.default_rng(seed)
    k = 10 ** rng.uniform(-decades / 2, decades / 2, (2, len(network.reactions)))
    return crn.MassAction(network, *k, initial=rng.uniform(0.5, 2, len(network.species)))


def balanced_model(network, seed):
    """Rates built from an equilibrium, so that Wegscheider's condition holds by construction."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(0.5, 2, len(network.species))
    lambdas = rng.uniform(0.5, 2, len(network.reactions))
    forward, backward = crn.MassAction(network, 1, 1).velocities(x)
    return crn.MassAction(network, lambdas / forward, lambdas / backward, initial=x)
