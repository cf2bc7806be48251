//! PROPFIND. A collection's members are described only as fast as the client reads.

use axum::http::StatusCode;
use axum::response::Response;
use quayside_dav::header::Depth;
use quayside_dav::live::Live;
use quayside_dav::multistatus::{Multistatus, Properties};
use quayside_dav::reply;
use quayside_dav::request::Find;
use quayside_dav::xml::{DAV, Name};
use quayside_rest::url::encode;

use super::property::{Asked, Resource, Source};
use super::{Call, href, xml};
use crate::frontend::http::download;
use crate::frontend::http::{Result, nothing_below_a_file};
use crate::vfs::{self, ErrorKind, Folder, Item, Kind, NearbyLeases, Node, Session, StorePath};

/// How much of the reply is worth a trip to the blocking pool.
const BATCH_BYTES: usize = 256 << 10;

pub(super) fn find(call: &Call, body: &[u8]) -> Result<Response> {
    let Call { session, path, headers, .. } = call;
    let (depth, wanted) = (Depth::parse(headers)?, Wanted::from(Find::parse(body)?));
    let (node, leases) = session.stat_with_leases(path).map_err(nothing_below_a_file)?;
    call.check_conditions()?;
    let members = match depth {
        _ if node.kind != Kind::Folder => None,
        Depth::Zero => None,
        Depth::One => Some(session.list(path)?),
        Depth::Infinity => {
            let body = reply::failed_precondition("propfind-finite-depth");
            return Ok(xml(StatusCode::FORBIDDEN, body.into()));
        }
    };
    let query = Query { session: session.clone(), prefix: call.prefix.clone(), wanted, leases };
    let (mut document, href) =
        (Multistatus::default(), href(&call.prefix, path, node.kind == Kind::Folder));
    document.add(&href, |it| query.describe(path, &node, query.leases.may_cover_path(), it));

    let mut answer = Answer { query, href, members, done: 0, document, is_complete: false };
    answer.fill()?;
    // A short reply gets a length, and needs no further trip to the blocking pool.
    let body = match answer.is_complete {
        true => answer.document.take().into(),
        false => download::stream(move || answer.next_batch()),
    };
    Ok(xml(StatusCode::MULTI_STATUS, body))
}

/// A [`Find`] with its names looked up, once for all members.
enum Wanted {
    Only(Vec<Asked>),
    Names,
    /// The usual live properties, all dead ones, and these.
    All(Vec<Asked>),
}

impl From<Find> for Wanted {
    fn from(find: Find) -> Self {
        let look_up = |names: Vec<Name>| names.into_iter().map(Asked::new).collect();
        match find {
            Find::Only(names) => Self::Only(look_up(names)),
            Find::Names => Self::Names,
            Find::All(further) => Self::All(look_up(further)),
        }
    }
}

impl Wanted {
    /// The cheapest way to a member's node that gives what is wanted.
    fn node_reader(&self) -> fn(&Item<'_>) -> vfs::Result<Node> {
        match self {
            Self::Only(asked) if asked.iter().any(Asked::is_stored) => |item| item.node(),
            Self::Only(asked) if asked.iter().any(|it| it.source == Source::Live(Live::ETag)) => {
                |item| item.versioned_outline()
            }
            Self::Only(_) => |item| item.outline(),
            Self::Names | Self::All(_) => |item| item.node(),
        }
    }
}

struct Answer {
    query: Query,
    /// Of the resource that was asked about.
    href: String,
    members: Option<Folder>,
    done: usize,
    document: Multistatus,
    is_complete: bool,
}

impl Answer {
    fn next_batch(&mut self) -> vfs::Result<Option<String>> {
        if !self.is_complete && self.document.pending_bytes() == 0 {
            self.document.reserve(BATCH_BYTES + BATCH_BYTES / 16);
            self.fill()?;
        }
        Ok(Some(self.document.take()).filter(|batch| !batch.is_empty()))
    }

    fn fill(&mut self) -> vfs::Result<()> {
        let (start, read, mut href) = (self.done, self.query.wanted.node_reader(), String::new());
        for item in self.members.iter().flat_map(|folder| folder.items_from(start)) {
            if self.document.pending_bytes() >= BATCH_BYTES {
                return Ok(());
            }
            self.done += 1;
            match item.path().and_then(|path| Ok((path, read(&item)?))) {
                Ok((path, node)) => {
                    href.clone_from(&self.href);
                    href.extend(encode(&String::from_utf8_lossy(item.name())));
                    href.extend((node.kind == Kind::Folder).then_some('/'));
                    let may_be_locked = self.query.leases.may_cover(&item);
                    self.document
                        .add(&href, |it| self.query.describe(&path, &node, may_be_locked, it));
                }
                // It has gone since the listing, or lies deeper than any path may go.
                Err(error)
                    if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::InvalidPath) => {}
                Err(error) => return Err(error),
            }
        }
        self.document.finish();
        self.is_complete = true;
        Ok(())
    }
}

struct Query {
    session: Session,
    prefix: String,
    wanted: Wanted,
    leases: NearbyLeases,
}

impl Query {
    fn describe(
        &self,
        path: &StorePath,
        node: &Node,
        may_be_locked: bool,
        properties: &mut Properties<'_>,
    ) {
        let Self { session, prefix, wanted, .. } = self;
        let resource = Resource { session, prefix, path, node, may_be_locked };
        let usual = Live::USUAL.into_iter().filter_map(|live| Some((live, resource.live(live)?)));
        let dead = &node.attributes.properties;
        match wanted {
            Wanted::Only(asked) => asked.iter().for_each(|it| resource.add(it, properties)),
            Wanted::Names => {
                let live = usual.map(|(live, _)| Name::new(DAV, live.local()));
                let names = live.chain(dead.keys().filter_map(|key| Name::from_key(key)));
                names.for_each(|name| properties.add_name(&name, StatusCode::OK));
            }
            Wanted::All(further) => {
                usual.for_each(|(live, value)| properties.add_live(live, &value));
                dead.values().for_each(|xml| properties.add_dead(xml));
                let is_given = |asked: &&Asked| match &asked.source {
                    Source::Live(live) => Live::USUAL.contains(live),
                    Source::WindowsModified => false,
                    Source::Dead(key) => dead.contains_key(key),
                };
                let further = further.iter().filter(|asked| !is_given(asked));
                further.for_each(|asked| resource.add(asked, properties));
            }
        }
    }
}
