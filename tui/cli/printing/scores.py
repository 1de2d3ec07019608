"""Scores as lines of text."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field

from engine.datatypes.reading import Reading
from engine.evaluation.metrics import NO_GUESS_ERROR_BPM, TOLERANCE_BPM, Score
from engine.evaluation.reference import VitalName
from engine.pulse.classic.own_method import method_name
from engine.session.cells import csv_line
from engine.settings import Settings
from engine.text import plain

UNITS = {"hr": "bpm", "rr": "breaths/min"}


@dataclass(frozen=True)
class Row:
    """A pipeline's score on one recording, or on all together if `recording` is None. A reading names its own."""

    pipeline: Settings | Reading
    recording: str | None
    score: Score
    more: Mapping[str, object] = field(default_factory=dict)

    def as_dict(self) -> dict[str, object]:
        names = {name: getattr(self.pipeline, name) for name in ("preset", "method", "roi", "breath")}
        names["method"] = method_name(names["method"])
        figures = {name: None if value is None else round(value, 4) for name, value in asdict(self.score).items()}
        return {**names, "recording": self.recording, **figures, **self.more}


def score_lines(rows: list[Row], form: str, vital: VitalName) -> Iterator[str]:
    if form == "jsonl":
        yield from (json.dumps(row.as_dict()) for row in rows)
    elif form == "csv":
        yield csv_line(rows[0].as_dict())
        yield from (csv_line(row.as_dict().values()) for row in rows)
    else:
        yield from _table(rows, vital)


def _table(rows: list[Row], vital: VitalName) -> Iterator[str]:
    names = ["method", "roi"] if vital == "hr" else ["breath"]
    if any(row.pipeline.preset not in ("auto", "custom") for row in rows):
        names.insert(0, "preset")
    if any(row.recording for row in rows):
        names.append("recording")
    within = f"within {TOLERANCE_BPM[vital]:g}"
    table = [[*names, "right", "wrong", "wild", "MAE", "RMSE", "MAPE", "r", "shown", "MAE shown", within]]
    for row in rows:
        score, cells = row.score, row.as_dict()
        figures: tuple[float | None, ...] = (score.right, score.wrong, score.wild)
        figures += (score.mae, score.rmse, score.mape, score.r, score.shown, score.shown_mae, score.within)
        forms = (".0%", ".1%", "d", ".2f", ".2f", ".1%", ".2f", ".0%", ".2f", ".1%")
        table.append(
            [plain(str(cells[name] or "all")) for name in names]
            + ["-" if figure is None else format(figure, form) for figure, form in zip(figures, forms, strict=True)]
        )
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for line in table:
        aligned = zip(line, widths, strict=True)
        yield "  ".join(cell.ljust(w) if i < len(names) else cell.rjust(w) for i, (cell, w) in enumerate(aligned))
    yield ""
    yield f"{max(row.score.seconds for row in rows)} seconds scored; errors in {UNITS[vital]}."
    tolerance = TOLERANCE_BPM[vital]
    yield f"Right: shown and within {tolerance:g}. Wrong: shown and not. Wild: seconds over {2 * tolerance:g} off."
    yield f"MAE, RMSE, MAPE and r judge every second's guess (none counts as {NO_GUESS_ERROR_BPM:g} off)."
    yield "The last two columns judge only the rates that were shown."
