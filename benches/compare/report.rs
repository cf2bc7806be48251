//! The three kinds of result, each as a row of a Markdown table.

use std::{fs, thread};

use crate::files::Files;
use crate::measure::{Probe, ROUNDS, percentile, rounds};

/// The folder sizes of a [`Growth`].
pub const ENTRIES: [usize; 3] = [1_000, 10_000, 100_000];

pub trait Row {
    const COLUMNS: &[&str];
    fn cells(self) -> Vec<String>;
}

/// A row's name, and what measures it.
type Named<R> = (&'static str, fn(&Files) -> R);

pub struct Table<'a> {
    pub files: &'a Files,
    pub is_selected: &'a dyn Fn(&str) -> bool,
}

impl Table<'_> {
    /// Measures the selected rows, and prints each as soon as it is known.
    pub fn print<R: Row>(&self, rows: &[Named<R>]) {
        for (index, (name, run)) in rows.iter().filter(|row| (self.is_selected)(row.0)).enumerate()
        {
            if index == 0 {
                println!("\n| Row | {} |", R::COLUMNS.join(" | "));
                println!("|---|{}", "---|".repeat(R::COLUMNS.len()));
            }
            self.files.settle();
            println!("| `{name}` | {} |", run(self.files).cells().join(" | "));
        }
    }
}

/// Quayside's speed against the best of some others.
pub struct Comparison {
    work: &'static str,
    unit: &'static str,
    goal: Option<f64>,
    ours: f64,
    others: Vec<(&'static str, f64)>,
    /// To the best of the others, in each round.
    ratios: Option<Vec<f64>>,
}

impl Comparison {
    pub fn run<'a>(
        work: &'static str,
        unit: &'static str,
        ours: Probe<'a>,
        others: impl IntoIterator<Item = (&'static str, Probe<'a>)>,
    ) -> Self {
        let (names, mut probes): (Vec<_>, Vec<_>) = others.into_iter().unzip();
        probes.insert(0, ours);
        let mut theirs = rounds(probes);
        let ours = theirs.remove(0);
        let median = |speeds: &Vec<f64>| percentile(speeds.clone(), 50);
        let best = theirs.iter().max_by(|one, other| median(one).total_cmp(&median(other)));
        let ratios = best.map(|best| ours.iter().zip(best).map(|(we, they)| we / they).collect());
        let others = names.into_iter().zip(theirs.iter().map(median)).collect();
        Self { work, unit, goal: None, ours: median(&ours), others, ratios }
    }

    pub fn with_goal(self, ratio: f64) -> Self {
        Self { goal: Some(ratio), ..self }
    }
}

impl Row for Comparison {
    const COLUMNS: &[&str] = &["Work", "Quayside", "Against", "Ratio to the best", "Goal"];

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

/// The time that one operation takes at each of [`ENTRIES`].
pub struct Growth {
    pub what: &'static str,
    pub seconds: Vec<f64>,
}

impl Row for Growth {
    const COLUMNS: &[&str] = &["Operation", "1,000 entries", "10,000", "100,000"];

    fn cells(self) -> Vec<String> {
        let times = self.seconds.iter().map(|&seconds| match seconds < 0.01 {
            true => format!("{} µs", number(seconds * 1e6)),
            false => format!("{} ms", number(seconds * 1e3)),
        });
        [self.what.into()].into_iter().chain(times).collect()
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
    format!("{model}, {cores} cores, Linux {kernel}. Medians of {ROUNDS} interleaved rounds.")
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
