/** @file Working with files, on a gateway without users. Each test has a folder of its own. */

import assert from 'node:assert/strict';
import fs from 'node:fs';
import {
  act,
  downloaded,
  drop,
  entry,
  onDisk,
  press,
  read,
  scenario,
  see,
  upload,
  write,
} from './browser.js';

/** @import { Page } from 'playwright-core' */

/** @type {(page: Page, folder: string) => Promise<void>} */
async function open(page, folder) {
  fs.mkdirSync(onDisk(folder), { recursive: true });
  await page.goto(`#/files/${folder}`);
}

/** @type {(page: Page) => Promise<string[]>} */
const shownNames = (page) => page.locator('.long-list .name').allTextContents();

scenario('awkward names stay text, as files and as folders', async (page) => {
  for (const name of ['<img src=x>', 'a#1', '100%', 'a&b', 'a+b ?', '%41']) {
    await open(page, 'names');
    await press(page, 'New');
    await page.getByRole('menuitem', { name: 'New folder' }).click();
    await page.getByRole('textbox', { name: 'Name' }).fill(name);
    await press(page, 'Create');
    await entry(page, name).click();
    await see(page, 'This folder is empty');
    await page.reload();

    await upload(page, { [name]: `<b>${name}</b>` });
    await entry(page, name).click();
    await see(page, `<b>${name}</b>`);
    const { content } = await downloaded(page, () =>
      page.getByRole('link', { name: 'Download' }).click(),
    );
    assert.equal(content.toString(), `<b>${name}</b>`);
    assert.equal(read(`names/${name}/${name}`), `<b>${name}</b>`);
    assert.equal(await page.locator('img[src=x]').count(), 0);
  }
});

scenario('a dropped folder arrives whole', async (page) => {
  write('source/tree/deep/a.txt', 'a');
  fs.mkdirSync(onDisk('source/tree/empty'));
  await open(page, 'dropped');
  await drop(page, [onDisk('source/tree')]);
  await entry(page, 'tree').click();
  await entry(page, 'empty').waitFor();
  await entry(page, 'deep').click();
  await entry(page, 'a.txt').waitFor();
  assert.equal(read('dropped/tree/deep/a.txt'), 'a');
});

scenario('an upload is cancelled, tried again, and asks before it replaces', async (page) => {
  write('retry/big', 'old');
  const big = 'x'.repeat(200_000);
  await open(page, 'retry');
  await upload(page, { big });
  await see(page, 'is there already');

  // The request is held back, as on a slow network.
  await page.route('**/api/file?*', () => {});
  await press(page, 'Replace');
  await press(page, 'Cancel big');
  await see(page, 'Cancelled');
  assert.equal(read('retry/big'), 'old');

  await page.unrouteAll({ behavior: 'ignoreErrors' });
  await press(page, 'Retry');
  await see(page, 'Uploaded 1 file');
  assert.equal(read('retry/big'), big);
});

scenario('a program goes into a blank disk, is listed, and comes out', async (page) => {
  await open(page, 'disks');
  await press(page, 'New');
  await page.getByRole('menuitem', { name: 'New blank disk' }).click();
  await page.getByRole('textbox', { name: 'Name' }).fill('work');
  await press(page, 'Create');
  await entry(page, 'work.d64').click();
  await see(page, '664 BLOCKS FREE.');

  await drop(page, [onDisk('hello.prg')]);
  await see(page, /1 +"HELLO" +PRG\s663 BLOCKS FREE/);
  await entry(page, 'HELLO').click();
  await see(page, '20 GOTO 10');
  await page.keyboard.press('Escape');
  const file = await downloaded(page, () => press(page, 'Download HELLO'));
  assert.deepEqual(file, { name: 'HELLO.prg', content: fs.readFileSync(onDisk('hello.prg')) });
});

scenario('a delete is undone at once, or later from the trash', async (page) => {
  write('deleting/precious', 'kept');
  await open(page, 'deleting');
  await act(page, 'precious', 'Delete');
  await see(page, 'This folder is empty');
  await press(page, 'Undo');
  await act(page, 'precious', 'Delete');
  await see(page, 'This folder is empty');
  assert.ok(!fs.existsSync(onDisk('deleting/precious')));

  await page.getByRole('link', { name: 'Trash' }).click();
  await page
    .getByRole('row', { name: 'precious' })
    .getByRole('button', { name: 'Restore' })
    .click();
  await see(page, 'Restored');
  assert.equal(read('deleting/precious'), 'kept');
});

