//! What a request makes itself depend on: HTTP's conditions, and WebDAV's `If` header.

use quayside_dav::condition::State;
use quayside_rest::condition::{Conditions, Validators};
use quayside_rest::url::{self, Reference};

use super::Call;
use crate::frontend::http::download::etag;
use crate::vfs::{self, ErrorKind, Kind, Node, Session, StorePath};

impl Call {
    /// The session, with the request's conditions checked at each change while its path is locked.
    pub(super) fn conditional(&self) -> Session {
        let conditions = Conditions::parse(&self.headers);
        if conditions.is_empty() && self.if_header.lists.is_empty() {
            return self.session.clone();
        }
        let call = self.clone();
        self.session.clone().when(move |node| {
            // A link is moved or deleted itself, but the client has seen what it leads to.
            let is_link = node.is_some_and(|node| node.kind == Kind::Link);
            let node = if is_link { call.find(&call.path) } else { node.cloned() };
            call.holds(&conditions, node.as_ref())
        })
    }

    /// Checks the conditions of a request that changes no file, other than a GET.
    pub(super) fn check_conditions(&self) -> vfs::Result<()> {
        self.check(&Conditions::parse(&self.headers))
    }

    /// For a GET, whose reply sees to HTTP's conditions.
    pub(super) fn check_if(&self) -> vfs::Result<()> {
        self.check(&Conditions::default())
    }

    fn check(&self, conditions: &Conditions) -> vfs::Result<()> {
        let has_none = conditions.is_empty() && self.if_header.lists.is_empty();
        if has_none || self.holds(conditions, self.find(&self.path).as_ref()) {
            return Ok(());
        }
        Err(ErrorKind::Precondition.into())
    }

    fn holds(&self, conditions: &Conditions, own: Option<&Node>) -> bool {
        let tagged = own.map(|node| (etag(node), node.modified));
        let current =
            tagged.as_ref().map(|(etag, modified)| Validators { etag, modified: *modified });
        conditions.allow_write(current) && self.if_holds(own)
    }

    /// `own` is the node at the request's path.
    fn if_holds(&self, own: Option<&Node>) -> bool {
        self.if_header.holds(|resource, state| {
            let Some(path) = resource.map_or(Some(self.path.clone()), |url| self.path_of(url))
            else {
                return false;
            };
            match state {
                State::Token(token) => self
                    .session
                    .leases(&path)
                    .into_iter()
                    .flatten()
                    .any(|lease| lease.token == *token),
                State::ETag(tag) if path == self.path => own.is_some_and(|node| etag(node) == *tag),
                State::ETag(tag) => self.find(&path).is_some_and(|node| etag(&node) == *tag),
            }
        })
    }

    fn path_of(&self, resource: &str) -> Option<StorePath> {
        StorePath::parse(url::below(&Reference::parse(resource)?.path, &self.prefix)?).ok()
    }

    /// What cannot be looked at is in no state.
    fn find(&self, path: &StorePath) -> Option<Node> {
        self.session.stat(path).ok()
    }
}
