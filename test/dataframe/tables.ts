/** The small tables that the DataFrame cases run on. */
import type { Session } from '../../src/api/index.js';

export const sales = (session: Session) =>
  session.createDataFrame([
    { x: 'x1', y: 'y1', z: 1 },
    { x: 'x1', y: 'y2', z: 2 },
    { x: 'x2', y: 'y3', z: 3 },
    { x: 'x1', y: 'y4', z: 4 },
  ]);

export const people = (session: Session) =>
  session.createDataFrame([
    { id: 1, name: 'Ada', team: 10, pay: 300.5 },
    { id: 2, name: 'Bo', team: 10, pay: 100 },
    { id: 3, name: 'Cyd', team: 20, pay: null },
    { id: 4, name: null, team: null, pay: Number.NaN },
  ]);

export const teams = (session: Session) =>
  session.createDataFrame([
    { team: 10, title: 'red' },
    { team: 30, title: 'blue' },
  ]);

export const nested = (session: Session) =>
  session.sql(`SELECT * FROM VALUES
    (1, array(3, 1), map('a', 1), named_struct('city', 'Oslo', 'zip', 150)),
    (2, array(), map(), named_struct('city', 'Lima', 'zip', NULL)) AS t(id, list, lookup, home)`);

export const numbers = (session: Session, ...values: (number | null)[]) =>
  session.createDataFrame(
    values.map((n) => [n]),
    'n INT',
  );
