"""The scenes of scenes.rs in movis. It prints frames a second, with the footage in memory and no output."""

import os
import sys
from time import perf_counter
from typing import Any

import movis as mv
import numpy as np

SECONDS, RATE = 10, 30
FONT = {"font_family": "DejaVu Sans", "font_style": "Bold"}


class Footage:
    """Frames that need no decoding."""

    duration = SECONDS

    def __init__(self, name: str, width: int, height: int) -> None:
        self.frames = np.fromfile(name, np.uint8).reshape(-1, height, width, 4)

    def get_key(self, time: float) -> int:
        return round(time * RATE)

    def __call__(self, time: float) -> Any:
        return self.frames[self.get_key(time) % len(self.frames)]


def move(attribute: Any, first: Any, last: Any, curve: str = "linear") -> None:
    attribute.enable_motion().extend([0, SECONDS], [first, last], [curve, "linear"])


def card(scene: Any) -> None:
    face = mv.layer.Composition((660, 184), SECONDS)
    face.add_layer(mv.layer.Rectangle((650, 174), radius=16, color="#1d4ed8"))
    face.add_layer(mv.layer.Text("Ada Lovelace\nMathematician", 52, color="#ffffff", **FONT))
    # A composition of its own lets movis keep the shadow.
    shaded = mv.layer.Composition((736, 260), SECONDS)
    shaded.add_layer(face).add_effect(mv.effect.DropShadow(radius=12, offset=8, angle=90))
    item = scene.add_layer(shaded)
    move(item.position, (-332, 910), (968, 910), "ease_out3")
    move(item.opacity, 0.5, 1)


def captions(scene: Any) -> None:
    for spoken in range(30):
        for place in range(3):
            word = spoken // 3 * 3 + place
            fill = mv.layer.FillProperty("#ffff00" if word == spoken else "#ffffff")
            contents = [mv.layer.StrokeProperty("#000000", 14), fill]
            text = mv.layer.Text(f"word{word}", 52, contents=contents, duration=1 / 3, **FONT)
            scene.add_layer(text, position=(230 + 310 * place, 1460), offset=spoken / 3)


def layers(scene: Any) -> None:
    blends = ["normal", "screen", "multiply", "overlay"]
    for i in range(20):
        tile = mv.layer.Rectangle((300, 200), radius=30, color=(12 * i, 200, 255 - 12 * i))
        item = scene.add_layer(tile, opacity=0.8, blending_mode=blends[i % 4])
        x, y = 210 + i % 5 * 350, 140 + i // 5 * 250
        move(item.position, (x, y), (x + 50, y + 30))
        move(item.scale, (0.8, 0.8), (1.2, 1.2))
        move(item.rotation, 9 * i, 9 * i + 180)


def main() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    name, source = sys.argv[1:]
    size = (1080, 1920) if name == "captions" else (1920, 1080)
    scene = mv.layer.Composition(size, SECONDS)
    scene.add_layer(Footage(source, *size))
    {"card": card, "captions": captions, "layers": layers}[name](scene)
    start = perf_counter()
    for frame in range(SECONDS * RATE):
        scene(frame / RATE)
    print(SECONDS * RATE / (perf_counter() - start))


if __name__ == "__main__":
    main()
