//! Internal to Quayside: FSP, the serial wire format of XD-2031 devices.
//!
//! Start with [`Decoder`], which cuts a byte stream into packets, and [`Request`] and [`Reply`],
//! which are the same in every [`Dialect`]. [`Detector`] tells the dialect from the traffic.
//! Names stay in the character set that they travel in. [`Url`] reads those that are meant for a
//! network provider.

mod allow_list;
mod detect;
mod dialect;
mod frame;
mod host;
mod layout;
mod name;
mod record;
mod reply;
mod request;
mod status;
mod url;

pub use allow_list::{AllowList, AllowedHost};
pub use detect::{Detector, Verdict};
pub use dialect::{Command, Dialect, UnknownDialect};
pub use frame::{Decoder, Frame, MAX_PAYLOAD_BYTES, Packet, SYNC};
pub use host::{AddressError, Host};
pub use name::{DRIVES, FileType, Name, Source};
pub use record::{Kind, Record, Size, Timestamp};
pub use reply::{DATA_BYTES, MAX_OPTION_BYTES, Reply};
pub use request::{BlockAction, Charset, OpenMode, Request};
pub use status::Status;
pub use url::{Provider, Url, redact};

/// The channel of CHARSET.
pub const CHARSET_CHANNEL: u8 = 124;
/// The channel of RESET and SETOPT.
pub const RESET_CHANNEL: u8 = 125;
/// The channel of the firmware's log.
pub const LOG_CHANNEL: u8 = 126;
