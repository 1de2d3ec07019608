"""Opens a sensor's record, by what the file holds and not by its name: FIT, TCX, GPX, Apple Health, a zip, or text."""

import re
import zipfile
import zlib
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

import numpy as np

from engine.datatypes.frame import Notify
from engine.encodings import text_encoding
from engine.errors import SourceError
from engine.evaluation.sensor.record import SensorRecord
from engine.evaluation.sensor.tables import read_table
from engine.sources.files import first_bytes
from engine.sources.tables.table import number_in

_CHUNK_BYTES = 1 << 22
# Apple's exports are too large to parse, and some begin with a definition that is not well-formed.
_HEALTH_RECORD = re.compile(rb'type="HKQuantityTypeIdentifierHeartRate"[^>]*')
_HEALTH_TIME, _HEALTH_VALUE = re.compile(rb'startDate="([^"]+)"'), re.compile(rb'value="([^"]+)"')
_FURTHEST_ZONE = timedelta(hours=15)

Span = tuple[datetime, datetime]


def read_sensor(path: Path, needed: Span | None, notify: Notify) -> SensorRecord:
    """`needed` is when the recording was made, if that is known. Raises SourceError."""
    head = first_bytes(path)
    try:
        if head.startswith(b"PK\3\4"):
            with zipfile.ZipFile(path) as archive, archive.open(_member(path, archive)) as file:
                record = _of_device(str(path), file, needed, notify)
        else:
            with path.open("rb") as file:
                record = _of_device(str(path), file, needed, notify)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise SourceError(f"{path}: a zip that is damaged, cut off or locked; export it again") from error
    except OSError as error:
        raise SourceError(f"{path}: cannot be read: {error.strerror}") from error
    if record is None and not text_encoding(head):
        raise SourceError(f"{path}: not a sensor's record; export it as FIT, TCX or CSV")
    return record or read_table(path, notify)


def _member(path: Path, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """Health names its export in the phone's language, and puts a clinical copy and routes beside it."""
    found = [one for one in archive.infolist() if re.search(r"(?<!_cda)\.(xml|fit|tcx)$", one.filename.lower())]
    if not found or any(one.filename == "[Content_Types].xml" for one in found):
        raise SourceError(f"{path}: holds no Health export, FIT or TCX; unpack it, or save a spreadsheet as CSV")
    return max(found, key=lambda one: one.file_size)


def _of_device(name: str, file: IO[bytes], needed: Span | None, notify: Notify) -> SensorRecord | None:
    head = file.read(4096)
    file.seek(0)
    if head[8:12] == b".FIT":
        return _of_fit(name, file, notify)
    if b"HealthData" in head:
        return _of_health(name, file, needed)
    if b"<TrainingCenterDatabase" in head or b"<gpx" in head:
        file.read(head.index(b"<"))
        return _of_track(name, file)
    return None


def _of_fit(name: str, file: IO[bytes], notify: Notify) -> SensorRecord:
    """Intervals carry no time, so each is taken to have arrived with the next record."""
    import fitdecode

    rates: list[tuple[float, float]] = []
    intervals_ms: list[float] = []
    arrived_s: list[float] = []
    try:
        for frame in fitdecode.FitReader(file, error_handling=fitdecode.ErrorHandling.IGNORE, check_crc=False):
            if frame.frame_type != fitdecode.FIT_FRAME_DATA:
                continue
            if frame.name == "hrv":
                found = frame.get_value("time", fallback=None)
                intervals_ms += [1000 * one for one in (found if isinstance(found, tuple) else [found]) if one]
            elif frame.name == "record" and isinstance(time := frame.get_value("timestamp", fallback=None), datetime):
                rates.append((time.timestamp(), frame.get_value("heart_rate", fallback=None) or 0))
                arrived_s += [time.timestamp()] * (len(intervals_ms) - len(arrived_s))
    except (fitdecode.FitError, ValueError, LookupError, TypeError, AssertionError) as error:
        if not rates:
            raise SourceError(f"{name}: a damaged FIT file; export it again") from error
        notify(f"{name}: cut off or damaged; read what is there")
    if arrived_s and sum(intervals_ms) / 1000 > (rates[-1][0] - rates[0][0]) / 2:
        return SensorRecord.of_intervals(name, np.array(intervals_ms[: len(arrived_s)]), np.array(arrived_s))
    return SensorRecord.of_rates(name, *np.reshape(rates, (-1, 2)).T)


def _of_track(name: str, file: IO[bytes]) -> SensorRecord:
    rates = []
    try:
        for _, element in ElementTree.iterparse(file):
            if element.tag.rpartition("}")[2] in ("Trackpoint", "trkpt"):
                texts = {inner.tag.rpartition("}")[2].lower(): inner.text or "" for inner in element.iter()}
                rates.append((number_in(texts.get("time", "")), number_in(texts.get("value") or texts.get("hr", ""))))
                element.clear()
    except (ElementTree.ParseError, ValueError) as error:
        raise SourceError(f"{name}: a damaged TCX or GPX file ({error}); export it again") from error
    return SensorRecord.of_rates(name, *np.reshape(rates, (-1, 2)).T)


def _of_health(name: str, file: IO[bytes], needed: Span | None) -> SensorRecord:
    if needed is None:
        raise SourceError(
            f"{name}: a Health export is searched by the time of day, which this recording lacks; use a live session"
        )
    start, end = needed[0].astimezone(UTC) - _FURTHEST_ZONE, needed[1].astimezone(UTC) + _FURTHEST_ZONE
    first_day, last_day = (f"{day:%Y-%m-%d}".encode() for day in (start - _FURTHEST_ZONE, end + _FURTHEST_ZONE))
    rates, rest = [], b""
    while chunk := file.read(_CHUNK_BYTES):
        text, _, rest = (rest[-_CHUNK_BYTES:] + chunk).rpartition(b">")
        for record in _HEALTH_RECORD.findall(text):
            time = _HEALTH_TIME.search(record)
            if time and first_day <= time[1][:10] <= last_day and (value := _HEALTH_VALUE.search(record)):
                try:
                    rates.append((datetime.strptime(time[1].decode(), "%Y-%m-%d %H:%M:%S %z"), float(value[1])))
                except ValueError as error:
                    raise SourceError(f"{name}: a damaged record at {time[1][:25]!r}; export it again") from error
    if not (near := [(time.timestamp(), rate_bpm) for time, rate_bpm in rates if start <= time <= end]):
        raise SourceError(
            f"{name}: has no heart rate near {needed[0]:%Y-%m-%d %H:%M}; export again after the watch has synced"
        )
    return SensorRecord.of_rates(name, *np.array(near).T)
