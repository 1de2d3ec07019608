"""MediaPipe's networks as plain functions of a picture. No other module imports mediapipe.

The graphs here keep no state between pictures: which face to follow, and when to detect, is the caller's choice.
"""

import re
import sys
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from engine.datatypes.arrays import FloatArray, Image
from engine.dsp import quantile
from engine.native_log import native_noise_dropped
from engine.vision.detect.model_files import readable_root
from engine.vision.frames.rotation import Rotation
from engine.vision.opencv import cv2

_EARS, _SHOULDERS = (7, 8), (11, 12)
# The square around a whole body that the pose network expects, in face widths. Placing it from the face spares a
# second network, and keeps to this person.
_HIPS_BELOW, _BODY_SIDE = 3.5, 11.5
# A point of the mesh in protobuf's wire format: a tag and a length, then x, y and z, each behind a tag of one byte.
_MESH_POINT = np.dtype({"names": ["x", "y"], "formats": ["<f4", "<f4"], "offsets": [3, 8], "itemsize": 17})


class ModelError(RuntimeError):
    """A network cannot run. MediaPipe reads its file only at the first picture."""


@dataclass(frozen=True)
class _Library:
    bindings: Any
    landmarks: Any
    detections: Any
    rectangle: Any


@cache
def _library() -> _Library:
    """The native bindings and three message types.

    The package's own __init__ loads matplotlib and an audio library, which takes a second and 50 MB. So the
    package is entered without running it, and is forgotten afterwards: a later `import mediapipe` is whole.
    """
    spec = find_spec("mediapipe")
    if spec is None or spec.origin is None:
        raise ImportError("mediapipe is not installed")
    borrowed = "mediapipe" not in sys.modules
    if borrowed:
        sys.modules["mediapipe"] = module_from_spec(spec)
    try:
        library = _Library(
            import_module("mediapipe.python._framework_bindings"),
            import_module("mediapipe.framework.formats.landmark_pb2").NormalizedLandmarkList,
            import_module("mediapipe.framework.formats.detection_pb2").Detection,
            import_module("mediapipe.framework.formats.rect_pb2").NormalizedRect,
        )
    finally:
        if borrowed:
            for name in [name for name in sys.modules if name.partition(".")[0] == "mediapipe"]:
                if "_framework_bindings" not in name:
                    del sys.modules[name]
    library.bindings.resource_util.set_resource_dir(str(readable_root(Path(spec.origin).parents[1])))
    return library


