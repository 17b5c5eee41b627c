"""Prints an edit as OpenTimelineIO reads it. Usage: edit.py FILE RATE"""

import json
import sys

import opentimelineio as otio

name, rate = sys.argv[1], float(sys.argv[2])
options = {"rate": rate} if name.endswith(".edl") else {}
timeline = otio.adapters.read_from_file(name, **options)


def frames(time):
    return round(time.to_seconds() * rate)


def speed(effect):
    if hasattr(effect, "time_scalar"):
        return f" x{effect.time_scalar:.2f}"
    values = {
        own["parameterid"]: own["value"]
        for own in effect.metadata["fcp_xml"]["parameter"]
    }
    sign = -1 if values["reverse"] == "TRUE" else 1
    return f" x{sign * float(values['speed']) / 100:.2f}"


def clips(track):
    """Each with all of its dissolves, since the formats cut at different places within those."""
    # A track of an EDL starts with its first clip.
    offset = -frames(track.source_range.start_time) if track.source_range else 0
    for clip in track.find_clips():
        head, tail = (frames(own) if own else 0 for own in track.handles_of_child(clip))
        span = track.range_of_child(clip)
        start = offset + frames(span.start_time) - head
        end = offset + frames(span.end_time_exclusive()) + tail
        source = frames(clip.source_range.start_time) - head
        retimings = [own for own in clip.effects if own.name in ("", "Time Remap")]
        yield f"{clip.name} {start}-{end} @{source}" + "".join(map(speed, retimings))


markers = [*timeline.tracks.markers]
markers += [marker for clip in timeline.find_clips() for marker in clip.markers]
print(
    json.dumps(
        {
            "name": timeline.name,
            "picture": [", ".join(clips(track)) for track in timeline.video_tracks()],
            "sound": [", ".join(clips(track)) for track in timeline.audio_tracks()],
            "markers": {
                own.name: frames(own.marked_range.start_time) for own in markers
            },
            "file": next(iter(timeline.find_clips())).media_reference.target_url,
        }
    )
)
