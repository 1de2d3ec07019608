"""`pulsetty evaluate`: scores pipelines against reference data."""

import os
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import click

from engine.batch import in_parallel
from engine.errors import SourceError
from engine.evaluation.datasets import Recording, find_recordings
from engine.evaluation.metrics import TOLERANCE_BPM, Second, score
from engine.evaluation.reference import SUFFIX, VitalName
from engine.evaluation.sensor.comparison import Comparison, compare
from engine.evaluation.trial import Trial, TrialPlan, make_plan, run_trial
from engine.native_log import native_noise_diverted
from engine.pulse.classic.own_method import OwnMethod
from engine.session.log.reader import Session
from engine.session.replay.replay import is_session_log
from engine.settings import CHOICES, PRESETS, Adjustments, Settings
from tui.cli.completion import words
from tui.cli.options.batch import RecordingPath, batch_options
from tui.cli.options.log import sessions_option
from tui.cli.options.measuring import measuring_options
from tui.cli.options.method import MethodChoice
from tui.cli.options.numbers import between
from tui.cli.printing.comparisons import alignment_in_words, comparison_fields, comparison_lines
from tui.cli.printing.progress import ProgressBar
from tui.cli.printing.results import print_result
from tui.cli.printing.scores import UNITS, Row, score_lines
from tui.cli.recordings import recordings_meant

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def _list_of(kind: click.Choice[Any]) -> Callable[[click.Context, click.Parameter, str | None], list[Any]]:
    def parse(ctx: click.Context, param: click.Parameter, text: str | None) -> list[Any]:
        if text == "all":
            return list(kind.choices)
        return [kind.convert(name.strip(), param, ctx) for name in ([] if text is None else text.split(","))]

    return parse


def _plot_path(ctx: click.Context, param: click.Parameter, path: Path | None) -> Path | None:
    """Checked now, and not after minutes of measuring."""
    if path is not None and path.suffix.lower() not in _PLOT_SUFFIXES:
        raise click.BadParameter(f"{path} must end in one of {', '.join(_PLOT_SUFFIXES)}")
    if path is not None and not path.parent.is_dir():
        raise click.BadParameter(f"there is no folder {path.parent}")
    return path


def _recordings(paths: tuple[Path, ...], complain: Callable[[str], None]) -> list[Recording]:
    found: dict[Path, Recording] = {}
    # A pattern such as *.csv names the references along with their traces.
    for path in [path for path in paths if not path.name.endswith(SUFFIX)] or paths:
        try:
            found |= {recording.path.resolve(): recording for recording in find_recordings(path)}
        except SourceError as error:
            complain(str(error))
    return list(found.values())


def _meant(paths: tuple[Path, ...], sessions: Path | None, bar: ProgressBar) -> Iterator[Path]:
    """What is no file or folder may be a session."""
    for path in paths:
        yield from [path] if os.path.lexists(path) else recordings_meant([path], False, sessions, bar.say, bar.fail)


def _has_only_a_strap(path: Path) -> bool:
    has_table = path.with_name(f"{path.stem}{SUFFIX}").exists() if path.name else True
    return not has_table and path.is_file() and is_session_log(path) and bool(Session(path, lambda _: None).strap)


def _compared(
    path: Path, reference: Path | None, offset_s: float | None, fps: float | None, bar: ProgressBar
) -> Comparison:
    return compare(path, reference, offset_s, fps, bar.say, partial(bar.show, str(path)))


def _warn_of_training(recordings: list[Recording], bar: ProgressBar) -> None:
    if any(recording.may_be_of_training for recording in recordings):
        bar.say(
            "The weights of `auto` were fitted on some people of UBFC-rPPG and LGI-PPGI, which flatters its score here."
        )


def _answer(comparison: Comparison, path: Path, form: str, plot: Path | None, bar: ProgressBar) -> None:
    bar.clear()
    if form == "table":
        print_result("\n".join(comparison_lines(comparison)))
    else:
        last, result = comparison.readings[-1], score(comparison.seconds, TOLERANCE_BPM["hr"])
        row = Row(last, str(path), result, comparison_fields(comparison))
        print_result("\n".join(score_lines([row], form, "hr")))
    if plot is not None:
        from engine.evaluation.bland_altman import save
        from engine.evaluation.sensor.figure import comparison_figure

        save(comparison_figure(comparison), plot)


def _trials(recordings: list[Recording], plan: TrialPlan, jobs: int, bar: ProgressBar) -> Generator[Trial, None, None]:
    def show(done: int, share: float) -> None:
        bar.show(f"{done + 1}/{len(recordings)} {recordings[done].path}", (done + share) / len(recordings))

    with closing(in_parallel(partial(run_trial, plan=plan), recordings, jobs)) as parallel:
        for done, recording in enumerate(recordings):
            show(done, 0)
            yield next(parallel) if min(jobs, len(recordings)) > 1 else run_trial(recording, plan, partial(show, done))


