"""The user's habits: a TOML file of defaults for options. The command line wins over it."""

import difflib
import os
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click
from platformdirs import user_config_path

from engine.encodings import text_encoding
from engine.errors import ConfigError

MAX_BYTES = 65_536
# Each is named as its option, but `camera`, which is SOURCE. Whatever stores pictures must be asked for each time.
MEASURING_KEYS = (
    *("preset", "roi", "chest", "follow", "method", "breath", "estimator", "window", "tracker", "filter"),
    *("smoother", "weighting", "breath-estimator", "band"),
)
CAMERA_KEYS = ("camera", "size", "fps", "lock-exposure", "verify-tls")
_OTHER_KEYS = ("theme", "ascii", "refresh", "sessions", "no-log", "person", "pace", "ratio", "bell")
KEYS = (*CAMERA_KEYS, *_OTHER_KEYS, *MEASURING_KEYS)
_TYPED_MARKS = str.maketrans("“”„‘’\u00a0", '"""\'\' ')


def config_path() -> Path:
    named = os.environ.get("PULSETTY_CONFIG")
    return Path(named).expanduser() if named else user_config_path("pulsetty", appauthor=False) / "config.toml"


@dataclass(frozen=True)
class Config:
    """`values` are as they would be typed after the option, or True or False for a switch."""

    path: Path
    values: dict[str, str | bool] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)

    def error(self, key: str, cause: str) -> ConfigError:
        return ConfigError(f"{self.path}: line {self.lines[key]}: {key}: {cause}")

    def defaults_for(self, command: click.Command) -> dict[str, Any]:
        """By the names of the command's parameters, for all but the measuring options. Raises ConfigError."""
        found: dict[str, Any] = {}
        for key, parameter in self.parameters_of(command):
            # Given with a file, a rate would replace the file's own times.
            if key not in MEASURING_KEYS and key != "fps":
                self.checked(key, parameter, command)
                found[str(parameter.name)] = self.values[key]
        if "sessions" in found:
            found["sessions"] = self.path.parent / os.path.expanduser(found["sessions"])  # noqa: PTH111
            if os.environ.get("PULSETTY_SESSIONS"):
                del found["sessions"]
        return found

    def parameters_of(self, command: click.Command) -> Iterator[tuple[str, click.Parameter]]:
        for parameter in command.params:
            key = "camera" if parameter.name == "source" else parameter.opts[0].removeprefix("--")
            if key in self.values:
                yield key, parameter

    def checked(self, key: str, parameter: click.Parameter, command: click.Command) -> Any:
        """The value as the option would give it. Raises ConfigError."""
        value, is_switch = self.values[key], getattr(parameter, "is_flag", False)
        if isinstance(value, bool) and not is_switch:
            raise self.error(key, "takes a value, not true or false")
        try:
            return parameter.process_value(click.Context(command), value)
        except click.BadParameter as error:
            raise self.error(key, "is either true or false" if is_switch else error.message) from error


def read_config(path: Path) -> Config:
    """Empty if there is no such file. Raises ConfigError."""
    try:
        if not path.is_file():
            return Config(path)
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: cannot be read: {error.strerror}") from error
    return parse_config(path, data)


def parse_config(path: Path, data: bytes) -> Config:
    """Raises ConfigError."""
    text = _decoded(path, data)
    config = Config(path)
    for name, value in _table(path, text).items():
        key = name.lower().replace("_", "-").removeprefix("--")
        named = re.search(rf"""^[ \t\[]*["']?{re.escape(name)}["']?[ \t]*[=.\]]""", text, re.MULTILINE)
        config.lines[key] = text.count("\n", 0, named.start() if named else 0) + 1
        if isinstance(value, dict):
            raise config.error(key, "the file has no sections; write each key by itself")
        if key not in KEYS:
            near = difflib.get_close_matches(key, KEYS, 1, 0.7)
            raise config.error(key, f"no such key{f'; did you mean {near[0]}?' if near else ''}")
        if key in config.values:
            raise config.error(key, "is given twice")
        parts = value if isinstance(value, list) else [value]
        if not parts or not all(isinstance(part, str | int | float) and "\0" not in str(part) for part in parts):
            raise config.error(key, "takes a text, a number, a list of numbers, true or false")
        config.values[key] = value if isinstance(value, bool) else ",".join(map(str, parts)).strip()
        if config.values[key] == "":
            raise config.error(key, "is empty")
    return config


def _decoded(path: Path, data: bytes) -> str:
    if len(data) > MAX_BYTES:
        raise ConfigError(f"{path}: is over {MAX_BYTES:,} bytes long, so it is no list of options")
    text = re.sub(r"\r\n?", "\n", data.decode(text_encoding(data) or "utf-8", "replace").rstrip("\0\x1a"))
    for number, line in enumerate(text.split("\n"), 1):
        if "\ufffd" in line.partition("#")[0]:
            raise ConfigError(f"{path}: line {number}: holds a letter that is not UTF-8; save the file as UTF-8")
    return text.replace("\ufeff", "")


def _table(path: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause, _, place = str(error).rpartition(" (at ")
        lines = text.rstrip("\n").split("\n")
        number = min(int(found[1]), len(lines)) if (found := re.match(r"line (\d+)", place)) else len(lines)
        line = lines[number - 1]
        if line != line.translate(_TYPED_MARKS):
            cause = "has a curly quote or a no-break space; type plain ones"
        elif "\\" in line:
            cause = "a backslash needs 'single quotes' around its text"
        elif cause == "Invalid value":
            cause = 'the value must be a number, true, false, or a text in "quotes"'
        raise ConfigError(f"{path}: line {number}: {cause or 'cannot be read'}") from error


def config_of(context: click.Context) -> Config:
    """The one that the command line has read."""
    return context.find_object(Config) or Config(config_path())
