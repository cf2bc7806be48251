//! Operations that start or end inside a container. Each is made in memory, and then becomes the
//! replacement of a file on the host. Both ends of a move are prepared before either is applied.

use std::io::Write;

use super::disposal::Disposal;
use super::install::{Installation, Replacement};
use super::plan::ContainerEdit;
use super::temporary::TempEntry;
use super::{Draft, Locked, OnReplace, Operation, Receipt, WholeFile, node};
use crate::cbm::FileType;
use crate::vfs::container::{Contents, Edited, Editor, Extraction, LostFile, Relation, Totals};
use crate::vfs::disk::Create;
use crate::vfs::error::{Error, ErrorKind, Result, warn_of};
use crate::vfs::metadata::WritableEntry;
use crate::vfs::node::{Attributes, Kind, Metadata};
use crate::vfs::path::StorePath;
use crate::vfs::resolve::View;
use crate::vfs::trash::{ItemKind, StoredItem, Trash, TrashOrigin};

pub(super) fn apply(view: &View, at: &Locked, operation: Operation<'_>) -> Result<Receipt> {
    let inside = &at.inside;
    let change = |edit: &dyn Fn(&mut dyn Editor) -> Result<Edited>| save(at, edit_at(at, edit)?);
    match operation {
        Operation::Write(WholeFile { draft, metadata, on_replace, .. }) => change(&|editor| {
            let edited =
                editor.write(inside, &draft.bytes_for(at)?, metadata.attributes.cbm_type)?;
            Ok(if on_replace == OnReplace::Trash { edited } else { edited.without_losses() })
        }),
        Operation::AddChunk { id: 0, draft } => change(&|editor| {
            Ok(editor.write(inside, &draft.bytes_for(at)?, None)?.without_losses())
        }),
        Operation::AddChunk { .. } => {
            Err(Error::new(ErrorKind::Unsupported, "a file in a container is one chunk"))
        }
        Operation::MakeFolder(_) => change(&|editor| editor.make_folder(inside)),
        Operation::Remove { only_if_empty } => {
            change(&|editor| editor.remove(inside, only_if_empty))
        }
        Operation::Restore(item) => {
            let mut draft = Draft::new(at, None)?;
            let (file, stat) = item.entry().open_file()?;
            draft.copy_at(file, stat.size, 0)?;
            let (data, cbm_type) = (draft.bytes_for(at)?, item.origin()?.cbm_type);
            change(&|editor| editor.write(inside, &data, cbm_type))
                .inspect(|_| warn_of("tidy the trash", item.purge()))
        }
        Operation::Copy { from, shallow } if shallow && from.kind()? == Some(Kind::Folder) => {
            Arrival::prepare(at, Contents::Folder(Vec::new()), &Totals::default())?.apply()
        }
        Operation::Copy { from, .. } => Arrival::of_copy(view, &from, at)?.apply(),
        Operation::Move { from, .. } => relocate(view, &from, at),
        _ => Err(Error::new(ErrorKind::Unsupported, "a container cannot hold that")),
    }
}

fn edit_at(
    at: &Locked,
    edit: impl FnOnce(&mut dyn Editor) -> Result<Edited>,
) -> Result<ContainerEdit> {
    let (node, container) = at.open_container()?;
    let mut editor = container.into_editor()?;
    let edited = edit(&mut *editor)?;
    Ok(ContainerEdit { node, editor, edited })
}

pub(super) fn save(at: &Locked, edit: ContainerEdit) -> Result<Receipt> {
    Arrival::of_container(at, edit)?.apply()
}

