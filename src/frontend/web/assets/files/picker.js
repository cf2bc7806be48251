/** @file A folder browser for dialogs: where to move something, or which disk to insert. */

import { join } from '../paths.js';
import { fill, h } from '../ui/dom.js';
import { button, failure, input, spinner } from '../ui/widgets.js';
import { breadcrumbs } from './breadcrumbs.js';
import { arranged, byName } from './order.js';

/** @import { Entry, Listing } from '../types.js' */

const MAX_SHOWN = 200;

export class Picker {
  element = h('div', 'picker');
  /** The folder on show. */
  path = '';
  #list;
  #onDisk;

  /**
   * @param {string} start
   * @param {(path: string) => Promise<Listing>} list
   * @param {(path: string) => unknown} [onDisk] what a click on a disk does, in place of opening it
   */
  constructor(start, list, onDisk) {
    this.#list = list;
    this.#onDisk = onDisk;
    void this.#open(start);
  }

  /** @param {string} path */
  async #open(path) {
    this.path = path;
    const choices = h('div', 'choices', spinner());
    const filter = input({ type: 'search', placeholder: 'Filter', ariaLabel: 'Filter' });
    // Enter would submit the form around us.
    filter.onkeydown = (event) => event.key !== 'Enter';
    fill(
      this.element,
      breadcrumbs(path, (above) => this.#open(above)),
      filter,
      choices,
    );
    if (matchMedia('(hover: hover)').matches) filter.focus();
    try {
      // An archive can go into a drive, but nothing can be moved into it.
      const unfit = this.#onDisk ? ['file'] : ['file', 'archive'];
      const { entries } = await this.#list(path);
      const places = byName(entries.filter(({ kind }) => !unfit.includes(kind)));
      const draw = () => {
        const matches = arranged(places, { by: 'name', descending: false }, filter.value);
        fill(
          choices,
          ...matches
            .slice(0, MAX_SHOWN)
            .map((entry) => this.#choice(join(path, entry.name), entry)),
          matches.length === 0 && h('p', 'muted', 'No folders or disks here.'),
          matches.length > MAX_SHOWN && h('p', 'muted', 'There are more. Type to narrow the list.'),
        );
      };
      filter.oninput = draw;
      draw();
    } catch (error) {
      fill(choices, failure('This folder cannot be opened', error));
    }
  }

  /**
   * @param {string} path
   * @param {Entry} entry
   */
  #choice(path, { name, kind }) {
    const choose = () => (kind === 'disk' && this.#onDisk ? this.#onDisk(path) : this.#open(path));
    return button(name, choose, { icon: kind, look: 'quiet' });
  }
}
