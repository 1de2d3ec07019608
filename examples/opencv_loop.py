"""Your own capture loop: python opencv_loop.py [CAMERA_NUMBER or VIDEO]"""

import sys
import time

import cv2

import pulsetty

source = sys.argv[1] if len(sys.argv) > 1 else "0"
is_camera = source.isdigit()
capture = cv2.VideoCapture(int(source)) if is_camera else cv2.VideoCapture(source)
if not capture.isOpened():
    sys.exit(f"{source}: cannot be opened")

with pulsetty.Monitor(bgr=True) as monitor:
    while (frame := capture.read()[1]) is not None:
        t = time.perf_counter() if is_camera else capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
        for reading in monitor.push(frame, t):
            print(f"{reading.t:4} s  {reading.hr_bpm or reading.status}")
capture.release()
