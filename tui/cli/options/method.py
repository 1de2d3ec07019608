"""The values of --method: a name, or a user's own function as my_file.py:function or package.module:function."""

import sys
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

import click

from engine.datatypes.arrays import FloatArray
from engine.errors import SettingsError
from engine.pulse.classic.own_method import OwnMethod, is_own
from engine.settings import CHOICES


@dataclass(frozen=True)
class NamedFunction:
    """It is only a name until it is loaded or called, so it can be handed to another process."""

    name: str

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, rgb: FloatArray, fs: float) -> Any:
        return load(self.name)(rgb, fs)


class MethodChoice(click.Choice[Any]):
    """Converting a value runs no code, since those of the config file are converted too."""

    def __init__(self) -> None:
        super().__init__(list(CHOICES["method"]))

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, NamedFunction):
            return value
        if isinstance(value, str) and value.endswith(".py"):
            self.fail(f"name the function too, as in {value}:function", param, ctx)
        return NamedFunction(value) if is_own(value) else super().convert(value, param, ctx)


@cache
def load(name: str) -> OwnMethod:
    """Raises SettingsError if there is no such function. What its module raises is passed on."""
    place, _, attribute = name.rpartition(":")
    module = _file(Path(place).expanduser()) if place.endswith(".py") else _module(place)
    function: OwnMethod | None = getattr(module, attribute, None)
    if not callable(function):
        raise SettingsError(f"--method: {place} has no function {attribute!r}")
    return function


def _file(path: Path) -> ModuleType:
    spec = spec_from_file_location(f"_own_method_{path.stem}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise SettingsError(f"--method: {path}: no such file")
    sys.path.append(str(path.absolute().parent))  # For the modules beside it. Last, so that they hide none of ours.
    module = sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _module(name: str) -> ModuleType:
    sys.path.append(str(Path.cwd()))
    parts = name.split(".")
    for depth in range(1, len(parts) + 1):
        try:
            is_there = parts[depth - 1].isidentifier() and find_spec(".".join(parts[:depth])) is not None
        except ModuleNotFoundError as error:
            if error.name != ".".join(parts[:depth]):
                raise
            is_there = False
        if not is_there:
            raise SettingsError(f"--method: there is no module {name!r}, here or installed; a file's name ends in .py")
    return import_module(name)
