"""Feeds one of the parsers whatever atheris thinks of. It is no part of the default tests.

    pip install atheris
    python -m tests.fuzz log|table|config|box|address [FOLDER]

A parser may refuse, with an error of pulsetty's own. Anything else is a finding, and
its input is left in FOLDER with the corpus.
"""

import json
import sys
import tempfile
import warnings
from itertools import islice
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["engine", "tui", "tomllib"]):
    import click

    from engine.datatypes.address import is_url, public_name
    from engine.errors import PulsettyError
    from engine.evaluation.reference import read_reference
    from engine.session.log.reader import Session
    from engine.session.store.catalog import all_sessions
    from engine.session.timeline import timeline
    from engine.sources.address import local_path
    from engine.sources.camera.discovery import is_camera
    from engine.sources.tables.trace import Trace
    from tui.cli.commands import breathe
    from tui.cli.config import parse_config
    from tui.cli.options.measuring import check_config, measuring_options
    from tui.cli.options.session import face_option

LIMITS = ("-max_total_time=600", "-rss_limit_mb=1024", "-timeout=20", "-max_len=4096")


def quiet(_):
    pass


def log(data, path):
    path.write_bytes(data)
    for entry in all_sessions([path.parent], quiet):
        entry.as_dict()
    session = Session(path, quiet)
    timeline(session.events, session.settings)
    list(session.inputs())


def table(data, path):
    path.write_bytes(data[1:])
    if data[:1] == b"r":
        read_reference(path, "hr", quiet)
    else:
        times = [sample.t for sample in islice(Trace(path, quiet), 2000)]
        assert times == sorted(times)


def config(data, path):
    found = parse_config(path, data)
    found.defaults_for(breathe.command)
    check_config(found, breathe.command)


@click.command()
@face_option
@measuring_options
def take_options(faces, adjustments):
    settings = adjustments.fresh()
    settings.require_room_for(faces)
    json.dumps(settings.as_dict(), allow_nan=False)


def box(data, _):
    flag, text = ("--roi", "--chest", "--band", "--face")[sum(data[:1]) % 4], data[1:].decode(errors="surrogateescape")
    take_options.main([f"{flag}={text}"], standalone_mode=False)


def address(data, _):
    text = data.replace(b"\0", b"").decode(errors="surrogateescape")  # No argument can hold that byte.
    assert "hunter2" not in public_name(f"rtsp://ann:hunter2{text}@camera.test/live") or "hunter2" in text
    if not is_camera(text) and not is_url(text):
        local_path(text)


def log_seed():
    lines = next((Path(__file__).parent / "fixtures").glob("*.jsonl")).read_bytes().splitlines(keepends=True)
    shortest = {line[:14]: line for line in sorted(lines, key=len, reverse=True)}
    pacer = b'{"type":"pacer","t":1,"pace":{"per_min":6,"ratio":1.5,"origin_s":0}}\n'
    return b"".join([lines[0], pacer, *(line for line in shortest.values() if line != lines[0])])


SEEDS = {
    log: lambda: [log_seed()],
    table: lambda: [
        b"tt,r,g,b\n0,1,2,3\n0.04,1,2,4\n0.08,1,2,5\n",
        b'tTitle\ntime (ms);roi_r;roi_g;roi_b;bg_r\n"1:02,5";1;2;3;4\n2026-01-01T10:00:00;1;2;3;4\n',
        b"rt,hr_bpm\n10,60\n11,61\n",
    ],
    config: lambda: [
        b'camera = 2\nsessions = "~/a"\nchest = [0.3, 0.7, 0.4, 0.25]\nfollow = true\nsize = "64x48"\nfps = 9\n'
    ],
    box: lambda: [b"00.1,0.2,0.3,0.4", b"1auto", b"240,180", b"3all"],
    address: lambda: [b"rtsp://a:b@c.test:554/d?e=f", b"file://localhost/C:/a%20b", b"/dev/video0", b"12"],
}


def main():
    (target,) = (one for one in SEEDS if one.__name__ == sys.argv[1])
    folder = Path(sys.argv[2] if len(sys.argv) > 2 else tempfile.mkdtemp())
    for name in ("corpus", "work"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[target]()):
        (folder / "corpus" / str(number)).write_bytes(seed)
    warnings.simplefilter("error", RuntimeWarning)

    def one_input(data):
        try:
            target(data, folder / "work" / "input.jsonl")
        except (PulsettyError, click.UsageError):
            return

    atheris.Setup([sys.argv[0], *LIMITS, f"-artifact_prefix={folder}/", str(folder / "corpus")], one_input)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
