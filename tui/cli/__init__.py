"""The `pulsetty` command. Exit status: 0 done, 1 input or device unusable, 2 wrong call, 3 no rate (`check`)."""

import atexit
import gc
import io
import os
import re
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import PurePath
from typing import Any

import click
from click.shell_completion import CompletionItem

from engine import __version__
from engine.errors import ConfigError, PulsettyError, SettingsError
from engine.memory import use_one_arena
from engine.second_process import allow_forking
from engine.text import plain
from tui.shutdown import unwinding_on_signals

# Each is `command` in the module of its name in `commands`, imported only when called: start-up stays short.
COMMANDS = {
    "live": "Measure from a camera, video or stream, on screen (the default).",
    "check": "Measure until both rates have settled, and print them.",
    "history": "Show your checks through time, beside your usual range.",
    "breathe": "Breathe with a pacer, and see your heart follow.",
    "demo": "Measure a simulated person, beside the true rates.",
    "stream": "Measure without a screen: one JSON line a second.",
    "mark": "Add a note to the session that is running, from a script.",
    "analyze": "Measure videos, traces or session logs at full speed.",
    "review": "Browse saved sessions on screen.",
    "sessions": "List saved sessions.",
    "export": "Write sessions as CSV, EDF, BIDS, beats, PNG, SVG or HTML.",
    "simulate": "Write a simulated video and its reference file.",
    "evaluate": "Score methods against reference data.",
    "doctor": "Check cameras, light, libraries and the terminal.",
}


_ARGUMENTS = "pulsetty.arguments"


def _is_for_live(first: str) -> bool:
    """An option or a source. Any other word is more likely a command that was mistyped."""
    from engine.sources.address import names_no_file
    from engine.sources.camera.discovery import is_camera

    return first.startswith("-") or not names_no_file(first) or is_camera(first)


def _without_secrets(message: str, ctx: click.Context) -> str:
    """An error may quote any argument, as it is, as Python writes a text, or as a path."""
    from engine.datatypes.address import public_name

    for argument in ctx.meta.get(_ARGUMENTS, ()):
        if found := re.search(r"[A-Za-z][A-Za-z0-9+.-]+://.*", argument, re.DOTALL):
            for quoted in (found[0], repr(found[0])[1:-1], str(PurePath(found[0]))):
                message = message if found[0].startswith("file:") else message.replace(quoted, public_name(found[0]))
    return message


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"tui.cli.commands.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        is_bare = not args and not ctx.resilient_parsing
        if is_bare or (
            args and args[0] not in (*COMMANDS, *ctx.help_option_names, "--version") and _is_for_live(args[0])
        ):
            args = ["live", *args]
        ctx.meta[_ARGUMENTS] = list(args)
        return super().parse_args(ctx, args)

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        """Click would import every command for its help."""
        names = [CompletionItem(name, help=text) for name, text in COMMANDS.items() if name.startswith(incomplete)]
        if incomplete.startswith("-") and (live := self.get_command(ctx, "live")):
            options = [
                *click.Command.shell_complete(self, ctx, incomplete),
                *live.shell_complete(click.Context(live), incomplete),
            ]
            return list({option.value: option for option in options}.values())
        return names or [CompletionItem(incomplete, "file")]

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None and not (ctx.resilient_parsing or set(rest) & set(ctx.help_option_names)):
            from tui.cli.config import config_path, read_config

            # `doctor` reports a mistake in the file among its findings.
            with suppress(*([ConfigError] if name == "doctor" else [])):
                config = read_config(config_path())
                ctx.default_map, ctx.obj = {name or "": config.defaults_for(command)}, config
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SettingsError as error:
            raise click.UsageError(str(error)) from error
        except PulsettyError as error:
            raise click.ClickException(plain(_without_secrets(str(error), ctx))) from error
        except click.ClickException as error:
            error.message = _without_secrets(error.message, ctx)  # type: ignore[misc]
            raise


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="pulsetty")
def cli() -> None:
    """Heart rate and breathing rate from an ordinary camera, in a terminal. Not a medical device."""


def main() -> None:
    """The entry point of the installed script."""
    # The matrices here are small, so BLAS workers would only spin. This must come before NumPy is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)  # The last collection would only free what the system frees anyway.
    use_one_arena()
    allow_forking()
    # A pipe on Windows has a legacy code page, which lacks most letters.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")
    with unwinding_on_signals():
        cli(prog_name="pulsetty")  # Left to read the arguments itself, Click expands wildcards on Windows.
