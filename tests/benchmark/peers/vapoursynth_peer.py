"""Runs one workload with akarin.Expr. Usage: vapoursynth_peer.py WORKLOAD RAW_FILE..."""

import sys
from typing import Any

import vapoursynth as vs

WINDOW = " ".join(f"x[{x},{y}]" for y in (-1, 0, 1) for x in (-1, 0, 1))
BLUR = WINDOW + " +" * 8 + " 9 /"
GAMMA = "x 255 / 0.8 pow 255 *"
INVERT = "255 x -"
GX = "x[1,-1] x[1,0] 2 * + x[1,1] + x[-1,-1] - x[-1,0] 2 * - x[-1,1] -"
GY = "x[-1,1] x[0,1] 2 * + x[1,1] + x[-1,-1] - x[0,-1] 2 * - x[1,-1] -"
STEPS = {
    "invert": [INVERT],
    "gamma": [GAMMA],
    "blur": [BLUR],
    "blur10": [BLUR],
    "sobel": [f"{GX} dup * {GY} dup * + sqrt"],
    "difference": ["x y - abs"],
    "blend": ["x 0.75 * y 0.25 * +"],
    "median": [WINDOW + " sort9 drop4 m! drop4 m@"],
    "vignette": ["x 1 X width / 0.5 - dup * Y height / 0.5 - dup * + sqrt - *"],
    "chain": ["x 128 - 5 * 4 / trunc 128 +", BLUR, GAMMA, INVERT],
}
SEPIA = [(0.393, 0.769, 0.189), (0.349, 0.686, 0.168), (0.272, 0.534, 0.131)]


def sepia(clip: Any) -> Any:
    planes = clip.resize.Point(format=vs.RGB24, matrix_in_s="709").std.SplitPlanes()
    mixed = [vs.core.akarin.Expr(planes, f"x {r} * y {g} * + z {b} * +") for r, g, b in SEPIA]
    return vs.core.std.ShufflePlanes(mixed, [0, 0, 0], vs.RGB).resize.Bilinear(format=vs.YUV420P8, matrix_s="709")


def main(name: str, paths: list[str]) -> None:
    layout = vs.YUV420P10 if name == "blur10" else vs.YUV420P8
    clip, *others = [vs.core.rawz.Source(path, width=1920, height=1080, format=layout) for path in paths]
    if name == "difference":
        others = [clip[1:]]
    if name == "sepia":
        clip = sepia(clip)
    for step in STEPS.get(name, []):
        clip = vs.core.akarin.Expr([clip, *others], [step, ""])
    clip.output(sys.stdout.buffer, y4m=True)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
