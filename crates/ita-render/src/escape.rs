//! Text from a user's file, made safe for each output language.

/// For the content and the attributes of HTML, SVG and XML. Characters that XML forbids become U+FFFD.
pub fn xml(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            '\n' | '\t' => escaped.push(c),
            '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(c),
        }
    }
    escaped
}

/// A quoted Graphviz string, in which a line break stays one.
pub(crate) fn dot(text: &str) -> String {
    let mut escaped = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => escaped.extend(['\\', c]),
            // Graphviz expands entities in labels.
            '&' => escaped.push_str("&amp;"),
            '\n' => escaped.push_str("\\n"),
            _ if c.is_control() => escaped.push(' '),
            _ => escaped.push(c),
        }
    }
    escaped + "\""
}

/// For LaTeX's text mode in a typewriter font, where every ASCII character has its own code.
pub(crate) fn tex(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '\\' | '{' | '}' | '$' | '&' | '#' | '^' | '_' | '~' | '%' | '"' | '`' => {
                escaped.push_str(&format!("\\symbol{{{}}}", u32::from(c)));
            }
            // These would form ligatures, or are active in some languages.
            '-' | '<' | '>' | ',' | '!' | '?' => escaped.extend(['{', c, '}']),
            '≈' => escaped.push_str("$\\approx$"),
            '…' => escaped.push_str("\\dots{}"),
            _ if c.is_control() => escaped.push(' '),
            _ => escaped.push(c),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOSTILE: &str = "<a b='\"'>\\N&é\u{1b}";

    #[test]
    fn markup_becomes_text() {
        assert_eq!(xml(HOSTILE), "&lt;a b=&#39;&quot;&#39;&gt;\\N&amp;é\u{fffd}");
        assert_eq!(dot(HOSTILE), r#""<a b='\"'>\\N&amp;é ""#);
        assert_eq!(tex("\\input{a_b}%"), r"\symbol{92}input\symbol{123}a\symbol{95}b\symbol{125}\symbol{37}");
    }
}
