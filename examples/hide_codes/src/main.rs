//! A script that calls a crate for each frame: `cargo run --release -p hide-codes in.mp4 out.mp4` paints
//! over every QR code that `rqrr` finds.

use vopl_runtime::{Error, Point, Video};

vopl_macro::vopl! {
    struct Code { list<point> corners; };

    extern list<Code> codes_in(video v, int n);

    video without_codes(video v) {
        video hidden = v;
        update hidden {
            for (Code code : codes_in(v, frame)) draw(grow(polygon(code.corners), 1.2), "grey");
        }
        return hidden;
    }
}

/// The `update` calls this on all cores.
fn codes_in(video: &Video, n: i32) -> Result<Vec<Code>, Error> {
    let frame = video.frame(n.try_into().map_err(Error::other)?)?;
    let (width, rgb) = (frame.width(), frame.to_rgb8()?);
    let green = |x: usize, y: usize| rgb[3 * (y * width + x) + 1];
    let mut picture = rqrr::PreparedImage::prepare_from_greyscale(width, frame.height(), green);
    let point = |corner: rqrr::Point| Point {
        x: corner.x as f32,
        y: corner.y as f32,
    };
    let code = |grid: rqrr::Grid<_>| Code {
        corners: grid.bounds.map(point).into(),
    };
    Ok(picture.detect_grids().into_iter().map(code).collect())
}

fn main() -> Result<(), Error> {
    let [input, output] = &Vec::from_iter(std::env::args_os().skip(1))[..] else {
        return Err(Error::other("usage: hide-codes IN OUT"));
    };
    without_codes(&mut Video::open(input)?)?.save(output)
}
