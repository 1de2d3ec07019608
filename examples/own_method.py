"""Your own method beside POS: python own_method.py RECORDING FIGURE.png

It also works on the command line: pulsetty evaluate DATA --method own_method.py:green_over_red
"""

import sys

import numpy as np
from numpy.typing import NDArray

import pulsetty


def green_over_red(rgb: NDArray[np.float64], fs: float) -> NDArray[np.float64]:
    return rgb[:, 1] / rgb[:, 0]


def main(recording: str, figure_path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 5), layout="constrained")
    rates, waves = figure.add_subplot(211), figure.add_subplot(212)
    methods = {"green / red": pulsetty.Settings(method=green_over_red), "POS": pulsetty.Settings(method="pos")}
    for name, settings in methods.items():
        m = pulsetty.measure(recording, settings)
        print(f"{name}: {m.summary.hr_bpm} bpm over {m.summary.hr_share:.0%} of the time")
        rates.plot([one.t for one in m.readings], [one.hr_bpm or np.nan for one in m.readings], label=name)
        trusted = np.where(m.pulse.trusted, m.pulse.values, np.nan)
        waves.plot(m.pulse.t, trusted / np.nanstd(m.pulse.values))
    rates.set(ylabel="heart rate (bpm)")
    rates.legend()
    waves.sharex(rates)
    waves.set(xlabel="time (s)", ylabel="pulse, where trusted")
    figure.savefig(figure_path)


if __name__ == "__main__":
    main(*sys.argv[1:])
