/** @file The shapes of the API's JSON. Only the type checker reads this; it is not served. */

/**
 * @typedef {object} Session
 * @property {string | null} name `null` on a gateway without users
 * @property {boolean} admin
 * @property {boolean} readOnly
 * @property {boolean} hasConfigFile without one, users cannot be kept
 * @property {number | null} trashSeconds `null` if the trash is off
 */

/**
 * What a view is given.
 * @typedef {object} Visit
 * @property {Session} session
 * @property {string} path the rest of the link
 * @property {AbortSignal} signal fires when the user leaves the view
 */

/**
 * @typedef {object} Entry
 * @property {string} name in a search result, the path from the searched folder
 * @property {'file' | 'folder' | 'disk' | 'archive'} kind
 * @property {number} size
 * @property {number} modified
 * @property {string} [cbmType]
 * @property {string} [wic64Name] where it differs by more than case
 * @property {string} [driveName] likewise
 */

/** @typedef {{ header: string, lines: string[], blocksFree: number }} Directory */

/**
 * @typedef {object} Listing
 * @property {Entry[]} entries
 * @property {boolean} partial
 * @property {boolean} writable
 * @property {Directory | null} directory
 */

/** @typedef {{ kind: 'basic' | 'text' | 'bytes', text: string, partial: boolean }} Preview */

/**
 * @typedef {object} TrashItem
 * @property {string} id
 * @property {string} path
 * @property {boolean} isFolder
 * @property {number} bytes
 * @property {number} deleted
 * @property {string} protocol
 */

/**
 * A listener, or an FSP link.
 * @typedef {object} Endpoint
 * @property {string} protocol
 * @property {string | null} bound the socket's address
 * @property {string} text what to paste into a client, or why it is off
 */

/** @typedef {{ number: number, path: string }} Drive */
/** @typedef {{ time: number, text: string }} LogLine */

/**
 * @typedef {object} Link
 * @property {string} name
 * @property {boolean} up
 * @property {string | null} problem
 * @property {string | null} dialect
 * @property {Drive[]} drives
 * @property {LogLine[]} log
 */

/** @typedef {{ protocol: string, user: string, peer: string | null }} Party */
/** @typedef {Party & { lastSeen: number | null }} Client `null` while it is connected */
/** @typedef {Party & LogLine & { failed: boolean }} Activity */
/** @typedef {{ received: number[], sent: number[] }} Throughput by the second, the newest last */

/**
 * @typedef {object} Status
 * @property {string} version
 * @property {number} started
 * @property {Endpoint[]} listeners
 * @property {Link[]} links
 * @property {Client[]} clients
 * @property {Activity[]} activity the newest first
 */

/** @typedef {{ name: string, used: number, free: number, quota: number | null }} Usage */

/**
 * @typedef {object} Settings
 * @property {string} home
 * @property {string} quota as in the config, such as `100 MiB`; empty for none
 * @property {boolean} readOnly
 * @property {boolean} admin
 */

/** @typedef {Settings & { name: string, hasPassword: boolean, hasToken: boolean }} User */

export {};
