"""A colour method that a user wrote, in the place of one of METHODS."""

from collections.abc import Callable
from typing import Any

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.errors import SettingsError
from engine.pulse.traces import RATE_HZ

# From mean red, green and blue as (n, 3), and the samples a second, to a pulse signal as (n,).
OwnMethod = Callable[[FloatArray, float], Any]

_NOTE = "This was raised in the method that pulsetty was given."


def method_name(method: str | OwnMethod) -> str:
    """That of an own method has a colon, as in `my_file.py:function`."""
    if isinstance(method, str):
        return method
    name = getattr(method, "__name__", type(method).__name__)
    return name if ":" in name else f"{getattr(method, '__module__', None) or 'own'}:{name}"


def is_own(name: object) -> bool:
    return isinstance(name, str) and ":" in name


def came_from_own_method(error: Exception) -> bool:
    return _NOTE in getattr(error, "__notes__", ())


def own_signals(method: OwnMethod, colours: FloatArray) -> FloatArray:
    """From (regions, RGBV, time) to (regions, time). What is not a number counts as 0."""
    return np.array([_signal(method, region[:3].T.astype(float, order="C")) for region in colours])


def _signal(method: OwnMethod, rgb: FloatArray) -> FloatArray:
    try:
        result = method(rgb, float(RATE_HZ))
    except Exception as error:
        error.add_note(_NOTE)
        raise
    signal = np.asarray(result)
    if signal.shape != (len(rgb),) or signal.dtype.kind not in "fiu":
        got = f"the shape {signal.shape}" if signal.dtype.kind in "fiu" else type(result).__name__
        raise SettingsError(f"method {method_name(method)} must return {len(rgb)} numbers, one for each row, not {got}")
    return np.nan_to_num(signal.astype(float), posinf=0, neginf=0)
