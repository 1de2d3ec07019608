"""From a folder of NAME.mp4 and NAME_events.tsv to one table: python study.py FOLDER TABLE.csv

Needs pandas and neurokit2. NeuroKit2's figures keep the camera's timing noise, which `rmssd_ms` has taken out.
"""

import sys
from pathlib import Path

import neurokit2
import pandas

import pulsetty

FEWEST_BEATS = 10
folder, table_path = map(Path, sys.argv[1:])

rows = []
for events in sorted(folder.glob("*_events.tsv")):
    person = events.name.removesuffix("_events.tsv")
    m = pulsetty.measure(next(folder.glob(f"{person}.*")))
    for phase in m.phases(events):
        row = {"person": person, "phase": phase.phase, "hr_bpm": phase.hr_bpm, "rmssd_ms": phase.rmssd_ms}
        onset_s = phase.onset_s or 0.0
        inside = (m.beats_s - m.ibi_ms / 1000 >= onset_s) & (m.beats_s <= onset_s + phase.seconds)
        if inside.sum() >= FEWEST_BEATS:
            # With their times, NeuroKit2 knows where beats were left out.
            hrv = neurokit2.hrv_time({"RRI": m.ibi_ms[inside], "RRI_Time": m.beats_s[inside]})
            row |= hrv.iloc[0][["HRV_MeanNN", "HRV_SDNN"]].to_dict()
        rows.append(row)

table = pandas.DataFrame(rows)
table.to_csv(table_path, index=False)
print(table.to_string(index=False))
