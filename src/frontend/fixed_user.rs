//! A client of a listener without a login. Its address lets it in, and the config says who it is.

use std::fmt::Display;
use std::sync::Arc;

use super::Context;
use super::listen::Peer;
use crate::config::{Config, Networks};
use crate::vfs::{NameRules, Session};

/// Picks a listener's `user` and `allow` from the config.
pub(super) type Terms = fn(&Config) -> (Option<&str>, &Networks);

pub(super) struct FixedUserClient {
    pub(super) context: Arc<Context>,
    pub(super) peer: Peer,
    pub(super) terms: Terms,
    pub(super) rules: &'static NameRules,
}

impl FixedUserClient {
    /// Its view of the store by the config of the moment. Without one, the connection must end.
    pub(super) fn session(&self) -> Option<Session> {
        let config = self.context.config();
        let (user, allow) = (self.terms)(&config);
        let reason = match config.acting_as(user) {
            _ if !allow.contains(self.peer.address) => "its address is not in `allow`",
            None => "the listener names no `user`",
            Some(account) => {
                self.peer.client.acts_as(&account.name);
                return Some(
                    self.context.store.session(account, self.rules).with_peer(self.peer.address),
                );
            }
        };
        self.failed("turned a client away", reason);
        None
    }

    /// As [`Self::session`], for one request. Over the rate limit it waits.
    pub(super) async fn admit(&self) -> Option<Session> {
        let session = self.session()?;
        self.context.access.rates.pace(&session.account().name, self.peer.address).await;
        Some(session)
    }

    pub(super) fn failed(&self, what: impl Display, reason: impl Display) {
        self.peer.client.failed(what, reason);
    }
}
