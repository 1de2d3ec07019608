"""A person whose heart rate steps from phase to phase."""

import numpy as np

from tests.recordings import BLOOD, SKIN

FPS, PHASE_S = 30, 25
RATES_BPM = {"rest": 60, "task": 90, "recovery": 72}
EVENTS = "onset\tduration\ttrial_type\n" + "".join(
    f"{PHASE_S * n}\t{PHASE_S}\t{name}\n" for n, name in enumerate(RATES_BPM)
)


def stepping_rows(faster_bpm=0):
    """(n, 4): time and skin colour."""
    rates_bpm = np.repeat(list(RATES_BPM.values()), FPS * PHASE_S) + faster_bpm
    pulse = np.sin(2 * np.pi * np.cumsum(rates_bpm / 60 / FPS))[:, None]
    noise = np.random.default_rng(1).normal(0, 0.02, (len(pulse), 3))
    return np.column_stack([np.arange(len(pulse)) / FPS, SKIN * (1 + 0.005 * BLOOD * pulse) + noise])


def write_person(folder, name, faster_bpm=0):
    (folder / f"{name}_events.tsv").write_text(EVENTS)
    np.savetxt(folder / f"{name}.csv", stepping_rows(faster_bpm), "%.4f", ",", header="t,r,g,b", comments="")
    return folder / f"{name}.csv"
