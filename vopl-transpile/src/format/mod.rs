//! Lays a script out in one style. It changes nothing but white space, and proves that each time.

mod printer;

use crate::compile::with_deep_stack;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::parse::concrete::{self, Part};
use crate::parse::tokens::tokens;
use crate::parse::{self, Rule};
use crate::source::{Sources, Span};
use printer::Printer;

/// `text` has LF line ends. Its includes are not read, and only its syntax must be right.
///
/// # Errors
/// The messages for a script called `name`.
pub fn format(name: &str, text: &str, strict: bool) -> Result<String, String> {
    let sources = sources_of(name, text);
    with_deep_stack(|| laid_out(&sources, strict)).map_err(|errors| {
        let messages = errors.iter().map(|error| error.render(&sources, false));
        Vec::from_iter(messages).join("\n\n")
    })
}

fn sources_of(name: &str, text: &str) -> Sources {
    let mut sources = Sources::default();
    sources.add(name.to_owned(), Default::default(), text.to_owned(), false);
    sources
}

fn laid_out(sources: &Sources, strict: bool) -> Result<String, Vec<Diagnostic>> {
    let file = &sources.files[0];
    let refusal = |message: &str| vec![Diagnostic::error(Span::default(), message)];
    let too_long = || {
        let limit = limits::SCRIPT_BYTES;
        refusal(&format!("the script is past the limit of {limit} bytes"))
    };
    if file.text.len() > limits::SCRIPT_BYTES {
        return Err(too_long());
    }
    let items = concrete::items(file, strict).ok_or_else(|| parse::parse(file, strict).errors)?;
    let result = Printer::print(&file.text, &items);
    if result.len() > limits::SCRIPT_BYTES {
        return Err(too_long());
    }
    let again = concrete::items(&sources_of("", &result).files[0], strict);
    if again.is_none_or(|again| outline(&result, &again) != outline(&file.text, &items)) {
        return Err(refusal(
            "this script cannot be laid out without a change to its meaning",
        ));
    }
    Ok(result)
}

/// All of a script but its white space: each part's rule and size, each token and each comment.
fn outline<'a>(text: &'a str, items: &[Part]) -> Vec<(Rule, usize, &'a str)> {
    let mut outline = Vec::new();
    let mut end = 0;
    let mut waiting = Vec::from_iter(items.iter().rev());
    let comments = |gap: &'a str| {
        let comments = tokens(gap).into_iter();
        comments.map(|comment| (Rule::WHITESPACE, 0, comment.text.trim_end()))
    };
    while let Some(part) = waiting.pop() {
        let mut token = "";
        if part.parts.is_empty() {
            outline.extend(comments(&text[end..part.range.start]));
            (token, end) = (&text[part.range.clone()], part.range.end);
        }
        outline.push((part.rule, part.parts.len(), token));
        waiting.extend(part.parts.iter().rev());
    }
    outline.extend(comments(&text[end..]));
    outline
}

#[cfg(test)]
mod tests {
    use super::format;

    #[track_caller]
    fn gives(text: &str, wanted: &str) {
        assert_eq!(format("a", text, false).unwrap(), wanted);
        assert_eq!(format("a", wanted, false).unwrap(), wanted);
    }

    #[test]
    fn spaces_follow_the_grammar() {
        for (text, wanted) in [
            ("x=- -a*-b--- --c;", "x = - -a * -b-- - --c;"),
            (
                "list < list<int> >a [ 2 ]={ {1,2},{ } };",
                "list<list<int>> a[2] = {{1, 2}, {}};",
            ),
            (
                "v . trim ( 1s , curve : a?b:c ) [ 0 ] ( 1 ) ;",
                "v.trim(1s, curve: a ? b : c)[0](1);",
            ),
            (
                "for(;;)if(a<b)return(1);else{}",
                "for (;;) if (a < b) return (1); else {}",
            ),
            (
                "for each(r,c)in this . u v=v#k.*k;",
                "for each (r, c) in this.u v = v # k .* k;",
            ),
            (
                "for(const   int a:b)store(v)to\"C:\\\";",
                "for (const int a : b) store (v) to \"C:\\\";",
            ),
        ] {
            gives(
                &format!("void f (void){{{text}}}"),
                &format!("void f(void) {{ {wanted} }}\n"),
            );
        }
    }

    #[test]
    fn a_block_of_several_lines_has_a_statement_on_each() {
        gives(
            "# include\"a\" struct S{int a;};void f()\n{\n\n\ta;b;\n\n\n if (a &&\nb)\n{c;\n}\nelse\nv = v\n.f(g(\n1\n));\n\n}",
            "#include \"a\"
struct S { int a; };
void f() {
    a;
    b;

    if (a &&
        b) {
        c;
    } else
        v = v
            .f(g(
                1
            ));
}
",
        );
    }

    #[test]
    fn comments_stay_where_they_are() {
        gives(
            "#!/bin/run  \n\n  // é\nvoid f(/*a*/int a/*b*/)// c\n{ a;   // d  \n/* e\n  f */ b;\n// g\n}/*h*/\n//",
            "#!/bin/run

// é
void f(/*a*/ int a /*b*/) // c
{
    a;   // d
    /* e
  f */ b;
    // g
} /*h*/
//
",
        );
        gives(" \n", "");
    }

    #[test]
    fn classic_minuses_stay_apart() {
        let laid_out = format("a", "void main() { a--b//**/c; }", true);
        assert_eq!(laid_out.unwrap(), "void main() { a - -b / /**/ c; }\n");
    }
}
