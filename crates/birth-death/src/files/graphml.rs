//! GraphML, without nested graphs or hyperedges.

use std::collections::HashMap;

use markov_core::text::{ReadError, ReadErrorKind};
use quick_xml::events::{BytesStart, Event};

use super::{Item, Quantity, Reader};

#[derive(Default)]
struct Document {
    /// For each key: its name, what it is for, and its default.
    keys: HashMap<String, (String, String, Option<String>)>,
    /// The key that the text being read belongs to.
    key: String,
    nodes: Vec<Item>,
    edges: Vec<Item>,
    is_directed: Option<bool>,
}

type Fault = (ReadErrorKind, String);

fn malformed(error: impl std::fmt::Display) -> Fault {
    (ReadErrorKind::Layout, error.to_string())
}

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), ReadError> {
    let content = reader.text.as_str();
    let mut xml = quick_xml::Reader::from_str(content);
    xml.config_mut().expand_empty_elements = true;
    let (mut document, mut path) = (Document::default(), Vec::<String>::new());
    let (mut line, mut counted, mut text_start) = (1, 0, 0);
    loop {
        let start = (xml.buffer_position() as usize).clamp(counted, content.len());
        line += content.as_bytes()[counted..start].iter().filter(|&&byte| byte == b'\n').count();
        counted = start;
        let outcome = match xml.read_event() {
            Ok(Event::Eof) => break,
            Ok(Event::Start(tag)) => {
                text_start = xml.buffer_position() as usize;
                let name = content
                    .get(start + 1..text_start)
                    .unwrap_or_default()
                    .split(|c: char| c.is_whitespace() || "/>".contains(c))
                    .next();
                path.push(
                    name.and_then(|name| name.rsplit(':').next())
                        .unwrap_or_default()
                        .to_lowercase(),
                );
                document.open(&path, &tag, line)
            }
            Ok(Event::End(_)) => {
                document.close(&path, content.get(text_start..start).unwrap_or_default().trim());
                path.pop();
                Ok(())
            }
            Ok(_) => Ok(()),
            Err(error) => Err(malformed(error)),
        };
        outcome.map_err(|(kind, message)| reader.error(line, kind, message))?;
    }
    if !path.is_empty() {
        return Err(reader.truncated("inside an element"));
    }
    let Document { keys, mut nodes, mut edges, is_directed, .. } = document;
    for (name, domain, default) in keys.into_values() {
        let (Some(quantity), Some(default)) = (Quantity::named(&name), default) else { continue };
        let items = nodes
            .iter_mut()
            .filter(|_| domain != "edge")
            .chain(edges.iter_mut().filter(|_| domain != "node"));
        // An item's own value comes earlier in its list, and so wins.
        items.for_each(|item| item.values.push((quantity, default.clone())));
    }
    reader.network.is_directed = is_directed.unwrap_or(false);
    reader.declared(nodes, edges)
}

impl Document {
    fn open(&mut self, path: &[String], tag: &BytesStart<'_>, line: usize) -> Result<(), Fault> {
        let get = |name: &str| -> Result<Option<String>, Fault> {
            let attribute = tag.try_get_attribute(name).map_err(malformed)?;
            attribute
                .map(|found| {
                    quick_xml::escape::unescape(&found.value).map(String::from).map_err(malformed)
                })
                .transpose()
        };
        let unsupported =
            |what: &str| Err((ReadErrorKind::Unsupported, format!("{what} not supported")));
        match path.iter().take(5).map(String::as_str).collect::<Vec<_>>()[..] {
            [root] if root != "graphml" => return unsupported("XML other than GraphML is"),
            [_, "key"] => {
                self.key = get("id")?.unwrap_or_default();
                let name = get("attr.name")?.unwrap_or_else(|| self.key.clone());
                self.keys.insert(self.key.clone(), (name, get("for")?.unwrap_or_default(), None));
            }
            [_, "graph"] if self.is_directed.is_none() => {
                self.is_directed = Some(
                    get("edgedefault")?.is_some_and(|kind| kind.eq_ignore_ascii_case("directed")),
                )
            }
            [_, "graph"] | [_, "graph", "node" | "edge", "graph"] => {
                return unsupported("a second or nested graph is");
            }
            [_, "graph", "hyperedge"] => return unsupported("hyperedges are"),
            [_, "graph", "node"] => {
                self.nodes.push(Item { line, id: get("id")?, ..Item::default() })
            }
            [_, "graph", "edge"] => {
                if get("directed")?
                    .is_some_and(|own| Some(own == "true" || own == "1") != self.is_directed)
                {
                    return unsupported("a mix of directed and undirected edges is");
                }
                self.edges.push(Item {
                    line,
                    ends: [get("source")?, get("target")?],
                    ..Item::default()
                });
            }
            [_, "graph", _, "data"] => self.key = get("key")?.unwrap_or_default(),
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, path: &[String], raw: &str) {
        let text = || quick_xml::escape::unescape(raw).map_or_else(|_| raw.into(), String::from);
        let item = match path.iter().take(5).map(String::as_str).collect::<Vec<_>>()[..] {
            [_, "key", "default"] => {
                return self
                    .keys
                    .get_mut(&self.key)
                    .into_iter()
                    .for_each(|key| key.2 = Some(text()));
            }
            [_, "graph", "node", "data"] => self.nodes.last_mut(),
            [_, "graph", "edge", "data"] => self.edges.last_mut(),
            _ => None,
        };
        if let Some(item) = item {
            let name = self.keys.get(&self.key).map_or(&self.key, |key| &key.0);
            if name.eq_ignore_ascii_case("label") {
                item.label = Some(text());
            }
            item.values.extend(Quantity::named(name).map(|quantity| (quantity, text())));
        }
    }
}
