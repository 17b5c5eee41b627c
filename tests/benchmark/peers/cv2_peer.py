"""Runs one of OpenCV's filters from grey 1080p Y4M to a pipe, and notes the seconds without its start-up."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np

WIDTH, HEIGHT = SIZE = (1920, 1080)
KEYSTONE = np.array([[0.93, -0.09, 100], [-0.026, 0.85, 50], [0.00003, -0.0001, 1]])
TURN = cv2.getRotationMatrix2D(((WIDTH - 1) / 2, (HEIGHT - 1) / 2), -5.73, 1)

FILTERS: dict[str, Callable[[Any], Any]] = {
    "bilateralFilter": lambda plane: cv2.bilateralFilter(plane, 5, 20, 1.5),
    "blur": lambda plane: cv2.blur(plane, (41, 41)),
    "fastNlMeansDenoising": lambda plane: cv2.fastNlMeansDenoising(plane, None, 10, 3, 5),
    "GaussianBlur": lambda plane: cv2.GaussianBlur(plane, (25, 25), 4),
    "medianBlur": lambda plane: cv2.medianBlur(plane, 5),
    "warpAffine": lambda plane: cv2.warpAffine(plane, TURN, SIZE, borderMode=cv2.BORDER_REPLICATE),
    "warpPerspective": lambda plane: cv2.warpPerspective(
        plane, KEYSTONE, SIZE, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    ),
}


def main() -> None:
    name, source, report = sys.argv[1:]
    plane = np.empty((HEIGHT, WIDTH), np.uint8)
    start = time.perf_counter()
    with open(source, "rb") as frames:
        frames.readline()
        while frames.readline():
            frames.readinto(plane.data)
            sys.stdout.buffer.write(FILTERS[name](plane))
    Path(report).write_text(str(time.perf_counter() - start))


if __name__ == "__main__":
    main()
