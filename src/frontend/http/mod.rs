//! What the front ends on the HTTP port share: who is asking, errors, and streamed bodies.

mod body;
pub(crate) mod browse;
mod bypass;
pub(crate) mod cors;
pub(crate) mod download;
mod error;
pub(crate) mod guard;
mod media_type;
mod origin;
mod path;
pub(crate) mod upload;

pub(crate) use body::{RequestBody, unwanted_body};
pub(crate) use bypass::Bypass;
pub(crate) use error::{Failure, HttpError, Result, only_methods};
pub(crate) use media_type::media_type;
pub(crate) use origin::{AuthenticatedRequest, COOKIE, Connection, RequestOrigin};
pub(crate) use path::{below_route, destination, existing, nothing_below_a_file};
