"""A BIDS data set of behavioural recordings."""

import gzip
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from engine.errors import SessionError
from engine.session.cells import csv_line
from engine.session.export.data import ExportData
from engine.session.export.destination import Draft, draft_of
from engine.session.export.tables import wave_rows
from engine.session.history.owner import owner_for
from engine.session.log.header import Header
from engine.session.log.reader import Session
from engine.session.replay.waves import WAVE_HZ
from engine.summary.statistics import RATE_KINDS, gaps
from engine.text import in_words, plain
from engine.version import __version__

_DESCRIPTION = "dataset_description.json"
_ABOUT = {"BIDSVersion": "1.10.1", "DatasetType": "raw", "GeneratedBy": [{"Name": "pulsetty", "Version": __version__}]}
_README = """Recorded by pulsetty. The sidecar of each recording names the method.

The pulse and breathing waves were measured from video, without a contact sensor. Rates that could not be
trusted are n/a, and the events file says why. pulsetty is not a medical device.
"""
_MEASURED = "Heart rate and breathing measured by a camera"
_ENDINGS = ("physio.tsv.gz", "physio.json", "events.tsv", "events.json")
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
            "recovery": "How the heart rate fell after exercise.",
            "clock": "The time of day leapt, as when the computer was suspended.",
            "no_heart_rate": "The heart rate was withheld.",
            "no_breathing_rate": "The breathing rate was withheld.",
        },
    },
    "description": {"Description": "The note, the change, or why a rate was withheld."},
}


def export_subject(sessions: Sequence[Callable[[], ExportData]], subject: str, root: Path, force: bool) -> None:
    """One person's sessions as a data set, or as a subject of the one at `root`. Raises SessionError."""
    own, is_data_set = root / f"sub-{subject}", os.path.isfile(root / _DESCRIPTION)  # noqa: PTH113
    if force and any(own.glob("beh" if len(sessions) > 1 else "ses-*")):
        raise SessionError(f"{own}: BIDS cannot mix one session with several; remove it, or name another --subject")
    if is_data_set and not force and os.path.lexists(own):
        raise SessionError(f"{own}: exists already; --subject names another, and --force replaces it")
    logs: list[tuple[Path, Header]] = []
    with draft_of(root, is_folder=True, force=force or is_data_set) as draft:
        for number, opened in enumerate(sessions, 1):
            data = opened()
            _require_one_person(data.session, logs)
            logs.append((data.session.path, data.session.header))
            entities = [own.name, *[f"ses-{number:02}"] * (len(sessions) > 1)]
            stem = "/".join([*entities, "beh", "_".join([*entities, "task-monitoring"])])
            _require_ours(root, stem)
            _write_recording(data, draft, stem)
        # These describe the whole study, so they are its owner's once they are there.
        if not os.path.lexists(root / _DESCRIPTION):
            name = "pulsetty sessions" if len(sessions) > 1 else data.label or "pulsetty session"
            _write_json(draft(_DESCRIPTION), {"Name": name} | _ABOUT)
        if not any(path.name.upper().startswith("README") for path in root.glob("*")):
            draft("README").write_text(_README, encoding="utf-8")


def _require_one_person(session: Session, before: list[tuple[Path, Header]]) -> None:
    """And each of their sessions once."""
    for path, header in before:
        if header == session.header:
            raise SessionError(f"{session.path}: is named twice, or is a copy of {path}")
        if len({owner_for(one.occasion.person, "", "camera") for one in (header, session.header)}) > 1:
            names = " and ".join(plain(one.occasion.person) or "nobody named" for one in (header, session.header))
            raise SessionError(f"{path} and {session.path}: are of {names}; export each under a --subject of its own")


def _require_ours(root: Path, stem: str) -> None:
    """Files of these names are replaced only if their sidecar is one that pulsetty wrote."""
    sidecar = root / f"{stem}_physio.json"
    if not (sidecar.is_file() and _MEASURED.encode() in sidecar.read_bytes()):
        for path in (root / f"{stem}_{ending}" for ending in _ENDINGS):
            if os.path.lexists(path):
                raise SessionError(f"{path}: was not written by pulsetty, so it stays; name another --subject")


def _write_recording(data: ExportData, draft: Draft, stem: str) -> None:
    physio, physio_sidecar, events, events_sidecar = (draft(f"{stem}_{ending}") for ending in _ENDINGS)
    # BIDS asks for neither a name nor a time in the gzip header, as they can identify a person.
    with physio.open("wb") as raw, gzip.GzipFile("", "wb", 6, raw, mtime=0) as file:
        file.writelines(("\t".join(row) + "\n").encode() for row in wave_rows(data, _MISSING))
    task = {"TaskName": "monitoring", "TaskDescription": f"{_MEASURED}, {data.pipeline}."}
    timing = {"SamplingFrequency": WAVE_HZ, "StartTime": 0, "Columns": list(_PHYSIO_COLUMNS), "PhysioType": "generic"}
    _write_json(physio_sidecar, task | timing | _PHYSIO_COLUMNS)
    _write_events(data, events)
    _write_json(events_sidecar, task | _EVENT_COLUMNS)


def _write_json(path: Path, fields: dict[str, Any]) -> None:
    path.write_text(json.dumps(fields, indent=2) + "\n")


def _write_events(data: ExportData, path: Path) -> None:
    rows = [(t, 0, kind.lower(), text or _MISSING) for t, kind, text in data.timeline]
    for kind in RATE_KINDS:
        event = f"no {kind.name.lower()}".replace(" ", "_")
        rows += [(gap.start_s, gap.length_s, event, in_words(gap.cause)) for gap in gaps(data.readings, kind)]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(csv_line(row, "\t", "\n") for row in [("onset", "duration", *_EVENT_COLUMNS), *sorted(rows)])
