/**
 * @file Opens the page in headless Chromium. `tests/outside/web.rs` starts the gateway, and names
 * it and its folder in the environment.
 */

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { after, test } from 'node:test';
import { chromium } from 'playwright-core';

/** @import { Page } from 'playwright-core' */

const PATIENCE_MILLISECONDS = 30_000;
/** Leads to this machine, and counts as any other host on a LAN. */
export const LAN_NAME = 'nas.lan';
const OFFLINE = [
  `--host-resolver-rules=MAP ${LAN_NAME} 127.0.0.1`,
  '--no-proxy-server',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
];

/** @param {string} name */
export function setting(name) {
  return process.env[name] ?? assert.fail(`${name} is not set; run these tests through Cargo`);
}

function findChromium() {
  const folders = setting('PATH').split(path.delimiter);
  const found = folders.map((folder) => path.join(folder, 'chromium')).find(fs.existsSync);
  return (
    process.env.CHROMIUM ?? found ?? assert.fail('no chromium on PATH, and CHROMIUM is not set')
  );
}

export const browser = await chromium.launch({ executablePath: findChromium(), args: OFFLINE });
after(() => browser.close());

/** @param {string} name a path in the served folder */
export const onDisk = (name) => path.join(setting('GATEWAY_ROOT'), name);

/** @param {string} name */
export const read = (name) => fs.readFileSync(onDisk(name), 'utf8');

/**
 * Writes a file behind the gateway's back.
 * @param {string} name
 * @param {string} content
 */
export function write(name, content) {
  fs.mkdirSync(path.dirname(onDisk(name)), { recursive: true });
  fs.writeFileSync(onDisk(name), content);
}

/**
 * A test in a fresh browser profile. It also fails on a script error, a breach of the content
 * security policy, or a request to any other address.
 * @param {string} title
 * @param {(page: Page) => Promise<void>} steps
 */
export function scenario(title, steps) {
  test(title, async () => {
    const baseURL = setting('GATEWAY_URL');
    const profile = await browser.newContext({ baseURL, locale: 'en-GB' });
    const page = await profile.newPage();
    page.setDefaultTimeout(PATIENCE_MILLISECONDS);
    /** @type {string[]} */
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on(
      'console',
      (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()),
    );
    page.on(
      'request',
      (request) => request.url().startsWith(baseURL) || faults.push(request.url()),
    );
    try {
      await steps(page);
    } finally {
      await profile.close();
      assert.deepEqual(faults, []);
    }
  });
}

/** @type {(page: Page, name: string) => Promise<void>} */
export const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

/** @type {(page: Page, text: string | RegExp) => Promise<void>} */
export const see = (page, text) => page.getByText(text).first().waitFor();

/** @type {(page: Page, name: string) => import('playwright-core').Locator} */
export const entry = (page, name) => page.getByRole('table').getByTitle(name, { exact: true });

/**
 * Picks from the menu of a file or a user.
 * @param {Page} page
 * @param {string} name
 * @param {string} choice
 */
export async function act(page, name, choice) {
  await press(page, `Actions for ${name}`);
  await page.getByRole('menuitem', { name: choice }).click();
}

/**
 * Uploads through the file chooser.
 * @param {Page} page
 * @param {Record<string, string | Buffer>} files
 */
export async function upload(page, files) {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), press(page, 'Upload')]);
  const mimeType = 'application/octet-stream';
  await chooser.setFiles(
    Object.entries(files).map(([name, content]) => ({
      name,
      mimeType,
      buffer: Buffer.from(content),
    })),
  );
}

/**
 * Drops real files and folders on the window, as from a file manager.
 * @param {Page} page
 * @param {string[]} files
 */
export async function drop(page, files) {
  await page.getByRole('button', { name: 'Upload', exact: true }).waitFor();
  const devtools = await page.context().newCDPSession(page);
  const data = { items: [], files, dragOperationsMask: 1 };
  for (const type of /** @type {const} */ (['dragEnter', 'dragOver', 'drop'])) {
    await devtools.send('Input.dispatchDragEvent', { type, x: 300, y: 300, data });
  }
}

/**
 * Runs steps that end in a download, and returns its name and content.
 * @param {Page} page
 * @param {() => Promise<void>} steps
 */
export async function downloaded(page, steps) {
  const [download] = await Promise.all([page.waitForEvent('download'), steps()]);
  return { name: download.suggestedFilename(), content: fs.readFileSync(await download.path()) };
}
