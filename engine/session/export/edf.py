"""EDF+, for sleep and biosignal viewers."""

from pathlib import Path

import numpy as np
from edfio import Edf, EdfAnnotation, EdfSignal, Recording

from engine.datatypes.arrays import FloatArray
from engine.session.export.data import ExportData
from engine.session.replay.waves import WAVE_HZ
from engine.summary.statistics import BREATHING, HEART, RATE_KINDS, gaps
from engine.text import in_words

# EDFlib, which most viewers read with, cuts annotations at 512 bytes; and every second is padded to the longest.
_ANNOTATION_BYTES = 500
_YEARS = range(1985, 2085)


def write_edf(data: ExportData, path: Path) -> None:
    """EDF has no missing value: what is withheld is 0, under an annotation that gives the cause."""
    signals, started = data.signals(), data.session.header.started
    channels = [
        _wave(signals.pulse, "Pleth"),
        _wave(signals.breath, "Resp"),
        _rate(data.rates(HEART), "Heart rate", "bpm"),
        _rate(data.rates(BREATHING), "Breathing rate", "1/min"),
    ]
    marks: list[tuple[float, float | None, str]] = [(0, None, f"Label: {data.label}")] if data.label else []
    marks += [(min(t, data.seconds), None, f"{kind}: {text}") for t, kind, text in data.timeline]
    for kind in RATE_KINDS:
        for gap in gaps(data.readings, kind):
            marks.append((gap.start_s, gap.length_s, f"No {kind.name.lower()}: {in_words(gap.cause)}"))
    Edf(
        channels,
        # A computer without a clock battery may date a session to 1970, which EDF cannot say.
        recording=Recording(startdate=started.date() if started.year in _YEARS else None, equipment_code="pulsetty"),
        starttime=started.time().replace(microsecond=0),
        annotations=[EdfAnnotation(t, length_s, _shortened(text)) for t, length_s, text in marks],
    ).write(path)


def _shortened(text: str) -> str:
    return text.encode()[:_ANNOTATION_BYTES].decode(errors="ignore")


def _wave(wave: FloatArray, label: str) -> EdfSignal:
    values = np.nan_to_num(wave).astype(np.float64)
    # The header has eight characters for a limit. One that is even about 0 keeps a gap at exactly 0.
    limit = float(f"{1.1 * np.clip(np.abs(values).max(), 1e-3, 1e6):.2g}")
    return EdfSignal(
        np.clip(values, -limit, limit),
        WAVE_HZ,
        label=label,
        transducer_type="camera",
        physical_dimension="a.u.",
        physical_range=(-limit, limit),
        digital_range=(-32767, 32767),
    )


def _rate(rates: FloatArray, label: str, unit: str) -> EdfSignal:
    """At the waves' rate: MNE resamples any slower channel, which then rings beside the zeros."""
    return EdfSignal(
        np.repeat(np.nan_to_num(rates).astype(np.float64).clip(0, 300), WAVE_HZ),
        WAVE_HZ,
        label=label,
        transducer_type="camera; 0 means not measured",
        physical_dimension=unit,
        physical_range=(0, 300),
        digital_range=(0, 30000),
    )
