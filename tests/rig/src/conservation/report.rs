//! What a run has done, and what it has found.

use std::collections::BTreeMap;
use std::fmt;

use super::operation::{Kind, Record};

const EXAMPLES: usize = 4;

/// One breach of a rule.
pub(super) struct Fault {
    heading: &'static str,
    detail: String,
}

impl Fault {
    pub(super) fn new(heading: &'static str, detail: String) -> Self {
        Self { heading, detail }
    }
}

#[derive(Default)]
struct Tally {
    acknowledged: usize,
    refused: usize,
    open: usize,
}

#[derive(Default)]
pub(super) struct Report {
    rounds: usize,
    tallies: BTreeMap<Kind, Tally>,
    faults: BTreeMap<&'static str, Vec<String>>,
}

impl Report {
    pub(super) fn add_round(&mut self, records: &[Record], faults: Vec<Fault>) {
        for record in records {
            let tally = self.tallies.entry(record.operation.kind()).or_default();
            if record.is_acknowledged() {
                tally.acknowledged += 1;
            } else if record.is_refused() {
                tally.refused += 1;
            } else {
                tally.open += 1;
            }
        }
        self.rounds += 1;
        for Fault { heading, detail } in faults {
            self.faults
                .entry(heading)
                .or_default()
                .push(format!("round {}: {detail}", self.rounds));
        }
    }

    pub(super) fn has_faults(&self) -> bool {
        !self.faults.is_empty()
    }

    pub(super) fn kinds_acknowledged_less_than(&self, fewest: usize) -> Vec<Kind> {
        let count = |kind: &Kind| self.tallies.get(kind).map_or(0, |tally| tally.acknowledged);
        Kind::ALL.into_iter().filter(|kind| count(kind) < fewest).collect()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{} rounds", self.rounds)?;
        for (kind, Tally { acknowledged, refused, open }) in &self.tallies {
            writeln!(out, "{kind:?}: {acknowledged} acknowledged, {refused} refused, {open} open")?;
        }
        for (heading, details) in &self.faults {
            writeln!(out, "{heading}: {}", details.len())?;
            details.iter().take(EXAMPLES).try_for_each(|detail| writeln!(out, "    {detail}"))?;
        }
        Ok(())
    }
}
