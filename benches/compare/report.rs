//! The three kinds of result, each as a row of a Markdown table.

use std::{fs, thread};

use quayside_rig::Server;

use crate::files::Files;
use crate::measure::{Probe, peak_mib, percentile, round_count, rounds};

/// Starts the name of a row that runs on the mount.
pub const MOUNTED: &str = "mount-";

pub trait Row {
    const COLUMNS: &[&str];
    fn cells(self) -> Vec<String>;
}

/// A row's name, and what measures it.
pub type Named<R> = (&'static str, fn(&Files) -> R);

pub struct Table<'a> {
    pub files: &'a Files,
    pub is_selected: &'a dyn Fn(&str) -> bool,
}

impl Table<'_> {
    /// Measures the selected rows, and prints each as soon as it is known.
    pub fn print<R: Row>(&self, rows: &[Named<R>]) {
        let prefix = if self.files.is_mounted() { MOUNTED } else { "" };
        let rows = rows.iter().map(|(name, run)| (format!("{prefix}{name}"), run));
        for (index, (name, run)) in rows.filter(|row| (self.is_selected)(&row.0)).enumerate() {
            if index == 0 {
                println!("\n| Row | {} |", R::COLUMNS.join(" | "));
                println!("|---|{}", "---|".repeat(R::COLUMNS.len()));
            }
            self.files.settle();
            println!("| `{name}` | {} |", run(self.files).cells().join(" | "));
        }
    }
}

/// Quayside's speed against some others.
pub struct Comparison {
    work: &'static str,
    unit: &'static str,
    goal: Option<f64>,
    ours: f64,
    others: Vec<(&'static str, f64)>,
    /// To the first of the others, in each round.
    ratios: Option<Vec<f64>>,
    peak_mib: f64,
}

impl Comparison {
    pub fn run<'a>(
        work: &'static str,
        unit: &'static str,
        (server, ours): (&Server, Probe<'a>),
        others: impl IntoIterator<Item = (&'static str, Probe<'a>)>,
    ) -> Self {
        let (names, mut probes): (Vec<_>, Vec<_>) = others.into_iter().unzip();
        probes.insert(0, ours);
        let mut theirs = rounds(probes);
        let ours = theirs.remove(0);
        let median = |speeds: &Vec<f64>| percentile(speeds.clone(), 50);
        let ratios = theirs
            .first()
            .map(|first| ours.iter().zip(first).map(|(we, they)| we / they).collect());
        let others = names.into_iter().zip(theirs.iter().map(median)).collect();
        Self {
            work,
            unit,
            goal: None,
            ours: median(&ours),
            others,
            ratios,
            peak_mib: peak_mib(server),
        }
    }

    pub fn with_goal(self, ratio: f64) -> Self {
        Self { goal: Some(ratio), ..self }
    }

    /// A goal that does not hold on the mount.
    pub fn with_local_goal(self, files: &Files, ratio: f64) -> Self {
        if files.is_mounted() { self } else { self.with_goal(ratio) }
    }
}

impl Row for Comparison {
    const COLUMNS: &[&str] =
        &["Work", "Quayside", "Against", "Ratio to the first", "Goal", "Peak MiB"];

    fn cells(self) -> Vec<String> {
        let quartiles = self.ratios.map(|all| [25, 50, 75].map(|at| percentile(all.clone(), at)));
        let ratio = quartiles.map(|[_, median, _]| median);
        let with_spread =
            |[low, ratio, high]: [f64; 3]| format!("{ratio:.2} x ({low:.2} to {high:.2})");
        let others = self.others.iter().map(|(name, speed)| format!("{name} {}", number(*speed)));
        let verdict = |(goal, ratio): (f64, f64)| {
            format!("{goal} x, {}", met((ratio * 100.0).round() / 100.0 >= goal))
        };
        vec![
            self.work.into(),
            format!("{}{}", number(self.ours), self.unit),
            others.collect::<Vec<_>>().join("; "),
            quartiles.map_or("no peer found".into(), with_spread),
            self.goal.zip(ratio).map(verdict).unwrap_or_default(),
            number(self.peak_mib),
        ]
    }
}

/// A cost that has to stay under a limit.
pub struct Figure {
    pub what: &'static str,
    pub unit: &'static str,
    pub value: f64,
    pub limit: f64,
}

impl Row for Figure {
    const COLUMNS: &[&str] = &["What", "Measured", "Goal"];

    fn cells(self) -> Vec<String> {
        let Self { what, unit, value, limit } = self;
        let goal = format!("under {limit} {unit}, {}", met(value < limit));
        vec![what.into(), format!("{} {unit}", number(value)), goal]
    }
}

/// The time that one operation takes at some size, and at ten times that.
pub struct Growth {
    pub what: &'static str,
    pub sizes: [usize; 2],
    pub seconds: [f64; 2],
    pub peak_mib: f64,
}

impl Row for Growth {
    const COLUMNS: &[&str] = &["Operation", "Small", "Large", "Ratio", "At most 2 x", "Peak MiB"];

    fn cells(self) -> Vec<String> {
        let time = |index: usize| {
            let (size, seconds) = (number(self.sizes[index] as f64), self.seconds[index]);
            match seconds < 0.01 {
                true => format!("{} µs at {size}", number(seconds * 1e6)),
                false => format!("{} ms at {size}", number(seconds * 1e3)),
            }
        };
        let ratio = self.seconds[1] / self.seconds[0];
        let (verdict, peak) = (met(ratio <= 2.0).into(), number(self.peak_mib));
        vec![self.what.into(), time(0), time(1), format!("{ratio:.2} x"), verdict, peak]
    }
}

/// One line on the hardware and the method.
pub fn machine() -> String {
    let cpus = fs::read_to_string("/proc/cpuinfo").unwrap();
    let model = cpus.lines().find(|line| line.starts_with("model name"));
    let model = model.and_then(|line| line.split(": ").nth(1)).unwrap_or(std::env::consts::ARCH);
    let kernel = fs::read_to_string("/proc/sys/kernel/osrelease").unwrap();
    let kernel = kernel.trim().split('-').next().unwrap();
    let cores = thread::available_parallelism().unwrap();
    let rounds = round_count();
    format!("{model}, {cores} cores, Linux {kernel}. Medians of {rounds} interleaved rounds.")
}

fn met(is_met: bool) -> &'static str {
    if is_met { "met" } else { "**missed**" }
}

fn number(value: f64) -> String {
    match value.round() as u64 {
        whole @ 1000.. => format!("{},{:03}", whole / 1000, whole % 1000),
        whole @ 100.. => whole.to_string(),
        _ => format!("{value:.1}"),
    }
}
