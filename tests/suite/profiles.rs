//! Pictures with ICC profiles and code points. The expected colours are Little CMS's.

use crate::support::{Ran, Sandbox};
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::PngEncoder;
use image::codecs::tiff::TiffEncoder;
use image::codecs::webp::WebPEncoder;
use image::{DynamicImage, ImageBuffer, ImageEncoder, LumaA, Rgb, Rgba};
use moxcms::{ColorProfile, DataColorSpace, ToneReprCurve};
use std::io::Cursor;

const STORED: [u8; 3] = [200, 70, 50];
/// What that stands for in Display P3.
const SHOWN: [u8; 3] = [217, 57, 38];

fn display_p3() -> Vec<u8> {
    ColorProfile::new_display_p3().encode().unwrap()
}

fn red() -> DynamicImage {
    ImageBuffer::from_pixel(8, 8, Rgb(STORED)).into()
}

/// An empty profile is left out.
fn file(extension: &str, picture: &DynamicImage, icc: &[u8]) -> Vec<u8> {
    fn write(mut encoder: impl ImageEncoder, picture: &DynamicImage, icc: &[u8]) {
        if !icc.is_empty() {
            encoder.set_icc_profile(icc.to_vec()).unwrap();
        }
        picture.write_with_encoder(encoder).unwrap();
    }
    let mut out = Cursor::new(Vec::new());
    match extension {
        "jpg" => write(JpegEncoder::new_with_quality(&mut out, 100), picture, icc),
        "tif" => write(TiffEncoder::new(&mut out), picture, icc),
        "webp" => write(WebPEncoder::new_lossless(&mut out), picture, icc),
        _ => write(PngEncoder::new(&mut out), picture, icc),
    }
    out.into_inner()
}

/// With one more chunk, right after the header.
fn with_chunk(png: &[u8], kind: &[u8], content: &[u8]) -> Vec<u8> {
    let chunk = [kind, content].concat();
    let [len, check] = [content.len() as u32, crc32fast::hash(&chunk)].map(u32::to_be_bytes);
    [&png[..33], &len, &chunk, &check, &png[33..]].concat()
}

/// An animation of one frame.
fn animated(png: &[u8]) -> Vec<u8> {
    let frame = [&[0; 4], &png[16..24], &[0; 14]].concat();
    with_chunk(
        &with_chunk(png, b"fcTL", &frame),
        b"acTL",
        &[0, 0, 0, 1, 0, 0, 0, 0],
    )
}