fn relocate(view: &View, from: &Locked, to: &Locked) -> Result<Receipt> {
    if from.relation_to(to)? == Relation::SiblingMembers {
        return save(to, edit_at(to, |editor| editor.rename(&from.inside, &to.inside))?);
    }
    // Listings leave some things out, so a folder that has been moved goes to the trash too.
    let is_folder = from.kind()? == Some(Kind::Folder);
    if is_folder && to.kind()?.is_some() {
        return Err(ErrorKind::Exists.into());
    }
    let remove = |editor: &mut dyn Editor| {
        editor
            .remove(&from.inside, false)
            .map(|it| if is_folder { it } else { it.without_losses() })
    };
    if from.is_same_entry(to) {
        let contents = Contents::read(view, from, to, &mut Totals::default())?;
        let edit = edit_at(to, |editor| {
            let mut edited = pack(editor, &to.inside, &contents)?;
            edited.absorb(remove(editor)?);
            Ok(edited)
        });
        return save(to, edit?);
    }
    from.check_can_leave()?;
    if from.is_in_container() {
        let departure = Arrival::of_container(from, edit_at(from, remove)?)?;
        let receipt = Arrival::of_copy(view, from, to)?.apply()?;
        departure.apply().map(|_| receipt)
    } else {
        let disposal =
            Disposal::of(from, if is_folder { OnReplace::Trash } else { OnReplace::Drop })?;
        let receipt = Arrival::of_copy(view, from, to)?.apply()?;
        node::discard(from, &disposal).map(|_| receipt)
    }
}

/// A folder is added to one that is there, since that could not be replaced in one step.
fn pack(editor: &mut dyn Editor, path: &StorePath, contents: &Contents) -> Result<Edited> {
    match (contents, editor.find(path)?) {
        (Contents::File { .. }, Some(old)) if old.kind == Kind::Folder => {
            Err(ErrorKind::IsAFolder.into())
        }
        (Contents::File { data, cbm_type }, _) => editor.write(path, data, *cbm_type),
        (Contents::Folder(entries), old) => {
            let is_new = old.as_ref().is_none_or(|old| old.kind != Kind::Folder);
            let mut edited = if is_new {
                editor.make_folder(path)?
            } else {
                Edited { member: old, ..Edited::default() }
            };
            for (name, contents) in entries {
                let path = path.join(name)?;
                // Two names of the source may be one name here.
                if is_new && editor.find(&path)?.is_some() {
                    return Err(ErrorKind::Exists.into());
                }
                edited.absorb(pack(editor, &path, contents)?);
            }
            Ok(edited)
        }
    }
}

fn of_type(cbm_type: Option<FileType>) -> Metadata {
    Metadata { attributes: Attributes { cbm_type, ..Attributes::default() }, ..Metadata::default() }
}

fn write_file(data: &[u8], cbm_type: Option<FileType>, to: &WritableEntry) -> Result<()> {
    let mut file = to.dir.open_to_write(to.name(), Create::New)?;
    file.write_all(data)?;
    to.finish_file(&file, of_type(cbm_type))
}

fn extract(from: &Extraction, folder: &StorePath, to: &WritableEntry) -> Result<()> {
    let dir = to.dir.make_path([to.name()], false)?;
    for member in from.list(folder)? {
        let (path, to) = (folder.child(&member.name), to.child(&dir, &member.name));
        match member.kind {
            Kind::Folder => extract(from, &path, &to)?,
            _ => write_file(&from.read(&path)?, None, &to)?,
        }
    }
    to.volume.flush(&dir)
}

fn unpack(contents: &Contents, to: &WritableEntry) -> Result<()> {
    match contents {
        Contents::File { data, cbm_type } => write_file(data, *cbm_type, to),
        Contents::Folder(entries) => {
            let dir = to.dir.make_path([to.name()], false)?;
            entries.iter().try_for_each(|(name, it)| unpack(it, &to.child(&dir, name)))?;
            to.volume.flush(&dir)
        }
    }
}

/// A new entry on the host that is ready to be installed, and what a container has lost by it.
struct Arrival {
    at: Locked,
    installation: Installation,
    edited: Edited,
}

