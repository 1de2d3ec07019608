"""The classic colour methods as plain functions, each from mean colours (n, 3) and their rate in Hz to a signal (n,).

The signals are not filtered. Up is brighter green, which is less blood.
"""

import numpy as np
from numpy.typing import ArrayLike

from engine.datatypes.arrays import FloatArray
from engine.errors import ArgumentError
from engine.library.arguments import checked_number, checked_numbers, wrong
from engine.pulse.classic.methods import METHODS

_LEAST_HZ, _SHORTEST_S = 2.0, 2.0


def _signal(method: str, rgb: ArrayLike, fs: float) -> FloatArray:
    colours = checked_numbers("rgb", rgb, "mean colours with the shape (n, 3)", (3,))
    if (rate_hz := checked_number("fs", fs)) < _LEAST_HZ:
        raise wrong("fs", f"the samples a second, at least {_LEAST_HZ:g}", fs)
    if not np.isfinite(colours).all() or len(colours) < _SHORTEST_S * rate_hz:
        raise ArgumentError(f"rgb must hold {_SHORTEST_S:g} s or more of finite numbers")
    return np.asarray(METHODS[method](np.vstack([colours.T, colours.max(axis=1)])[None], rate_hz)[0])


def green(rgb: ArrayLike, fs: float) -> FloatArray:
    """Green alone (Verkruysse, Svaasand and Nelson 2008)."""
    return _signal("green", rgb, fs)


def green_red(rgb: ArrayLike, fs: float) -> FloatArray:
    """Green less half of red."""
    return _signal("green-red", rgb, fs)


def hsv_v(rgb: ArrayLike, fs: float) -> FloatArray:
    """The largest of the three means."""
    return _signal("hsv-v", rgb, fs)


def pos(rgb: ArrayLike, fs: float) -> FloatArray:
    """The plane orthogonal to the skin's tone (Wang, den Brinker, Stuijk and de Haan 2017)."""
    return _signal("pos", rgb, fs)


def chrom(rgb: ArrayLike, fs: float) -> FloatArray:
    """Chrominance (de Haan and Jeanne 2013)."""
    return _signal("chrom", rgb, fs)


def pbv(rgb: ArrayLike, fs: float) -> FloatArray:
    """The blood volume pulse signature (de Haan and van Leest 2014)."""
    return _signal("pbv", rgb, fs)


def lgi(rgb: ArrayLike, fs: float) -> FloatArray:
    """Local group invariance (Pilz, Zaunseder, Krajewski and Blazek 2018)."""
    return _signal("lgi", rgb, fs)


def omit(rgb: ArrayLike, fs: float) -> FloatArray:
    """Orthogonal matrix image transformation (Álvarez Casado and Bordallo López 2023)."""
    return _signal("omit", rgb, fs)


def ica(rgb: ArrayLike, fs: float) -> FloatArray:
    """The most periodic independent component (Poh, McDuff and Picard 2010)."""
    return _signal("ica", rgb, fs)
