"""A command whose help lists its own options first, apart from the camera's and the pipeline's."""

import click

from tui.cli.config import CAMERA_KEYS, MEASURING_KEYS

_SECTIONS = {"Camera": CAMERA_KEYS, "Pipeline (seldom needed)": MEASURING_KEYS}


class CommandInSections(click.Command):
    hidden_keys: tuple[str, ...] = ()

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Options", *_SECTIONS)}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                key = parameter.opts[0].removeprefix("--")
                if key not in self.hidden_keys:
                    title = next((title for title, keys in _SECTIONS.items() if key in keys), "Options")
                    sections[title].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


class EverydayCommand(CommandInSections):
    """It takes the pipeline's options as `live` does, and does not list them."""

    hidden_keys = MEASURING_KEYS
