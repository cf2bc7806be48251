//! A small XML tree with resolved namespaces, and how it is written.
//!
//! An element is written with every namespace declaration that it needs, so the text of a client's
//! property can be stored as it is and later put into any reply.

mod read;

pub use read::MAX_BODY_BYTES;

/// The namespace of WebDAV's own elements.
pub const DAV: &str = "DAV:";
/// The namespace that the prefix `xml` always has, and no other prefix may have.
const XML: &str = "http://www.w3.org/XML/1998/namespace";

/// The name of an element, an attribute or a property.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name {
    /// Empty for a name without one.
    pub namespace: String,
    /// The name without its prefix.
    pub local: String,
}

impl Name {
    /// A name in `namespace`.
    pub fn new(namespace: &str, local: &str) -> Self {
        Self { namespace: namespace.to_owned(), local: local.to_owned() }
    }

    /// Whether this is `local` in `namespace`.
    pub fn is(&self, namespace: &str, local: &str) -> bool {
        self.local == local && self.namespace == namespace
    }

    /// The name as one string, `{namespace}local`.
    pub fn to_key(&self) -> String {
        format!("{{{}}}{}", self.namespace, self.local)
    }

    /// Reads what [`Self::to_key`] wrote.
    pub fn from_key(key: &str) -> Option<Self> {
        let (namespace, local) = key.strip_prefix('{')?.rsplit_once('}')?;
        Some(Self::new(namespace, local))
    }

    /// Appends an empty element of this name.
    pub fn write_empty(&self, out: &mut String) {
        self.write_start(out);
        out.push_str("/>");
    }

    fn write_start(&self, out: &mut String) {
        out.extend(["<", self.prefix(), &self.local]);
        if self.namespace != XML {
            write_attribute(out, "", "xmlns", &self.namespace);
        }
    }

    fn prefix(&self) -> &'static str {
        if self.namespace == XML { "xml:" } else { "" }
    }
}

/// An element with all that it holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Element {
    /// Its name.
    pub name: Name,
    /// Its attributes, without namespace declarations.
    pub attributes: Vec<(Name, String)>,
    /// Its text and child elements, in order.
    pub content: Vec<Node>,
}

/// A piece of an element's content.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Node {
    /// A child element.
    Element(Element),
    /// Text, with references resolved.
    Text(String),
}

impl Element {
    /// The child elements.
    pub fn children(&self) -> impl Iterator<Item = &Self> {
        self.content.iter().filter_map(|node| match node {
            Node::Element(child) => Some(child),
            Node::Text(_) => None,
        })
    }

    /// The first child named `local` in WebDAV's namespace.
    pub fn dav_child(&self, local: &str) -> Option<&Self> {
        self.children().find(|child| child.name.is(DAV, local))
    }

    /// The element's text, if that is all it holds.
    pub fn text(&self) -> Option<&str> {
        match self.content.as_slice() {
            [Node::Text(text)] => Some(text),
            _ => None,
        }
    }

    /// The element as XML that means the same wherever it is put.
    pub fn to_xml(&self) -> String {
        let mut out = String::new();
        self.write(&mut out);
        out
    }

    fn write(&self, out: &mut String) {
        self.name.write_start(out);
        for (index, (name, value)) in self.attributes.iter().enumerate() {
            if name.namespace.is_empty() || name.namespace == XML {
                write_attribute(out, name.prefix(), &name.local, value);
            } else {
                write_attribute(out, "xmlns:", &format!("a{index}"), &name.namespace);
                write_attribute(out, &format!("a{index}:"), &name.local, value);
            }
        }
        out.push('>');
        for node in &self.content {
            match node {
                Node::Element(child) => child.write(out),
                Node::Text(text) => write_text(out, text),
            }
        }
        out.extend(["</", self.name.prefix(), &self.name.local, ">"]);
    }
}

/// Whether XML can hold `text` at all. Most control characters have no spelling in it.
pub fn carries(text: &str) -> bool {
    text.chars().all(is_xml_char)
}

fn is_xml_char(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// Appends `text` so that a parser reads it back unchanged, as content or as an attribute's value.
pub(crate) fn write_text(out: &mut String, text: &str) {
    let mut rest = text;
    loop {
        let plain = rest.bytes().position(|byte| !IS_PLAIN[usize::from(byte)]);
        let (run, after) = rest.split_at(plain.unwrap_or(rest.len()));
        out.push_str(run);
        let mut characters = after.chars();
        match characters.next() {
            None => return,
            Some('<') => out.push_str("&lt;"),
            Some('>') => out.push_str("&gt;"),
            Some('&') => out.push_str("&amp;"),
            Some('"') => out.push_str("&quot;"),
            Some('\t') => out.push_str("&#9;"),
            Some('\n') => out.push_str("&#10;"),
            Some('\r') => out.push_str("&#13;"),
            Some(character) if is_xml_char(character) => out.push(character),
            Some(_) => out.push(char::REPLACEMENT_CHARACTER),
        }
        rest = characters.as_str();
    }
}

/// For each byte, whether it is an ASCII character that needs no escape.
const IS_PLAIN: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], b' ');
    while byte <= b'~' {
        table[byte as usize] = !matches!(byte, b'<' | b'>' | b'&' | b'"');
        byte += 1;
    }
    table
};

fn write_attribute(out: &mut String, prefix: &str, local: &str, value: &str) {
    out.extend([" ", prefix, local, "=\""]);
    write_text(out, value);
    out.push('"');
}
