"""Runs inside the machine: uses its cameras through pulsetty, and prints what it saw for `test_driver.py` to judge."""

import asyncio
import json
import os
import subprocess
import sys
import traceback
from contextlib import closing, contextmanager
from itertools import groupby, islice
from pathlib import Path
from unittest.mock import patch

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[2]))


from engine.datatypes.frame import Frame, Outage
from engine.doctor.picture import picture_checks
from engine.errors import SourceError
from engine.live.events import Conditions, Failed, ReadingEvent
from engine.live.plan import Plan
from engine.live.worker import Worker
from engine.settings import Settings
from engine.sources import open_source
from engine.sources.camera.options import CameraOptions
from engine.vision.opencv import cv2

SMALL = CameraOptions(320, 180, 15)
# Two webcams, of which the second has the multi-planar interface.
WEBCAMS = "n_devs=2 node_types=1,1 num_inputs=1,1 input_types=0,0 multiplanar=1,2"


@contextmanager
def driver(options):
    subprocess.run(["insmod", os.environ["VIVID"], *options.split()], check=True)
    try:
        yield
    finally:
        subprocess.run(["rmmod", "vivid"], check=True)


def control(number, *words):
    return subprocess.check_output(["v4l2-ctl", "-d", str(number), *words], text=True)


def refusal(spec):
    try:
        open_source(spec, print, SMALL).close()
    except SourceError as error:
        return str(error)


def formats():
    """The size, and the colours of the eight bars. The driver offers every format, so OpenCV is told which."""
    found, real = {}, cv2.VideoCapture
    for number, forms in enumerate(("BGR3 RGB3 YUYV NV12 GREY RGBP", "BGR3 YUYV NV12")):
        control(number, "-c", "test_pattern=1,osd_text_mode=2")
        for form in forms.split():

            def preset(*arguments, form=form):
                capture = real(*arguments)
                capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*form))
                return capture

            try:
                with (
                    patch.object(cv2, "VideoCapture", preset),
                    closing(open_source(str(number), print, SMALL)) as source,
                ):
                    rgb = next(iter(source)).rgb
                found[f"{number} {form}"] = [rgb.shape, rgb[[10, -10], 20::40].tolist()]
            except SourceError as error:
                found[f"{number} {form}"] = str(error)
    return found


def doctor():
    with closing(open_source(None, print)) as source:
        check = next(picture_checks(source, print))
    return [check.verdict, check.finding]


def dropped():
    control(0, "-c", "percentage_of_dropped_buffers=30")
    with closing(open_source("0", print, SMALL)) as source:
        return [frame.t for frame in islice(source, 60)]


def busy():
    with subprocess.Popen(["v4l2-ctl", "-d0", "--stream-mmap"], stderr=subprocess.PIPE) as holder:
        holder.stderr.read(1)
        said = []
        try:
            open_source(None, said.append, SMALL).close()
            return [refusal("0"), said]
        finally:
            holder.kill()


def forbidden():
    os.chown("/dev/video0", 0, 44)  # Debian's `video`.
    Path("/dev/video0").chmod(0o660)
    os.seteuid(65534)
    try:
        return refusal("0")
    finally:
        os.seteuid(0)


def unplugged():
    with closing(open_source("0", print, SMALL)) as source:
        feed = iter(source)
        items = list(islice(feed, 5))
        # The driver comes back once the last program has let go of it.
        with Path("/dev/video0").open("rb"):
            subprocess.run(["v4l2-ctl", "-d0", "-c", "disconnect=1"], check=False)
            items += islice((item for item in islice(feed, 100) if isinstance(item, Outage)), 6)
        items += islice((item for item in islice(feed, 100) if isinstance(item, Frame)), 5)
    return [(type(item).__name__, item.t) for item in items]


def lock():
    said = []
    with closing(open_source("0", said.append, CameraOptions(320, 180, 15, lock_exposure=True))) as source:
        return [sum(isinstance(item, Frame) for item in islice(source, 60)), said]


def switch():
    """As the key `k` does it, there and back. Gives each reading's camera and time."""

    async def watch(worker):
        seen = []
        async for batch in worker.events.batches():
            for event in batch:
                if isinstance(event, Failed):
                    raise event.error
                if isinstance(event, Conditions):
                    name = event.source.name
                if isinstance(event, ReadingEvent):
                    seen.append((name, event.reading.t))
                    runs = [len(list(run)) for _, run in groupby(camera for camera, _ in seen)]
                    if len(runs) == 3:
                        worker.stop()
                    elif runs[-1] == 1:
                        worker.next_camera()
        return seen

    worker = Worker(Plan("0", Settings(chest_search=True), camera=SMALL))  # The search spares the pose network.
    worker.start()
    return asyncio.run(watch(worker))


def face():
    """Raw frames go into the driver's S-Video output, which it loops to its input. `pulsetty stream` reads that."""
    control(0, "-s", "pal", "-c", "loop_video=1,osd_text_mode=2")
    control(1, "-s", "pal", "--set-fmt-video-out", "width=320,height=240,pixelformat=BGR3,field=interlaced")
    play = ["v4l2-ctl", "-d1", "--stream-out-mmap", "--stream-loop", "--stream-from", sys.argv[1]]
    measure = [sys.executable, "-m", "pulsetty", "stream", "0", "--size", "320x240", "--no-log"]
    with (
        subprocess.Popen(play, stderr=subprocess.DEVNULL) as player,
        subprocess.Popen(measure, stdout=subprocess.PIPE, cwd=sys.path[0]) as stream,
    ):
        readings = [json.loads(line) for line in islice(stream.stdout, 14) if not print(line)]
        stream.terminate()
        player.kill()
    return [(reading["status"], reading["hr_bpm"]) for reading in readings]


def main():
    loop = "n_devs=1 node_types=0x101 num_inputs=1 input_types=2 num_outputs=1 output_types=0"
    for trial in (formats, doctor, dropped, busy, forbidden, unplugged, lock, switch, face):
        if sys.argv[2:] and trial.__name__ not in sys.argv[2:]:
            continue
        try:
            with driver(loop if trial is face else WEBCAMS):
                print(f"\nSEEN {trial.__name__} {json.dumps(trial())}", flush=True)
        except Exception:
            traceback.print_exc()


if __name__ == "__main__":
    main()
