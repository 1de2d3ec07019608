import os
import subprocess
import sys

import pytest

from engine.batch import in_parallel
from engine.errors import PulsettyError


def test_results_keep_the_order_of_the_jobs():
    assert list(in_parallel(abs, [-3, 1, -2], 2)) == [3, 1, 2]


def test_a_worker_that_dies_is_an_error_and_no_hang():
    with pytest.raises(PulsettyError, match="worker process died"):
        list(in_parallel(os._exit, [1, 1], 2))


def test_workers_end_with_a_parent_that_is_killed():
    script = (
        "import os, time; from engine.batch import in_parallel\n"
        "results = in_parallel(time.sleep, [0, 100, 100], 2); next(results); os.kill(os.getpid(), 9)"
    )
    # The pipe stays open, and this call waits, for as long as any worker lives.
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60).returncode == -9
