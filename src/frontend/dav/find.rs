//! PROPFIND. A collection's members are described only as fast as the client reads.

use axum::http::StatusCode;
use axum::response::Response;
use quayside_dav::header::Depth;
use quayside_dav::reply::{self, MULTISTATUS_END, MULTISTATUS_START};
use quayside_dav::request::Find;
use quayside_dav::xml::{DAV, Name};

use super::property::{Resource, USUAL, is_stored};
use super::{Call, href, xml};
use crate::frontend::http::download;
use crate::frontend::http::{Result, nothing_below_a_file};
use crate::vfs::{self, ErrorKind, Folder, Item, Kind, Node, Session, StorePath};

/// How much of the reply is worth a trip to the blocking pool.
const BATCH_BYTES: usize = 256 << 10;

pub(super) fn find(call: &Call, body: &[u8]) -> Result<Response> {
    let Call { session, path, headers, .. } = call;
    let (depth, wanted) = (Depth::parse(headers)?, Find::parse(body)?);
    call.check_if()?;
    let node = session.stat(path).map_err(nothing_below_a_file)?;
    let members = match depth {
        _ if node.kind != Kind::Folder => None,
        Depth::Zero => None,
        Depth::One => Some(session.list(path)?),
        Depth::Infinity => {
            let body = reply::failed_precondition("propfind-finite-depth");
            return Ok(xml(StatusCode::FORBIDDEN, body.into()));
        }
    };
    let may_be_locked = session.has_leases_near(path)?;
    let query = Query {
        session: session.clone(),
        prefix: call.prefix.clone(),
        read: cheapest_for(&wanted),
        wanted,
        may_be_locked,
    };
    let mut pending = MULTISTATUS_START.to_owned();
    query.describe(&mut reply::Response::default(), &mut pending, path, &node);

    let mut answer = Answer { query, members, done: 0, pending, is_complete: false };
    answer.fill()?;
    // A short reply gets a length, and needs no further trip to the blocking pool.
    let body = match answer.is_complete {
        true => answer.pending.into(),
        false => download::stream(move || answer.next_batch()),
    };
    Ok(xml(StatusCode::MULTI_STATUS, body))
}

type ReadNode = fn(&Item<'_>) -> vfs::Result<Node>;

/// The cheapest way to a member's node that gives what is wanted.
fn cheapest_for(wanted: &Find) -> ReadNode {
    match wanted {
        Find::Only(names) if names.iter().any(is_stored) => |item| item.node(),
        Find::Only(names) if names.iter().any(|name| name.is(DAV, "getetag")) => {
            |item| item.versioned_outline()
        }
        Find::Only(_) => |item| item.outline(),
        Find::Names | Find::All(_) => |item| item.node(),
    }
}

struct Answer {
    query: Query,
    members: Option<Folder>,
    done: usize,
    /// XML that is not sent yet.
    pending: String,
    is_complete: bool,
}

impl Answer {
    fn next_batch(&mut self) -> vfs::Result<Option<String>> {
        if !self.is_complete {
            self.pending
                .reserve((BATCH_BYTES + BATCH_BYTES / 16).saturating_sub(self.pending.len()));
            self.fill()?;
        }
        Ok(Some(std::mem::take(&mut self.pending)).filter(|batch| !batch.is_empty()))
    }

    fn fill(&mut self) -> vfs::Result<()> {
        let (start, mut response) = (self.done, reply::Response::default());
        for item in self.members.iter().flat_map(|folder| folder.items_from(start)) {
            if self.pending.len() >= BATCH_BYTES {
                return Ok(());
            }
            self.done += 1;
            match item.path().and_then(|path| Ok((path, (self.query.read)(&item)?))) {
                Ok((path, node)) => {
                    self.query.describe(&mut response, &mut self.pending, &path, &node)
                }
                // It has gone since the listing, or lies deeper than any path may go.
                Err(error)
                    if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::InvalidPath) => {}
                Err(error) => return Err(error),
            }
        }
        self.pending.push_str(MULTISTATUS_END);
        self.is_complete = true;
        Ok(())
    }
}

struct Query {
    session: Session,
    prefix: String,
    wanted: Find,
    read: ReadNode,
    may_be_locked: bool,
}

impl Query {
    fn describe(
        &self,
        response: &mut reply::Response,
        out: &mut String,
        path: &StorePath,
        node: &Node,
    ) {
        let Self { session, prefix, wanted, may_be_locked, .. } = self;
        let resource = Resource { session, prefix, path, node, may_be_locked: *may_be_locked };
        let usual = USUAL.into_iter().filter_map(|local| Some((local, resource.live(local)?)));
        let dead = &node.attributes.properties;
        match wanted {
            Find::Only(names) => names.iter().for_each(|name| add(response, &resource, name)),
            Find::Names => {
                let live = usual.map(|(local, _)| Name::new(DAV, local));
                let names = live.chain(dead.keys().filter_map(|key| Name::from_key(key)));
                names.for_each(|name| response.add_name(&name, StatusCode::OK));
            }
            Find::All(further) => {
                usual.for_each(|(local, value)| response.add_live(local, &value));
                dead.values().for_each(|xml| response.add_dead(xml));
                let is_given = |name: &&Name| {
                    USUAL.iter().any(|local| name.is(DAV, local))
                        || dead.contains_key(&name.to_key())
                };
                let further = further.iter().filter(|name| !is_given(name));
                further.for_each(|name| add(response, &resource, name));
            }
        }
        response.write(out, &href(prefix, path, node.kind == Kind::Folder));
    }
}

fn add(response: &mut reply::Response, resource: &Resource<'_>, name: &Name) {
    if name.namespace == DAV
        && let Some(value) = resource.live(&name.local)
    {
        response.add_live(&name.local, &value);
    } else if let Some(xml) = resource.dead(name) {
        response.add_dead(&xml);
    } else {
        response.add_name(name, StatusCode::NOT_FOUND);
    }
}
