/** @file What can be done in a folder: make, rename, move, copy, delete and download. */

import * as api from '../api.js';
import { count } from '../format.js';
import { join, nameOf, parentOf } from '../paths.js';
import { ask, confirmThen } from '../ui/dialog.js';
import { h } from '../ui/dom.js';
import { complain, toast } from '../ui/toast.js';
import { field, input } from '../ui/widgets.js';
import { Picker } from './picker.js';

/** @import { Entry } from '../types.js' */
/** @import { Choice } from '../ui/menu.js' */

const DISK_FORMATS = {
  d64: 'D64: 1541, 664 blocks',
  d71: 'D71: 1571, 1328 blocks',
  d81: 'D81: 1581, 3160 blocks',
  d80: 'D80: 8050, 2052 blocks',
  d82: 'D82: 8250, 4133 blocks',
};

export class Actions {
  /** Whether the folder may be changed; known once it is listed. */
  writable = false;
  #folder;
  #hasTrash;

  /**
   * @param {string} folder
   * @param {boolean} hasTrash
   */
  constructor(folder, hasTrash) {
    this.#folder = folder;
    this.#hasTrash = hasTrash;
  }

  /**
   * @param {Entry[]} entries
   * @returns {Choice[]}
   */
  choicesFor(entries) {
    const paths = entries.map((entry) => join(this.#folder, entry.name));
    const only = paths.length === 1 && paths[0];
    const { writable } = this;
    return [
      { label: 'Download', icon: 'download', run: () => this.download(entries) },
      writable && only && { label: 'Rename', icon: 'rename', run: () => rename(only) },
      writable && { label: 'Move', icon: 'move', run: () => this.#transfer('Move', paths) },
      { label: 'Copy', icon: 'copy', run: () => this.#transfer('Copy', paths) },
      writable && { label: 'Delete', icon: 'trash', run: () => this.#remove(paths) },
    ].flatMap((choice) => choice || []);
  }

  /** @param {Entry[]} entries none stands for the whole folder */
  download(entries) {
    const [first] = entries;
    let href = api.zipUrl(
      this.#folder,
      entries.map((entry) => entry.name),
    );
    if (first && entries.length === 1) {
      const path = join(this.#folder, first.name);
      href = first.kind === 'folder' ? api.zipUrl(path, []) : api.fileUrl(path);
    }
    if (href.length <= api.MAX_URL_LENGTH) h('a', { href, download: '' }).click();
    else complain('Too many items for one download', 'select fewer, or download the whole folder');
  }

  makeFolder() {
    const name = nameInput('');
    const submit = () => api.makeFolder(join(this.#folder, name.value));
    ask({ title: 'New folder', fields: [field('Name', name)], action: 'Create', submit });
  }

  makeDisk() {
    const name = nameInput('');
    const options = Object.entries(DISK_FORMATS).map(([value, text]) =>
      h('option', { value }, text),
    );
    const format = h('select', '', ...options);
    const fileName = () => `${name.value.replace(/\.d(64|71|8[012])$/i, '')}.${format.value}`;
    ask({
      title: 'New blank disk',
      fields: [field('Name', name), field('Format', format)],
      action: 'Create',
      submit: () => api.makeDisk(join(this.#folder, fileName())),
    });
  }

  /**
   * @param {'Move' | 'Copy'} verb
   * @param {string[]} paths
   */
  #transfer(verb, paths) {
    const picker = new Picker(this.#folder, api.list);
    const [send, done] = verb === 'Move' ? [api.move, 'Moved'] : [api.copy, 'Copied'];
    const left = new Set(lastFirst(paths));
    const submit = async () => {
      const target = picker.path;
      for (const path of left) {
        await send(path, join(target, nameOf(path))).catch((/** @type {Error} */ error) => {
          throw new Error(`“${nameOf(path)}”: ${error.message}`);
        });
        // After a failure, another try goes on from there.
        left.delete(path);
      }
      toast(`${done} ${describe(paths)} to ${nameOf(target) || 'Files'}.`);
    };
    ask({
      title: `${verb} ${describe(paths)}`,
      fields: [picker.element],
      action: `${verb} here`,
      submit,
    });
  }

  /** @param {string[]} paths */
  #remove(paths) {
    if (this.#hasTrash) return remove(paths);
    const consequence = 'The trash is turned off, so this cannot be undone.';
    return confirmThen(`Delete ${describe(paths)}?`, consequence, 'Delete', () => remove(paths));
  }
}

/**
 * On a disk, "GAME~3" becomes "GAME~2" once an earlier namesake has gone.
 * @param {string[]} paths
 */
function lastFirst(paths) {
  return [...paths].sort((a, b) => b.localeCompare(a, 'en', { numeric: true }));
}

/** @param {string} value */
function nameInput(value) {
  return input({ value, required: true, pattern: '[^\\/]+', title: 'A name cannot hold "/".' });
}

/** @param {string[]} paths */
function describe(paths) {
  return paths.length === 1 && paths[0] ? `“${nameOf(paths[0])}”` : count(paths.length, 'item');
}

/** @param {string} path */
function rename(path) {
  const old = nameOf(path);
  const name = nameInput(old);
  const submit = async () => name.value === old || api.move(path, join(parentOf(path), name.value));
  ask({ title: 'Rename', fields: [field('Name', name)], action: 'Rename', submit });
  name.setSelectionRange(0, old.replace(/(?<=.)\.\w+$/, '').length);
}

/**
 * Stops at the first failure. What went before it can still be undone.
 * @param {string[]} paths
 */
async function remove(paths) {
  const removed = [];
  /** @type {string[]} */
  const trashIds = [];
  for (const path of lastFirst(paths)) {
    try {
      const { trashId } = await api.remove(path);
      removed.push(path);
      if (trashId) trashIds.push(trashId);
    } catch (error) {
      complain(`Could not delete ${describe([path])}`, error);
      break;
    }
  }
  const undo = async () => {
    for (const id of trashIds.reverse()) {
      await api.restore(id).catch((error) => complain('Could not undo', error));
    }
  };
  if (removed.length) toast(`Deleted ${describe(removed)}.`, trashIds.length ? undo : undefined);
}
