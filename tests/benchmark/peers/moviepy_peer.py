"""The README's edit in MoviePy. Each clip takes the shortest way that MoviePy has."""

from pathlib import Path

import moviepy as mp

WIDTH, HEIGHT = 1920, 1080
OVERLAP = 0.5


def fitted(path: Path) -> mp.VideoClip:
    clip = mp.VideoFileClip(path)
    if tuple(clip.size) == (WIDTH, HEIGHT):
        return clip
    clip = clip.resized(min(WIDTH / clip.w, HEIGHT / clip.h))
    if tuple(clip.size) == (WIDTH, HEIGHT):
        return clip
    return clip.with_background_color((WIDTH, HEIGHT), (0, 0, 0))


def main() -> None:
    first, *others = (fitted(path) for path in sorted(Path("trip").glob("*.mov")))
    entering = [mp.vfx.CrossFadeIn(OVERLAP), mp.afx.AudioFadeIn(OVERLAP)]
    clips = [first, *(clip.with_effects(entering) for clip in others)]
    joined = mp.concatenate_videoclips(clips, method="compose", padding=-OVERLAP)
    title = mp.TextClip(text="Our trip", font_size=100, color="white", duration=3)
    title = title.with_effects([mp.vfx.CrossFadeOut(1)]).with_position("center").with_start(1)
    music = mp.AudioFileClip("music.mp3").with_volume_scaled(0.2).with_duration(joined.duration)
    film = mp.CompositeVideoClip([joined, title]).with_audio(mp.CompositeAudioClip([joined.audio, music]))
    film.write_videofile(
        "moviepy.mp4", audio_codec="aac", preset="ultrafast", ffmpeg_params=["-crf", "23"], logger=None
    )


main()
