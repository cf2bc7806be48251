//! Two gateways on one store, which die and come back while clients use them.

use std::collections::HashSet;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use super::{Folders, HOME, SHARE};
use crate::any::{self, TOKEN};
use crate::{Server, rest};

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Address {
    pub(super) http: SocketAddr,
    pub(super) sfsp: SocketAddr,
}

/// Where the living gateways listen. A dead one's ports may go to another test's server.
#[derive(Default)]
pub(super) struct Addresses(Mutex<[Option<Address>; 2]>);

impl Addresses {
    /// That gateway's, or the other's while it is down.
    pub(super) fn preferring(&self, which: usize) -> Address {
        let both = self.both();
        both[which].or(both[1 - which]).expect("a living gateway")
    }

    pub(super) fn is_alive(&self, address: Address) -> bool {
        self.both().contains(&Some(address))
    }

    fn both(&self) -> [Option<Address>; 2] {
        *self.0.lock().expect("no panic under the lock")
    }

    fn set(&self, which: usize, server: Option<&Server>) {
        let address =
            server.map(|it| Address { http: it.http_address(), sfsp: it.address("SFSP") });
        self.0.lock().expect("no panic under the lock")[which] = address;
    }
}

pub(super) struct Gateways {
    servers: [Server; 2],
    addresses: Arc<Addresses>,
    tops: Vec<String>,
}

impl Gateways {
    pub(super) fn start(folders: &Folders) -> Self {
        let share = &folders.share;
        let user = format!("home = '{HOME}'\nshares = [{{ name = '{SHARE}', path = {share:?} }}]");
        // Else a small disk would make the trash give way.
        let config = any::config_for("min_free = 0", &user);
        let servers = ["sync", "relaxed"].map(|durability| {
            let builder = Server::builder().root(&folders.root).config(&config);
            builder.args(&["--durability", durability]).start()
        });
        let addresses = Arc::<Addresses>::default();
        (0..2).for_each(|which| addresses.set(which, Some(&servers[which])));
        let tops = folders.tops().into_iter().map(|top| top.prefix).collect();
        Self { servers, addresses, tops }
    }

    pub(super) fn addresses(&self) -> Arc<Addresses> {
        self.addresses.clone()
    }

    pub(super) fn kill(&mut self, which: usize) {
        self.addresses.set(which, None);
        self.servers[which].kill();
    }

    pub(super) fn revive(&mut self, which: usize) {
        self.servers[which].restart();
        self.addresses.set(which, Some(&self.servers[which]));
    }

    /// Stops cleanly, so as to leave nothing new to recover from.
    pub(super) fn restart_both(&mut self) {
        for server in &mut self.servers {
            if server.is_running() {
                assert!(server.stop().success(), "a gateway did not stop cleanly");
            }
        }
        for which in 0..2 {
            self.revive(which);
            // A disk is recovered before the first request to it, and the checks make none.
            let mut client = rest::Client::new(&self.servers[which]).with_token(TOKEN);
            for top in &self.tops {
                assert_eq!(client.head(top).status, 200, "HEAD /{top}");
            }
        }
    }

    /// The ids that `quayside trash list` prints.
    pub(super) fn listed_trash(&self) -> HashSet<String> {
        let list = self.servers[0].admin(&["trash", "list"]).expect("a list of the trash");
        list.lines().filter_map(|line| line.split(' ').next()).map(String::from).collect()
    }
}
