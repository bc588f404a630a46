"""Notebooks reuse names. A function that outlives its cell must keep what they meant then."""

from collections.abc import Callable, Iterator
from types import CodeType, FunctionType
from typing import Any


def frozen(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy of `function` that goes on seeing today's globals, as do the helpers that it calls.

    It keeps only the names that they mention, or each run of a notebook would hold on to the last.
    """
    if not isinstance(function, FunctionType):
        return function
    home = function.__globals__
    names: dict[str, Any] = {key: home[key] for key in ("__builtins__", "__name__") if key in home}

    def moved(old: FunctionType) -> FunctionType:
        for name in _mentioned(old.__code__):
            if name in home and name not in names:
                value = names[name] = home[name]
                if isinstance(value, FunctionType) and value.__globals__ is home:
                    names[name] = moved(value)
        new = FunctionType(old.__code__, names, old.__name__, old.__defaults__, old.__closure__)
        new.__kwdefaults__, new.__doc__ = old.__kwdefaults__, old.__doc__
        return new

    return moved(function)


def _mentioned(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _mentioned(inner)
