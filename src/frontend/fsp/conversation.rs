//! Moves bytes between one line and one device, and tells the monitor what happens.

use std::future::poll_fn;
use std::io;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use quayside_fsp::{Packet, SYNC};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

use super::device::{Device, Event, Output};
use super::dos::Dos;
use super::drives::Drives;
use super::framing::{Framing, Prompt};
use super::link::{Attendance, Link, Setup};
use super::network::{Finished, Network, Outcome};
use crate::frontend::naming;
use crate::monitor::{Client, Protocol};

const READ_BYTES: usize = 1024;
/// At a stop, a file that is being saved may go on until its device pauses for this long.
const PAUSE_AT_STOP: Duration = Duration::from_secs(3);

/// Options race with the start of current firmware, whose own server therefore pauses too.
const PAUSE_BEFORE_OPTIONS: Duration = Duration::from_millis(250);

/// A serial port or a socket.
pub(super) trait Line: AsyncRead + AsyncWrite + Unpin + Send {
    /// Whether bytes can be lost or garbled on it.
    const IS_NOISY: bool = false;

    /// Prepares for another call to a device that has not answered. Returns how many sync bytes
    /// that takes.
    fn retune(&mut self, _setup: &Setup) -> io::Result<usize> {
        Ok(1)
    }
}

/// A device as we know it, which on a serial port outlasts an unplug.
pub(super) struct Conversation {
    link: Arc<Link>,
    peer: Option<IpAddr>,
    /// Locked only by this conversation's own steps, one at a time.
    device: Arc<Mutex<Device>>,
    setups: watch::Receiver<Setup>,
    /// The setup that the device has.
    setup: Setup,
}

impl Conversation {
    /// `None` if the link may not serve this peer.
    pub(super) fn new(link: &Arc<Link>, peer: Option<IpAddr>) -> Option<Self> {
        link.refresh();
        let mut setups = link.setup.subscribe();
        let setup = setups.borrow_and_update().clone();
        let mut drives = Drives::new(home(link, &setup, peer)?);
        (0..)
            .zip(&setup.drives)
            .for_each(|(number, slot)| drives.insert(number, slot.target.clone()));
        let dos = Dos::new(drives, Network::new(setup.settings.network.0.clone()));
        let device = Arc::new(Mutex::new(Device::new(dos, setup.settings.options.clone())));
        Some(Self { link: link.clone(), peer, device, setups, setup })
    }

    /// Serves the device until the line fails, the gateway stops, or the link may no longer serve.
    pub(super) async fn run<L: Line>(&mut self, line: &mut L, client: &Client) -> io::Result<()> {
        client.speaks(Protocol::Fsp);
        self.link.refresh();
        let dialect = self.link.setup.borrow().settings.dialect.0;
        self.device.lock().start_over(dialect);
        let outcome = self.exchange(line, client).await;
        // Dropping an unfinished file touches the disk.
        let device = self.device.clone();
        tokio::task::spawn_blocking(move || device.lock().dos.reset()).await?;
        outcome
    }

    async fn exchange<L: Line>(&mut self, line: &mut L, client: &Client) -> io::Result<()> {
        let stopping = self.link.context.stopping.clone();
        let mut framing = Framing::new(L::IS_NOISY, Instant::now());
        let mut attendance: Option<Attendance> = None;
        let mut buffer = [0; READ_BYTES];
        line.write_all(&[SYNC]).await?;
        loop {
            let (mut out, mut packets) = (Output::default(), Vec::new());
            let mut finished = None;
            let patience =
                if self.device.lock().dos.is_saving() { PAUSE_AT_STOP } else { Duration::ZERO };
            tokio::select! {
                biased;
                () = stopped_for(&stopping, patience) => return Ok(()),
                // Before the deadline, so that a device that has begun to speak is never prompted.
                read = line.read(&mut buffer) => {
                    let bytes = buffer.get(..read?).filter(|bytes| !bytes.is_empty());
                    let bytes = bytes.ok_or(io::ErrorKind::UnexpectedEof)?;
                    client.received(bytes.len());
                    packets = framing.hear(bytes, Instant::now()).ok_or(io::ErrorKind::InvalidData)?;
                }
                () = passed(framing.deadline()) => match framing.expire(Instant::now()) {
                    Prompt::Call => out.bytes.push(SYNC),
                    Prompt::CallAgain => out.bytes.resize(line.retune(&self.setup)?, SYNC),
                    Prompt::Greet => self.device.lock().greet(&mut out),
                },
                _ = self.setups.changed() => self.setups.mark_changed(),
                held = poll_fn(|cx| self.device.lock().dos.network.poll_finished(cx)) => {
                    finished = Some(held);
                }
            }
            if !self.catch_up(&mut out) {
                return Ok(());
            }
            if framing.is_in_step() && attendance.is_none() {
                attendance = Some(self.link.attend());
                self.show_drives();
            }
            client.acts_as(self.setup.account.as_ref().map_or("", |account| &account.name));
            if let Some(finished) = finished {
                out = self.finish(finished, out).await?;
            }
            for packet in packets {
                let started = Instant::now();
                out = self.answer(packet, out).await?;
                client.served(started);
            }
            out.events.into_iter().for_each(|event| self.report(event, client));
            if out.is_early {
                tokio::time::sleep(PAUSE_BEFORE_OPTIONS).await;
            }
            tokio::select! {
                biased;
                written = line.write_all(&out.bytes) => written?,
                () = stopped_for(&stopping, PAUSE_AT_STOP) => return Ok(()),
            }
            client.sent(out.bytes.len());
        }
    }

