//! The three files of a show, which differ in their extensions.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum FileKind {
    Video,
    /// Where each half second starts.
    Index,
    /// Where the commercials are.
    Events,
}

impl FileKind {
    /// A name without its extension, and the kind that the extension stands for in any case.
    pub(super) fn split(name: &[u8]) -> Option<(&[u8], Self)> {
        let (stem, extension) = name.split_last_chunk::<4>()?;
        match &extension.map(|byte| byte.to_ascii_lowercase()) {
            b".mpg" => Some((stem, Self::Video)),
            b".ndx" => Some((stem, Self::Index)),
            b".evt" => Some((stem, Self::Events)),
            _ => None,
        }
    }
}
