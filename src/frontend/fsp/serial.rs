//! A serial port: finding its speed, and opening it again after an unplug.

use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use rustix::fs::{Access, access};
use tokio_serial::{SerialPort, SerialPortBuilderExt, SerialStream};

use super::Link;
use super::conversation::{Conversation, Line};
use super::link::Setup;

/// The speed of all firmware until 2021. It comes first, because a slower device does not notice it.
const FAST: u32 = 115_200;
const SLOW: u32 = 38_400;
const UNPLUGGED: &str = "the port is not plugged in";
const NO_USER: &str = "`fsp.user` does not name the link's user";
const REOPEN_EVERY: Duration = Duration::from_secs(1);

impl Line for SerialStream {
    const IS_NOISY: bool = true;

    fn retune(&mut self, setup: &Setup) -> io::Result<usize> {
        let old = self.baud_rate()?;
        let other = if is_same_speed(old, FAST) { SLOW } else { FAST };
        let new = setup.settings.baud.map_or(other, u32::from);
        if is_same_speed(old, new) {
            return Ok(1);
        }
        self.set_baud_rate(new)?;
        // A fast device has taken our slow sync byte for the start of a long packet.
        Ok(if new > old { u8::MAX.into() } else { 1 })
    }
}

/// A driver may report the speed that its clock really gives, as the CP210x does with 115384 for
/// 115200. No serial line works with an error of more than 5%.
fn is_same_speed(reported: u32, wanted: u32) -> bool {
    reported.abs_diff(wanted) <= wanted / 20
}

/// Whether the port is plugged in. It is not opened, which would reset some devices.
///
/// # Errors
/// Gives the cause and the remedy if it is there but cannot be used.
pub(crate) fn check(path: &Path) -> Result<bool> {
    let name = path.display();
    match path.metadata() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        Ok(found) if !found.file_type().is_char_device() => {
            bail!(
                "{name} is not a serial device; name one of /dev/serial/by-id, or a socket as unix:PATH"
            )
        }
        _ if access(path, Access::READ_OK | Access::WRITE_OK).is_err() => bail!(
            "no permission to use {name}; add user {} to the device's group, usually dialout, and log in again",
            rustix::process::geteuid().as_raw()
        ),
        _ => Ok(true),
    }
}

fn open(path: &Path, baud: u32) -> Result<SerialStream> {
    ensure!(check(path)?, UNPLUGGED);
    match tokio_serial::new(path.to_string_lossy(), baud).open_native_async() {
        Ok(port) => Ok(port),
        Err(error) => {
            bail!("cannot open {}: {error}; stop any other program that uses it", path.display())
        }
    }
}

/// Serves the port whenever it is there, until the gateway stops.
pub(crate) async fn serve(link: Arc<Link>, path: PathBuf) {
    let stopping = &link.context.stopping;
    let mut conversation = None;
    let mut logged = None;
    while !stopping.is_cancelled() {
        let Err(error) = attempt(&link, &path, &mut conversation, &mut logged).await else {
            continue;
        };
        let problem = Some(error.to_string());
        if logged != problem {
            tracing::warn!(link = link.status.name, "{error}; trying again every second");
            logged.clone_from(&problem);
        }
        link.status.state().problem = problem;
        stopping.run_until_cancelled(tokio::time::sleep(REOPEN_EVERY)).await;
    }
}

/// Opens the port and serves it. `kept` has the device's drives from before an unplug.
async fn attempt(
    link: &Arc<Link>,
    path: &Path,
    kept: &mut Option<Conversation>,
    logged: &mut Option<String>,
) -> Result<()> {
    let mut conversation =
        kept.take().or_else(|| Conversation::new(link, None)).context(NO_USER)?;
    let baud = link.setup.borrow().settings.baud.map_or(FAST, u32::from);
    let path = path.to_owned();
    let outcome = match tokio::task::spawn_blocking(move || open(&path, baud)).await? {
        Ok(mut port) => {
            if logged.take().is_some() {
                tracing::info!(link = link.status.name, "the port is open");
            }
            link.status.state().problem = Some("no device has answered yet".into());
            let client = link.context.monitor.connect(None);
            let outcome = conversation.run(&mut port, &client).await.context(UNPLUGGED);
            // Closing a port waits up to half a minute for its output to drain.
            tokio::task::spawn_blocking(move || drop(port)).await?;
            outcome
        }
        Err(error) => Err(error),
    };
    *kept = outcome.is_err().then_some(conversation);
    outcome
}
