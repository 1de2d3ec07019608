"""The recent samples, in arrays of fixed size."""

import numpy as np

from engine.datatypes.sample import COLUMNS, Sample, Series

# A minute at over 60 samples a second. Vision gives at most about 36; a faster trace just has a shorter past.
_KEPT = 4096


class History:
    """The series that it gives out are views, good until the next `add`."""

    def __init__(self) -> None:
        self._t = np.empty(2 * _KEPT)
        self._flags = np.empty(2 * _KEPT, int)
        self._values = np.empty((2 * _KEPT, len(COLUMNS)))
        self._end = 0

    def add(self, sample: Sample) -> None:
        if self._end == 2 * _KEPT:
            for array in (self._t, self._flags, self._values):
                array[:_KEPT] = array[_KEPT:]
            self._end = _KEPT
        self._t[self._end], self._flags[self._end], self._values[self._end] = sample.t, sample.flags, sample.values
        self._end += 1

    def since(self, start_s: float) -> Series:
        kept = slice(max(0, self._end - _KEPT), self._end)
        return Series(self._t[kept], self._flags[kept], self._values[kept]).since(start_s)
