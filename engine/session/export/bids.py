"""A BIDS data set of behavioural recordings."""

import gzip
import json
from pathlib import Path
from typing import Any

from engine.session.cells import csv_line
from engine.session.export.data import ExportData
from engine.session.export.tables import wave_rows
from engine.session.replay.waves import WAVE_HZ
from engine.summary.statistics import RATE_KINDS, gaps
from engine.text import in_words
from engine.version import __version__

DESCRIPTION = "dataset_description.json"
_MISSING = "n/a"
_PHYSIO_COLUMNS = {
    "cardiac": {"Description": "Filtered pulse wave from skin colour; up is more blood.", "Units": "arbitrary"},
    "respiratory": {"Description": "Filtered breathing wave; up is breathing in.", "Units": "arbitrary"},
    "heart_rate": {"Description": "Mean over the seconds before; n/a unless trusted.", "Units": "1/min"},
    "breathing_rate": {"Description": "Mean over the 30 s before; n/a unless trusted.", "Units": "1/min"},
}
_EVENT_COLUMNS = {
    "trial_type": {
        "Description": "The kind of event.",
        "Levels": {
            "note": "A note typed during the session.",
            "settings": "A change of settings.",
            "source": "A change of camera.",
            "pacer": "Guided breathing begins, changes its pace or ends.",
            "practice": "What a spell of guided breathing came to.",
            "clock": "The time of day leapt, as when the computer was suspended.",
            "no_heart_rate": "The heart rate was withheld.",
            "no_breathing_rate": "The breathing rate was withheld.",
        },
    },
    "description": {"Description": "The note, the change, or why a rate was withheld."},
}


def write_bids(
    data: ExportData, root: Path, subject: str = "01", session: str | None = None, describes: bool = True
) -> None:
    """One recording under `root`; and, if it `describes` the data set, the files at the top."""
    entities = [f"sub-{subject}", *([f"ses-{session}"] if session else [])]
    folder, stem = root.joinpath(*entities, "beh"), "_".join([*entities, "task-monitoring"])
    folder.mkdir(parents=True)
    # BIDS asks for neither a name nor a time in the gzip header, as they can identify a person.
    with (folder / f"{stem}_physio.tsv.gz").open("wb") as raw, gzip.GzipFile("", "wb", 6, raw, mtime=0) as file:
        file.writelines(("\t".join(row) + "\n").encode() for row in wave_rows(data, _MISSING))
    task = {
        "TaskName": "monitoring",
        "TaskDescription": f"Heart rate and breathing measured by a camera, {data.pipeline}.",
    }
    physio = {"SamplingFrequency": WAVE_HZ, "StartTime": 0, "Columns": list(_PHYSIO_COLUMNS), "PhysioType": "generic"}
    _write_json(folder / f"{stem}_physio.json", task | physio | _PHYSIO_COLUMNS)
    _write_events(data, folder / f"{stem}_events.tsv")
    _write_json(folder / f"{stem}_events.json", task | _EVENT_COLUMNS)
    if describes:
        _describe(root, "pulsetty sessions" if session else data.label or "pulsetty session")


def _describe(root: Path, name: str) -> None:
    _write_json(
        root / DESCRIPTION,
        {
            "Name": name,
            "BIDSVersion": "1.10.1",
            "DatasetType": "raw",
            "GeneratedBy": [{"Name": "pulsetty", "Version": __version__}],
        },
    )
    (root / "README").write_text(
        "Recorded by pulsetty. The sidecar of each recording names the method.\n\n"
        "The pulse and breathing waves were measured from video, without a contact sensor. Rates that could not be\n"
        "trusted are n/a, and the events file says why. pulsetty is not a medical device.\n",
        encoding="utf-8",
    )


def _write_json(path: Path, fields: dict[str, Any]) -> None:
    path.write_text(json.dumps(fields, indent=2) + "\n")


def _write_events(data: ExportData, path: Path) -> None:
    rows = [(t, 0, kind.lower(), text or _MISSING) for t, kind, text in data.timeline]
    for kind in RATE_KINDS:
        event = f"no {kind.name.lower()}".replace(" ", "_")
        rows += [(gap.start_s, gap.length_s, event, in_words(gap.cause)) for gap in gaps(data.readings, kind)]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(csv_line(row, "\t", "\n") for row in [("onset", "duration", *_EVENT_COLUMNS), *sorted(rows)])
