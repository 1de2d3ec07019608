"""All that a program can rely on, as plain data. `python -m tests.surface` prints it for a new release's fixture."""

import dataclasses
import inspect
import json
import tempfile
from pathlib import Path

import click
from click.testing import CliRunner

import engine
from tests.recordings import write_trace
from tui.cli import cli


def _parameter(parameter):
    return {
        "takes": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
        "required": parameter.required,
        "choices": [str(choice) for choice in getattr(parameter.type, "choices", ())],
    }


def commands():
    """Arguments go by their place, options by each of their flags."""
    found, context = {}, click.Context(cli)
    for name in cli.list_commands(context):
        parameters = cli.get_command(context, name).params
        arguments = [parameter for parameter in parameters if isinstance(parameter, click.Argument)]
        found[name] = {f"argument {place}": _parameter(argument) for place, argument in enumerate(arguments, 1)}
        for option in parameters:
            if option not in arguments:
                found[name] |= {flag: _parameter(option) for flag in (*option.opts, *option.secondary_opts)}
    return found


def _signature(function):
    return [
        {"name": entry.name, "kind": entry.kind.name, "required": entry.default is entry.empty}
        for entry in inspect.signature(function).parameters.values()
    ]


def api():
    """The arguments of everything that can be called; None for an attribute."""
    found = {}
    for name in engine.__all__:
        item = getattr(engine, name)
        found[name] = _signature(item) if inspect.isfunction(item) or dataclasses.is_dataclass(item) else None
        if dataclasses.is_dataclass(item):
            for member, value in inspect.getmembers(item):
                if not member.startswith("_"):
                    found[f"{name}.{member}"] = _signature(value) if inspect.isroutine(value) else None
    return found | {f"PRESETS[{name}]": None for name in engine.PRESETS}


def outputs(folder):
    """The fields of each output that is meant for programs, in order."""

    def run(*arguments):
        result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    def names(text, form):
        first = text.splitlines()[0]
        return list(json.loads(first)) if form == "jsonl" else first.split(",")

    trace, logs = write_trace(folder / "a.csv", reference_bpm=72), ("--sessions", folder / "logs")
    found = {}
    for form in ("jsonl", "csv"):
        found[f"analyze {form}"] = names(run("analyze", trace, "--format", form), form)
        several = names(run("analyze", trace, trace, "--format", form), form)
        if form == "csv":
            found["analyze csv of several files"] = several
            found["analyze csv, added by several files"] = [
                name for name in several if name not in found["analyze csv"]
            ]
            found["analyze summary csv"] = names(run("analyze", trace, "--summary", "--format", form), form)
        else:
            found["analyze jsonl, last of several files"] = several[-1:]
        found[f"evaluate {form}"] = names(run("evaluate", trace, "--method", "auto", "--format", form), form)
    run("analyze", trace, "--save", *logs)
    found["sessions json"] = list(json.loads(run("sessions", "--json", *logs))[0])
    for name, options in {"export csv": (), "export csv waves": ("--waves",)}.items():
        run("export", "last", "--format", "csv", "--output", folder / name, *options, *logs)
        found[name] = names((folder / name).read_text(), "csv")
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        parts = {"commands": commands(), "api": api(), "outputs": outputs(Path(scratch))}
    rows = [
        f"{json.dumps(f'{part}: {name}')}: {json.dumps(entry)}" for part in parts for name, entry in parts[part].items()
    ]
    print("{\n" + ",\n".join(rows) + "\n}")
