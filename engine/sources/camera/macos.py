"""The camera permission of macOS, which OpenCV asks for but does not wait for."""

import ctypes
import time

from engine.datatypes.frame import Notify
from engine.sources.camera.device import Device

# Values of AVAuthorizationStatus.
_NOT_ASKED, _AUTHORIZED = 0, 3
_ANSWER_WITHIN_S = 60.0


def authorization() -> int:
    """`[AVCaptureDevice authorizationStatusForMediaType:AVMediaTypeVideo]`"""
    runtime = ctypes.CDLL("/usr/lib/libobjc.A.dylib")
    framework = ctypes.CDLL("/System/Library/Frameworks/AVFoundation.framework/AVFoundation")
    runtime.objc_getClass.restype = runtime.sel_registerName.restype = ctypes.c_void_p
    send = ctypes.CFUNCTYPE(ctypes.c_long, *[ctypes.c_void_p] * 3)(("objc_msgSend", runtime))
    receiver = runtime.objc_getClass(b"AVCaptureDevice")
    selector = runtime.sel_registerName(b"authorizationStatusForMediaType:")
    return int(send(receiver, selector, ctypes.c_void_p.in_dll(framework, "AVMediaTypeVideo")))


def ask_permission(notify: Notify) -> None:
    """Shows the system's prompt if it never was, and waits for the answer. Works on the main thread only."""
    if authorization() != _NOT_ASKED:
        return
    from engine.vision.opencv import cv2

    notify("Waiting for you to allow the camera in the dialog that macOS shows.")
    cv2.VideoCapture(0, cv2.CAP_AVFOUNDATION).release()
    deadline_s = time.monotonic() + _ANSWER_WITHIN_S
    while authorization() == _NOT_ASKED and time.monotonic() < deadline_s:
        time.sleep(0.1)


def denial() -> Device | None:
    """Stands for all cameras while the permission is lacking."""
    if authorization() == _AUTHORIZED:
        return None
    advice = "allow your terminal under System Settings > Privacy & Security > Camera (macOS grants none over SSH)"
    return Device(0, "", "denied", f"no permission: {advice}")
