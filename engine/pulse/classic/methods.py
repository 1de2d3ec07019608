"""Colour methods: each turns the traces of the regions, (regions, RGBV, time) at `rate_hz`, into pulse signals.

They return (regions, time), or several projections as (projections, regions, time). Up is brighter green, which
is less blood.
"""

from collections.abc import Callable

import numpy as np

from engine.datatypes.arrays import FloatArray
from engine.dsp import middle, moving_mean, smoothed
from engine.pulse.spectra import peakedness

# The relative change of red, green and blue over a heartbeat (de Haan and van Leest 2014).
BLOOD = np.array([0.33, 0.77, 0.53])
# Long enough to hold one beat of the slowest heart (Wang et al. 2017).
_STRETCH_S = 1.6
_TINY = 1e-20


def _relative(colours: FloatArray, rate_hz: float) -> FloatArray:
    """Red, green and blue, each as a share above its own mean over a stretch, as (RGB, regions, time)."""
    rgb = colours[:, :3].swapaxes(0, 1) + 1e-3
    relative: FloatArray = rgb / moving_mean(rgb, _STRETCH_S * rate_hz) - 1
    return relative


def _spread_ratio(first: FloatArray, second: FloatArray, rate_hz: float) -> FloatArray:
    """The ratio of two standard deviations, averaged over the overlapping stretches that hold each moment."""
    power = smoothed(np.stack([first, second]) ** 2, 1.4 * (_STRETCH_S * rate_hz))
    ratio: FloatArray = np.sqrt(np.abs(power[0]) / (np.abs(power[1]) + _TINY))
    return ratio


def _pos(red: FloatArray, green: FloatArray, blue: FloatArray, rate_hz: float) -> FloatArray:
    first, second = green - blue, green + blue - 2 * red
    return first + _spread_ratio(first, second, rate_hz) * second