    /// A load's next packet is answered on the spot: the line stands idle until it is.
    async fn answer(&self, packet: Packet, out: Output) -> io::Result<Output> {
        let is_quick = self.device.lock().is_quick(&packet);
        self.step(is_quick, out, move |device, out| device.answer(&packet, out)).await
    }

    async fn finish(&self, finished: Finished, out: Output) -> io::Result<Output> {
        let is_quick = matches!(finished.outcome, Outcome::Reply(_));
        self.step(is_quick, out, move |device, out| device.finish(finished, out)).await
    }

    /// Lets the device work, on the blocking pool unless the work is quick.
    async fn step(
        &self,
        is_quick: bool,
        mut out: Output,
        work: impl FnOnce(&mut Device, &mut Output) + Send + 'static,
    ) -> io::Result<Output> {
        if is_quick {
            work(&mut self.device.lock(), &mut out);
            return Ok(out);
        }
        let device = self.device.clone();
        let work = move || {
            work(&mut device.lock(), &mut out);
            out
        };
        let out = tokio::task::spawn_blocking(work).await?;
        self.show_drives();
        Ok(out)
    }

    /// Applies what a reload or an admin has changed. Returns whether the link may still serve.
    fn catch_up(&mut self, out: &mut Output) -> bool {
        self.link.refresh();
        if !self.setups.has_changed().unwrap_or(false) {
            return true;
        }
        let new = self.setups.borrow_and_update().clone();
        let Some(home) = home(&self.link, &new, self.peer) else { return false };
        let mut device = self.device.lock();
        device.dos.drives.rehome(home);
        for (number, (slot, old)) in (0..).zip(new.drives.iter().zip(&self.setup.drives)) {
            if slot != old {
                device.dos.drives.insert(number, slot.target.clone());
            }
        }
        device.dos.network.allow(&new.settings.network.0);
        device.set_options(&new.settings.options, out);
        drop(device);
        self.setup = new;
        self.show_drives();
        true
    }

    fn show_drives(&self) {
        let drives = self.device.lock().dos.drives.paths();
        self.link.status.state().drives = drives;
    }

    fn report(&self, event: Event, client: &Client) {
        let status = &self.link.status;
        match event {
            Event::Speaks(dialect) => {
                status.state().dialect = Some(dialect.name());
                tracing::info!(link = status.name, "the device speaks the dialect \"{dialect}\"");
            }
            Event::Logged(line) => status.firmware_said(&line),
            Event::Failed { severity, what, reason } => client.report(severity, what, reason),
        }
    }
}

/// The home of the link's user, if there is one and the peer is allowed.
fn home(link: &Link, setup: &Setup, peer: Option<IpAddr>) -> Option<crate::vfs::Session> {
    let session = link.context.store.session(setup.account.clone()?, &naming::FSP);
    match peer {
        Some(peer) => setup.settings.allow.contains(peer).then(|| session.with_peer(peer)),
        None => Some(session),
    }
}

async fn stopped_for(stopping: &CancellationToken, time: Duration) {
    stopping.cancelled().await;
    if !time.is_zero() {
        tokio::time::sleep(time).await;
    }
}

async fn passed(deadline: Option<Instant>) {
    match deadline {
        Some(deadline) if deadline > Instant::now() => {
            tokio::time::sleep_until(deadline.into()).await
        }
        Some(_) => {}
        None => std::future::pending().await,
    }
}
