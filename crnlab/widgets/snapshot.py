"""Notebooks reuse names. A function that outlives its cell must keep what they meant then."""

from collections.abc import Callable
from types import FunctionType
from typing import Any


def frozen(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy of `function` that goes on seeing today's globals, as do the helpers beside it."""
    if not isinstance(function, FunctionType):
        return function
    home = function.__globals__
    names = dict(home)

    def moved(old: FunctionType) -> FunctionType:
        new = FunctionType(old.__code__, names, old.__name__, old.__defaults__, old.__closure__)
        new.__kwdefaults__, new.__doc__ = old.__kwdefaults__, old.__doc__
        return new

    for name, value in list(names.items()):
        if isinstance(value, FunctionType) and value.__globals__ is home:
            names[name] = moved(value)
    # Otherwise each rerun of a cell would keep the run before it alive.
    names.pop(function.__name__, None)
    return moved(function)
