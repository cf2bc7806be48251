//! Following the links from sector to sector, and finding out which sectors are really in use.

use super::super::FileType;
use super::{Address, BLOCK_BYTES, DirectoryEntry, Disk, Error, Result, Sector};

/// Where a GEOS disk's header has its signature, after the address of one more directory sector.
const GEOS_BORDER: usize = 0xab;
const GEOS_SIGNATURE: &[u8] = b"GEOS format";

/// Linked sectors, as far as they could be followed.
#[derive(Default)]
pub(super) struct Chain {
    pub(super) sectors: Vec<Address>,
    /// The link that left the disk or led back into the chain.
    pub(super) broken_at: Option<Address>,
}

impl Chain {
    pub(super) fn whole(self) -> Result<Vec<Address>> {
        self.broken_at.map_or(Ok(self.sectors), |at| Err(Error::Damaged(at)))
    }
}

/// A set of a disk's sectors.
pub(super) struct SectorSet(Vec<u64>);

impl SectorSet {
    pub(super) fn new() -> Self {
        Self(vec![0; usize::from(u8::MAX) + 1])
    }

    pub(super) fn contains(&self, at: Address) -> bool {
        self.0[usize::from(at.track)] & Self::mask(at) != 0
    }

    /// Returns whether the sector is new to the set.
    pub(super) fn insert(&mut self, at: Address) -> bool {
        let is_new = !self.contains(at);
        self.0[usize::from(at.track)] |= Self::mask(at);
        is_new
    }

    fn mask(at: Address) -> u64 {
        1_u64.checked_shl(at.sector.into()).unwrap_or(0)
    }
}

impl Extend<Address> for SectorSet {
    fn extend<I: IntoIterator<Item = Address>>(&mut self, sectors: I) {
        for at in sectors {
            self.insert(at);
        }
    }
}

/// The file data in a sector. In a file's last one, the link holds the last byte's position.
pub(super) fn payload(sector: &Sector) -> &[u8] {
    let [track, last, data @ ..] = sector;
    &data[..if *track == 0 { usize::from(last.saturating_sub(1)) } else { BLOCK_BYTES }]
}

/// The link of a last sector that holds `length` bytes.
pub(super) fn end_link(length: usize) -> Address {
    Address::new(0, u8::try_from(length + 1).unwrap_or(u8::MAX))
}

impl Disk {
    pub(super) fn chain(&self, start: Address) -> Chain {
        self.chain_avoiding(start, &mut SectorSet::new())
    }

    /// Follows links until they end or reach a sector in `seen`, to which it adds.
    pub(super) fn chain_avoiding(&self, start: Address, seen: &mut SectorSet) -> Chain {
        let mut chain = Chain::default();
        let mut at = start;
        while at.track != 0 {
            let Some(sector) = self.sector(at).ok().filter(|_| seen.insert(at)) else {
                chain.broken_at = Some(at);
                break;
            };
            chain.sectors.push(at);
            at = Address::at(sector, 0);
        }
        chain
    }

    /// Where the chains of a file start: its data, then side sectors or GEOS's additions.
    pub(super) fn chain_starts(&self, entry: &DirectoryEntry) -> Vec<Address> {
        let mut starts = vec![entry.start];
        if entry.has_geos_marks() || matches!(entry.file_type, FileType::Rel(_)) {
            starts.push(entry.side);
        }
        if let Some(index) = self.sector(entry.start).ok().filter(|_| entry.has_geos_records()) {
            starts.extend((2..index.len()).step_by(2).map(|offset| Address::at(index, offset)));
        }
        starts
    }

    /// Every sector that `entries` reach. Chains that merge are followed once, so that this takes
    /// linear time on any image.
    pub(super) fn reached_by<'a>(
        &self,
        entries: impl IntoIterator<Item = &'a DirectoryEntry>,
    ) -> SectorSet {
        let mut reached = SectorSet::new();
        let (partitions, files): (Vec<&DirectoryEntry>, _) =
            entries.into_iter().partition(|entry| entry.file_type == FileType::Partition);
        for start in files.into_iter().flat_map(|entry| self.chain_starts(entry)) {
            self.chain_avoiding(start, &mut reached);
        }
        for entry in partitions {
            reached.extend(self.partition_sectors(entry));
        }
        reached
    }

    /// The sectors that DOS and the files use, whatever the map says, leaving out one file.
    pub(super) fn in_use(&self, except: Option<&DirectoryEntry>) -> SectorSet {
        let entries = self.entries();
        let counts =
            |entry: &&DirectoryEntry| except.is_none_or(|except| except.slot != entry.slot);
        let mut used = self.reached_by(entries.iter().filter(counts));
        used.extend(self.system_sectors());
        used.extend(self.directory().sectors);
        used.extend(self.geos_border());
        used
    }

    /// The header and the map.
    pub(super) fn system_sectors(&self) -> Vec<Address> {
        [self.map_sectors(), vec![self.header_address()]].concat()
    }

    fn geos_border(&self) -> Option<Address> {
        let header = self.sector(self.header_address()).ok()?;
        let is_geos = header[GEOS_BORDER + 2..].starts_with(GEOS_SIGNATURE);
        is_geos.then(|| Address::at(header, GEOS_BORDER))
    }

    /// Fails if one of a file's `sectors` also belongs to something else, which writing would harm.
    pub(super) fn check_unshared(&self, entry: &DirectoryEntry, sectors: &[Address]) -> Result<()> {
        let others = self.in_use(Some(entry));
        let shared = sectors.iter().find(|&&at| others.contains(at));
        shared.map_or(Ok(()), |&at| Err(Error::Damaged(at)))
    }
}
