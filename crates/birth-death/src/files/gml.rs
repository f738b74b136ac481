//! GML: nested lists of keys and values.

use markov_core::text::{ReadError, ReadErrorKind, Text};

use super::{Item, Quantity, Reader};

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Quoted(&'a str),
    /// A quote that never ends.
    Broken,
}

fn tokens(text: &Text) -> impl Iterator<Item = (usize, Token<'_>)> {
    let (mut rest, mut line) = (text.as_str(), 1);
    std::iter::from_fn(move || {
        loop {
            let (token, length) = match rest.chars().next()? {
                '[' => (Some(Token::Open), 1),
                ']' => (Some(Token::Close), 1),
                '#' => (None, rest.find('\n').unwrap_or(rest.len())),
                '"' => rest[1..].find('"').map_or((Some(Token::Broken), rest.len()), |end| {
                    (Some(Token::Quoted(&rest[1..=end])), end + 2)
                }),
                c if c.is_whitespace() => (None, c.len_utf8()),
                _ => {
                    let end = rest
                        .find(|c: char| c.is_whitespace() || "[]\"".contains(c))
                        .unwrap_or(rest.len());
                    (Some(Token::Word(&rest[..end])), end)
                }
            };
            let (start, (taken, after)) = (line, rest.split_at(length));
            (rest, line) = (after, line + taken.matches('\n').count());
            if let Some(token) = token {
                return Some((start, token));
            }
        }
    })
}

pub(super) fn is_it(text: &Text) -> bool {
    let head: Vec<_> = tokens(text).take(40).map(|(_, token)| token).collect();
    head.windows(2).any(|pair| matches!(pair, [Token::Word(word), Token::Open] if word.eq_ignore_ascii_case("graph")))
}

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), ReadError> {
    let (mut nodes, mut edges, mut item, mut graphs) = (Vec::new(), Vec::new(), Item::default(), 0);
    let (mut tokens, mut path) = (tokens(reader.text), Vec::<String>::new());
    while let Some((line, token)) = tokens.next() {
        let place: Vec<&str> = path.iter().take(3).map(String::as_str).collect();
        let key = match (token, &place[..]) {
            (Token::Word(key), _) => key.to_ascii_lowercase(),
            (Token::Close, [_, ..]) => {
                match place[..] {
                    ["graph", "node"] => nodes.push(std::mem::take(&mut item)),
                    ["graph", "edge"] => edges.push(std::mem::take(&mut item)),
                    _ => {}
                }
                path.pop();
                continue;
            }
            _ => return Err(reader.error(line, ReadErrorKind::Layout, "expected a key")),
        };
        let value = match tokens
            .next()
            .ok_or_else(|| reader.truncated(format_args!("after the key {key:?}")))?
        {
            (_, Token::Open) => {
                graphs += usize::from(place.is_empty() && key == "graph");
                if graphs > 1 {
                    return Err(reader.error(
                        line,
                        ReadErrorKind::Unsupported,
                        "the file holds a second graph",
                    ));
                } else if place.len() == 1 {
                    item.line = line;
                }
                path.push(key);
                continue;
            }
            (_, Token::Word(value)) => value.into(),
            // An ampersand that starts no known entity stands for itself.
            (_, Token::Quoted(value)) => {
                quick_xml::escape::unescape(value).map_or_else(|_| value.into(), String::from)
            }
            (line, _) => {
                return Err(reader.error(
                    line,
                    ReadErrorKind::Layout,
                    format!("{key:?} has no value, or no closing quote"),
                ));
            }
        };
        let field = match (&place[..], key.as_str()) {
            (["graph"], "directed") => {
                reader.network.is_directed =
                    !matches!(value.to_lowercase().as_str(), "0" | "false");
                continue;
            }
            (["graph", "node"], "id") => &mut item.id,
            (["graph", "node"], "label") => &mut item.label,
            (["graph", "edge"], "source") => &mut item.ends[0],
            (["graph", "edge"], "target") => &mut item.ends[1],
            (["graph", "node" | "edge"], _) => {
                item.values.extend(Quantity::named(&key).map(|quantity| (quantity, value)));
                continue;
            }
            _ => continue,
        };
        if field.replace(value).is_some() {
            return Err(reader.error(
                line,
                ReadErrorKind::Repeated,
                format!("{key:?} is given twice"),
            ));
        }
    }
    if !path.is_empty() {
        return Err(reader.truncated("inside a list"));
    }
    reader.declared(nodes, edges)
}
