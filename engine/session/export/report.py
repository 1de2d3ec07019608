"""One HTML file that loads nothing and runs nothing."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape
from io import BytesIO
from itertools import count
from pathlib import Path

from engine.session.export.data import ExportData
from engine.session.export.figure import draw
from engine.session.export.variability_figure import draw_variability
from engine.summary.night import is_breathing_only, stretches, tally
from engine.summary.statistics import BREATHING, HEART, RATE_KINDS, RateKind, explains, seconds_by_cause
from engine.summary.variability import intervals_behind
from engine.summary.wording import MEANINGS, beats_used, variability_figures, why_no_variability
from engine.text import clock, in_words, of_people, rate

_SHARES = (
    "A reading is a mean over the seconds before it, so a mean may cover more of the time than the trends below, "
    "which are drawn only where a reading was shown."
)
_NO_ALARM = "This is what the camera could not see. It is no test for apnoea, and no sign that breathing stopped."
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222831; background: #fff; max-width: 68rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 1.6rem; }
h2 { margin: 1.6rem 0 .4rem; font-size: 1.1rem; }
p { margin: .2rem 0; color: #667080; }
.cards { display: flex; flex-wrap: wrap; margin: 1rem -.5rem; }
.card { flex: 1 1 14rem; margin: .5rem; padding: .8rem 1rem; border: 1px solid #d9dde3; border-radius: .5rem; }
.card b { font-size: 2rem; }
.card:nth-child(1) b { color: #c9304a; }
.card:nth-child(2) b, .card:only-child b { color: #17789c; }
img { width: 100%; }
table { border-collapse: collapse; width: 100%; }
th, td { padding: .3rem 1rem .3rem 0; border-bottom: 1px solid #e6e8ec; text-align: left; vertical-align: top; }
th:not(:last-child) { width: 9rem; }
footer { margin-top: 2rem; }
"""


def write_html(data: ExportData, path: Path) -> None:
    """The summary, the figure, the notes and changes, and why rates were withheld."""
    session, picture = data.session, BytesIO()
    draw(data, picture, "svg", captioned=False)
    title = escape(data.label or f"Session of {session.header.started:%Y-%m-%d %H:%M}")
    facts = f"{session.header.started:%Y-%m-%d %H:%M %z} · {clock(session.duration_s)} long · {data.source}"
    kinds = (BREATHING,) if is_breathing_only(data.readings) else RATE_KINDS
    cards = [_rate_card(data, kind) for kind in kinds] + [_variability_card(data)] * (HEART in kinds)
    withheld = [
        (kind.name, clock(seconds), cause) for kind in kinds for cause, seconds in seconds_by_cause(data.readings, kind)
    ]
    path.write_text(
        f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{title}</h1>
<p>{escape(facts)} · {escape(data.pipeline)}</p>
<div class="cards">{"".join(cards)}</div>
<p>{of_people(data.summary.people)} {_SHARES}</p>
{_image("Trends of both rates, with the waves and the pulse spectrum at the clearest moment", picture)}
{_variability(data)}
{_table("Notes and changes", ("Time", "Kind", "Text"), _events(data))}
{_breathing(data)}
{_table("Time without a rate", ("Rate", "Length", "Cause"), withheld)}
<footer><p>Measured by pulsetty from video. Only trusted rates are shown. Not a medical device.</p></footer>
</body>
</html>
""",
        encoding="utf-8",
    )


def _card(name: str, value: str, unit: str, remark: str) -> str:
    return f'<div class="card">{name}<br><b>{value}</b> {unit}<p>{remark}</p></div>'


def _rate_card(data: ExportData, kind: RateKind) -> str:
    spread = kind.spread(data.summary)
    remark = f"{rate(spread.low)} to {rate(spread.high)}, over {spread.share:.0%} of the time"
    if spread.mean is None:
        reason, cause = kind.reason(data.summary), data.summary.cause if kind is HEART else None
        remark = (
            f"No mean that can be trusted: {escape(in_words(cause if cause and explains(cause, reason) else reason))}"
        )
    return _card(f"Mean {kind.name.lower()}", rate(spread.mean), kind.unit, remark)


def _variability_card(data: ExportData) -> str:
    if (rmssd_ms := data.summary.rmssd_ms) is None:
        return _card("Variability", rate(None), "ms RMSSD", escape(why_no_variability(data.summary)))
    return _card("Variability", f"{rmssd_ms:.0f}", "ms RMSSD", beats_used(data.summary))


def _variability(data: ExportData) -> str:
    rows = [(name, value, MEANINGS[name]) for name, value in variability_figures(data.summary).items()]
    table, picture = _table("Heart rate variability", ("Measure", "Value", "Meaning"), rows), BytesIO()
    if not (intervals := intervals_behind(data.summary, data.readings)):
        return table
    draw_variability(intervals, picture, "svg")
    return table + _image("Tachogram and Poincaré plot of the beats that were used", picture)


def _image(description: str, svg: BytesIO) -> str:
    return f'<img alt="{description}"\n src="data:image/svg+xml;base64,{b64encode(svg.getvalue()).decode()}">'


def _events(data: ExportData) -> list[tuple[str, str, str]]:
    """Notes bear the numbers that they have in the figure."""
    numbers, stamp = count(1), data.wall_clock.stamp
    return [(stamp(t), f"Note {next(numbers)}" if kind == "Note" else kind, text) for t, kind, text in data.timeline]


def _breathing(data: ExportData) -> str:
    found = stretches(data.readings)
    rows = [(data.wall_clock.stamp(one.start_s), clock(one.length_s), one.words) for one in found]
    table = _table(f"Breathing not seen: {tally(found)}", ("From", "Without a rate", "What the picture showed"), rows)
    return table and f"{table}\n<p>{_NO_ALARM}</p>"


def _table(title: str, headings: Iterable[str], rows: list[tuple[str, str, str]]) -> str:
    if not rows:
        return ""
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "\n".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in rows)
    return f"<h2>{title}</h2>\n<table>\n<tr>{head}</tr>\n{body}\n</table>"
