//! Moves, copies and restores on the host. What they replace goes to the trash.

use rustix::io::Errno;

use super::copy::Copier;
use super::install::{Installation, Replacement};
use super::locked::receipt_for;
use super::{Locked, OnReplace, Receipt};
use crate::vfs::disk::attributes;
use crate::vfs::disk::tree::Extent;
use crate::vfs::error::{ErrorKind, Result, warn_of};
use crate::vfs::metadata::{HostEntry, WritableEntry};
use crate::vfs::mounts::Filesystem;
use crate::vfs::node::Kind;
use crate::vfs::quota::{Cost, DiskSpace};
use crate::vfs::trash::{ItemKind, StoredItem};

pub(super) fn copy(from: &Locked, to: &Locked, shallow: bool) -> Result<Receipt> {
    let is_hollow = shallow && from.is(Kind::Folder);
    let extent =
        if is_hollow { Extent::default() } else { Extent::of_copy(&from.parent, from.name())? };
    let replacement = Replacement::of(to, OnReplace::Trash)?;
    let (space, mut copier) = (replacement.reserve_space(), Copier::for_copy(shallow));
    space.check_file_size(extent.largest_file)?;
    let copy = replacement.stage(extent.bytes, space, |temp| {
        copier.copy(&from.entry(), temp).map(|()| keep_group(to, temp))
    })?;
    copy.apply()
}

pub(super) fn relocate(from: &Locked, to: &Locked) -> Result<Receipt> {
    let (source, changes_area) = (from.entry_mut(), !from.shares_area_with(to));
    let is_counted = changes_area && (from.area.quota.is_some() || to.area.quota.is_some());
    let bytes = if is_counted { source.measure()?.bytes } else { 0 };
    let cost = Cost { added: bytes, ..Cost::default() };
    let replacement = Replacement::of(to, OnReplace::Trash)?;
    let receipt = if let Some(moved) = rename(&from.filesystem, &source, &replacement, to, cost)? {
        if from.parent_id() != to.parent_id() || to.missing > 0 {
            source.volume.flush(&source.dir)?;
        }
        keep_group(to, &moved);
        receipt_for(&moved)?
    } else {
        from.check_can_leave()?;
        let (receipt, copier) = install_copy(&source, replacement, to, cost)?;
        // The destination has changed, so this is no refusal any more.
        let removed = copier.remove_source(&from.filesystem, &source, &from.trash_origin());
        warn_of("remove all of a move's source", removed);
        receipt
    };
    if bytes > 0 {
        let freed = Cost { freed: bytes, ..Cost::default() };
        warn_of("update a quota", from.reserve_space().spend(freed, || Ok(())));
    }
    Ok(receipt)
}

/// A version takes its file's place, and the content that it displaces becomes a version.
pub(super) fn restore(item: &StoredItem, to: &Locked) -> Result<Receipt> {
    let is_version = item.kind == ItemKind::Version && to.is(Kind::File);
    let on_replace = if is_version { OnReplace::AlwaysVersion } else { OnReplace::Trash };
    let (source, replacement) =
        (item.entry(), Replacement::of(to, on_replace)?.charged_to(item.owner));
    let cost = Cost { added: item.bytes, restored: item.bytes, ..Cost::default() };
    let renamed = item.changing(|| {
        let restored = rename(item.filesystem(), &source, &replacement, to, cost)?;
        Result::Ok(restored.inspect(|_| item.drop_label()))
    });
    let receipt = match renamed? {
        Some(restored) => return receipt_for(&restored),
        None if would_give_way(item, to)? => return Err(ErrorKind::NoSpace.into()),
        None => install_copy(&source, replacement, to, cost)?.0,
    };
    warn_of("tidy the trash", item.purge());
    Ok(receipt)
}

/// Whether the trash might give up an item to make room for that item's own copy.
fn would_give_way(item: &StoredItem, to: &Locked) -> Result<bool> {
    let disk = DiskSpace::of(to.volume(), &to.parent)?;
    Ok(disk.usable() < item.bytes || item.kind == ItemKind::Version && disk.is_short_of_inodes)
}

/// `None` if a rename cannot do it. Between volumes it cannot, since each keeps its own metadata.
fn rename(
    filesystem: &Filesystem,
    source: &WritableEntry,
    replacement: &Replacement,
    to: &Locked,
    cost: Cost,
) -> Result<Option<WritableEntry>> {
    if !filesystem.is_same(&to.filesystem) {
        return Ok(None);
    }
    match replacement.apply(source, to.reserve_space(), cost) {
        Err(error) if error.is(Errno::XDEV) => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// The source stays as it is, and so can be read until its copy is whole and in place.
fn install_copy(
    source: &HostEntry,
    replacement: Replacement,
    to: &Locked,
    cost: Cost,
) -> Result<(Receipt, Copier)> {
    let (extent, mut copier) = (source.measure()?, Copier::for_move());
    extent.check_movable_by_copy()?;
    let space = match cost.added {
        0 => to.reserve_space().with_credit(u64::MAX),
        _ => replacement.reserve_space(),
    };
    let copy = replacement.stage(extent.bytes, space, |temp| {
        copier.copy(source, temp).map(|()| keep_group(to, temp))
    })?;
    Ok((Installation { cost, ..copy }.apply()?, copier))
}

/// Many programs save by moving a new file over the old one, which must not lock its group out.
fn keep_group(replaced: &Locked, new: &WritableEntry) {
    if let Some(old) = replaced.stat.filter(|old| old.is(Kind::File))
        && new.stat().is_ok_and(|new| new.is(Kind::File) && new.group != old.group)
        && let Ok((file, _)) = new.open_file()
    {
        attributes::set_group(&file, old.group);
    }
}
