"""Sums up a log that stores no answer, by the rule that would have given it one. Free of NumPy."""

import re
from contextlib import suppress
from typing import Any, BinaryIO, NamedTuple

from engine.datatypes.summary import Summary
from engine.session.log.header import CHECK, Header
from engine.session.log.lines import MAX_RATE_BPM, DamagedLineError, load_line, number, time_of, typed
from engine.session.log.scanning import believed, lines_in
from engine.session.log.summary import decode_second, decode_summary
from engine.summary.answer import summary_of
from engine.summary.first_checks import as_printed
from engine.summary.seconds import Second

_USUAL_WINDOW_S = 10
# As in a sample's flags.
_NEW_FACE, _PERSON_BIT = 1, 16
# Samples are nine tenths of a log, and matter only if a row's second entry, the step of its flags, is odd.
_SAMPLES, _MAY_HAVE_NEW_FACE = b'{"type":"samples"', re.compile(rb"\[[0-9]+,-?[0-9]*[13579],")


class Recount(NamedTuple):
    """`results` are the fields of the lines of practice and recovery, and of changes of source."""

    seconds: list[Second]
    summary: Summary
    results: list[dict[str, Any]]
    is_finished: bool


def _newest_person(fields: dict[str, Any], place: int) -> int | None:
    flags, person = 0, None
    for row in typed(fields.get("rows"), list):
        flags += typed(dict(enumerate(typed(row, list))).get(place), int)
        person = flags >> _PERSON_BIT if flags & _NEW_FACE else person
    return person


def _offline_bpm(fields: dict[str, Any]) -> dict[int, float]:
    rates = typed(fields.get("offline_bpm"), dict).items()
    return {int(t): number(rate, 0, MAX_RATE_BPM) for t, rate in rates if re.fullmatch("[0-9]{1,9}", t)}


def _breath_is_of_a_place(settings: dict[str, Any]) -> bool:
    box = settings.get("chest_box")
    return not box.get("follows") if isinstance(box, dict) else bool(settings.get("chest_search"))


def recount(file: BinaryIO, header: Header) -> Recount:
    """From the line after the header on. What is damaged is passed over, and a stored answer stands."""
    seconds: list[Second] = []
    results, offline_bpm, latest_samples = [], dict[int, float](), b""
    stored: Summary | None = None
    settings, person, is_finished, has_sites = header.settings, 0, False, False
    for _, _, line in lines_in(file):
        if line is None or (line.startswith(_SAMPLES) and not _MAY_HAVE_NEW_FACE.search(latest_samples := line)):
            continue
        with suppress(DamagedLineError):
            match (fields := load_line(line))["type"]:
                case "reading":
                    window_s = settings.get("window_s")
                    window_s = window_s if type(window_s) is int and window_s > 0 else _USUAL_WINDOW_S
                    seconds.append(decode_second(fields, person, window_s))
                    has_sites |= "site" in fields
                case "samples" if "flags" in header.columns and settings.get("roi") != "box":
                    newest = _newest_person(fields, list(header.columns).index("flags"))
                    person = person if newest is None else newest
                case "checkpoint":
                    offline_bpm |= _offline_bpm(fields)
                case "settings":
                    settings = typed(fields.get("settings"), dict)
                case "practice" | "recovery" | "source":
                    results.append(fields)
                case "summary":
                    stored = decode_summary(fields)
                case "end":
                    is_finished = True
    witnesses = []
    with suppress(DamagedLineError):
        witnesses.append(time_of(load_line(latest_samples)))
    seconds = [seconds[index] for index in believed([one.t for one in seconds], witnesses)]
    # Readings have had a site for as long as checks have stored their answers.
    if header.occasion.purpose == CHECK and is_finished and not has_sites:
        stored = stored or as_printed(seconds)
    summary = stored or summary_of(seconds, offline_bpm, _breath_is_of_a_place(settings))
    return Recount(seconds, summary, results, is_finished)
