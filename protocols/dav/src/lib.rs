//! Internal to Quayside: the WebDAV wire format, after RFC 4918.
//!
//! [`request`] reads the three XML bodies, [`header`] and [`condition`] read WebDAV's own headers,
//! and [`multistatus`] and [`reply`] write the XML that goes back. Nothing here does I/O.

pub mod condition;
pub mod header;
pub mod live;
pub mod multistatus;
pub mod reply;
pub mod request;
pub mod xml;

/// Why a request cannot be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A header does not parse.
    #[error("the {0} header is not valid")]
    Header(&'static str),
    /// The body is not well-formed XML.
    #[error("the body is not well-formed XML: {0}")]
    Malformed(String),
    /// The body is XML, but not what the method takes.
    #[error("the body needs {0}")]
    Missing(&'static str),
    /// The body is past a limit.
    #[error("the body has more than {limit} {what}")]
    TooLarge {
        /// The most that is taken.
        limit: usize,
        /// What was counted.
        what: &'static str,
    },
}

impl Error {
    fn malformed(reason: impl ToString) -> Self {
        Self::Malformed(reason.to_string())
    }

    fn check_limit(count: usize, limit: usize, what: &'static str) -> Result<(), Self> {
        if count > limit { Err(Self::TooLarge { limit, what }) } else { Ok(()) }
    }
}
