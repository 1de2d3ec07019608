"""How much the recent movement of each cell of a picture looks like breathing."""

import numpy as np

from engine.datatypes.arrays import BoolArray, ComplexArray, FloatArray

# Evenness takes this long to tell.
EVEN_FOR_S = 12.0
_BREATH_PER_MIN = np.arange(5.0, 74, 2)
_NOISE_PER_MIN = np.arange(88.0, 150, 12)
_PER_MIN = np.concatenate([_BREATH_PER_MIN, _NOISE_PER_MIN])[:, None]
# A cell must swing by this much, and with this many times the power of its noise: to count, and to stand out
# from the best of a thousand that hold only noise.
_LEAST_SWING_PX, _LEAST_CLARITY, _CLEAR = 0.015, 4.0, 25.0
# Where there is next to no texture, noise and codecs make a cell wander.
_LEAST_FIRMNESS = 0.25
# Beyond these, more of either is no better.
_FULL_SWING_PX, _FULL_CLARITY, _FULL_ROUNDS = 0.25, 100.0, 4
# A cell moves with the camera if steadying leaves less than this share of its swing, or little but noise.
_OWN_SHARE, _OWN_NOISE_PX = 0.15, 0.05
# Steadying leaves up to this share of a shake at its own rate, and up to this at any other.
_LEFT_AT_ITS_RATE, _LEFT_ANYWHERE = 0.25, 0.06
# A breath goes on from step to step, where a clock's digit or a codec's key frame is one jump. This share of a cell's
# wave must be left without its jumps.
_GRADUAL_SHARE = 0.4


def _spectra(times: FloatArray, moves: FloatArray) -> ComplexArray:
    """From the steps (times, ...) to the amplitudes of the positions, (rates, ...)."""
    taper = np.sqrt(np.hanning(len(times) + 2)[1:-1])
    tones = taper * np.exp(-2j * np.pi * _PER_MIN / 60 * (times - times[0]))
    tones -= tones.mean(axis=1, keepdims=True)
    tones *= 60 / (np.pi * _PER_MIN * taper.mean() * (times[-1] - times[0]))
    parts = np.vstack([tones.real, tones.imag]).astype(np.float32) @ moves.reshape(len(times), -1)
    return np.asarray(parts[: len(tones)] + 1j * parts[len(tones) :]).reshape(len(tones), *moves.shape[1:])


def _without_jumps(moves: FloatArray) -> FloatArray:
    """The median of each step and its two neighbours."""
    padded = np.concatenate([0 * moves[:1], moves, 0 * moves[:1]])
    before, after = padded[:-2], padded[2:]
    return np.asarray(np.minimum(np.maximum(moves, np.minimum(before, after)), np.maximum(before, after)))


def _main_directions(spectra: ComplexArray) -> FloatArray:
    """From (rates, ..., 2) to the unit vector along which each cell moves most."""
    x, y = spectra[..., 0], spectra[..., 1]
    angle = np.arctan2(2 * (x * y.conj()).real.sum(axis=0), (abs(x) ** 2 - abs(y) ** 2).sum(axis=0)) / 2
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def _shake(swings: FloatArray, reliability: FloatArray) -> FloatArray:
    """The picture's swing at each rate at which it moves all of a piece, else 0. A chest that fills it does not."""
    seen, steadied = swings.swapaxes(0, 1)
    of_a_piece = steadied < np.maximum(_OWN_SHARE * seen, np.minimum(0.6 * seen, _OWN_NOISE_PX))
    weights = reliability**2 / (reliability @ reliability + 1e-9)
    return np.asarray((of_a_piece @ weights > 0.5) * (seen @ weights))


def evenness(wave: ComplexArray) -> float:
    """The share of a spectrum's power that is at one rate."""
    power = np.abs(wave) ** 2
    return float(np.convolve(power, np.ones(3)).max() / (power.sum() + 1e-30))


