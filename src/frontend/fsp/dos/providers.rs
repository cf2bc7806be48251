//! Which requests are for the `tcp` and `http` providers, and what those can be asked to do.

use std::collections::BTreeMap;

use quayside_fsp::{
    Charset, FileType, Name, OpenMode, Provider, Reply, Request, Source, Status, Url,
};

use super::super::drives::Located;
use super::super::fault::Fault;
use super::super::network::{Access, Fetched};
use super::{CHANNELS_PER_BUS, Dos, Result, check_plain, with_sources};
use crate::cbm::petscii;

const OFF: &str = "the network providers are off until `fsp.network` lists hosts";

impl Dos {
    /// Returns whether the network has taken the request. If not, nothing has been done.
    pub(super) fn hand_to_network(&mut self, channel: u8, request: &Request) -> Result<bool> {
        match request {
            Request::Open { mode, name, file_type } => {
                // Also when the address is wrong, the open replaces what was on the channel.
                self.make_room(channel)?;
                let Some(url) = self.url(name)? else { return Ok(false) };
                let access = access(&url, channel, *mode, *file_type)?;
                self.network.open(channel, request.clone(), url, access);
            }
            Request::Copy { target, sources } => {
                let urls = self.urls_to_fetch(sources, target)?;
                if urls.is_empty() {
                    return Ok(false);
                }
                self.check_new_file(target)?;
                self.make_room(channel)?;
                self.network.fetch(channel, request.clone(), urls)?;
            }
            // It is a close, which never waits.
            Request::End(data) if data.is_empty() => return Ok(false),
            Request::Read
            | Request::Write { .. }
            | Request::End(_)
            | Request::Seek(_)
            | Request::Position(_) => return Ok(self.network.hold(channel, request)),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Carries out a copy whose sources on the network have arrived.
    pub(in crate::frontend::fsp) fn finish_copy(
        &self,
        request: &Request,
        files: Fetched,
    ) -> Result<Reply> {
        let Request::Copy { target, sources } = request else { return Err(Status::FAULT.into()) };
        self.copy(sources, target, files).map(|()| Reply::OK)
    }

    /// What a name stands for, if it has a network provider or is on a drive that has.
    pub(super) fn url(&self, name: &Name) -> Result<Option<Url>> {
        let text = match self.charset {
            Charset::Ascii => name.text.clone(),
            Charset::Petscii => petscii::to_ascii(&name.text),
        };
        let url = match &name.source {
            Source::Provider(name) => Provider::named(name).map(|it| Url::parse(it, &text)),
            Source::Drive(drive) => self.drives.url(*drive).map(|base| base.join(&text)),
            Source::Path { .. } | Source::Unstated => None,
        };
        if url.is_some() && self.network.is_off() {
            return Err(Fault::new(Status::DRIVE_NOT_READY, OFF));
        }
        Ok(url.transpose()?)
    }

    /// The sources that are on web servers, by their places in the list.
    fn urls_to_fetch(&self, sources: &[Name], target: &Name) -> Result<BTreeMap<usize, Url>> {
        let names = with_sources([target].into_iter().chain(sources));
        let mut urls = BTreeMap::new();
        for (index, name) in names.iter().skip(1).enumerate() {
            match self.url(name)? {
                Some(url) if url.provider() == Provider::Tcp => {
                    return Err(Fault::new(Status::TYPE_MISMATCH, "a tcp connection is no file"));
                }
                url => urls.extend(url.map(|url| (index, url))),
            }
        }
        Ok(urls)
    }

    /// Spares a download whose copy would be refused.
    fn check_new_file(&self, target: &Name) -> Result<()> {
        let Located { directory, name } = self.locate(target)?;
        check_plain(&name)?;
        directory.medium().create(&name, None).map(drop)
    }
}

fn access(url: &Url, channel: u8, mode: OpenMode, file_type: Option<FileType>) -> Result<Access> {
    match (url.provider(), mode) {
        _ if matches!(file_type, Some(FileType::Rel(_))) => Err(Status::TYPE_MISMATCH.into()),
        // `LOAD` uses the first channel of its bus.
        (_, OpenMode::Read) if channel.is_multiple_of(CHANNELS_PER_BUS) => Ok(Access::Load),
        (_, OpenMode::Read) => Ok(Access::Read),
        (Provider::Http, _) => Err(Fault::new(Status::WRITE_PROTECT, "http is read-only")),
        (Provider::Tcp, OpenMode::ReadWrite) => Ok(Access::ReadWrite),
        (Provider::Tcp, _) => Ok(Access::Write),
    }
}
