/** @file The accounts, for admins. */

import * as api from '../api.js';
import { knownTokens } from '../tokens.js';
import { copyable } from '../ui/copyable.js';
import { ask, confirmThen, openDialog } from '../ui/dialog.js';
import { fill, h } from '../ui/dom.js';
import { withMenu } from '../ui/menu.js';
import {
  badge,
  button,
  failure,
  field,
  heading,
  iconButton,
  input,
  notice,
  spinner,
} from '../ui/widgets.js';

/** @import { User, Visit } from '../types.js' */

/** @param {Visit} visit */
export function usersView({ session, signal }) {
  const content = h('div', 'card', spinner());
  const isFirst = session.name === null;

  async function load() {
    try {
      const users = await api.users();
      const none =
        'Whoever reaches this gateway has the whole folder. Once there is a user, everyone must log in.';
      fill(
        content,
        users.length
          ? h('ul', 'lines users', ...users.map(row))
          : notice('user', 'No users yet', none),
      );
    } catch (error) {
      fill(content, failure('The users cannot be read', error));
    }
  }

  api.onChange(load, signal);
  void load();
  const add = button('Add a user', () => edit(undefined, isFirst), {
    icon: 'plus',
    look: 'primary',
  });
  const title = session.hasConfigFile
    ? heading('Users', 'Changes go into the config file, and hold at once.', add)
    : heading('Users', 'To add users here, start the gateway with --config FILE.');
  return h('div', 'stack', title, content);
}

/** @param {User} user */
function row(user) {
  const { name } = user;
  const logins = [user.hasPassword && 'password', user.hasToken && 'token'].filter(Boolean);
  const facts = [`/${user.home}`, user.quota || 'no quota', logins.join(' and ') || 'no login'];
  const remove = () =>
    confirmThen(`Remove ${name}?`, 'The files stay where they are.', 'Remove', () =>
      api.removeUser(name),
    );
  const menu = withMenu(
    iconButton('more', `Actions for ${name}`, () => {}),
    () => [
      { label: 'Change', icon: 'rename', run: () => edit(user, false) },
      { label: 'Make a token', icon: 'key', run: () => makeToken(user) },
      { label: 'Remove', icon: 'trash', run: remove },
    ],
  );
  const title = h(
    'div',
    'controls',
    h('b', 'name', name),
    user.admin && badge('admin', 'good'),
    user.readOnly && badge('read-only'),
  );
  return h(
    'li',
    '',
    h('span', { className: 'avatar', ariaHidden: 'true' }, [...name][0]),
    h('div', 'grow', title, h('small', 'name', facts.join(' · '))),
    menu,
  );
}

/**
 * @param {User | undefined} user
 * @param {boolean} isFirst the first user must be able to come back to this page
 */
function edit(user, isFirst) {
  const name = input({ required: true });
  const password = input({ type: 'password', autocomplete: 'new-password', required: isFirst });
  const home = input({ value: user?.home ?? '', placeholder: 'The whole folder' });
  const quota = input({ value: user?.quota ?? '', placeholder: 'None' });
  const readOnly = h('input', { type: 'checkbox', checked: user?.readOnly ?? false });
  const admin = h('input', {
    type: 'checkbox',
    checked: user?.admin ?? isFirst,
    disabled: isFirst,
  });
  const submit = () => {
    const settings = {
      home: home.value,
      quota: quota.value,
      readOnly: readOnly.checked,
      admin: admin.checked,
    };
    return user
      ? api.changeUser(user.name, settings, password.value)
      : api.addUser(name.value, settings, password.value);
  };
  const passwordHint = user
    ? 'Leave it empty to keep the present one.'
    : 'For this page and WebDAV. Devices use a token, which you can make afterwards.';
  const fields = [
    !user && field('Name', name),
    field('Password', password, passwordHint),
    field('Home', home, 'A folder below the root. The user sees nothing else.'),
    field('Quota', quota, 'Such as 100 MiB.'),
    h('label', 'option', readOnly, 'Read-only'),
    h('label', 'option', admin, 'Admin: may see the status and change users'),
  ];
  ask({
    title: user ? `Change ${user.name}` : 'Add a user',
    fields,
    action: user ? 'Save' : 'Add',
    submit,
  });
}

/** @param {User} user */
function makeToken({ name, hasToken }) {
  const text = hasToken
    ? 'Devices that use the present token will lose their access.'
    : 'A token lets a device or a script log in.';
  const submit = async () => {
    const { token } = await api.makeToken(name);
    knownTokens.set(name, token);
    openDialog(
      `Token for ${name}`,
      copyable(token),
      h('small', '', 'Note it down now: it is not shown again.'),
    );
  };
  ask({
    title: `Make a token for ${name}?`,
    fields: [h('p', '', text)],
    action: 'Make a token',
    destructive: hasToken,
    submit,
  });
}