/// The picture after it has been loaded and stored.
fn loaded(bytes: &[u8]) -> (Ran, DynamicImage) {
    let sandbox = Sandbox::new();
    let ran = sandbox
        .write("in", bytes)
        .run(r#"store open("in") to "out.png";"#);
    (
        ran,
        image::load_from_memory(&sandbox.read("out.png")).unwrap(),
    )
}

fn loaded_silently(bytes: &[u8]) -> DynamicImage {
    let (ran, picture) = loaded(bytes);
    assert_eq!(ran.stderr, "");
    picture
}

#[track_caller]
fn shows(picture: &DynamicImage, wanted: [u8; 3]) {
    let found = picture.to_rgb8()[(0, 0)].0;
    assert!(
        (0..3).all(|channel| found[channel].abs_diff(wanted[channel]) <= 2),
        "{found:?}"
    );
}

#[test]
fn every_kind_of_picture_is_converted_to_srgb() {
    // Padded, a profile takes several of a JPEG's segments.
    let long = [display_p3(), vec![0; 70_000]].concat();
    for extension in ["jpg", "png", "tif", "webp"] {
        for icc in [&display_p3(), &long] {
            shows(&loaded_silently(&file(extension, &red(), icc)), SHOWN);
        }
    }
    shows(
        &loaded_silently(&animated(&file("png", &red(), &display_p3()))),
        SHOWN,
    );
    let adobe = ColorProfile::new_adobe_rgb().encode().unwrap();
    shows(
        &loaded_silently(&file("jpg", &red(), &adobe)),
        [231, 69, 45],
    );
}

#[test]
fn depth_alpha_and_grey_stay() {
    let [r, g, b] = STORED.map(|value| u16::from(value) * 257);
    let deep = ImageBuffer::from_pixel(8, 8, Rgba([r, g, b, 12_345])).into();
    let picture = loaded_silently(&file("png", &deep, &display_p3()));
    shows(&picture, SHOWN);
    assert_eq!(picture.as_rgba16().unwrap()[(0, 0)][3], 12_345);

    let linear = ColorProfile::new_gray_with_gamma(1.0).encode().unwrap();
    let grey = ImageBuffer::from_pixel(8, 8, LumaA([128_u8, 77])).into();
    let png = file("png", &grey, &linear);
    assert_eq!(
        loaded_silently(&png).as_luma_alpha8().unwrap()[(0, 0)].0,
        [188, 77]
    );
    shows(&loaded_silently(&animated(&png)), [188; 3]);
}

#[test]
fn an_srgb_profile_changes_no_bit() {
    let mut random = fastrand::Rng::with_seed(1);
    let noise = ImageBuffer::from_fn(64, 64, |_, _| Rgb([(); 3].map(|()| random.u16(..)))).into();
    // As the commonest profile has it: rounded primaries, and the curve in a table.
    let mut coarse = ColorProfile::new_srgb();
    let light = |step| ((f64::from(step) / 1023.0 + 0.055) / 1.055).powf(2.4);
    let entry = |step| {
        if step > 41 {
            light(step)
        } else {
            f64::from(step) / 1023.0 / 12.92
        }
    };
    let table = (0..1024).map(|step| (65_535.0 * entry(step)).round() as u16);
    let curve = Some(ToneReprCurve::Lut(table.collect()));
    [coarse.red_trc, coarse.green_trc, coarse.blue_trc] = [(); 3].map(|()| curve.clone());
    (coarse.green_colorant.x, coarse.cicp) = (0.3853, None);
    for profile in [ColorProfile::new_srgb(), coarse] {
        assert!(loaded_silently(&file("png", &noise, &profile.encode().unwrap())) == noise);
    }
    for codes in [[1, 13, 0, 1], [1, 1, 0, 1], [6, 6, 0, 1]] {
        let png = with_chunk(&file("png", &noise, &display_p3()), b"cICP", &codes);
        assert!(loaded_silently(&png) == noise, "{codes:?}");
    }
}

#[test]
fn code_points_give_a_gamut_or_hdr() {
    let tagged = |codes: [u8; 4]| with_chunk(&file("png", &red(), &[]), b"cICP", &codes);
    shows(&loaded_silently(&tagged([12, 13, 0, 1])), SHOWN);
    let sandbox = Sandbox::new();
    sandbox.write("in0.png", tagged([9, 16, 0, 1]));
    for name in ["in0.png", "in%d.png"] {
        sandbox
            .run(&format!(r#"store open("{name}") to "out.y4m";"#))
            .ok();
        assert!(String::from_utf8_lossy(&sandbox.read("out.y4m")).contains("XCICP=9:16:"));
    }
}

#[test]
fn each_picture_of_a_sequence_follows_its_own_profile() {
    let sandbox = Sandbox::new();
    let profiles = [&display_p3()[..], &[], b"junk", b"junk", &display_p3()];
    for (number, icc) in profiles.iter().enumerate() {
        sandbox.write(&format!("in{number}.png"), file("png", &red(), icc));
    }
    let ran = sandbox
        .run(r#"video v = open("in%d.png"); for (int n = 0; n < 5; n++) print(v[n].r(0, 0));"#);
    assert_eq!(ran.warns("`in2.png`"), "217\n200\n200\n200\n217\n");
}

#[test]
fn a_profile_that_cannot_be_used_is_named() {
    let mut inks = ColorProfile::new_display_p3();
    inks.color_space = DataColorSpace::Cmyk;
    let mut flat = ColorProfile::new_display_p3();
    flat.green_trc = Some(ToneReprCurve::Lut(vec![0, 0]));
    let grey = ColorProfile::new_gray_with_gamma(1.8);
    let png = |icc: &[u8]| file("png", &red(), icc);
    for (bytes, why) in [
        (png(&display_p3()[..200]), "is damaged"),
        (png(&flat.encode().unwrap()), "is damaged"),
        (
            with_chunk(&png(&[]), b"iCCP", b"name\0\0not deflated"),
            "is damaged",
        ),
        (png(&inks.encode().unwrap()), "is for CMYK"),
        (png(&grey.encode().unwrap()), "is for a grey picture"),
        (
            with_chunk(&png(&[]), b"cICP", &[200, 13, 0, 1]),
            "cannot apply",
        ),
        (with_chunk(&png(&[]), b"cICP", &[1, 13, 0, 0]), "full range"),
    ] {
        let (ran, picture) = loaded(&bytes);
        ran.warns(why);
        assert!(picture == red(), "{why}");
    }
}