class Periodicity:
    """From the steps of `CellFlow` at some times. Arrays run over (rates, the two views, cells), or the last two.

    `waves` are spectra along each cell's main direction. `moving` says whether a cell has a rhythm of its own,
    `clear` whether that is beyond doubt, and `promise` how good a place it is, from 0 to 1.
    """

    def __init__(self, times: FloatArray, moves: FloatArray, reliability: FloatArray) -> None:
        positions, noise = np.split(_spectra(times, moves), [len(_BREATH_PER_MIN)])
        per_min, span_s = _BREATH_PER_MIN[:, None, None], float(times[-1] - times[0])
        # Position would favour drift and velocity harmonics; this lies halfway.
        self._spectra, self._firmness = positions * np.sqrt(per_min[..., None]), reliability
        self.directions = _main_directions(self._spectra)
        self.waves = (self._spectra * self.directions).sum(axis=-1)
        noise = (np.abs((noise * self.directions).sum(axis=-1)) ** 2).mean(axis=0) + 1e-12
        power = np.maximum(np.abs(self.waves) ** 2 - noise * per_min, 1e-20)

        # Drift looks even for a swing or two, so a rate counts by how often it has come round.
        rounds = np.minimum(_BREATH_PER_MIN * span_s / 60 / _FULL_ROUNDS, 1)
        peak = (power * rounds[:, None, None] ** 2).argmax(axis=0)
        at_peak = (power * (np.abs(np.arange(len(power))[:, None, None] - peak) <= 1)).sum(axis=0)
        swing = np.sqrt(at_peak / 2 / _BREATH_PER_MIN[peak])
        clarity = swing**2 / noise
        even = at_peak / (power + noise * per_min / 2).sum(axis=0)

        swings = np.linalg.norm(positions, axis=-1)
        shake = _shake(swings, reliability)
        self._least = np.maximum(np.outer((2, _LEFT_AT_ITS_RATE), shake), _LEFT_ANYWHERE * shake.max())
        least = np.maximum(np.take_along_axis(self._least, peak, axis=1), _LEAST_SWING_PX)
        self.moving: BoolArray = (swing > least) & (clarity > _LEAST_CLARITY) & (reliability > _LEAST_FIRMNESS)
        gradual = (_spectra(times, _without_jumps(moves))[: len(per_min)] * self.directions).sum(axis=-1)
        kept = (gradual * np.sqrt(per_min) * self.waves.conj()).real.sum(axis=0)
        self.moving &= kept > _GRADUAL_SHARE * (np.abs(self.waves) ** 2).sum(axis=0)
        # Something large that moves may be taken for the camera in part, which sets all else moving once steadied.
        seen, steadied = np.take_along_axis(swings, peak[1][None, None], axis=0)[0]
        self.moving[1] &= seen > steadied / 2
        self.clear: BoolArray = clarity > _CLEAR
        # At first too little is known of rhythm, and the clearest movement is the best guess.
        rhythm = (even * rounds[peak] ** 2) ** (min(span_s / EVEN_FOR_S, 1) ** 2)
        self.promise = rhythm * reliability * swing / (swing + _FULL_SWING_PX) * clarity / (clarity + _FULL_CLARITY)

    def wave_of(self, view: int, weights: FloatArray) -> ComplexArray:
        """Of the cells together, by weights (cells, 2)."""
        return np.asarray((self._spectra[:, view] * weights).sum(axis=(1, 2)))

    def is_left_of_shake(self, view: int, weights: FloatArray) -> bool:
        """Whether the camera's movement could account for that wave."""
        size = np.abs(self.wave_of(view, weights))
        peak = int(size.argmax())
        return bool(size[peak] / np.sqrt(_BREATH_PER_MIN[peak]) < self._least[view, peak] > _LEAST_SWING_PX)

    def along(self, view: int, wave: ComplexArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For each cell: how much of a wave it holds, what share of its power that is, and its best weight in a sum."""
        size, total = np.vdot(wave, wave).real + 1e-30, (np.abs(self.waves[:, view]) ** 2).sum(axis=0) + 1e-30
        gains = (wave.conj() @ self.waves[:, view]).real / size
        likeness = gains**2 * size / total
        return gains, likeness, self._firmness * gains / (total * (1 - likeness) + 0.1 * size)
