//! The language's `pixel`.

/// A colour; each field is from 0 to 255, and `a` is 255 where it is opaque.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[expect(missing_docs, reason = "the fields are named as in scripts")]
pub struct Pixel {
    pub r: i32,
    pub g: i32,
    pub b: i32,
    pub a: i32,
}

impl Pixel {
    pub(crate) const BLACK: Self = Self {
        r: 0,
        g: 0,
        b: 0,
        a: 255,
    };
    pub(crate) const WHITE: Self = Self {
        r: 255,
        g: 255,
        b: 255,
        a: 255,
    };
}

/// `pixel(string)`.
#[cfg(any(feature = "draw", feature = "interchange"))]
pub fn pixel_of_string(text: &str) -> crate::error::Result<Pixel> {
    let colour = csscolorparser::parse(text).map_err(|_| {
        crate::error::Error::new(format!("\"{text}\" is no colour"))
            .hint("write \"#ff8800\", \"#ff880080\" or a name from CSS, such as \"orange\"")
    })?;
    let [r, g, b, a] = colour.to_rgba8().map(i32::from);
    Ok(Pixel { r, g, b, a })
}
