/** @file The table of a folder's entries, with its sorting and its selection. */

import { moment, size, when } from '../format.js';
import { join, linkTo, nameOf, parentOf } from '../paths.js';
import { fill, h } from '../ui/dom.js';
import { LongList } from '../ui/long-list.js';
import { withMenu } from '../ui/menu.js';
import { badge, button, icon, iconButton } from '../ui/widgets.js';
import { iconOf } from './kinds.js';
import { arranged, byName } from './order.js';
import { preview } from './preview.js';

/** @import { Entry } from '../types.js' */
/** @import { Child } from '../ui/dom.js' */
/** @import { Actions } from './actions.js' */
/** @import { Order } from './order.js' */

/**
 * Outlasts the table, so that the next folder is sorted like this one.
 * @type {Order}
 */
let order = { by: 'name', descending: false };

export class FileTable {
  element = h('div', { className: 'files', role: 'table', ariaLabel: 'Files' });
  #header = h('div', { className: 'row header', role: 'row' });
  /** @type {Entry[]} */
  #entries = [];
  /** @type {Entry[]} */
  #shown = [];
  #filter = '';
  /** @type {Set<string>} */
  #selected = new Set();
  /** Where a shift-click's range starts. */
  #anchor = 0;
  #list;
  #folder;
  #actions;

  /**
   * @param {string} folder
   * @param {Actions} actions
   * @param {AbortSignal} signal
   */
  constructor(folder, actions, signal) {
    this.#folder = folder;
    this.#actions = actions;
    this.#list = new LongList((/** @type {Entry} */ entry) => this.#row(entry), signal);
    this.element.append(this.#header, this.#list.element);
  }

  get shownCount() {
    return this.#shown.length;
  }

  /** @param {Entry[]} entries */
  setEntries(entries) {
    this.#entries = byName(entries);
    this.#arrange();
  }

  /** @param {string} text */
  setFilter(text) {
    this.#filter = text;
    this.#arrange();
  }

  #arrange() {
    this.#shown = arranged(this.#entries, order, this.#filter);
    // What cannot be seen must not be deleted along with the rest.
    this.#selected = new Set(this.#selection().map((entry) => entry.name));
    this.element.hidden = this.#shown.length === 0;
    this.element.ariaRowCount = String(this.#shown.length + 1);
    this.#draw();
  }

  #selection() {
    return this.#shown.filter((entry) => this.#selected.has(entry.name));
  }

  #draw() {
    const controls = () => [...this.#header.querySelectorAll('input, button')];
    const focused = controls().findIndex((control) => control === document.activeElement);
    fill(
      this.#header,
      this.#selectAll(),
      ...(this.#selected.size ? [this.#selectionBar()] : this.#titles()),
    );
    /** @type {HTMLElement | undefined} */ (controls()[focused])?.focus({ preventScroll: true });
    this.#list.show(this.#shown);
  }

  #selectAll() {
    const some = this.#selected.size > 0;
    const all = this.#selected.size === this.#shown.length;
    const box = h('input', {
      type: 'checkbox',
      ariaLabel: 'Select all',
      checked: all,
      indeterminate: some && !all,
    });
    box.onclick = () => this.#select(this.#shown, !some);
    return h('div', { className: 'tick', role: 'columnheader' }, h('label', '', box));
  }

  #selectionBar() {
    const choices = this.#actions.choicesFor(this.#selection());
    const buttons = choices.map(({ label, icon, run }) =>
      button(label, run, { icon, look: 'quiet' }),
    );
    const total = h('b', 'grow', `${this.#selected.size.toLocaleString()} selected`);
    return h('div', { className: 'selection', role: 'columnheader' }, total, ...buttons);
  }

  #titles() {
    /** @type {[Order['by'], string][]} */
    const columns = [
      ['name', 'Name'],
      ['size', 'Size'],
      ['modified', 'Modified'],
    ];
    return columns.map(([by, title]) => {
      const direction = order.descending ? 'descending' : 'ascending';
      const sort = () => {
        order = { by, descending: order.by === by ? !order.descending : by !== 'name' };
        this.#arrange();
      };
      const ariaSort = order.by === by ? direction : null;
      return h(
        'div',
        { className: `by-${by}`, role: 'columnheader', ariaSort },
        h('button', { onclick: sort }, title),
      );
    });
  }

  /**
   * @param {Entry[]} entries
   * @param {boolean} wanted
   */
  #select(entries, wanted) {
    for (const { name } of entries) {
      if (wanted) this.#selected.add(name);
      else this.#selected.delete(name);
    }
    this.#draw();
  }

  /** @param {Entry} entry */
  #row(entry) {
    const { name } = entry;
    const checked = this.#selected.has(name);
    const box = h('input', { type: 'checkbox', ariaLabel: `Select ${name}`, checked });
    box.onclick = ({ shiftKey }) => {
      const index = this.#shown.indexOf(entry);
      const from = shiftKey ? this.#anchor : index;
      this.#anchor = index;
      this.#select(this.#shown.slice(Math.min(from, index), Math.max(from, index) + 1), !checked);
    };
    const choices = () => this.#actions.choicesFor([entry]);
    const download = iconButton('download', `Download ${name}`, () =>
      this.#actions.download([entry]),
    );
    const more = withMenu(
      iconButton('more', `Actions for ${name}`, () => {}),
      choices,
    );
    const row = h(
      'div',
      { className: checked ? 'row selected' : 'row', role: 'row' },
      cell('tick', h('label', '', box)),
      cell('by-name', icon(iconOf(entry)), this.#opener(entry), ...labels(entry)),
      cell('by-size', entry.kind !== 'folder' && size(entry.size)),
      cell('by-modified', h('time', { title: moment(entry.modified) }, when(entry.modified))),
      cell('actions', download, more),
    );
    row.onkeydown = ({ key }) => {
      const label = { Delete: 'Delete', F2: 'Rename' }[key];
      const targets = checked ? this.#selection() : [entry];
      if (label)
        this.#actions
          .choicesFor(targets)
          .find((choice) => choice.label === label)
          ?.run();
    };
    return row;
  }

  /** @param {Entry} entry */
  #opener(entry) {
    const path = join(this.#folder, entry.name);
    const properties = { className: 'name', title: entry.name };
    // A search result's name starts with the folders that lead to it.
    const above = parentOf(entry.name);
    const text = [above && h('span', 'muted', `${above}/`), nameOf(entry.name)];
    return entry.kind === 'file'
      ? h('button', { ...properties, onclick: () => preview(path, entry) }, ...text)
      : h('a', { ...properties, href: linkTo(path) }, ...text);
  }
}

/**
 * @param {string} className
 * @param {...Child} children
 */
function cell(className, ...children) {
  return h('div', { className, role: 'cell' }, ...children);
}

/** @param {Entry} entry */
function labels({ name, cbmType, wic64Name, driveName }) {
  const typed = driveName ?? wic64Name;
  const title = `The name to type on ${driveName ? 'an XD2031 drive' : 'a C64 with WiC64'}`;
  return [cbmType && badge(cbmType), typed && typed !== name && h('kbd', { title }, typed)];
}
