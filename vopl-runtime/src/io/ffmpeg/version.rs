//! Which ffmpeg is installed, by its banner and its help.

use crate::error::{Error, Result};

/// That of ffmpeg 4.4. A build from between two releases has no version number of its own, but its
/// libraries do.
const LEAST_LIBAVFORMAT: (u32, u32) = (58, 76);

#[derive(Default)]
pub struct Version {
    name: String,
    /// `None` if the banner does not say. Such an ffmpeg is given the benefit of the doubt.
    libavformat: Option<(u32, u32)>,
    help: String,
}

impl Version {
    pub fn parse(banner: &str, help: String) -> Self {
        let after = |label: &str| Some(banner.split_once(label)?.1.trim_start());
        let libavformat = after(" libavformat ").and_then(|text| {
            let mut numbers = text.split('.').map(|number| number.trim().parse().ok());
            Some((numbers.next()??, numbers.next()??))
        });
        let name = after(" version ").and_then(|text| text.split_whitespace().next());
        Self {
            name: name.unwrap_or("older").to_owned(),
            libavformat,
            help,
        }
    }

    pub fn check(&self) -> Result<()> {
        if self.libavformat.is_none_or(|own| own >= LEAST_LIBAVFORMAT) {
            return Ok(());
        }
        let message = format!("this needs ffmpeg 4.4 or later, and yours is {}", self.name);
        Err(Error::machine(message).hint("install a newer one, or set VOPL_FFMPEG to its path"))
    }

    pub fn knows_option(&self, name: &str) -> bool {
        self.help.contains(name)
    }
}

#[cfg(test)]
mod tests {
    use super::Version;

    fn check(name: &str, library: &str) -> Result<(), String> {
        let banner = format!(
            "ffmpeg version {name} Copyright (c) 2000-2021\n  libavformat    {library} / {library}\n"
        );
        let version = Version::parse(&banner, String::new());
        version.check().map_err(|error| error.to_string())
    }

    #[test]
    fn the_libraries_tell_the_age() {
        assert!(check("4.4.2-0ubuntu0.22.04.1", "58. 76.100").is_ok());
        assert!(check("N-1234-gabcdef", "61.  1.100").is_ok());
        assert!(check("of-a-vendor", "unknown").is_ok());
        let refusal = check("4.2.7-0ubuntu0.1", "58. 29.100").unwrap_err();
        assert!(refusal.contains("4.4 or later, and yours is 4.2.7"));
    }
}
