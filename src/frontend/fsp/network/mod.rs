//! The channels of one device that lead to the network, and the requests that wait for them.
//!
//! Nothing here blocks. A request is held until [`Network::poll_finished`] has its
//! outcome, so the link serves others meanwhile, and dropping a channel ends its connection.

mod channel;
mod connect;
mod connection;
mod http;
mod linger;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, VecDeque};
use std::task::{Context, Poll};

use quayside_fsp::{AllowList, Request, Status, Url};

use super::fault::{Fault, Result};
use channel::NetworkChannel;
pub(super) use channel::Outcome;
pub(super) use connection::Access;
pub(super) use http::Fetched;

/// A request that was held, and can now be answered.
pub(super) struct Finished {
    pub(super) channel: u8,
    pub(super) request: Request,
    pub(super) outcome: Outcome,
}

pub(super) struct Network {
    allowed: AllowList,
    channels: BTreeMap<u8, NetworkChannel>,
    /// The held requests of channels that have closed. Each is still owed its reply.
    abandoned: VecDeque<Finished>,
}

impl Network {
    pub(super) fn new(allowed: AllowList) -> Self {
        Self { allowed, channels: BTreeMap::new(), abandoned: VecDeque::new() }
    }

    pub(super) fn is_off(&self) -> bool {
        self.allowed.is_empty()
    }

    /// Takes a new list, and ends the connections that it no longer allows.
    pub(super) fn allow(&mut self, allowed: &AllowList) {
        if !allowed.includes(&self.allowed) {
            self.channels.values_mut().for_each(|channel| channel.narrow(allowed));
        }
        self.allowed.clone_from(allowed);
    }

    pub(super) fn has(&self, channel: u8) -> bool {
        self.channels.contains_key(&channel)
    }

    pub(super) fn channel_count(&self) -> usize {
        self.channels.len()
    }

    /// Begins an open on a channel that is free.
    pub(super) fn open(&mut self, channel: u8, request: Request, url: Url, access: Access) {
        let opening = connection::Connection::open(url, access, self.allowed.clone());
        self.channels.insert(channel, NetworkChannel::opening(request, opening));
    }

    /// Begins to fetch the sources of a copy, on a channel that is free.
    pub(super) fn fetch(
        &mut self,
        channel: u8,
        request: Request,
        urls: BTreeMap<usize, Url>,
    ) -> Result<()> {
        // They are kept in memory, and no real device sends a second command before the reply.
        if self.channels.values().any(NetworkChannel::is_fetching) {
            return Err(Fault::new(Status::NO_CHANNEL, "another copy is under way"));
        }
        let fetching = http::fetch(urls, self.allowed.clone());
        self.channels.insert(channel, NetworkChannel::fetching(request, fetching));
        Ok(())
    }

    /// Returns whether the channel is one of these, and has taken the request.
    pub(super) fn hold(&mut self, channel: u8, request: &Request) -> bool {
        let Some(open) = self.channels.get_mut(&channel) else { return false };
        open.hold(request.clone());
        if open.is_overrun() {
            self.close(channel);
        }
        true
    }

    pub(super) fn close(&mut self, channel: u8) {
        let held = self.channels.remove(&channel).into_iter().flat_map(NetworkChannel::abandon);
        self.abandoned.extend(held.map(|(request, outcome)| Finished {
            channel,
            request,
            outcome,
        }));
    }

    /// Closes all channels. A device that has been reset expects no replies.
    pub(super) fn reset(&mut self) {
        self.channels.clear();
        self.abandoned.clear();
    }

    pub(super) fn take_abandoned(&mut self) -> Option<Finished> {
        self.abandoned.pop_front()
    }

    /// Works on all held requests, until one has its outcome.
    pub(super) fn poll_finished(&mut self, cx: &mut Context<'_>) -> Poll<Finished> {
        if let Some(abandoned) = self.take_abandoned() {
            return Poll::Ready(abandoned);
        }
        for (&channel, open) in &mut self.channels {
            if let Poll::Ready((request, outcome)) = open.poll_finished(cx) {
                if open.is_done() {
                    self.close(channel);
                }
                return Poll::Ready(Finished { channel, request, outcome });
            }
        }
        Poll::Pending
    }
}