scenario('a selection is zipped and moved, and a file renamed by keyboard', async (page) => {
  for (const name of ['a', 'b', 'c.txt', 'target/other']) write(`moving/${name}`, name);
  await open(page, 'moving');
  await page.getByLabel('Select a', { exact: true }).click();
  await page.getByLabel('Select b').click({ modifiers: ['Shift'] });
  assert.equal((await downloaded(page, () => press(page, 'Download'))).name, 'moving.zip');
  await press(page, 'Move');
  await press(page, 'target');
  await press(page, 'Move here');
  await entry(page, 'b').waitFor({ state: 'detached' });
  assert.equal(read('moving/target/a') + read('moving/target/b'), 'ab');

  await entry(page, 'target').focus();
  for (const key of ['ArrowDown', 'F2', 'd', 'Enter']) await page.keyboard.press(key);
  await entry(page, 'd.txt').waitFor();
  assert.equal(read('moving/d.txt'), 'c.txt');
});

scenario('entries are sorted and searched', async (page) => {
  write('finding/Disk10', 'longest');
  write('finding/disk2', 'short');
  write('finding/sub/disk3', '');
  await open(page, 'finding');
  await entry(page, 'sub').waitFor();
  assert.deepEqual(await shownNames(page), ['sub', 'disk2', 'Disk10']);
  await press(page, 'Size');
  assert.deepEqual(await shownNames(page), ['sub', 'Disk10', 'disk2']);

  await page.keyboard.type('/K3');
  await see(page, 'Nothing found');
  await page.keyboard.press('Enter');
  await entry(page, 'sub/disk3').waitFor();
});

scenario('a picture is previewed', async (page) => {
  write('pictures/a.svg', '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="30"/>');
  await open(page, 'pictures');
  await entry(page, 'a.svg').click();
  assert.equal((await page.getByAltText('a.svg').boundingBox())?.width, 40);
});

scenario('a folder of 100,000 entries puts only a screenful into the document', async (page) => {
  fs.mkdirSync(onDisk('many'));
  for (let number = 0; number < 100_000; number++) fs.writeFileSync(onDisk(`many/${number}`), '');
  await open(page, 'many');
  await entry(page, '0').focus();
  await page.keyboard.press('End');
  await entry(page, '99998').waitFor();
  assert.ok((await shownNames(page)).length < 100);
});

scenario('a missing folder says so', async (page) => {
  await page.goto('#/files/nowhere');
  await see(page, 'No such file or folder.');
});

scenario('no view is wider than a phone', async (page) => {
  const name = 'long-name-'.repeat(20);
  write(`${name}/${name}`, '');
  await page.setViewportSize({ width: 340, height: 700 });
  for (const view of [`files/${name}`, 'trash', 'connect', 'status', 'users']) {
    await page.goto(`#/${view}`);
    await page.locator(`.tabs [aria-current][href="#/${view.split('/')[0]}"]`).waitFor();
    await page.waitForFunction(() => !document.querySelector('.spinner'));
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), view);
  }
});

scenario('of three namesakes on a disk, the two that are selected go', async (page) => {
  const DIRECTORY = 0x16600;
  const image = Buffer.alloc(174_848);
  for (const [slot, fileType] of [0x82, 0x81, 0x83].entries()) {
    const at = DIRECTORY + 32 * slot;
    image.set([fileType, 1, slot], at + 2);
    image.fill(0xa0, at + 5, at + 21).write('GAME', at + 5);
  }
  await open(page, 'twins');
  await upload(page, { 'twins.d64': image });
  await entry(page, 'twins.d64').click();
  await page.getByLabel('Select GAME', { exact: true }).click();
  await page.getByLabel('Select GAME~2', { exact: true }).click();
  await press(page, 'Delete');
  await see(page, 'Deleted 2 items');
  const after = fs.readFileSync(onDisk('twins/twins.d64'));
  assert.deepEqual(
    [0, 1, 2].map((slot) => after[DIRECTORY + 32 * slot + 2]),
    [0, 0, 0x83],
  );
});
