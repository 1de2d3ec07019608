"""Where session logs are kept. `option` is the folder that the user named, if any."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from platformdirs import user_data_path

from engine.encodings import text_encoding
from engine.session.log.header import begins_like_log
from engine.session.log.lines import SUFFIX

_LOCAL = Path("sessions")
# How the README of a clone's own folder begins.
_OWN_README = b"Session logs go here when pulsetty runs"
# A clone, or else the folder of installed packages.
_CODE_ROOT = Path(__file__).parents[3]


def session_folder(option: Path | None) -> Path:
    """Where a new log goes: the option, else $PULSETTY_SESSIONS, else a ./sessions that is ours, else the user's."""
    return session_folders(option)[0]


def session_folders(option: Path | None) -> list[Path]:
    """Where logs are looked for, that for new logs first. A folder that was named stands alone.

    A ./sessions that is ours is remembered, so that its logs are found from any other folder.
    """
    if named := _named(option):
        return [named]
    register = _register()
    remembered = [folder for folder in _remembered(register) if folder.is_absolute()]
    local = [_LOCAL] if _is_ours(_LOCAL) else []
    if local and _LOCAL.resolve() not in remembered:
        _remember(register, _LOCAL.resolve())
    # A folder may be on a drive that is not there today, so none is ever struck off.
    others = filter(os.path.isdir, [*remembered, _clone() / _LOCAL])
    folders: dict[str, Path] = {}
    for folder in (*local, register.parent / _LOCAL, *others):
        folders.setdefault(os.path.realpath(folder), folder)
    return list(folders.values())


def missing_folders(option: Path | None, but_named: bool = False) -> Iterator[str]:
    """A message for each folder that was named or remembered, and whose logs cannot be seen."""
    if named := _named(option):
        if not (but_named or os.path.lexists(named)):
            yield f"{named}: no such folder"
        return
    for folder in dict.fromkeys(_remembered(_register())):
        if not (folder.is_absolute() and os.path.isdir(folder)):  # noqa: PTH112 (Path.is_dir may raise.)
            cause = "is missing" if folder.is_absolute() else "is no full path"
            yield f"{folder}: {cause}, so its sessions are not seen; correct or remove its line in {_register()}"


def _named(option: Path | None) -> Path | None:
    named = os.environ.get("PULSETTY_SESSIONS")
    return option or (Path(named).expanduser() if named else None)


def _register() -> Path:
    return user_data_path("pulsetty", appauthor=False) / "folders.txt"


def _is_ours(folder: Path) -> bool:
    """Whether it is empty, holds a log, or is a clone's. Any other may be another program's."""
    with suppress(OSError):
        paths = list(folder.iterdir())
        if not paths or any(path.suffix == SUFFIX and begins_like_log(path) for path in paths):
            return True
        if (readme := folder / "README.md").is_file():
            with readme.open("rb") as file:
                return file.read(len(_OWN_README)) == _OWN_README
    return False


def _text_of(register: Path) -> str:
    """Raises OSError."""
    data = register.read_bytes()
    encoding = text_encoding(data) or "utf-8-sig"
    text = data.decode(encoding, "surrogateescape" if encoding == "utf-8-sig" else "replace")
    return re.sub(r"\r\n?", "\n", text.replace("\ufeff", "").rstrip("\0\x1a"))


def _remembered(register: Path) -> list[Path]:
    try:
        lines = (line.strip() for line in _text_of(register).split("\n"))
    except OSError:
        return []
    return [_folder_in(line) for line in lines if line and not line.startswith("#")]


def _folder_in(line: str) -> Path:
    """A full path stands as it is. Any other is read as a shell would."""
    if Path(line).is_absolute() or "\0" in line:
        return Path(line)
    return Path(os.path.expanduser(os.path.expandvars(line.strip("\"'“”‘’"))))  # noqa: PTH111


def _remember(register: Path, folder: Path) -> None:
    """The file is written anew, since an editor may have left it in another encoding."""
    with suppress(OSError):  # The logs there are then seen from beside them only.
        register.parent.mkdir(parents=True, exist_ok=True)
        lines = [_text_of(register).rstrip("\n")] if register.exists() else []
        draft = register.with_name(f"{register.name}.{os.getpid()}")
        try:
            draft.write_text("\n".join([*lines, f"{folder}\n"]), "utf-8", "surrogateescape")
            draft.replace(register.resolve())
        finally:
            draft.unlink(missing_ok=True)


def _clone() -> Path:
    """The one that this code runs in, or was installed from (PEP 610). Releases logged there and remembered nothing."""
    for record in _CODE_ROOT.glob("pulsetty-*.dist-info/direct_url.json"):
        with suppress(OSError, ValueError, KeyError, TypeError):
            if found := re.fullmatch(r"file://(?:/(?=[A-Za-z]:))?(.+)", json.loads(record.read_bytes())["url"]):
                return Path(unquote(found[1]))
    return _CODE_ROOT
