//! Taking measurements: pinning, timed loops, `wrk`, and medians of interleaved rounds.

use std::fs;
use std::net::SocketAddr;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use quayside_rig::{Server, knob};
use tempfile::TempDir;

/// Every server runs behind this command.
pub const ON_SERVER_CORE: [&str; 3] = ["taskset", "-c", "0"];
const LOAD_CORE: &str = "1";

const ROUND: Duration = Duration::from_secs(1);

pub const MIB: usize = 1 << 20;

/// Something that is measured once each time it is called.
pub type Probe<'a> = Box<dyn FnMut() -> f64 + 'a>;

/// Keeps this process, and all the load that it starts, off the server's core.
pub fn move_to_load_core() {
    let mut taskset = Command::new("taskset");
    taskset.args(["-a", "-p", "-c", LOAD_CORE, &std::process::id().to_string()]);
    let pinned = taskset.stdout(Stdio::null()).status().expect("taskset on PATH");
    assert!(pinned.success(), "the benchmark needs cores 0 and 1");
}

pub fn round_count() -> usize {
    knob("BENCH_ROUNDS", 7)
}

pub fn medians(probes: Vec<Probe<'_>>) -> Vec<f64> {
    rounds(probes).into_iter().map(|samples| percentile(samples, 50)).collect()
}

/// The samples of each probe. They take turns, so that noise falls on all of them alike.
pub fn rounds(mut probes: Vec<Probe<'_>>) -> Vec<Vec<f64>> {
    let mut samples = vec![Vec::new(); probes.len()];
    for _ in 0..round_count() {
        for (probe, samples) in probes.iter_mut().zip(&mut samples) {
            samples.push(probe());
        }
    }
    samples
}

/// The most memory that the server has had, in MiB.
pub fn peak_mib(server: &Server) -> f64 {
    server.memory_kib("VmHWM") as f64 / 1024.0
}

pub fn percentile(mut samples: Vec<f64>, percent: usize) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() * percent / 100]
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// How often `work` runs in a second, one run after the other.
pub fn per_second(mut work: impl FnMut()) -> f64 {
    let (start, mut count) = (Instant::now(), 0);
    while start.elapsed() < ROUND {
        work();
        count += 1;
    }
    f64::from(count) / start.elapsed().as_secs_f64()
}

/// Requests that `wrk` sends on many connections.
pub struct Wrk<'a> {
    pub method: &'a str,
    /// They are asked for in turn. A `%d` in one stands for a number that no other request has.
    pub targets: &'a [String],
    pub body: &'a [u8],
    pub connections: usize,
    pub token: Option<&'a str>,
}

impl Wrk<'_> {
    /// Replies in a second. A single refusal voids the run.
    pub fn per_second(&self, address: SocketAddr) -> f64 {
        let scratch = TempDir::new().unwrap();
        let script = scratch.path().join("request.lua");
        fs::write(&script, self.script()).unwrap();
        let mut wrk = Command::new("wrk");
        wrk.args(["-t1", "--timeout", "30s", &format!("-d{}s", ROUND.as_secs())]);
        wrk.arg(format!("-c{}", self.connections)).arg("-s").arg(script);
        let output = wrk.arg(format!("http://{address}")).output();
        let report = String::from_utf8(output.expect("wrk on PATH").stdout).unwrap();
        assert!(!report.contains("Non-2xx"), "{} {}:\n{report}", self.method, self.targets[0]);
        let rate = report.lines().find_map(|line| line.strip_prefix("Requests/sec:"));
        rate.expect(&report).trim().parse().unwrap()
    }

    fn script(&self) -> String {
        let mut script = format!("wrk.method = '{}'\n", self.method);
        if !self.body.is_empty() {
            let escaped: String = self.body.iter().map(|byte| format!("\\{byte}")).collect();
            script += &format!("wrk.body = '{escaped}'\n");
            script += "wrk.headers['Content-Type'] = 'application/octet-stream'\n";
        }
        if let Some(token) = self.token {
            script += &format!("wrk.headers['Authorization'] = 'Bearer {token}'\n");
        }
        let next = match self.targets[0].contains("%d") {
            true => "wrk.format(nil, targets[count % #targets + 1]:format(count))",
            false => "requests[count % #targets + 1]",
        };
        // Each round starts somewhere else, so that a slow server too comes to all the targets.
        let (targets, start) = (self.targets.join(" "), fastrand::usize(..self.targets.len()));
        script
            + &format!(
                "local targets, requests, count = {{}}, {{}}, {start}
                 function init()
                   for target in ('{targets}'):gmatch('%S+') do
                     table.insert(targets, target)
                     table.insert(requests, wrk.format(nil, target))
                   end
                 end
                 function request()
                   count = count + 1
                   return {next}
                 end"
            )
    }
}
