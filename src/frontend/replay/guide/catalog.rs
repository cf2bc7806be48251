//! The shows of the export at one moment, with their ids and channels.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use quayside_replay::snapshot::{self, Channel};

use super::digest::digest;
use super::file_kind::FileKind;
use super::ids::{self, Applicant, ShowIds};
use super::scan::Scan;
use super::video::Video;
use crate::vfs::{Reader, Result, Session, StorePath, name_as_text};

/// Channel ids lie between this and its double, since players take them for Unix times.
const LOWEST_CHANNEL: u32 = 1 << 29;

pub(super) struct Catalog {
    /// See [`location`].
    location: u64,
    /// Those of one channel are together.
    shows: Vec<Show>,
    places_by_id: HashMap<u32, usize>,
    omission: Option<String>,
}

pub(super) struct Show {
    id: u32,
    pub(super) channel: u32,
    pub(super) video: Arc<Video>,
}

impl Catalog {
    /// Opens only those files that have changed since the `previous` one.
    pub(super) fn read(
        export: &Session,
        previous: Option<&Self>,
        ids: &mut ShowIds,
    ) -> Result<Self> {
        let Scan { found, mut omission, .. } = Scan::of(export)?;
        let earlier = previous.iter().flat_map(|catalog| &catalog.shows);
        let earlier: HashMap<_, _> = earlier.map(|show| (show.video.path(), &show.video)).collect();
        let mut videos = Vec::new();
        for listing in found {
            let path = listing.video.path.clone();
            match earlier.get(&path) {
                Some(&video) if video.listing == listing => videos.push(video.clone()),
                _ => match Video::read(export, listing) {
                    Ok(video) => videos.push(Arc::new(video)),
                    // It could not be played either.
                    Err(error) => omission = Some(format!("{path}: {error}")),
                },
            }
        }
        // Players poll, so the same complaint is not repeated.
        if let Some(reason) = &omission
            && previous.is_none_or(|previous| previous.omission != omission)
        {
            tracing::warn!("the Replay guide leaves out {reason}");
        }
        videos.sort_by_cached_key(|video| video.path().parent());

        let location = location(export);
        let applicants = Vec::from_iter(videos.iter().map(|video| applicant(location, video)));
        ids.issue(export, &applicants)?;
        let channels = channel_ids(&videos);
        let shows = videos.into_iter().zip(channels).zip(&applicants);
        let shows = Vec::from_iter(shows.filter_map(|((video, channel), applicant)| {
            Some(Show { id: ids.get(applicant)?, channel, video })
        }));
        let places_by_id = shows.iter().map(|show| show.id).zip(0..).collect();
        Ok(Self { location, shows, places_by_id, omission })
    }

    pub(super) fn is_of(&self, export: &Session) -> bool {
        self.location == location(export)
    }

    pub(super) fn find(&self, id: u32) -> Option<&Show> {
        self.shows.get(*self.places_by_id.get(&id)?)
    }

    pub(super) fn channels(&self) -> Vec<Channel> {
        let channel = |shows: &[Show]| {
            let first = shows.first()?;
            let name = &first.video.listing.folder_name;
            let label = if name.is_empty() { "Video" } else { name }.to_owned();
            Some(Channel {
                id: first.channel,
                label,
                shows: shows.iter().map(Show::entry).collect(),
            })
        };
        self.shows.chunk_by(|one, next| one.channel == next.channel).filter_map(channel).collect()
    }
}

impl Show {
    /// One of its files, unless that is missing or the video is no longer the one that was listed.
    pub(super) fn open(&self, export: &Session, kind: FileKind) -> Result<Option<Reader>> {
        let Some(file) = self.video.open(export)? else { return Ok(None) };
        // A recording that is named by its id can be watched while it grows.
        let is_named_by_id = ids::parse(&self.video.listing.stem) == Some(self.id);
        match kind {
            _ if !is_named_by_id && !self.video.is(&file)? => Ok(None),
            FileKind::Video => Ok(Some(file)),
            FileKind::Index | FileKind::Events => self.video.open_side_file(export, kind),
        }
    }

    /// XBMC lists all channels as one, so the folder is given as the episode.
    fn entry(&self) -> snapshot::Show {
        let Video { listing, modified, length, .. } = &*self.video;
        let (title, episode) = (name_as_text(&listing.stem), listing.folder_name.clone());
        snapshot::Show { id: self.id, title, episode, recorded: *modified, length: *length }
    }
}

/// Stands for the export's folder, which a reload may change.
fn location(export: &Session) -> u64 {
    let folder = export.seen_from_home(&StorePath::default());
    digest(&[export.account().home.as_bytes(), folder.as_bytes()])
}

fn applicant(location: u64, video: &Video) -> Applicant {
    let (location, path) = (location.to_le_bytes(), video.path().as_bytes());
    Applicant {
        name: ids::parse(&video.listing.stem).map(|id| (id, digest(&[&location, path]))),
        key: digest(&[&location, path, &video.fingerprint.to_le_bytes()]),
        modified: video.modified,
        is_at_top: video.path().parent().is_root(),
    }
}

/// One for each video. It follows from the folder's path, so it stays while others come and go.
fn channel_ids(videos: &[Arc<Video>]) -> Vec<u32> {
    let (mut ids, mut taken) = (Vec::new(), HashSet::new());
    for neighbours in videos.chunk_by(|one, next| one.path().parent() == next.path().parent()) {
        let folder = neighbours.first().map(|video| video.path().parent()).unwrap_or_default();
        let mut id = LOWEST_CHANNEL + digest(&[folder.as_bytes()]) as u32 % LOWEST_CHANNEL;
        while !taken.insert(id) {
            id += 1;
        }
        ids.extend(std::iter::repeat_n(id, neighbours.len()));
    }
    ids
}
