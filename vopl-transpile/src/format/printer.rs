//! The style. Spaces and indents follow from the grammar. Within a statement, lines break where the
//! author has broken them.

use crate::parse::Rule;
use crate::parse::concrete::Part;
use crate::parse::tokens::tokens;

const INDENT: &str = "    ";
/// A block with more characters, apart from white space, does not stay on one line.
const LONGEST_LINE_BLOCK: usize = 80;

/// Where a token goes, with its indent if it starts a line.
#[derive(Clone, Copy)]
enum Place {
    OwnLine(usize),
    /// Unless a comment is in the way.
    SameLine(usize),
    AsWritten(usize),
}

#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    rule: Rule,
    /// That of the part around it.
    within: Rule,
}

pub struct Printer<'a> {
    text: &'a str,
    out: String,
    /// How much of the text has been printed.
    end: usize,
    /// The start of the last token that has been given its place.
    placed: Option<usize>,
    previous: Option<Token<'a>>,
    /// That of the current line.
    indent: usize,
    line_has_code: bool,
    /// For each open statement and bracket, the indent of the line where it starts.
    open: Vec<usize>,
}

impl Token<'_> {
    fn is_bracket(self, brackets: [&str; 3]) -> bool {
        brackets.contains(&self.text) && !is_block(self.within)
    }

    fn opens(self) -> bool {
        self.is_bracket(["(", "[", "{"])
    }

    fn closes(self) -> bool {
        self.is_bracket([")", "]", "}"])
    }

    fn has_space_before(self) -> bool {
        let is_tight = match self.text {
            "," | ";" | "[" | "." => true,
            "(" => matches!(self.rule, Rule::arguments | Rule::function | Rule::external),
            _ => matches!(self.rule, Rule::step | Rule::named | Rule::list_type),
        };
        !is_tight && !self.closes()
    }

    fn has_space_after(self) -> bool {
        let is_tight = matches!(
            (self.text, self.rule),
            (_, Rule::prefix) | (".", _) | ("<", Rule::list_type) | ("#", Rule::include)
        );
        !is_tight && !self.opens()
    }

    fn has_space_until(self, next: Self) -> bool {
        match (self.text, next.text) {
            ("{", "}") => false,
            // They would be read as other tokens.
            ("-", "-" | "--") => true,
            _ => self.has_space_after() && next.has_space_before(),
        }
    }
}

fn is_block(rule: Rule) -> bool {
    matches!(rule, Rule::block | Rule::structure)
}

impl<'a> Printer<'a> {
    pub fn print(text: &'a str, items: &[Part]) -> String {
        let first_line = text.lines().next().filter(|line| line.starts_with("#!"));
        let mut printer = Self {
            text,
            out: first_line.unwrap_or("").trim_end().to_owned(),
            end: first_line.map_or(0, str::len),
            placed: None,
            previous: None,
            indent: 0,
            line_has_code: false,
            open: Vec::new(),
        };
        for item in items {
            printer.statement(item, Rule::script, Some(Place::OwnLine(0)));
        }
        printer.comments(text.len(), 0);
        if !printer.out.is_empty() {
            printer.out.push('\n');
        }
        printer.out
    }

    fn level(&self) -> usize {
        self.open.last().copied().unwrap_or(0)
    }

    /// Its further lines are indented from its first.
    fn statement(&mut self, part: &Part, within: Rule, place: Option<Place>) {
        let first = part.first_token();
        let is_block = self.text[first.range.clone()] == *"{";
        self.put_in_place(first, if is_block { Rule::block } else { within }, place);
        self.open.push(self.indent);
        self.part(part, within, None);
        self.open.pop();
    }

    /// `place` is that of its first token, if that is not the usual one.
    fn part(&mut self, part: &Part, within: Rule, mut place: Option<Place>) {
        if part.parts.is_empty() {
            return self.token(part, within, place);
        }
        if is_block(part.rule) {
            return self.block(part, within);
        }
        for (position, own) in part.parts.iter().enumerate() {
            if own.rule == Rule::word_else {
                let before = &part.parts[position - 1].parts[0];
                let follows_brace = before.rule == Rule::block && self.is_broken(before, part.rule);
                place = Some(match follows_brace {
                    true => Place::SameLine(self.level()),
                    false => Place::AsWritten(self.level()),
                });
            }
            // The block of an `if` or a loop belongs to that statement.
            match own.rule == Rule::statement && own.parts[0].rule != Rule::block {
                true => self.statement(own, part.rule, place.take()),
                false => self.part(own, part.rule, place.take()),
            }
        }
    }