def brightened(rgb: Image) -> Image:
    """The networks learnt on well-lit pictures and lose a dim face, so a dim picture is scaled up first."""
    step = max(1, max(rgb.shape[:2]) // 40)
    highlight = quantile(rgb[::step, ::step].ravel(), 0.98)
    return rgb if highlight > 120 else cv2.convertScaleAbs(rgb, alpha=200 / max(highlight, 5))


def _square(rgb: Image, centre: FloatArray, side_px: float, roll_rad: float) -> Any:
    size = np.array(rgb.shape[1::-1])
    (x, y), (width, height) = centre / size, side_px / size
    return _library().rectangle(x_center=x, y_center=y, width=width, height=height, rotation=roll_rad)


class _Graph:
    """One of MediaPipe's subgraphs, run on the calling thread: a picture in, a packet or nothing out.

    Without `xnnpack` a network runs half as fast, in two thirds of the memory.
    """

    def __init__(
        self, subgraph: str, output_tag: str, takes_area: bool = False, xnnpack: bool = True, **switches: bool
    ) -> None:
        self._bindings = _library().bindings
        side_inputs = " ".join(f'input_side_packet: "{name.upper()}:{name}"' for name in switches)
        area, area_input = ('input_stream: "area"', 'input_stream: "ROI:area"') if takes_area else ("", "")
        config = f"""
            input_stream: "image" {area} output_stream: "result"
            executor {{ type: "ApplicationThreadExecutor" }}
            node {{
                calculator: "{subgraph}" {side_inputs}
                input_stream: "IMAGE:image" {area_input} output_stream: "{output_tag}:result"
            }}"""
        graph_of = self._bindings.calculator_graph.CalculatorGraph
        self._results: list[Any] = []
        results, create_bool = self._results, self._bindings._packet_creator.create_bool
        with native_noise_dropped():
            if not xnnpack:
                config = re.sub(r"xnnpack \{\s*\}", "tflite {}", graph_of(graph_config=config).text_config)
            self._graph = graph_of(graph_config=config)
            self._graph.observe_output_stream("result", lambda _, packet: results.append(packet))
            self._graph.start_run({name: create_bool(value) for name, value in switches.items()})
        self._count, self._has_found = 0, False

    def run(self, rgb: Image, area: Any = None) -> Any:
        """MediaPipe has its say as it loads the network, and as each later part of the graph first runs."""
        with nullcontext() if self._has_found else native_noise_dropped():
            result = self._run(rgb, area)
        self._has_found |= result is not None
        return result

    def _run(self, rgb: Image, area: Any) -> Any:
        self._count += 1
        packet = self._bindings._packet_creator._create_image_frame_from_pixel_data(
            self._bindings.image_frame.ImageFormat.SRGB, np.ascontiguousarray(rgb), True
        )
        packets = {"image": packet}
        if area is not None:
            create_proto = self._bindings._packet_creator._create_proto
            packets["area"] = create_proto(area.DESCRIPTOR.full_name, area.SerializeToString())
        try:
            for stream, packet in packets.items():
                self._graph.add_packet_to_input_stream(stream, packet.at(self._count))
            self._graph.wait_until_idle()
        except (RuntimeError, OSError, ValueError) as error:
            raise ModelError(str(error).rpartition("failed: ")[2].strip()) from error
        return self._results.pop() if self._results else None

    def landmarks(self, rgb: Image, area: Any = None) -> Any:
        packet = self.run(rgb, area)
        if packet is None:
            return None
        return _library().landmarks.FromString(self._bindings._packet_getter._get_serialized_proto(packet)).landmark

    def close(self) -> None:
        with suppress(RuntimeError, OSError, ValueError):  # It repeats the error that `run` raised.
            self._graph.close()


class FaceMesh(_Graph):
    """468 points on a face (Kartynnik, Ablavatski, Grishchenko and Grundmann 2019)."""

    def __init__(self) -> None:
        super().__init__("FaceLandmarkCpu", "LANDMARKS", takes_area=True, with_attention=False)

    def points(self, rgb: Image, centre: FloatArray, side_px: float, roll_rad: float) -> FloatArray | None:
        """Pixels (468, 2) of the face that fills about two thirds of a square; None if the square holds no face."""
        packet = self.run(rgb, _square(rgb, centre, side_px, roll_rad))
        if packet is None:
            return None
        found = np.frombuffer(self._bindings._packet_getter._get_serialized_proto(packet), _MESH_POINT)
        return np.asarray(np.column_stack([found["x"], found["y"]]).astype(float) * rgb.shape[1::-1])


class BlazeFace(_Graph):
    """BlazeFace (Bazarevsky et al. 2019). The `far` network costs more and sees smaller faces."""

    def __init__(self, far: bool = False) -> None:
        super().__init__("FaceDetectionFullRangeCpu" if far else "FaceDetectionShortRangeCpu", "DETECTIONS")

    def faces(self, rgb: Image) -> list[tuple[float, FloatArray]]:
        """For each face a score, and in pixels its box's top left and bottom right, then its eyes from the left."""
        packet = self.run(rgb)
        if packet is None:
            return []
        found = []
        for message in self._bindings._packet_getter._get_serialized_proto_list(packet):
            detection = _library().detections.FromString(message)
            where = detection.location_data
            box = where.relative_bounding_box
            corners = [(box.xmin, box.ymin), (box.xmin + box.width, box.ymin + box.height)]
            eyes = [(point.x, point.y) for point in where.relative_keypoints[:2]]
            found.append((detection.score[0], np.array(corners + eyes) * rgb.shape[1::-1]))
        return found


def try_models() -> None:
    """Runs the networks on a blank picture. Raises whatever keeps one from running."""
    blank = np.zeros((32, 32, 3), np.uint8)
    for far in (False, True):
        with closing(BlazeFace(far)) as detector:
            detector.faces(blank)
    with closing(FaceMesh()) as mesh:
        mesh.points(blank, np.full(2, 16.0), 32, 0)
    find_shoulders(np.array([12.0, 0, 20, 8]), blank)


def find_shoulders(face: FloatArray, rgb: Image) -> FloatArray | None:
    """Under an upright face's box: both in pixels, (2, 2), the picture's left first; None unless both are seen.

    Pose is needed so seldom that its network is loaded for the one call. That call is the peak of the app's memory.
    """
    width = face[2] - face[0]
    hips = (face[:2] + face[2:]) / 2 + (0, _HIPS_BELOW * width)
    pose = _Graph("PoseLandmarkByRoiCpu", "LANDMARKS", takes_area=True, xnnpack=False, enable_segmentation=False)
    with closing(pose):
        found = pose.landmarks(rgb, _square(rgb, hips, _BODY_SIDE * width, 0))
    if found is None or min(found[index].visibility for index in _SHOULDERS) < 0.5:
        return None
    return np.asarray(np.array(sorted((found[index].x, found[index].y) for index in _SHOULDERS)) * rgb.shape[1::-1])


def find_body(roll_deg: int, rgb: Image) -> FloatArray | None:
    """The middle of the head and both shoulders, (3, 2), of somebody with about this roll and no face to confirm it.

    The network overlooks somebody across the room, so it is also shown the picture in nine overlapping parts.
    """
    rgb = brightened(rgb)
    down, across = (side // 4 for side in rgb.shape[:2])
    corners = product((across, 0, 2 * across), (down, 2 * down, 0))
    views = [(rgb, (0, 0)), *((rgb[y : y + 2 * down, x : x + 2 * across], (x, y)) for x, y in corners)]
    switches = dict.fromkeys(("use_prev_landmarks", "smooth_landmarks", "enable_segmentation"), False)
    with closing(_Graph("PoseLandmarkCpu", "LANDMARKS", **switches)) as pose:
        for part, corner in views:
            turn = Rotation(roll_deg, part.shape[1::-1])
            found = pose.landmarks(upright := turn.picture(part))
            if found is not None and min(found[index].visibility for index in _SHOULDERS) >= 0.9:
                points = np.array([(found[index].x, found[index].y) for index in (*_EARS, *_SHOULDERS)])
                return turn.back(np.vstack([points[:2].mean(axis=0), points[2:]]) * upright.shape[1::-1]) + corner
    return None
