//! The web page's logins. They end with the process, or when the user's secrets change.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use sha2::{Digest, Sha256};

use crate::config::{Config, User, secrets};

pub(crate) const COOKIE_LIFETIME: Duration = Duration::from_secs(30 * 24 * 3600);
const MAX_PER_USER: usize = 64;

/// By the cookie's digest, so that the time of a lookup tells nothing about it.
#[derive(Default)]
pub(crate) struct Cookies(Mutex<HashMap<[u8; 32], Login>>);

struct Login {
    user: Arc<User>,
    since: Instant,
}

fn key(cookie: &str) -> [u8; 32] {
    Sha256::digest(cookie).into()
}

impl Cookies {
    /// Returns the cookie's value. A user's oldest login makes way for the newest.
    pub(crate) fn issue(&self, user: &Arc<User>) -> anyhow::Result<String> {
        let cookie = hex::encode(secrets::random::<32>()?);
        let mut logins = self.0.lock();
        logins.retain(|_, login| login.since.elapsed() < COOKIE_LIFETIME);
        let theirs = logins.iter().filter(|(_, login)| login.user.name() == user.name());
        if theirs.clone().count() >= MAX_PER_USER
            && let Some((&oldest, _)) = theirs.min_by_key(|(_, login)| login.since)
        {
            logins.remove(&oldest);
        }
        logins.insert(key(&cookie), Login { user: user.clone(), since: Instant::now() });
        Ok(cookie)
    }

    pub(crate) fn user(&self, config: &Config, cookie: &str) -> Option<Arc<User>> {
        let logins = self.0.lock();
        let login =
            logins.get(&key(cookie)).filter(|login| login.since.elapsed() < COOKIE_LIFETIME)?;
        config.still_has(&login.user).cloned()
    }

    /// Ends the logins of users who have gone or have new secrets, even if the old ones come back.
    pub(crate) fn revoke_outdated(&self, config: &Config) {
        self.0.lock().retain(|_, login| config.still_has(&login.user).is_some());
    }

    pub(crate) fn revoke(&self, cookie: &str) {
        self.0.lock().remove(&key(cookie));
    }
}
