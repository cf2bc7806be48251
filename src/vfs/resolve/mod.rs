//! From a client's path to a [`ResolvedPath`]: the real path, its filesystem, the rights and the
//! quota that hold there, and what is there.

mod literal;
mod resolved;
mod spellings;
mod view;
mod walk;

pub(super) use literal::LiteralPath;
pub(super) use resolved::{Area, ResolvedPath};
pub(super) use spellings::Spellings;
pub(super) use view::{FollowLinks, Names, SharedState, View};
