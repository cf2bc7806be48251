/** @file What to type into each device or program to reach this gateway. */

/** @import { Endpoint } from '../types.js' */

/**
 * @typedef {object} Recipe
 * @property {string} title
 * @property {string} protocol
 * @property {[label: string, text: string][]} lines
 * @property {string} note
 */

const NOT_SERVED = 'This protocol is turned off, or serves another user.';

/**
 * @param {Endpoint[]} endpoints
 * @param {{ name: string, token: string } | null} login
 * @returns {Recipe[]}
 */
export function recipes(endpoints, login) {
  /** @type {(protocol: string) => string[]} */
  const addresses = (protocol) => endpoints.filter((it) => it.protocol === protocol).map(reachable);
  const here = new URL('.', location.href).href;
  // The old machines have no TLS, and are not the gateway's own machine.
  const suitsC64 = here.startsWith('http:') && !isLoopback(here);
  return [
    wic64(suitsC64 ? here : (addresses('HTTP')[0] ?? here), login?.token),
    xd2031(addresses('FSP')),
    webdav(here, login?.name),
    rest(here, login?.token),
    replay(addresses('Replay')),
    sfs(addresses('SFSP')),
  ];
}

/** @param {string} address */
function isLoopback(address) {
  return /^(https?:\/\/)?(127\.|localhost\b|\[::1\])/.test(address);
}

/**
 * For a listener on every interface, the name that led to this page is better than the gateway's
 * own guess, which in a container is the container's address.
 * @param {Endpoint} endpoint
 */
function reachable({ bound, text }) {
  if (!/^(0\.0\.0\.0|\[::\]):/.test(bound ?? '') || isLoopback(location.href)) return text;
  return text.replace(/[\d.]+(?=:\d)/, location.hostname);
}

/** @param {string} text */
function quoted(text) {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/**
 * @param {string} address
 * @param {string} note
 */
function withLoopbackWarning(address, note) {
  return isLoopback(address)
    ? `${note} This address works only on the gateway's own machine.`
    : note;
}

/** @type {(base: string, token: string | undefined) => Recipe} */
function wic64(base, token) {
  const address = `${base}wicos64/api${token ? `?token=${encodeURIComponent(token)}` : ''}`;
  return {
    title: 'C64 with WiC64',
    protocol: 'W64F',
    lines: [
      ['API URL for WiCOS64', address],
      ['Try it from a PC', `w64tool -url ${quoted(address)} ls /`],
    ],
    note: withLoopbackWarning(base, 'Disk images open as folders.'),
  };
}

/** @type {(links: string[]) => Recipe} */
function xd2031(links) {
  /** @type {Recipe['lines']} */
  const lines = links.map((link) => ['Link', link]);
  if (links.length) lines.push(['Type on the Commodore', 'LOAD"$",8']);
  else lines.push(["Add to the gateway's command line", '--fsp /dev/ttyUSB0']);
  const note = links.length
    ? 'Use the unit number that the adapter is set to.'
    : 'No link serves you. With users, a link goes into the config as [[fsp]], and names its user.';
  return { title: 'Commodore with XD2031', protocol: 'FSP', lines, note };
}

/** @type {(base: string, name: string | undefined) => Recipe} */
function webdav(base, name) {
  const address = `${base}dav/`;
  return {
    title: 'Finder, Explorer and Linux',
    protocol: 'WebDAV',
    lines: [
      ['Server address', address],
      ['Mount with davfs2', `sudo mount -t davfs ${quoted(address)} /mnt`],
    ],
    note: name ? `Log in as ${name}, with your password or token.` : 'No login is needed.',
  };
}

/** @type {(base: string, token: string | undefined) => Recipe} */
function rest(base, token) {
  const curl = token ? `curl -H ${quoted(`Authorization: Bearer ${token}`)}` : 'curl';
  const address = quoted(`${base}fs/`);
  return {
    title: 'Scripts and Wanix',
    protocol: 'REST',
    lines: [
      ['List', `${curl} ${address}`],
      ['Upload', `${curl} -T game.prg ${address}`],
      ['Wanix', `${base}fs${token ? `?token=${encodeURIComponent(token)}` : ''}`],
    ],
    note: token ? '' : 'Wanix needs a token, or its site in http.cors_origins in the config.',
  };
}

/** @type {(addresses: string[]) => Recipe} */
function replay([address]) {
  const recipe = { title: 'ReplayTV', protocol: 'HTTPFS', lines: [], note: NOT_SERVED };
  if (!address) return recipe;
  return {
    ...recipe,
    lines: [
      ['Address', address],
      ['List with ReplayPC', `httpfs -a ${address} ls /Photo`],
    ],
    note: withLoopbackWarning(address, 'Photo is one of the default exports.'),
  };
}

/** @type {(addresses: string[]) => Recipe} */
function sfs([address]) {
  const recipe = { title: 'sfs clients', protocol: 'SFSP', lines: [], note: NOT_SERVED };
  if (!address) return recipe;
  const client = `SFS_ADDRS=${address} sfs-cli`;
  return {
    ...recipe,
    lines: [
      ['Upload', `${client} upload video.mpg`],
      ['Download', `${client} download video.mpg copy.mpg`],
    ],
    note: withLoopbackWarning(address, 'Uploads become plain files.'),
  };
}