    fn block(&mut self, block: &Part, within: Rule) {
        let level = self.level();
        let inner = match self.is_broken(block, within) {
            true => Place::OwnLine,
            false => Place::SameLine,
        };
        for own in &block.parts {
            match own.rule {
                Rule::statement | Rule::declaration => {
                    self.statement(own, block.rule, Some(inner(level + 1)))
                }
                Rule::close_brace => self.token(own, block.rule, Some(inner(level))),
                _ => self.token(own, block.rule, Some(Place::SameLine(level))),
            }
        }
    }

    /// Whether each of its statements gets a line.
    fn is_broken(&self, block: &Part, within: Rule) -> bool {
        let open = block.parts.iter().find(|own| own.rule == Rule::open_brace);
        let close = block.parts.iter().find(|own| own.rule == Rule::close_brace);
        let (Some(open), Some(close)) = (open, close) else {
            return true;
        };
        let text = &self.text[open.range.start..close.range.end];
        let statements = block.parts.len() - 2;
        let mut visible = text.chars().filter(|own| !own.is_whitespace());
        within == Rule::function && statements > 1
            || visible.nth(LONGEST_LINE_BLOCK).is_some()
            || text.contains('\n')
    }

    fn token(&mut self, part: &Part, within: Rule, place: Option<Place>) {
        let token = self.put_in_place(part, within, place);
        self.out += token.text;
        self.end = part.range.end;
        self.previous = Some(token);
        self.line_has_code = true;
        if token.opens() {
            self.open.push(self.indent);
        } else if token.closes() {
            self.open.pop();
        }
    }

    /// Prints the comments and the white space before a token, unless that has been done.
    fn put_in_place(&mut self, part: &Part, within: Rule, place: Option<Place>) -> Token<'a> {
        let token = Token {
            text: &self.text[part.range.clone()],
            rule: part.rule,
            within,
        };
        let start = part.range.start;
        if self.placed.replace(start) == Some(start) {
            return token;
        }
        let usual = Place::AsWritten(self.level() + usize::from(!token.closes()));
        let place = place.unwrap_or(usual);
        let (Place::OwnLine(indent) | Place::SameLine(indent) | Place::AsWritten(indent)) = place;
        let is_closing = token.closes() || token.rule == Rule::close_brace;
        let follows_comment = self.comments(start, indent + usize::from(is_closing));
        let breaks = self.breaks_before(start);
        let starts_line = match place {
            Place::OwnLine(_) => breaks > 0 || self.line_has_code || is_closing,
            Place::SameLine(_) => breaks > 0 && follows_comment,
            Place::AsWritten(_) => breaks > 0,
        };
        let has_space = match self.previous {
            _ if follows_comment => token.has_space_before(),
            previous => previous.is_some_and(|previous| previous.has_space_until(token)),
        };
        if starts_line {
            self.start_line(indent, breaks > 1 && !is_closing);
        } else if has_space {
            self.out.push(' ');
        }
        token
    }

    /// Prints those before `end`, and tells whether there were any.
    fn comments(&mut self, end: usize, indent: usize) -> bool {
        let gap = self.end;
        let comments = tokens(&self.text[gap..end]);
        for comment in &comments {
            let start = gap + comment.start;
            match self.breaks_before(start) {
                // The author may have lined it up with others.
                0 if !self.out.is_empty() => {
                    let least = usize::from(!self.out.ends_with(['(', '[']));
                    self.out += &" ".repeat(least.max(start - self.end));
                }
                breaks => self.start_line(indent, breaks > 1),
            }
            self.out += comment.text.trim_end();
            self.end = start + comment.text.len();
        }
        !comments.is_empty()
    }

    fn breaks_before(&self, start: usize) -> usize {
        self.text[self.end..start].matches('\n').count()
    }

    fn start_line(&mut self, indent: usize, after_blank: bool) {
        if !self.out.is_empty() {
            let opens_block = self.line_has_code && self.out.ends_with('{');
            self.out += if after_blank && !opens_block {
                "\n\n"
            } else {
                "\n"
            };
        }
        self.out += &INDENT.repeat(indent);
        self.indent = indent;
        self.line_has_code = false;
    }
}
