"""Telling a plot's own keywords from the cuts in parameters of the same name."""

from collections.abc import Callable, Mapping
from functools import wraps
from inspect import signature
from numbers import Real
from typing import Any, TypeVar, cast

from wallscan.scan.plots.paper_style import styled
from wallscan.scan.signals.assumptions import detector_among
from wallscan.scan.survey.lazy import computed_here
from wallscan.scan.survey.parameters import model_of
from wallscan.scan.survey.sources import dataset

Plot = TypeVar("Plot", bound=Callable[..., Any])


def public_plot(draw: Plot) -> Plot:
    """`draw`, computed in this process. y=0.5 cuts a parameter called y, while y="m_s" names the axis.

    Every plot takes `style` as a keyword, and one that takes assumptions takes `detector`.
    """
    # Of a plot's own keywords, only `point` takes a number. That cut is written parameter_point.
    own = signature(draw).parameters.keys() - {"point"} | {"style"}

    @wraps(draw)
    def with_cuts(*arguments: Any, **keywords: Any) -> Any:
        if not arguments and "survey" in keywords:
            arguments = (keywords.pop("survey"),)
        if "assume" in own and isinstance(assume := keywords.get("assume") or {}, Mapping):
            keywords |= {"assume": {**assume, **detector}} if (detector := detector_among(keywords)) else {}
        if shared := [name for name, value in keywords.items() if name in own and _is_cut(value)]:
            arguments = (dataset(arguments[0]), *arguments[1:])
            for name in model_of(arguments[0]).parameters.keys() & shared:
                keywords[f"parameter_{name}"] = keywords.pop(name)
        with styled(keywords.pop("style", None)):
            return draw(*arguments, **keywords)

    return cast(Plot, computed_here(with_cuts))


def _is_cut(value: object) -> bool:
    return isinstance(value, Real | tuple | list) and not isinstance(value, bool)
