"""Clears a work folder of what other code than today's has made."""

import ast
import hashlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from training.files import whole_file

_ROOT = Path(__file__).parents[1]
# Each step's results, and the code that first comes into play there. All other code counts for the first.
_STEPS = {
    "clips": (("clips",), ()),
    "beats": (
        ("made-up.pt", "beats-*.npz"),
        ("engine/pulse/auto/*", "training/fit*", "training/cases.py", "training/variants.py", "training/synthetic.py"),
    ),
    "confidence": (
        ("judged-*.npz", "weights*.npz"),
        (
            *(f"engine/pulse/auto/{name}.py" for name in ("confidence", "evidence", "comb")),
            "training/fit_confidence.py",
        ),
    ),
}
# No sample and no case passes through these.
_UNUSED = ("breath", "doctor", "live", "monitor", "session", "summary")


def _code(path: Path) -> bytes:
    """Without its comments and layout."""
    return ast.dump(ast.parse(path.read_bytes())).encode()


def _digests(root: Path) -> Iterator[tuple[str, str]]:
    """For each step, of its code and that of the steps before."""
    files = sorted(path for package in ("engine", "training") for path in (root / package).rglob("*.py"))
    step_of = {path: "clips" for path in files if path.relative_to(root).parts[1] not in _UNUSED}
    for step, (_, patterns) in _STEPS.items():
        step_of |= {path: step for path in step_of if any(map(path.match, patterns))}
    digest = hashlib.sha256()
    for step in _STEPS:
        for path in (path for path, its_step in step_of.items() if its_step == step):
            digest.update(_code(path))
        yield step, digest.hexdigest()


def drop_stale(work: Path, root: Path = _ROOT) -> list[str]:
    """Returns the steps whose results were dropped. `root` holds the code."""
    work.mkdir(parents=True, exist_ok=True)
    dropped = []
    for step, digest in _digests(root):
        stamp = work / f"{step}.code"
        if stamp.exists() and stamp.read_text() == digest:
            continue
        if results := [path for pattern in _STEPS[step][0] for path in work.glob(pattern)]:
            dropped.append(step)
        for path in results:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        with whole_file(stamp) as file:
            file.write(digest.encode())
    return dropped
