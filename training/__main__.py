"""From a folder of public recordings to the weights of the `auto` pipeline. docs/training.md has the details."""

import argparse
import sys
from pathlib import Path

from engine.errors import PulsettyError
from engine.pulse.auto.networks import WEIGHTS_PATH
from training.collect import collect, require_data
from training.files import whole_file
from training.fit import Effort, fit
from training.stale import drop_stale


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("data", type=Path, help="holds the public recordings, as docs/training.md says")
    parser.add_argument("work", type=Path, help="keeps the result of each step until its code changes")
    parser.add_argument("--output", type=Path, default=WEIGHTS_PATH, help="by default, the weights that ship")
    args = parser.parse_args()
    try:
        require_data(args.data)
        for step in drop_stale(args.work):
            print(f"{args.work}: the code for the {step} has changed, so that step is done again", flush=True)
        collect(args.data, args.work / "clips")
    except PulsettyError as error:
        sys.exit(str(error))
    weights = fit(args.work, Effort()).read_bytes()
    with whole_file(args.output) as file:
        file.write(weights)


if __name__ == "__main__":
    main()
