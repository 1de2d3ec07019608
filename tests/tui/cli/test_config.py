import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from engine.datatypes.overlay import Box
from engine.errors import SourceError
from tests.recordings import write_trace
from tests.webcam import plug_in
from tui.cli import cli

HABITS = """# Zoé's desk
camera = 2
fps = 15
lock_exposure = true
preset = "pos-peaks"
window = 20
chest = [0.3, 0.7, 0.4, 0.25]
sessions = "logs"
"""


def run(*arguments, **how):
    return CliRunner().invoke(cli, list(map(str, arguments)), prog_name="pulsetty", catch_exceptions=False, **how)


@pytest.fixture
def config(tmp_path):
    return tmp_path / "config.toml"


@pytest.fixture
def planned(monkeypatch, tmp_path):
    plug_in(monkeypatch, tmp_path, "free", "free", "free")

    def plan_of(*arguments):
        plans = []

        def working(plan):
            plans.append(plan)
            raise SourceError("enough")

        monkeypatch.setattr("tui.cli.commands.stream.working", working)
        assert "enough" in run("stream", *arguments).stderr
        return plans[0]

    return plan_of


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_file_gives_the_defaults(config, planned, monkeypatch, encoding):
    monkeypatch.delenv("PULSETTY_SESSIONS")
    config.write_text(HABITS, encoding, newline="\r\n")
    plan = planned()
    assert (plan.source, plan.camera.fps, plan.camera.lock_exposure) == ("2", 15, True)
    assert (plan.settings.method, plan.settings.window_s, plan.log_folder) == ("pos", 20, config.with_name("logs"))
    assert plan.settings.chest_box == Box(0.3, 0.7, 0.4, 0.25)


def test_the_command_line_wins(config, planned):
    config.write_text(HABITS, "utf-8")
    plan = planned("a.mp4", "--preset", "auto", "--no-lock-exposure", "--chest", "shoulders", "--sessions", "here")
    assert (plan.source, plan.camera.lock_exposure, plan.log_folder) == ("a.mp4", False, Path("here"))
    assert (plan.settings.preset, plan.settings.chest_box) == ("auto", None)
    assert plan.camera.fps is None, "a camera's rate would replace the file's own times"
    assert planned("--chest", "auto").settings.places == {"skin_box": None, "chest_box": None, "chest_search": True}


def test_a_log_replays_as_it_was_shown_whatever_the_habits(config, tmp_path, sessions_folder):
    trace = write_trace(tmp_path / "a.csv", seconds=5)
    run("analyze", trace, "--save")
    config.write_text('method = "green"\nroi = "0.1,0.1,0.2,0.2"\n')
    for path, method in ((trace, "green"), (next(sessions_folder.iterdir()), "auto")):
        row = json.loads(run("analyze", path, "--format", "jsonl").stdout.splitlines()[0])
        assert (row["method"], row["roi"]) == (method, "combined")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('presett = "auto"', "did you mean preset?"),
        ("preset = auto", '"quotes"'),
        ("preset = “auto”", "curly quote"),
        ('preset = "best"', "'best' is not one of"),
        ('chest = "0.9,0,0.5,0.5"', "does not lie inside"),
        ("size = 640", "not a size"),
        ('no-log = "perhaps"', "true or false"),
        ("camera = true", "takes a value"),
        ('sessions = "C:\\Users\\zoe"', "single quotes"),
        ("[live]", "no sections"),
        ('record = "all.mkv"', "no such key"),
    ],
)
def test_a_mistake_names_the_file_and_its_line(config, line, cause):
    config.write_text(f'# Mine\ntheme = "light"\n{line}\n', "utf-8")
    result = run("stream", "none.mp4")
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert f"{config}: line 3: " in result.stderr and cause in result.stderr
    assert run("stream", "--help").exit_code == 0


def test_doctor_names_the_file_and_finds_a_mistake_for_any_command(config):
    config.write_text('theme = "light"\n')
    assert f"ok    Defaults    {config}" in run("doctor", "none.mp4").stdout
    config.write_text("pace = 99\n")
    assert f"fail  Defaults    {config}: line 1: pace: 99 is not between" in " ".join(
        run("doctor", "none.mp4", env={"COLUMNS": "400"}).stdout.split("\n")
    )


@pytest.mark.parametrize(
    ("words", "offered"),
    [("", "check"), ("bre", "breathe"), ("check --du", "--duration"), ("live --preset pos-f", "pos-fusion")],
)
def test_the_shell_is_offered_commands_options_and_choices(words, offered):
    asked = {"COMP_WORDS": f"pulsetty {words}", "COMP_CWORD": str(words.count(" ") + 1)}
    assert f"plain,{offered}" in run(env=asked | {"_PULSETTY_COMPLETE": "bash_complete"}).stdout.split()
