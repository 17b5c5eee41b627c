//! The XML of Final Cut Pro 7, which Premiere and Resolve import. It has a track for each channel of sound.

use super::timeline::{Clip, Placement, Sequence, Track, frame_at, standard_rate};
use crate::frame::Ratio;
use crate::media::Timecode;
use crate::video::provenance::Footage;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesEnd, BytesStart, BytesText, Event};
use std::collections::HashMap;
use std::fmt::Display;
use std::path::PathBuf;

struct Xml<'a> {
    writer: Writer<Vec<u8>>,
    sequence: &'a Sequence,
    /// A file is described where it is first used, and later named by its number.
    files: HashMap<PathBuf, usize>,
    clips: usize,
}

pub fn text_of(sequence: &Sequence) -> String {
    let mut xml = Xml {
        writer: Writer::new_with_indent(Vec::new(), ' ', 2),
        sequence,
        files: HashMap::new(),
        clips: 0,
    };
    xml.event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)));
    xml.event(Event::DocType(BytesText::new("xmeml")));
    xml.element_with("xmeml", Some(("version", "5")), Xml::sequence);
    String::from_utf8_lossy(&xml.writer.into_inner()).into_owned() + "\n"
}

impl Xml<'_> {
    fn event(&mut self, event: Event<'_>) {
        self.writer
            .write_event(event)
            .expect("memory takes every write");
    }

    fn element_with(
        &mut self,
        name: &str,
        attribute: Option<(&str, &str)>,
        content: impl FnOnce(&mut Self),
    ) {
        self.event(Event::Start(
            BytesStart::new(name).with_attributes(attribute),
        ));
        content(self);
        self.event(Event::End(BytesEnd::new(name)));
    }

    fn element(&mut self, name: &str, content: impl FnOnce(&mut Self)) {
        self.element_with(name, None, content);
    }

    fn value(&mut self, name: &str, value: impl Display) {
        // XML cannot hold these even when they are escaped.
        let is_forbidden = |own| {
            own < ' ' && !matches!(own, '\t' | '\n') || matches!(own, '\u{fffe}' | '\u{ffff}')
        };
        let text = value.to_string().replace(is_forbidden, " ");
        self.element(name, |xml| xml.event(Event::Text(BytesText::new(&text))));
    }

    fn rate(&mut self, rate: Ratio) {
        self.element("rate", |xml| {
            xml.value("timebase", rate.to_f64().round());
            xml.value("ntsc", boolean(rate.den != 1));
        });
    }

    fn timecode(&mut self, timecode: Timecode) {
        let (frame, rate, drops_frames) = timecode.parts();
        self.element("timecode", |xml| {
            xml.rate(rate);
            xml.value("string", timecode);
            xml.value("frame", frame);
            xml.value("displayformat", if drops_frames { "DF" } else { "NDF" });
        });
    }

    fn picture_size(&mut self, [width, height]: [usize; 2], rate: Ratio) {
        self.element("samplecharacteristics", |xml| {
            xml.rate(rate);
            xml.value("width", width);
            xml.value("height", height);
        });
    }

    fn sequence(&mut self) {
        let sequence = self.sequence;
        self.element_with("sequence", Some(("id", "sequence")), |xml| {
            xml.value("name", &sequence.name);
            xml.value("duration", sequence.frames);
            xml.rate(sequence.rate);
            Timecode::midnight(sequence.rate, false)
                .into_iter()
                .for_each(|start| xml.timecode(start));
            xml.element("media", |xml| {
                xml.element("video", |xml| {
                    xml.element("format", |xml| {
                        xml.picture_size(sequence.size, sequence.rate)
                    });
                    sequence
                        .picture
                        .iter()
                        .for_each(|track| xml.track(track, None));
                });
                xml.element("audio", |xml| {
                    sequence
                        .sound
                        .iter()
                        .for_each(|track| xml.sound_tracks(track))
                });
            });
            for marker in &sequence.markers {
                xml.element("marker", |xml| {
                    xml.value("name", &marker.title);
                    xml.value("in", marker.frame);
                    xml.value("out", -1);
                });
            }
        });
    }

    fn sound_tracks(&mut self, track: &Track) {
        let channels = |clip: &Clip| clip.footage.sound[track.stream].channels.count();
        for channel in 0..track.clips.iter().map(channels).max().unwrap_or(0) {
            // Mono is heard on both sides, and a clip with fewer channels is missing from the others.
            let clips = track
                .clips
                .iter()
                .filter(|&clip| channel < channels(clip).max(2));
            let mut clips = Vec::from_iter(clips.cloned());
            for position in 0..clips.len() {
                let follows = position > 0 && clips[position - 1].span[1] > clips[position].span[0];
                clips[position].dissolve *= i64::from(follows);
            }
            self.track(&Track { clips, ..*track }, Some(channel));
        }
    }

    /// `channel` is `None` for pictures.
    fn track(&mut self, track: &Track, channel: Option<usize>) {
        self.element("track", |xml| {
            for (clip, next) in track.with_next() {
                if clip.dissolve > 0 {
                    xml.element("transitionitem", |xml| {
                        xml.transition(clip, channel.is_some())
                    });
                }
                xml.clips += 1;
                let id = format!("clip-{}", xml.clips);
                xml.element_with("clipitem", Some(("id", &id)), |xml| {
                    xml.clip(clip, next.is_some(), channel.is_some());
                    match channel {
                        Some(channel) => xml.sound_of(clip, track.stream, channel),
                        None => xml.placement(clip.placement),
                    }
                });
            }
        });
    }

    fn transition(&mut self, entering: &Clip, is_sound: bool) {
        self.rate(self.sequence.rate);
        self.value("start", entering.span[0]);
        self.value("end", entering.span[0] + entering.dissolve);
        self.value("alignment", "center");
        let [name, id] = if is_sound {
            ["Cross Fade (0dB)", "KGAudioTransCrossFade0dB"]
        } else {
            ["Cross Dissolve"; 2]
        };
        self.effect([name, id, "transition"], is_sound, |_| {});
    }

    fn effect(
        &mut self,
        [name, id, kind]: [&str; 3],
        is_sound: bool,
        parameters: impl FnOnce(&mut Self),
    ) {
        self.element("effect", |xml| {
            xml.value("name", name);
            xml.value("effectid", id);
            xml.value("effecttype", kind);
            xml.value("mediatype", if is_sound { "audio" } else { "video" });
            parameters(xml);
        });
    }

    fn filter(&mut self, names: [&str; 3], is_sound: bool, parameters: impl FnOnce(&mut Self)) {
        self.element("filter", |xml| xml.effect(names, is_sound, parameters));
    }

    fn parameter(&mut self, id: &str, value: impl Display) {
        self.element("parameter", |xml| {
            xml.value("parameterid", id);
            xml.value("value", value);
        });
    }

    fn clip(&mut self, clip: &Clip, dissolves_out: bool, is_sound: bool) {
        let (footage, rate) = (&clip.footage, self.sequence.rate);
        // These count frames of the sequence, in the file as it is at the clip's speed.
        let retimed = |seconds: f64| {
            frame_at(
                seconds
                    / if clip.tempo == 0.0 {
                        1.0
                    } else {
                        clip.tempo.abs()
                    },
                rate,
            )
        };
        let start = clip.source_at(clip.span[0]);
        let first = retimed(if clip.tempo < 0.0 {
            footage.seconds - start
        } else {
            start
        })
        .max(0);
        let last = first + clip.span[1] - clip.span[0];
        self.value("name", footage.name());
        self.value("duration", retimed(footage.seconds).max(last));
        self.rate(rate);
        self.value("start", if clip.dissolve > 0 { -1 } else { clip.span[0] });
        self.value("end", if dissolves_out { -1 } else { clip.span[1] });
        self.value("in", first);
        self.value("out", last);
        self.file(footage);
        if clip.tempo != 1.0 {
            self.filter(["Time Remap", "timeremap", "motion"], is_sound, |xml| {
                xml.parameter("variablespeed", 0);
                xml.parameter("speed", (1e8 * clip.tempo.abs()).round() / 1e6);
                xml.parameter("reverse", boolean(clip.tempo < 0.0));
            });
        }
    }

    fn file(&mut self, footage: &Footage) {
        let known = self.files.len();
        let number = *self.files.entry(footage.path.clone()).or_insert(known + 1);
        let id = format!("file-{number}");
        if number <= known {
            return self.event(Event::Empty(
                BytesStart::new("file").with_attributes([("id", &*id)]),
            ));
        }
        let rate = standard_rate(footage.rate);
        self.element_with("file", Some(("id", &id)), |xml| {
            xml.value("name", footage.name());
            xml.value("pathurl", footage.url());
            xml.rate(rate);
            if !footage.is_still && footage.seconds > 0.0 {
                xml.value("duration", frame_at(footage.seconds, rate));
                xml.timecode(footage.timecode_after(0.0, rate));
            }
            xml.element("media", |xml| {
                footage
                    .size
                    .inspect(|&size| xml.element("video", |xml| xml.picture_size(size, rate)));
                for format in &footage.sound {
                    xml.element("audio", |xml| {
                        xml.element("samplecharacteristics", |xml| {
                            xml.value("samplerate", format.rate)
                        });
                        xml.value("channelcount", format.channels.count());
                    });
                }
            });
        });
    }

    fn sound_of(&mut self, clip: &Clip, stream: usize, channel: usize) {
        let counts = Vec::from_iter(
            clip.footage
                .sound
                .iter()
                .map(|format| format.channels.count()),
        );
        let before: usize = counts[..stream].iter().sum();
        self.element("sourcetrack", |xml| {
            xml.value("mediatype", "audio");
            xml.value("trackindex", 1 + before + channel.min(counts[stream] - 1));
        });
        if clip.gain != 1.0 {
            self.filter(
                ["Audio Levels", "audiolevels", "audiolevels"],
                true,
                |xml| xml.parameter("level", clip.gain),
            );
        }
    }

    fn placement(&mut self, placement: Placement) {
        let size = self.sequence.size;
        if (Placement {
            opacity: 1.0,
            ..placement
        }) != Placement::default()
        {
            self.filter(["Basic Motion", "basic", "motion"], false, |xml| {
                xml.parameter("scale", 100.0 * placement.scale);
                xml.parameter("rotation", placement.degrees);
                xml.element("parameter", |xml| {
                    xml.value("parameterid", "center");
                    xml.element("value", |xml| {
                        xml.value("horiz", placement.offset[0] / size[0] as f64);
                        xml.value("vert", placement.offset[1] / size[1] as f64);
                    });
                });
            });
        }
        if placement.opacity != 1.0 {
            self.filter(["Opacity", "opacity", "motion"], false, |xml| {
                xml.parameter("opacity", 100.0 * placement.opacity)
            });
        }
    }
}

fn boolean(is_so: bool) -> &'static str {
    if is_so { "TRUE" } else { "FALSE" }
}
