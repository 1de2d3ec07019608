"""Each measured cause of a withheld heart rate in words, the same in every place that names it. Free of NumPy."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Words:
    """`advice` is for a camera. Nobody can come closer in a file. `measured` takes the figure."""

    state: str
    advice: str
    for_recording: str
    measured: str = ""

    def what_helps(self, is_recording: bool) -> str:
        return self.for_recording if is_recording else self.advice

    def with_figure(self, figure: float) -> str:
        """The state, and what shows it."""
        return (
            f"{self.state} ({self.measured.format(figure)})" if self.measured and not math.isnan(figure) else self.state
        )


_OF_A_FACE = {
    "movement": Words("Moving", "Hold still", "Record with the head at rest", "{:.2f} face widths a second"),
    "camera_shake": Words(
        "The camera moves",
        "Put it down, and turn off auto-framing",
        "Record from a firm base, without auto-framing",
        "{:.2f} face widths a second",
    ),
    "small_face": Words("Face too small", "Come closer", "Record from closer, or larger", "{:.0f} pixels wide"),
    "compression": Words(
        "Compressed too much",
        "Raise the bit rate",
        "Use the original, or record at a higher bit rate",
        "{:.0%} of the face stands frozen",
    ),
    "flicker": Words("The light flickers", "Use daylight, or another lamp", "Record in daylight", "by {:.1%}"),
    "coloured_light": Words("Coloured light", "Use white light", "Record in white light"),
    "changing_light": Words(
        "The light changes", "Use a steady lamp, or --lock-exposure", "Record in steady light", "by {:.0%}"
    ),
    "lens_partly_covered": Words("Lens partly covered", "Cover all of the lens", "Record with all of the lens covered"),
    "dark": Words("Too dark", "More light on your face", "Record with more light on the face", "{:.0f} of 255"),
    "overexposed": Words(
        "Too bright", "Less direct light on your face", "Record in less direct light", "{:.0%} of the skin is white"
    ),
    "low_frame_rate": Words(
        "Too few frames", "More light, or a smaller --size", "Record at 15 frames a second or more", "{:.0f} a second"
    ),
    "unknown": Words("Weak signal", "Try a fingertip on the lens", "Try a recording of a fingertip on the lens"),
}
_OF_A_FINGERTIP = _OF_A_FACE | {
    "movement": Words("Fingertip moving", "Rest the hand, and hold still", "Record with the hand at rest"),
    "dark": Words(
        "Fingertip too dark", "More light behind the finger", "Record with light behind the finger", "{:.0f} of 255"
    ),
    "overexposed": Words("Fingertip too bright", "Less light behind the finger", "Record with less light behind it"),
    "unknown": Words("No clear pulse in the fingertip", "Press less", "Record with less pressure"),
}


def words_for(cause: str, site: str = "face") -> Words:
    """A log of a later release may hold a cause that is unknown here."""
    table = _OF_A_FINGERTIP if site == "fingertip" else _OF_A_FACE
    return table.get(cause, table["unknown"])
