"""`pulsetty doctor`: says what stands between the user and a reading, and what to do about it."""

import asyncio
import os
import shutil
import textwrap
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import click

from engine.doctor.check import Check
from engine.doctor.system import camera_checks, folder_check, library_checks
from engine.errors import ConfigError, InstallError, SourceError
from engine.native_log import native_noise_diverted
from engine.session.store.folder import session_folder
from engine.sources import open_source
from engine.sources.camera.discovery import ask_camera_permission, cameras, is_camera
from engine.sources.camera.options import CameraOptions
from engine.text import plain
from tui.cli.config import config_path, read_config
from tui.cli.options.camera import camera_options, require_usual_camera
from tui.cli.options.log import sessions_option
from tui.cli.options.measuring import check_config
from tui.cli.options.session import source_argument
from tui.cli.printing.results import print_message, print_result
from tui.cli.printing.terminal_checks import terminal_checks

_COLOURS = {"ok": "green", "warn": "yellow", "fail": "red"}
_INDENT = " " * 18


def _config_check() -> Check:
    from tui.cli.commands import breathe

    path = config_path()
    try:
        config = read_config(path)
        check_config(config, breathe.command)  # It has every option that the file can hold.
    except ConfigError as error:
        return Check("Defaults", "fail", str(error), "Mend that line, or remove it.")
    try:
        require_usual_camera(config)
    except ConfigError as error:
        return Check("Defaults", "warn", str(error), "Plug it in, or change that line.")
    return Check("Defaults", "ok", f"{path}: {', '.join(config.values) or 'none'}")


def _checks(spec: str | None, camera: CameraOptions, folder: Path) -> Iterator[Check]:
    libraries = list(library_checks())
    yield from libraries
    yield from terminal_checks()
    yield _config_check()
    yield folder_check(folder)
    can_watch = all(check.verdict != "fail" for check in libraries)
    try:
        ask_camera_permission(spec, print_message)
        devices = cameras()
        # A raw node that the user names may have been set up to stream.
        found = list(camera_checks(devices, is_camera(spec) and not (spec and any(one.raw for one in devices))))
        yield from found
        if can_watch and all(check.verdict != "fail" for check in found):
            from engine.doctor.picture import picture_checks

            notes: list[str] = []
            with closing(open_source(spec, notes.append, camera)) as source:
                yield from picture_checks(source, notes.append)
            yield from (Check("Note", "ok", note) for note in notes)
    except (SourceError, InstallError) as error:
        yield Check("Picture", "fail", str(error))


def _strap_checks() -> Iterator[Check]:
    from engine.sources.strap import NONE_FOUND, straps_in_reach

    try:
        straps = asyncio.run(straps_in_reach())
    except SourceError as error:
        yield Check("Strap", "fail", str(error))
    else:
        yield from [Check("Strap", "ok", one.label) for one in straps] or [
            Check("Strap", "fail", "none in reach", NONE_FOUND)
        ]


def _show(check: Check) -> None:
    width = max(shutil.get_terminal_size((120, 24)).columns - len(_INDENT) - 1, 30)
    # Paths and commands stay whole, so that they can be copied.
    lines = [
        line
        for text in (check.finding, check.advice)
        for line in textwrap.wrap(plain(text), width, break_long_words=False, break_on_hyphens=False)
    ]
    verdict = click.style(f"{check.verdict:4}", fg=None if "NO_COLOR" in os.environ else _COLOURS[check.verdict])
    print_result(f"{verdict}  {check.subject:12}" + f"\n{_INDENT}".join(lines))


@click.command()
@source_argument
@click.option("--strap", is_flag=True, help="Only list the Bluetooth heart rate sensors in reach.")
@camera_options
@sessions_option
def command(source: str | None, strap: bool, camera: CameraOptions, sessions: Path | None) -> None:
    """Check the libraries, the terminal and the cameras, then watch SOURCE for six seconds.

    SOURCE is a camera (number, device or part of its name; default: the first), a video file, a stream URL, or
    demo. The exit status is 1 if something prevents measuring.
    """
    verdicts = []
    with native_noise_diverted():
        for check in _strap_checks() if strap else _checks(source, camera, session_folder(sessions)):
            _show(check)
            verdicts.append(check.verdict)
    if "fail" in verdicts:
        raise click.exceptions.Exit(1)
