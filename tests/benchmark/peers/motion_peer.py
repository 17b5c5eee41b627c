"""The peers of motion.rs, and its measure of shake. Usage: motion_peer.py JOB FILE [NUMBER...]"""

import sys
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np


def with_mvtools(job: str, path: str, width: int, height: int) -> None:
    """With blocks of 16 that overlap by half, at half a pixel, as most scripts have it."""
    import vapoursynth as vs

    mv = vs.core.mv
    clip = vs.core.rawz.Source(path, width=width, height=height, format=vs.YUV420P8, fpsnum=25, fpsden=1)
    levels = mv.Super(clip, pel=2)
    deltas = [1] if job == "between" else [1, 2]
    vectors = [mv.Analyse(levels, isb=back, delta=delta, blksize=16, overlap=8) for delta in deltas for back in (1, 0)]
    if job == "between":
        clip = mv.FlowFPS(clip, levels, *vectors, num=50, den=1)
    else:
        clip = mv.Degrain2(clip, levels, *vectors, thsad=1200, thscd1=1600)
    clip.output(sys.stdout.buffer, y4m=True)


def scenes(path: str) -> None:
    import scenedetect

    for start, _ in scenedetect.detect(path, scenedetect.ContentDetector(), start_in_scene=True):
        print(start.frame_num)


def grey_frames(path: str) -> Iterator[Any]:
    capture = cv2.VideoCapture(path)
    while (frame := capture.read()[1]) is not None:
        yield cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)


def follow(path: str, x: int, y: int, size: int) -> None:
    point, before = np.array([[[x, y]]], np.float32), None
    for frame in grey_frames(path):
        if before is not None:
            point = cv2.calcOpticalFlowPyrLK(before, frame, point, point.copy(), winSize=(size, size))[0]
        before = frame
        print(*point.ravel())


def similarity(first: Any, second: Any) -> Any:
    """The shift, turn and scale from one picture to another, as a matrix."""
    finder = cv2.SIFT.create(800)
    (points, looks), (other_points, other_looks) = (finder.detectAndCompute(own, None) for own in (first, second))
    pairs = cv2.BFMatcher(crossCheck=True).match(looks, other_looks)
    starts = np.array([points[pair.queryIdx].pt for pair in pairs])
    ends = np.array([other_points[pair.trainIdx].pt for pair in pairs])
    return cv2.estimateAffinePartial2D(starts, ends, ransacReprojThreshold=1.5)[0]


def shake(path: str, original: str) -> None:
    """Prints by how many pixels the corners' speed changes from frame to frame, and the zoom."""
    frames = list(grey_frames(path))
    height, width = frames[0].shape
    corners = np.array([[0, width, 0, width], [0, 0, height, height], [1, 1, 1, 1]])
    speeds = [similarity(frames[n - 1], frames[n]) @ corners for n in range(1, len(frames))]
    changes = np.linalg.norm(np.diff(speeds, axis=0), axis=1)
    zoom = similarity(next(grey_frames(original)), frames[0])
    print(changes.mean(), np.hypot(zoom[0, 0], zoom[0, 1]))


def main(job: str, path: str, *rest: str) -> None:
    if job == "scenes":
        scenes(path)
    elif job == "shake":
        shake(path, *rest)
    elif job == "follow":
        follow(path, *map(int, rest))
    else:
        with_mvtools(job, path, *map(int, rest))


if __name__ == "__main__":
    main(*sys.argv[1:])
