/** @file The status view's plain lists: listeners, clients, activity and space. */

import { clock, protocolName, size, when } from '../format.js';
import { h } from '../ui/dom.js';
import { badge, bar } from '../ui/widgets.js';

/** @import { Activity, Client, Endpoint, Party, Usage } from '../types.js' */

/**
 * @param {HTMLElement[]} rows
 * @param {string} otherwise
 */
function list(rows, otherwise) {
  return [rows.length ? h('ul', 'lines', ...rows) : h('p', 'muted', otherwise)];
}

/** @param {Party} party */
function who({ user, peer }) {
  return [user, peer].filter(Boolean).join(' at ');
}

/** @param {Endpoint[]} endpoints */
export function listeners(endpoints) {
  const rows = endpoints.map(({ protocol, bound, text }) =>
    h(
      'li',
      '',
      h('b', 'protocol', protocol),
      bound ? h('code', 'name grow', bound) : h('small', 'grow', text.replaceAll('`', '')),
      bound && badge('listening', 'good'),
    ),
  );
  return list(rows, 'None.');
}

/** @param {Client[]} parties */
export function clients(parties) {
  const rows = parties.map((client) =>
    h(
      'li',
      '',
      h('b', 'protocol', protocolName(client.protocol)),
      h('span', 'name grow wrapping', who(client)),
      h('small', '', client.lastSeen === null ? 'connected' : when(client.lastSeen)),
    ),
  );
  return list(rows, 'Nobody just now.');
}

/** @param {Activity[]} events */
export function activity(events) {
  const rows = events.map((event) =>
    h(
      'li',
      event.failed ? 'event failed' : 'event',
      h('small', '', clock(event.time)),
      badge(protocolName(event.protocol), event.failed ? 'bad' : 'plain'),
      h('span', 'grow', event.text),
      h('small', '', who(event)),
    ),
  );
  return list(rows, 'Changes and errors appear here as they happen.');
}

/** @param {Usage[]} usages */
export function space(usages) {
  const rows = usages.map(({ name, used, free, quota }) => {
    const figures =
      quota === null ? `${size(used)}, ${size(free)} free` : `${size(used)} of ${size(quota)}`;
    const text = h('div', 'axis', h('span', 'name grow', name), h('small', '', figures));
    return h(
      'li',
      '',
      h('div', 'field grow', text, bar(used, quota ?? used + free, `Space of ${name}`)),
    );
  });
  return list(rows, 'No users.');
}
