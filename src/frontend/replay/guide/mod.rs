//! The guide: the videos of the `Video` export, as a recorder's channels and shows.
//!
//! Each `get_snapshot` has `scan` walk the export, and makes a `catalog` of what it finds. All other
//! requests look their show up in the latest catalog, and check that the `video` is still the same.

mod catalog;
mod digest;
mod file_kind;
mod ids;
mod scan;
mod stamp;
mod video;

use std::sync::Arc;

use arc_swap::ArcSwapOption;
use parking_lot::Mutex;
use quayside_replay::device::{DeviceId, Family};
use quayside_replay::guide::{self, GuideCall, ShowRef};
use quayside_replay::reply::Failure;
use quayside_replay::snapshot;
use tokio::sync::{OnceCell, Semaphore};

use super::exports::Spot;
use super::fault::{Fault, Result};
use crate::config::Config;
use crate::config::replay::Export;
use crate::frontend::blocking;
use crate::vfs::{self, Kind, Reader, Session, StorePath};
use catalog::Catalog;
use file_kind::FileKind;
use ids::ShowIds;
use stamp::Stamps;
use video::Video;

const DEVICE_RECORD: &str = "replay-device";

/// What all connections of the listener share.
pub(crate) struct Guide {
    device: OnceCell<DeviceId>,
    /// Read without a lock, so that a scan holds up no playback.
    latest: ArcSwapOption<Catalog>,
    /// Locked for the whole of a scan.
    ids: Mutex<ShowIds>,
    stamps: Mutex<Stamps>,
    /// Snapshots wait here for their turn, where they hold no thread.
    snapshot_turn: Semaphore,
}

impl Default for Guide {
    fn default() -> Self {
        let (device, latest, ids, stamps) = Default::default();
        Self { device, latest, ids, stamps, snapshot_turn: Semaphore::new(1) }
    }
}

impl Guide {
    /// Our serial number and UUID. The first is kept, so that they outlast a move of the store.
    pub(super) async fn device(&self, home: Session) -> vfs::Result<DeviceId> {
        let load = move || {
            let first = home.store_digest()?;
            home.update_record(DEVICE_RECORD, |kept, _| kept.unwrap_or(first)).map(DeviceId)
        };
        self.device.get_or_try_init(|| blocking(load)).await.copied()
    }

    /// As [`Self::device`], if that has ever succeeded.
    pub(super) fn known_device(&self) -> Option<DeviceId> {
        self.device.get().copied()
    }

    /// The body of the reply.
    pub(super) async fn answer(
        self: Arc<Self>,
        config: Arc<Config>,
        home: Session,
        call: GuideCall,
    ) -> Result<Vec<u8>> {
        let _turn = match call {
            GuideCall::GetSnapshot { .. } => self.snapshot_turn.acquire().await.ok(),
            _ => None,
        };
        let guide = self.clone();
        blocking(move || guide.run(&config, &home, call)).await
    }

    /// The file that a path such as `/Video/ID.mpg` stands for. With `None`, the path is an ordinary
    /// one. It blocks.
    pub(super) fn open_by_id(
        &self,
        config: &Config,
        spot: &Spot<'_>,
    ) -> vfs::Result<Option<Reader>> {
        let Spot { export, session, path } = spot;
        let name = path.name().filter(|_| path.parent().is_root());
        let Some((stem, kind)) = name.and_then(FileKind::split) else { return Ok(None) };
        let Some(id) = ids::parse(stem).filter(|_| config.replay.guide && is_video(export)) else {
            return Ok(None);
        };
        // A client that only reads files by their names never has to wait for a scan.
        let is_unscanned = self.latest_of(session).is_none();
        if is_unscanned && session.find(path)?.is_some() || file_named(session, id)?.is_some() {
            return Ok(None);
        }
        let catalog = self.catalog(session)?;
        catalog.find(id).map_or(Ok(None), |show| show.open(session, kind))
    }

