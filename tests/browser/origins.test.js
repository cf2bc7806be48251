/** @file REST from a page on another origin, with the requests that Wanix makes. */

import assert from 'node:assert/strict';
import http from 'node:http';
import { once } from 'node:events';
import { after, test } from 'node:test';
import { browser, LAN_NAME, read, setting, write } from './browser.js';

/** @import { AddressInfo } from 'node:net' */
/** @import { Page } from 'playwright-core' */

const TOKEN = 'ROOT-TOKEN-1';

const site = http.createServer((_, response) => response.end('<!doctype html>'));
await once(site.listen(0, '127.0.0.1'), 'listening');
after(() => site.close());

/**
 * Sends a request from the page. A reply that the browser withholds has status 0.
 * @param {Page} page
 * @param {string} url
 * @param {RequestInit} init
 */
function send(page, url, init = {}) {
  return page.evaluate(
    async ({ url, init }) => {
      const reply = await fetch(url, init).catch(() => Response.error());
      const headers = Object.fromEntries(reply.headers);
      return { status: reply.status, headers, text: await reply.text() };
    },
    { url, init },
  );
}

// Only to localhost does a browser send the headers that tell where a request comes from.
for (const host of ['127.0.0.1', LAN_NAME]) {
  const gateway = setting('GATEWAY_URL').replace('127.0.0.1', host);

  /** @type {(title: string, steps: (page: Page) => Promise<void>) => void} */
  const fromOtherOrigin = (title, steps) => {
    test(`${title}, at ${host}`, async () => {
      const profile = await browser.newContext();
      const page = await profile.newPage();
      try {
        await steps(page);
      } finally {
        await profile.close();
      }
    });
  };
  const otherOrigin = `http://${host}:${/** @type {AddressInfo} */ (site.address()).port}/`;

  fromOtherOrigin('a page with a token works with files', async (page) => {
    await page.goto(otherOrigin);
    /** @type {(method: string, path: string, headers?: Record<string, string>, body?: string) => ReturnType<typeof send>} */
    const call = (method, path, headers = {}, body = undefined) => {
      const stamped = { ...headers, 'Change-Timestamp': `${Date.now()}000` };
      const init = { method, headers: ['GET', 'HEAD'].includes(method) ? headers : stamped, body };
      return send(page, `${gateway}fs/${host}/${path}?token=${TOKEN}`, init);
    };
    const metadata = { 'Content-Modified': '1641024000', 'Content-Ownership': '5:6' };
    const changes = [
      await call('PUT', 'd', { ...metadata, 'Content-Type': 'application/x-directory' }),
      await call('PUT', 'd/a', { ...metadata, 'Content-Mode': '33188' }, 'content'),
      await call('PUT', 'd/link', { 'Content-Type': 'application/x-symlink' }, 'b'),
      await call('GET', 'd/a'),
      await call('PATCH', 'd/a', { 'Content-Mode': '33152', 'Content-Ownership': '-1:100' }),
    ];
    assert.deepEqual(new Set(changes.map((reply) => reply.status)), new Set([200]));

    const { headers } = await call('HEAD', 'd/a');
    const shown = ['mode', 'modified', 'ownership', 'length'].map((it) => headers[`content-${it}`]);
    assert.deepEqual(shown, ['33152', '1641024000', '5:100', '7']);
    // Wanix does not encode it, and the browser sends it as Latin-1.
    const destination = `${new URL(gateway).pathname}fs/${host}/d/é`;
    assert.equal((await call('MOVE', 'd/a', { Destination: destination })).status, 200);
    assert.equal(read(`${host}/d/é`), 'content');
    assert.equal((await call('GET', 'd')).text, 'link 41471\né 33152\n');
    assert.match((await call('GET', 'd', { Accept: 'multipart/mixed' })).text, /Content-Location/);
    assert.equal((await call('DELETE', 'd')).status, 200);
    assert.equal((await call('HEAD', 'd')).status, 404);

    const bearer = { headers: { Authorization: `Bearer ${TOKEN}` } };
    assert.equal((await send(page, `${gateway}fs/`, bearer)).status, 200);
  });

  fromOtherOrigin('a page without a token gets nothing from a logged-in visitor', async (page) => {
    write('secret.js', 'document.title = "leaked";');
    const secret = `${gateway}fs/secret.js`;
    // The browser keeps both logins, and adds them to other pages' requests.
    await page.goto(secret.replace('://', `://root:${TOKEN}@`));
    await page.goto(gateway);
    const login = { method: 'POST', body: JSON.stringify({ name: 'root', secret: TOKEN }) };
    await send(page, `${gateway}web/api/session`, login);
    assert.equal((await send(page, secret)).status, 200);

    await page.goto(otherOrigin);
    for (const method of ['GET', 'PUT', 'DELETE']) {
      for (const credentials of /** @type {const} */ (['omit', 'include'])) {
        assert.equal((await send(page, secret, { method, credentials })).status, 0, method);
      }
    }
    await assert.rejects(page.addScriptTag({ url: secret }));
    assert.notEqual(await page.title(), 'leaked');
    assert.match(read('secret.js'), /leaked/);
  });
}
