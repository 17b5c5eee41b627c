//! Finds in an engine's log why its pieces have not come.

/// So many of an engine's lines are shown.
const SHOWN_LINES: usize = 4;

/// How one engine says things.
pub struct Wording {
    pub tells_of_time_limit: fn(&str) -> bool,
    /// Whether a line reports the engine's own failure, and not a job's.
    pub is_own_error: fn(&str) -> bool,
    /// The option that sets its time limit.
    pub time_option: &'static str,
}

/// Each holds the words to show, to follow a colon.
#[derive(Debug, PartialEq)]
pub enum Complaint {
    TimeLimit(String),
    OwnError(String),
    Other(String),
}

impl Complaint {
    pub fn of(log: &str, wording: &Wording) -> Self {
        let lines = |is_chosen: fn(&str) -> bool| shown(log.lines().filter(|line| is_chosen(line)));
        if let Some(said) = lines(wording.tells_of_time_limit) {
            Self::TimeLimit(said)
        } else if let Some(said) = lines(wording.is_own_error) {
            Self::OwnError(said)
        } else {
            Self::Other(lines(|line| !is_noise(line)).unwrap_or_else(|| " nothing".to_owned()))
        }
    }
}

/// Perl warns at length of a locale that a machine lacks, which is usual over ssh.
fn is_noise(line: &str) -> bool {
    let starts = [
        "perl: warning:",
        "\tLANG",
        "\tLC_",
        "    are supported and installed",
    ];
    line.is_empty() || starts.iter().any(|start| line.starts_with(start))
}

/// The first few, each on a line of its own.
fn shown<'a>(lines: impl Iterator<Item = &'a str>) -> Option<String> {
    let mut lines: Vec<_> = lines.collect();
    lines.dedup();
    lines.truncate(SHOWN_LINES);
    (!lines.is_empty()).then(|| lines.iter().map(|line| format!("\n    {line}")).collect())
}

#[cfg(test)]
mod tests {
    use super::super::parallel::WORDING;
    use super::*;

    #[test]
    fn warnings_do_not_hide_the_cause() {
        let locale =
            "perl: warning: Setting locale failed.\n\tLANGUAGE = (unset),\n\tLC_ALL = \"xx\",\n";
        let after_warnings =
            |line| Complaint::of(&format!("{}{line}\n", locale.repeat(2)), &WORDING);
        let own = "parallel: Error: Output is incomplete.";
        assert_eq!(
            after_warnings(own),
            Complaint::OwnError(format!("\n    {own}"))
        );
        let other = "ssh: connect to host a port 22: Connection refused";
        assert_eq!(
            after_warnings(other),
            Complaint::Other(format!("\n    {other}"))
        );
    }
}
