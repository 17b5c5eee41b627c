"""Sixty thumbnails with PyAV: a seek for each, and frame threads on all cores."""

import sys
from typing import Any

import av

COUNT = 60


def main() -> None:
    with av.open(sys.argv[1]) as container:
        stream: Any = container.streams.video[0]
        stream.thread_type = "AUTO"
        for number in range(COUNT):
            wanted = int(number * (stream.frames // COUNT) / stream.guessed_rate / stream.time_base)
            container.seek(wanted, stream=stream)
            decoded: Any = container.decode(stream)
            frame = next(frame for frame in decoded if frame.pts >= wanted)
            frame.reformat(320, 180, "rgb24").to_image().save(f"thumb{number:02}.jpg")


if __name__ == "__main__":
    main()
