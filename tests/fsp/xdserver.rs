//! `quayside xdserver`, which takes the command line and the config file of XD-2031's server.

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Stdio};

use quayside_rig::fsp::Terminal;
use quayside_rig::{command, eventually};
use tempfile::TempDir;

use crate::network::{Site, file};
use crate::*;

/// A home folder that has `run/one/a` and `other/b` in it, and perhaps a server.
struct Home {
    folder: TempDir,
    server: Option<Child>,
}

impl Home {
    fn new() -> Self {
        let home = Self { folder: TempDir::new().unwrap(), server: None };
        for file in ["run/one/a", "other/b"] {
            fs::create_dir_all(home.path(file).parent().unwrap()).unwrap();
            fs::write(home.path(file), "1").unwrap();
        }
        home
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Waits until the server is ready or has given up, and returns what it said.
    fn run(&mut self, args: &[&str]) -> String {
        let output = fs::File::create(self.path("output")).unwrap();
        let mut command = command();
        command.arg("xdserver").args(args).env("HOME", self.path("")).current_dir(self.path(""));
        command.stdin(Stdio::null()).stdout(output.try_clone().unwrap()).stderr(output);
        let said = || fs::read_to_string(self.folder.path().join("output")).unwrap();
        let server = self.server.insert(command.spawn().unwrap());
        eventually("it starts", || {
            server.try_wait().unwrap().is_some() || said().contains("Ready")
        });
        said()
    }

    fn device(&self) -> Client {
        Client::unix(&self.path("socket"), Dialect::Current).booted()
    }
}

impl Drop for Home {
    fn drop(&mut self) {
        if let Some(server) = &mut self.server {
            let _ = server.kill().and_then(|()| server.wait());
        }
    }
}

#[test]
fn the_run_directory_is_drive_0_and_only_fsp_is_served() {
    for run in [&["run"][..], &["-R", "run"], &["--rundir=run"]] {
        let mut home = Home::new();
        let said = home.run(&[&["-v", "-D", "-s", "socket", "-Xiec:U=9"], run].concat());
        assert!(!said.contains("REST"), "{said}");
        let mut device = home.device();
        assert_eq!(device.list("").unwrap(), ["one"]);
        assert_eq!(device.options.last().unwrap(), "iec:U=9");
        let log = || fs::read_to_string(home.path("output")).unwrap();
        eventually("-v logs the request", || log().contains("FSP: list"));
    }
}

#[test]
fn every_spelling_of_an_assignment_is_understood() {
    let mut home = Home::new();
    let absolute = format!("-A5:=fs:{}", home.path("other").display());
    let spellings = ["-A1:fs:one", "-A2:fs=one", "-A3:=fs:one", "-A4:=0:one", "--assign=7:=one"];
    home.run(
        &[&spellings[..], &[&absolute, "-A6:fs=../other", "-A0:=", "-ssocket", "run"]].concat(),
    );
    let mut device = home.device();
    for (drive, name) in [(1, "a"), (2, "a"), (3, "a"), (4, "a"), (7, "a"), (5, "b"), (6, "b")] {
        assert_eq!(device.list(&format!("{drive}:")).unwrap(), [name], "drive {drive}");
    }
    assert_eq!(device.list("0:"), Err(NOT_READY));
    device.mkdir("5:disk.d64").unwrap();
    drop(home.server.take().map(|mut server| server.kill().and_then(|()| server.wait())));

    home.run(&["-ssocket", "-A0:=fs:../other/disk.d64", "run"]);
    assert_eq!(blocks_free(&mut home.device()), Some(664));
}

#[test]
fn the_config_file_is_read_and_the_command_line_wins() {
    let mut home = Home::new();
    let config =
        "# mine\r\ndevice auto\r\nrundir run\r\n\r\nassign 0:fs=one\r\nA 1:fs=one\r\ndaemon\r\n";
    fs::write(home.path(".xdconfig"), config).unwrap();
    home.run(&["-s", "socket", "-A1:fs=."]);
    assert_eq!(home.device().list("0:,1:").unwrap(), ["a", "one"]);
}

#[test]
fn a_serial_device_is_served() {
    let (mut home, terminal) = (Home::new(), Terminal::open());
    home.run(&["-d", terminal.path.to_str().unwrap(), "other"]);
    assert_eq!(Client::serial(terminal, Dialect::V093).booted().list("").unwrap(), ["b"]);
}

#[test]
fn an_unsupported_provider_gets_a_warning_that_names_it() {
    let mut home = Home::new();
    let said = home.run(&["-s", "socket", "-A1:ftp=localhost", "run"]);
    assert!(said.contains("ftp") && said.contains("Ready"), "{said}");
    assert_eq!(home.device().list("1:"), Err(NOT_READY));
}

#[test]
fn a_network_drive_works_once_its_host_is_allowed() {
    let site = Site::new([file(b"1"), file(b"2")]);
    let assign = format!("-A1:http={}/pub", site.address);
    let args = ["-ssocket", &assign, "-A2:=1:new", "run"];
    let mut home = Home::new();
    assert!(home.run(&args).contains("--network"));
    assert_eq!(home.device().load("1:a"), Err(NOT_READY));

    let mut home = Home::new();
    fs::write(home.path(".xdconfig"), format!("network {}", site.address)).unwrap();
    assert!(!home.run(&args).contains("--network"));
    assert_eq!(["1:a", "2:b"].map(|name| home.device().load(name).unwrap()), [b"1", b"2"]);
    assert_eq!(site.targets(), ["/pub/a", "/pub/new/b"]);
}

#[test]
fn mistakes_are_named() {
    let mistakes: [(&[&str], &str); 4] = [
        (&["-ssocket", "-Afs=one"], "fs=one"),
        (&["-ssocket", "-c", "missing"], "missing"),
        (&["-ssocket", "-c", "other/b"], "line 1"),
        (&["-ssocket", "nowhere"], "nowhere"),
    ];
    for (args, hint) in mistakes {
        let said = Home::new().run(args);
        assert!(said.contains(hint) && !said.contains("Ready"), "{said}");
    }
}

#[test]
fn a_folder_is_not_moved_into_a_drive_that_lies_in_it() {
    let mut home = Home::new();
    home.run(&["-A1:=fs:../..", "-ssocket", "run/one"]);
    assert!(home.device().rename("1:run", "0:inner").is_err());
    assert!(home.path("run/one/a").exists());
}