    fn run(&self, config: &Config, home: &Session, call: GuideCall) -> Result<Vec<u8>> {
        let export = config.replay.exports.0.iter().find(|export| is_video(export));
        let session = export.map(|export| home.within(&export.folder)).transpose()?;
        let find = |show| {
            let session = session.as_ref().ok_or_else(no_such_show)?;
            self.find(session, show).map(|video| (session, video))
        };
        let body = match call {
            GuideCall::GetSnapshot { known } => {
                return Ok(self.snapshot(home, session.as_ref(), config.replay.family, known)?);
            }
            GuideCall::IsShowInUse(show) => find(show).map(|_| guide::NOT_IN_USE)?,
            GuideCall::GetPlayPosition(show) => find(show).map(|_| guide::AT_START)?,
            GuideCall::DeleteShow(_) if export.is_some_and(|export| !export.writable) => {
                return Err(Fault::new(Failure::Denied, "the Video export is read-only"));
            }
            GuideCall::DeleteShow(show) => {
                let (session, video) = find(show)?;
                video.delete(session).map(|()| guide::DONE)?
            }
            GuideCall::GetRecordSlots => guide::NO_SLOTS,
        };
        Ok(body.to_vec())
    }

    /// Without an export, the guide is empty.
    fn snapshot(
        &self,
        home: &Session,
        export: Option<&Session>,
        family: Family,
        known: Option<u64>,
    ) -> vfs::Result<Vec<u8>> {
        let catalog = export.map(|export| self.rescan(export, &mut self.ids.lock())).transpose()?;
        let bytes = snapshot::encode(family, &catalog.map(|it| it.channels()).unwrap_or_default());
        let stamp = self.stamps.lock().of(home, &bytes)?;
        Ok(if known == Some(stamp) {
            guide::UP_TO_DATE.to_vec()
        } else {
            guide::attachment(stamp, &bytes)
        })
    }

    fn find(&self, export: &Session, named: ShowRef) -> Result<Arc<Video>> {
        let catalog = self.catalog(export)?;
        match catalog.find(named.show) {
            Some(show)
                if named.channel.is_none_or(|channel| channel == show.channel)
                    && file_named(export, named.show)?.is_none_or(|it| {
                        it.as_bytes().eq_ignore_ascii_case(show.video.path().as_bytes())
                    })
                    && show.open(export, FileKind::Video)?.is_some() =>
            {
                Ok(show.video.clone())
            }
            _ => Err(no_such_show()),
        }
    }

    /// The latest catalog. After a restart there is none, while players still hold their guides.
    fn catalog(&self, export: &Session) -> vfs::Result<Arc<Catalog>> {
        if let Some(latest) = self.latest_of(export) {
            return Ok(latest);
        }
        let mut ids = self.ids.lock();
        self.latest_of(export).map_or_else(|| self.rescan(export, &mut ids), Ok)
    }

    fn latest_of(&self, export: &Session) -> Option<Arc<Catalog>> {
        self.latest.load_full().filter(|catalog| catalog.is_of(export))
    }

    fn rescan(&self, export: &Session, ids: &mut ShowIds) -> vfs::Result<Arc<Catalog>> {
        let catalog = Arc::new(Catalog::read(export, self.latest_of(export).as_deref(), ids)?);
        self.latest.store(Some(catalog.clone()));
        Ok(catalog)
    }
}

/// The video at the top that has this id as its name. It is what a player gets for the id, since a
/// client must read back what it has written.
fn file_named(export: &Session, id: u32) -> vfs::Result<Option<StorePath>> {
    let path = StorePath::parse(format!("{id}.mpg"))?;
    Ok(export.find(&path)?.is_some_and(|node| node.kind == Kind::File).then_some(path))
}

fn is_video(export: &Export) -> bool {
    export.name.eq_ignore_ascii_case("Video")
}

fn no_such_show() -> Fault {
    Fault::new(Failure::NoSuchFile, "no such show, or its file has changed")
}
