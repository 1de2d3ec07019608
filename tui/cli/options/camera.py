"""The options that set up a camera, shared by every command that opens one."""

import math
import re
from collections.abc import Callable
from functools import wraps
from typing import Any

import click
from click.core import ParameterSource

from engine.datatypes.address import is_url
from engine.errors import SourceError
from engine.sources.address import local_path, names_no_file
from engine.sources.camera.discovery import candidates, is_camera
from engine.sources.camera.options import FPS_LIMITS, CameraOptions
from engine.sources.files import first_bytes, is_sequence
from engine.sources.part import Part
from engine.sources.pipe import is_pipe
from tui.cli.config import Config, config_of
from tui.cli.options.part import part_options


def _size(ctx: click.Context, param: click.Parameter, text: str) -> tuple[int, int]:
    found = re.fullmatch(r"([1-9][0-9]{1,3})[xX×]([1-9][0-9]{1,3})", text.strip())
    if found is None:
        raise click.BadParameter(f"{text!r} is not a size such as 1280x720")
    return int(found[1]), int(found[2])


def _rate(ctx: click.Context, param: click.Parameter, fps: float | None) -> float | None:
    if fps is not None and math.isnan(fps):  # NaN slips through every range.
        raise click.BadParameter("nan is not a frame rate")
    return fps


def fps_option(text: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """`--fps`, with the help text that fits the command."""
    return click.option("--fps", type=click.FloatRange(*FPS_LIMITS), metavar="N", callback=_rate, help=text)


def require_usual_camera(config: Config) -> None:
    """Raises ConfigError if the user's file names a source that is not there: they may have forgotten the line."""
    spec = str(config.values.get("camera", "demo"))
    if spec == "demo" or is_url(spec) or is_pipe(path := local_path(spec)):
        return
    try:
        if is_camera(spec) or names_no_file(spec):
            candidates(spec)
        elif not is_sequence(path):
            first_bytes(path)
    except SourceError as error:
        raise config.error("camera", str(error)) from error


def camera_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options to a click command, which receives them as one argument, `camera`."""
    default = f"{CameraOptions.width}x{CameraOptions.height}"

    @click.option("--size", metavar="WxH", default=default, callback=_size, help=f"Camera picture size ({default}).")
    @fps_option("Frames a second to ask of a camera (30), or in place of a file's own times.")
    @click.option(
        "--lock-exposure/--no-lock-exposure", help="Hold the camera's exposure and white balance once settled."
    )
    @click.option("--verify-tls/--no-verify-tls", help="Refuse a stream whose certificate is not trusted.")
    @part_options
    @wraps(command)
    def gathered(
        size: tuple[int, int], fps: float | None, lock_exposure: bool, verify_tls: bool, part: Part, **given: Any
    ) -> None:
        context = click.get_current_context()
        config = config_of(context)
        for key, parameter in config.parameters_of(context.command):
            if key == "fps" and fps is None and is_camera(given["source"]):
                fps = config.checked(key, parameter, context.command)
        # `doctor` reports a missing camera among its findings.
        if context.get_parameter_source("source") is ParameterSource.DEFAULT_MAP and context.info_name != "doctor":
            require_usual_camera(config)
        command(camera=CameraOptions(*size, fps, lock_exposure, verify_tls, part=part), **given)

    return gathered