def _pbv(relative: FloatArray, rate_hz: float) -> FloatArray:
    """The mix with least variance that passes blood's colour unchanged, fitted again each half second."""
    step, count = int(rate_hz / 2), relative.shape[-1]
    blocks = -(-count // step)
    padded = np.pad(relative, ((0, 0), (0, 0), (blocks * step - count, 0)))
    parts = padded.reshape(3, -1, blocks, step).transpose(1, 2, 0, 3)
    products = np.moveaxis(parts @ parts.swapaxes(-1, -2), 1, -1)
    power = np.trace(products, axis1=1, axis2=2) + _TINY
    # Over 8 s, in which a burst counts as much as any other half second.
    covariance = np.moveaxis(smoothed(products * np.minimum(middle(power) / power, 1)[:, None, None], 16), -1, 1)
    # Blood's colour is known only roughly. Without this floor a strong pulse would be cancelled as noise.
    floor = 0.01 * middle(power)
    mix = np.linalg.inv(covariance + floor[..., None, None] * np.eye(3)) @ BLOOD
    mix /= (mix @ BLOOD)[..., None]
    gliding = moving_mean(np.repeat(mix.transpose(2, 0, 1), step, axis=-1), step)[..., -count:]
    signal: FloatArray = (gliding * relative).sum(axis=0)
    return signal


def green(colours: FloatArray, rate_hz: float) -> FloatArray:
    """Haemoglobin absorbs green most (Verkruysse, Svaasand and Nelson 2008)."""
    return colours[:, 1]


def green_red(colours: FloatArray, rate_hz: float) -> FloatArray:
    """Red carries the changes of light and little pulse, so half of it is taken off."""
    return np.asarray(colours[:, 1] - 0.5 * colours[:, 0])


def hsv_v(colours: FloatArray, rate_hz: float) -> FloatArray:
    """The mean of each pixel's largest channel."""
    return colours[:, 3]


def pos(colours: FloatArray, rate_hz: float) -> FloatArray:
    """The plane orthogonal to the skin's tone (Wang, den Brinker, Stuijk and de Haan 2017)."""
    r, g, b = _relative(colours, rate_hz)
    return _pos(r, g, b, rate_hz)


def chrom(colours: FloatArray, rate_hz: float) -> FloatArray:
    """Two chrominance signals, scaled so that specular reflection cancels (de Haan and Jeanne 2013)."""
    r, g, b = _relative(colours, rate_hz)
    x, y = 3 * r - 2 * g, 1.5 * r + g - 1.5 * b
    return np.asarray(_spread_ratio(x, y, rate_hz) * y - x)


def pbv(colours: FloatArray, rate_hz: float) -> FloatArray:
    """The blood volume pulse signature (de Haan and van Leest 2014)."""
    return _pbv(_relative(colours, rate_hz), rate_hz)


def _green_across(colours: FloatArray, direction: FloatArray) -> FloatArray:
    """What is left of green once each region's unit direction (regions, RGB) is projected out."""
    rgb = colours[:, :3]
    left: FloatArray = rgb[:, 1] - direction[:, 1:2] * np.einsum("rc,rct->rt", direction, rgb)
    return left


def lgi(colours: FloatArray, rate_hz: float) -> FloatArray:
    """Local group invariance: drops the leading singular vector (Pilz, Zaunseder, Krajewski and Blazek 2018)."""
    rgb = colours[:, :3]
    return _green_across(colours, np.linalg.eigh(rgb @ rgb.swapaxes(1, 2))[1][..., -1])


def omit(colours: FloatArray, rate_hz: float) -> FloatArray:
    """Orthogonal matrix image transformation: drops the first column of a QR factorisation.

    (Álvarez Casado and Bordallo López 2023.) That column depends on the first frame alone.
    """
    return _green_across(colours, np.linalg.qr(colours[:, :3, :3])[0][..., 0])


def ica(colours: FloatArray, rate_hz: float) -> FloatArray:
    """The most periodic of three independent components (Poh, McDuff and Picard 2010), found by FastICA."""
    mixed = _relative(colours, rate_hz).swapaxes(0, 1)
    mixed = mixed - mixed.mean(axis=-1, keepdims=True)
    count = mixed.shape[-1]
    variances, axes = np.linalg.eigh(mixed @ mixed.swapaxes(1, 2) / count)
    white = axes.swapaxes(1, 2) @ mixed / np.sqrt(np.abs(variances) + 1e-6 * variances[:, -1:] + _TINY)[..., None]
    unmixing = np.broadcast_to(np.eye(3), (len(mixed), 3, 3))
    for _ in range(12):
        squashed = np.tanh(unmixing @ white)
        step = squashed @ white.swapaxes(1, 2) / count - (1 - squashed**2).mean(axis=-1, keepdims=True) * unmixing
        left, _, right = np.linalg.svd(step)
        unmixing = left @ right
    components = unmixing @ white
    chosen = components[np.arange(len(mixed)), np.argmax(peakedness(components, rate_hz), axis=1)]
    signal: FloatArray = chosen * np.where((chosen * mixed[:, 1]).sum(axis=-1, keepdims=True) < 0, -1, 1)
    return signal


def auto(colours: FloatArray, rate_hz: float) -> FloatArray:
    """Several projections, for the weighting and the estimator to fuse.

    Codecs keep brightness better than colour, so green often survives where POS does not; motion is the reverse.
    A little red and blue beside the green lowers a sensor's noise.
    """
    relative = _relative(colours, rate_hz)
    r, g, b = relative
    return np.stack([0.8 * g + 0.1 * (r + b), g - r, _pos(r, g, b, rate_hz), _pbv(relative, rate_hz)])


METHODS: dict[str, Callable[[FloatArray, float], FloatArray]] = {
    "auto": auto,
    "green": green,
    "green-red": green_red,
    "hsv-v": hsv_v,
    "pos": pos,
    "chrom": chrom,
    "pbv": pbv,
    "lgi": lgi,
    "omit": omit,
    "ica": ica,
}
