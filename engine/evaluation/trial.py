"""Runs many pipelines over one recording, looking at its pictures as few times as can be."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from engine.analysis import measured, readings_in, samples_in
from engine.datatypes.frame import Notify
from engine.datatypes.reading import Reading
from engine.datatypes.sample import Sample
from engine.errors import SessionError, SourceError
from engine.evaluation.datasets import Recording, truth_of
from engine.evaluation.metrics import Second
from engine.evaluation.reference import Truth, VitalName
from engine.pulse.classic.own_method import OwnMethod
from engine.recording import Job
from engine.session.replay.replay import is_session_log
from engine.settings import CHOICES, PRESETS, Adjustments, Settings


@dataclass(frozen=True)
class TrialPlan:
    """What to compare. With `by_region`, the pipelines differ in region, which a trace does not have."""

    pipelines: tuple[Settings, ...]
    vital: VitalName = "hr"
    by_region: bool = False
    fps: float | None = None


@dataclass
class Trial:
    """The scored seconds of each pipeline, or the `error` that prevented them."""

    seconds: dict[Settings, list[Second]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


def make_plan(
    adjustments: Adjustments,
    vital: VitalName,
    methods: Sequence[str | OwnMethod],
    presets: Sequence[str],
    fps: float | None,
) -> TrialPlan:
    """Every method by region (for breathing, every signal), less what the arguments pin down. Presets stay whole.

    A user's own method comes first, and pins nothing down.
    """
    if callable(own := adjustments.changes.get("method")) and vital == "hr" and not presets:
        methods = [own, *(methods or CHOICES["method"])]
    names = presets or [adjustments.preset or "auto"]
    pipelines = [Adjustments(name, adjustments.changes).applied_to(PRESETS["auto"]) for name in names]
    varied: dict[str, Iterable[Any]] = {}
    if not presets and adjustments.preset is None:
        regions = [name for name in CHOICES["roi"] if name != "box"]
        every = {"method": CHOICES["method"], "roi": regions} if vital == "hr" else {"breath": CHOICES["breath"]}
        varied = {name: choices for name, choices in every.items() if name not in adjustments.changes}
    if methods:
        varied["method"] = methods
    for name, choices in varied.items():
        changes: list[dict[str, Any]] = [{name: choice} for choice in choices]
        pipelines = [replace(pipeline, **change) for pipeline in pipelines for change in changes]
    return TrialPlan(tuple(dict.fromkeys(pipelines)), vital, "roi" in varied, fps)


def run_trial(recording: Recording, plan: TrialPlan, progress: Callable[[float], None] | None = None) -> Trial:
    """`progress` receives the share of the pipelines that are done."""
    trial = Trial()

    def notify(text: str) -> None:
        if text not in trial.warnings:
            trial.warnings.append(text)

    try:
        truth = truth_of(recording, plan.vital, notify, plan.fps)
        for done, (pipeline, readings) in enumerate(_readings(recording, plan, notify), 1):
            trial.seconds[pipeline] = _paired(recording, truth, readings, plan.vital, notify)
            if progress is not None:
                progress(done / len(plan.pipelines))
    except (SourceError, SessionError) as error:
        return Trial(error=str(error))
    return trial


def _readings(recording: Recording, plan: TrialPlan, notify: Notify) -> Iterator[tuple[Settings, list[Reading]]]:
    # A sample holds every region, so only another face tracker needs another look at the pictures.
    by_tracker: dict[str, tuple[str, list[Sample]]] = {}
    for pipeline in plan.pipelines:
        if is_session_log(recording.path):
            yield (
                pipeline,
                [reading for _, reading in readings_in(recording.path, Job(Adjustments.to(pipeline)), notify)],
            )
            continue
        if pipeline.tracker not in by_tracker:
            with samples_in(recording.path, pipeline, notify, plan.fps) as (info, fresh):
                by_tracker[pipeline.tracker] = info.kind, list(fresh)
        kind, samples = by_tracker[pipeline.tracker]
        if not (kind == "trace" and plan.by_region and pipeline.roi != Settings.roi):
            yield pipeline, [record for record in measured(samples, pipeline) if isinstance(record, Reading)]


def _paired(
    recording: Recording, truth: Truth, readings: list[Reading], vital: VitalName, notify: Notify
) -> list[Second]:
    seconds = [
        Second(truth[reading.t], getattr(reading, f"{vital}_guess_bpm"), getattr(reading, f"{vital}_bpm"))
        for reading in readings
        if reading.t in truth
    ]
    if not seconds:
        raise SourceError(f"{recording.truth_path}: its times, {min(truth)} to {max(truth)} s, are not the recording's")
    if (outside := len(truth) - len(seconds)) > 1:
        notify(f"{recording.truth_path}: {outside} of its {len(truth)} seconds lie outside the recording: not scored")
    return seconds