def _plot(path: Path, pipeline: Settings, seconds: list[Second], vital: VitalName) -> None:
    from engine.evaluation.bland_altman import bland_altman, save

    title = f"Heart rate: {pipeline.method_name}, {pipeline.roi}" if vital == "hr" else f"Breathing: {pipeline.breath}"
    if pipeline.preset not in ("auto", "custom"):
        title += f" (preset {pipeline.preset})"
    save(bland_altman(seconds, title, UNITS[vital]), path)


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=RecordingPath())
@click.option(
    "--methods",
    metavar="A,B",
    callback=_list_of(MethodChoice()),
    shell_complete=words(CHOICES["method"]),
    help="Compare only these methods.",
)
@click.option(
    "--presets",
    metavar="all|A,B",
    callback=_list_of(click.Choice(list(PRESETS))),
    shell_complete=words(["all", *PRESETS]),
    help="Compare presets instead of methods.",
)
@click.option(
    "--reference",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="Your own strap's or watch's record: intervals, CSV, FIT, TCX or Apple Health's export.",
)
@click.option(
    "--offset",
    "offset_s",
    type=float,
    metavar="S",
    callback=between(-1e9, 1e9),
    help="The seconds by which the reference began earlier, or its clock is ahead, if they cannot be found.",
)
@click.option("--vital", type=click.Choice(["hr", "rr"]), default="hr", help="Score heart rate (hr) or breathing.")
@click.option("--each", is_flag=True, help="Also give a row for each recording.")
@click.option(
    "--plot",
    type=click.Path(path_type=Path, dir_okay=False),
    callback=_plot_path,
    help="Write a Bland-Altman plot of the first row, or a reference's figure (PNG, SVG or PDF).",
)
@batch_options
@sessions_option
@measuring_options
def command(
    paths: tuple[Path, ...],
    methods: list[str | OwnMethod],
    presets: list[str],
    reference: Path | None,
    offset_s: float | None,
    sessions: Path | None,
    vital: VitalName,
    each: bool,
    plot: Path | None,
    form: str,
    jobs: int,
    fps: float | None,
    adjustments: Adjustments,
) -> None:
    """Check pulsetty against your own strap or watch, or score methods against true rates.

    With --reference, or a session that was measured with --strap, PATH is one session (such as `last`), video or trace,
    and what was shown is scored. Otherwise PATH is a recording with a NAME.reference.csv beside it, or a folder of such
    recordings, UBFC-rPPG or PURE, and every method is scored in every region. --method, --roi and --preset narrow that;
    a --method of your own is scored beside the rest.
    """
    if (methods and isinstance(adjustments.changes.get("method"), str)) or (presets and adjustments.preset):
        raise click.UsageError("give --method or --methods, and --preset or --presets, but not both")
    plan = make_plan(adjustments, vital, methods, presets, fps)
    scored: dict[Settings, dict[str, list[Second]]] = {pipeline: {} for pipeline in plan.pipelines}
    with native_noise_diverted(), ProgressBar() as bar:
        paths = tuple(_meant(paths, sessions, bar))
        if reference is None and not (len(paths) == 1 and _has_only_a_strap(paths[0])):
            if offset_s is not None:
                raise click.UsageError("--offset goes with --reference")
            recordings = _recordings(paths, bar.fail)
        elif vital == "rr" or len(paths) > 1:
            raise click.UsageError("a strap or a watch gives the heart rate of one recording")
        elif not paths:
            raise click.exceptions.Exit(1)
        else:
            comparison = _compared(paths[0], reference, offset_s, fps, bar)
            recordings = [Recording(paths[0], reference or paths[0], "reference", comparison.truth)]
            if not (methods or presets or adjustments):
                _warn_of_training(recordings, bar)
                _answer(comparison, paths[0], form, plot, bar)
                return
            bar.say(alignment_in_words(comparison))
        if vital == "hr" and any(pipeline.method == "auto" for pipeline in plan.pipelines):
            _warn_of_training(recordings, bar)
        with closing(_trials(recordings, plan, jobs, bar)) as trials:
            for recording, trial in zip(recordings, trials, strict=True):
                for warning in trial.warnings:
                    bar.say(warning)
                if trial.error is not None:
                    bar.fail(trial.error)
                for pipeline, seconds in trial.seconds.items():
                    scored[pipeline][str(recording.path)] = seconds
    pooled = {
        pipeline: [second for seconds in by_recording.values() for second in seconds]
        for pipeline, by_recording in scored.items()
        if by_recording
    }
    rows = []
    for pipeline, together in pooled.items():
        parts = [*scored[pipeline].items()] if each else []
        rows += [Row(pipeline, name, score(part, TOLERANCE_BPM[vital])) for name, part in [*parts, (None, together)]]
    if rows:
        print_result("\n".join(score_lines(rows, form, vital)))
        if plot is not None:
            _plot(plot, *next(iter(pooled.items())), vital)
    if bar.failed:
        raise click.exceptions.Exit(1)
