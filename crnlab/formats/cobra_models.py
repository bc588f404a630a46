"""COBRA models."""

from typing import Any

from ..structure.names import CRNError
from ..structure.network import Network
from .limits import from_columns


def from_cobra(model: Any) -> Network:
    """The network of a `cobra.Model`, with its ids, its order and its flux bounds.

    A coefficient is read from its decimal text, so 0.1 is exactly 1/10.

    >>> import cobra
    >>> model, feed = cobra.Model(), cobra.Reaction("feed", upper_bound=10)
    >>> feed.add_metabolites({cobra.Metabolite("glc"): 0.1})
    >>> model.add_reactions([feed])
    >>> from_cobra(model)
    feed: 0 -> 1/10 glc
    """
    if not (hasattr(model, "metabolites") and hasattr(model, "reactions")):
        raise CRNError(
            f"from_cobra needs a cobra.Model, not {type(model).__name__}: "
            "for a file, use read_network(path)."
        )
    return from_columns(
        {r.id: {x.id: v for x, v in r.metabolites.items()} for r in model.reactions},
        [x.id for x in model.metabolites],
        {r.id: r.bounds for r in model.reactions},
    )
