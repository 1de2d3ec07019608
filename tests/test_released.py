"""A program that was written against any release keeps working."""

import json
import subprocess
import sys
from importlib import resources
from pathlib import Path

import pytest

import engine
import pulsetty
from engine.settings import CHOICES
from tests import surface

RELEASES = sorted((Path(__file__).parent / "fixtures").glob("surface-*.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)


def promised(release, part):
    entries = json.loads(release.read_text())
    found = {key.removeprefix(f"{part}: "): entry for key, entry in entries.items() if key.startswith(f"{part}: ")}
    assert found
    return found


@each_release
def test_every_command_option_and_choice_is_still_there(release):
    today = surface.commands()
    for command, parameters in promised(release, "commands").items():
        for name, then in parameters.items():
            now = today[command][name]
            assert now["takes"] == then["takes"], (command, name)
            assert set(now["choices"]) >= set(then["choices"]), (command, name)
        needed = {name for name, now in today[command].items() if now["required"]}
        assert needed <= {name for name, then in parameters.items() if then["required"]}, command


@each_release
def test_every_call_of_the_api_still_fits(release):
    today = surface.api()
    for name, then in promised(release, "api").items():
        assert name in today
        if then is not None:
            old, new = ([(entry["name"], entry["kind"]) for entry in entries] for entries in (then, today[name]))
            in_place = [entry for entry in old if entry[1] != "KEYWORD_ONLY"]
            assert new[: len(in_place)] == in_place, name
            assert set(new) >= set(old), name
            assert all(entry in then for entry in today[name] if entry["required"]), name


@each_release
def test_every_output_field_is_still_in_its_place(release, tmp_path):
    today = surface.outputs(tmp_path)
    for output, fields in promised(release, "outputs").items():
        assert today[output][: len(fields)] == fields, output


def test_the_region_names_are_still_there():
    """--roi also takes a box, so Click does not know its choices."""
    assert set(CHOICES["roi"]) >= {"combined", "forehead", "cheeks", "nose", "forehead-cheeks", "box"}


def test_both_packages_offer_the_same_typed_api():
    assert pulsetty.__all__ == engine.__all__
    assert all(getattr(pulsetty, name) is getattr(engine, name) for name in engine.__all__)
    assert all((resources.files(package) / "py.typed").is_file() for package in (pulsetty, engine))
    with pytest.raises(AttributeError, match="'pulsetty' has no attribute 'Sampler'"):
        pulsetty.Sampler  # noqa: B018


@pytest.mark.parametrize("way", [("-m", "pulsetty"), ("-m", "tui"), ("-c", "from tui.cli import main; main()")])
def test_every_way_to_start_it_works(way):
    assert subprocess.check_output([sys.executable, *way, "--version"], text=True).startswith("pulsetty, version")
