"""Times one workload's kernel in Halide on one core. Prints milliseconds, and the sum of the first plane."""

import sys
import time
from collections.abc import Callable
from functools import reduce
from typing import Any

import halide as hl
import numpy as np

WIDTH, HEIGHT, RUNS, LANES = 1920, 1080, 60, 32
x, y = hl.Var("x"), hl.Var("y")
Image = Callable[[Any, Any], Any]


def noise(seed: int, bits: int) -> Any:
    index = np.arange(WIDTH * HEIGHT, dtype=np.uint32)
    samples = ((index * index + np.uint32(seed)) * np.uint32(2_654_435_761)) >> np.uint32(32 - bits)
    return hl.Buffer(samples.astype(np.uint8 if bits == 8 else np.uint16).reshape(HEIGHT, WIDTH)).copy()


def clamped(buffer: Any) -> Image:
    edged = hl.BoundaryConditions.repeat_edge(buffer)
    return lambda column, row: edged[column, row]


def window(image: Image) -> list[Any]:
    return [image(x + right, y + down) for down in (-1, 0, 1) for right in (-1, 0, 1)]


def byte(value: Any) -> Any:
    return hl.u8(hl.clamp(value, 0, 255))


def blur(image: Image, bits: int = 8) -> Any:
    return hl.cast(hl.UInt(bits), reduce(lambda total, sample: total + hl.u16(sample), window(image), 4) / 9)


def gamma(sample: Any) -> Any:
    table = hl.Func()
    table[x] = byte(hl.pow(hl.f32(x) / 255, hl.f32(0.8)) * 255 + hl.f32(0.5))
    table.compute_root()
    return table[hl.i32(sample)]


def sobel(image: Image) -> Any:
    a, b, c, d, _, f, g, h, i = (hl.i16(sample) for sample in window(image))
    gx, gy = hl.i32(c + 2 * f + i - a - 2 * d - g), hl.i32(g + 2 * h + i - a - 2 * b - c)
    return byte(hl.sqrt(hl.f32(gx * gx + gy * gy)))


def median(image: Image) -> Any:
    samples = window(image)
    for done in range(8):
        for j in range(8 - done):
            samples[j], samples[j + 1] = hl.min(samples[j], samples[j + 1]), hl.max(samples[j], samples[j + 1])
    return samples[4]


def vignette(sample: Any) -> Any:
    dx, dy = hl.f32(x) / WIDTH - hl.f32(0.5), hl.f32(y) / HEIGHT - hl.f32(0.5)
    return byte(hl.f32(sample) * (1 - hl.sqrt(dx * dx + dy * dy)))


def sepia(planes: list[Any]) -> list[Any]:
    red, green, blue = (hl.f32(plane[x, y]) for plane in planes)
    rows = [(0.393, 0.769, 0.189), (0.349, 0.686, 0.168), (0.272, 0.534, 0.131)]
    return [byte(hl.f32(r) * red + hl.f32(g) * green + hl.f32(b) * blue) for r, g, b in rows]


def equalise(buffer: Any) -> Any:
    counts, seen, level = hl.Func(), hl.Func(), hl.Func()
    pixels, values = hl.RDom([(0, WIDTH), (0, HEIGHT)]), hl.RDom([(0, 256)])
    counts[x] = 0
    counts[hl.i32(buffer[pixels.x, pixels.y])] += 1
    seen[x] = 0
    seen[values.x] = seen[values.x - 1] + counts[values.x]
    level[x] = byte(255 * hl.f32(seen[x]) / (WIDTH * HEIGHT))
    for stage in (counts, seen, level):
        stage.compute_root()
    return level[hl.i32(buffer[x, y])]


def chain(image: Image, out: Any) -> Any:
    contrast = hl.Func()
    contrast[x, y] = byte(hl.div_round_to_zero((hl.i16(image(x, y)) - 128) * 5, hl.i16(4)) + 128)
    out[x, y] = 255 - gamma(blur(lambda column, row: contrast[column, row]))
    contrast.store_root().compute_at(out, y).vectorize(x, LANES)


def define(name: str, out: Any) -> None:
    planes = [noise(seed, 10 if name == "blur10" else 8) for seed in range(3)]
    image, first, second = clamped(planes[0]), planes[0][x, y], planes[1][x, y]
    kernels: dict[str, Callable[[], Any]] = {
        "invert": lambda: 255 - first,
        "gamma": lambda: gamma(first),
        "blur": lambda: blur(image),
        "blur10": lambda: blur(image, 16),
        "sobel": lambda: sobel(image),
        "difference": lambda: hl.absd(first, second),
        "blend": lambda: hl.u8((hl.u16(first) * 75 + hl.u16(second) * 25) / 100),
        "median": lambda: median(image),
        "vignette": lambda: vignette(first),
        "sepia": lambda: tuple(sepia(planes)),
        "equalise": lambda: equalise(planes[0]),
    }
    if name == "chain":
        chain(image, out)
    else:
        out[x, y] = kernels[name]()


def main(name: str) -> None:
    out = hl.Func()
    define(name, out)
    out.vectorize(x, LANES)
    result = out.realize([WIDTH, HEIGHT])
    buffers = list(result) if isinstance(result, tuple) else [result]
    target, least = tuple(buffers) if len(buffers) > 1 else result, float("inf")
    for _ in range(RUNS):
        started = time.perf_counter()
        out.realize(target)
        least = min(least, time.perf_counter() - started)
    print(least * 1e3, int(np.asarray(buffers[0]).sum(dtype=np.uint64)))


if __name__ == "__main__":
    main(sys.argv[1])