impl Arrival {
    fn of_copy(view: &View, from: &Locked, to: &Locked) -> Result<Self> {
        if !to.is_in_container()
            && let Some(folder) = Extraction::of(from)?
        {
            let totals = folder.measure()?;
            to.reserve_space().check_file_size(totals.largest_file)?;
            let fill = |temp: &WritableEntry| extract(&folder, &StorePath::default(), temp);
            return Self::of_folder(to, totals.bytes, fill);
        }
        let mut totals = Totals::default();
        Self::prepare(to, Contents::read(view, from, to, &mut totals)?, &totals)
    }

    fn of_folder(
        to: &Locked,
        bytes: u64,
        fill: impl FnOnce(&WritableEntry) -> Result<()>,
    ) -> Result<Self> {
        if to.is(Kind::File) {
            return Err(ErrorKind::Exists.into());
        }
        let replacement = Replacement::of(to, OnReplace::Trash)?;
        let space = replacement.reserve_space();
        let installation = replacement.stage(bytes, space, |temp| fill(temp))?;
        Ok(Self { at: to.clone(), installation, edited: Edited::default() })
    }

    fn prepare(to: &Locked, contents: Contents, totals: &Totals) -> Result<Self> {
        to.reserve_space().check_file_size(totals.largest_file)?;
        if to.is_in_container() {
            return Self::of_container(
                to,
                edit_at(to, |editor| pack(editor, &to.inside, &contents))?,
            );
        }
        let installation = match contents {
            Contents::File { .. } if to.is(Kind::Folder) => return Err(ErrorKind::IsAFolder.into()),
            Contents::File { data, cbm_type } => {
                let (mut draft, metadata) = (Draft::new(to, None)?, of_type(cbm_type));
                draft.write_at(&data, 0)?;
                let on_replace = OnReplace::Trash;
                Installation::of_file(
                    to,
                    WholeFile { draft, metadata, inherit: false, on_replace },
                )?
            }
            Contents::Folder(_) => {
                return Self::of_folder(to, totals.bytes, |temp| unpack(&contents, temp));
            }
        };
        Ok(Self { at: to.clone(), installation, edited: Edited::default() })
    }

    fn of_container(
        at: &Locked,
        ContainerEdit { node, editor, edited }: ContainerEdit,
    ) -> Result<Self> {
        node.check_unprotected()?;
        let at = at.on_host();
        let mut draft = Draft::new(&at, None)?;
        draft.write_at(editor.bytes(), 0)?;
        let on_replace =
            if edited.needs_whole_container { OnReplace::Trash } else { OnReplace::Version };
        let installation = Installation::of_file(&at, WholeFile::rewritten(draft, on_replace))?;
        Ok(Self { at, installation, edited })
    }

    fn apply(self) -> Result<Receipt> {
        let Self { at, mut installation, edited } = self;
        let keeps = at.volume().policy().trash_keep.is_some() && !edited.needs_whole_container;
        let mut items = Vec::new();
        let trashed = edited.lost.into_iter().filter(|_| keeps).try_for_each(|file| {
            installation.cost.trashed += file.data.len() as u64;
            put_in_trash(&at, file).map(|item| items.extend(item))
        });
        let receipt = trashed.and_then(|()| installation.apply()).inspect_err(|_| {
            items.iter().for_each(|item| warn_of("tidy the trash", item.purge()));
        })?;
        let node = receipt.node.map(|host| edited.member.map_or(host.clone(), |it| it.node(&host)));
        Ok(Receipt { node, trash_id: items.pop().map(|item| item.id), ..receipt })
    }
}

fn put_in_trash(
    container: &Locked,
    LostFile { path, cbm_type, data }: LostFile,
) -> Result<Option<StoredItem>> {
    let path = container.path.descendant(&path);
    let origin = TrashOrigin { path, cbm_type: Some(cbm_type), ..container.trash_origin() };
    Trash::serving(&container.filesystem, ItemKind::Deleted).add(
        ItemKind::Deleted,
        &origin,
        data.len() as u64,
        |item| {
            let temp = TempEntry::beside(item);
            let mut file = temp.create()?;
            file.write_all(&data)?;
            item.volume.flush_file(&file).and_then(|()| temp.rename_to(item))
        },
    )
}
