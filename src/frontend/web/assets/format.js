/** @file Sizes, counts and times as people read them. Times are seconds since 1970. */

const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium' });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium', hourCycle: 'h23' });
const RELATIVE = new Intl.RelativeTimeFormat('en');

/** @param {number} bytes */
export function size(bytes) {
  let unit = 0;
  let amount = bytes;
  for (; amount >= 1000 && unit < UNITS.length - 1; unit++) amount /= 1024;
  return `${amount.toFixed(unit > 0 && amount < 10 ? 1 : 0)} ${UNITS[unit]}`;
}

/**
 * @param {number} number
 * @param {string} noun in the singular
 */
export function count(number, noun) {
  return `${number.toLocaleString()} ${noun}${number === 1 ? '' : 's'}`;
}

/**
 * How long ago something was, or its date if that was more than a week.
 * @param {number} time
 */
export function when(time) {
  const minutes = Math.trunc((Date.now() / 1000 - time) / 60);
  if (minutes < 0 || minutes >= 7 * 24 * 60) return DATE.format(time * 1000);
  if (minutes < 1) return 'just now';
  if (minutes < 60) return RELATIVE.format(-minutes, 'minute');
  if (minutes < 24 * 60) return RELATIVE.format(-Math.trunc(minutes / 60), 'hour');
  return RELATIVE.format(-Math.trunc(minutes / (24 * 60)), 'day');
}

/** @param {number} time */
export function clock(time) {
  return CLOCK.format(time * 1000);
}

/** @param {number} time */
export function moment(time) {
  return `${DATE.format(time * 1000)}, ${clock(time)}`;
}

/**
 * What went wrong, as a sentence.
 * @param {unknown} error
 */
export function sentence(error) {
  const text = error instanceof Error ? error.message : String(error);
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.!?]$/.test(text) ? '' : '.');
}

/** @param {string} protocol as the log spells it */
export function protocolName(protocol) {
  const names = { web: 'Web', webdav: 'WebDAV', replay: 'Replay', plain: 'Plain' };
  return new Map(Object.entries(names)).get(protocol) ?? protocol.toUpperCase();
}
