/** ALTER TABLE and ALTER VIEW. */
import { notImplemented } from '../../core/errors.js';
import type { AlterTable, ColumnDefinition, PartitionSpec, Statement } from '../../logical/syntax/index.js';
import { expression } from '../expressions/operators.js';
import { choice, list, maybe, oneOf, type Production, parenthesized, rule, sequence } from '../grammar.js';
import { identifier, qualifiedName, text, word } from '../names.js';
import { query } from '../queries/query.js';
import { optionKey, optionList } from '../queries/relations.js';
import { dataType } from '../types.js';
import { columnDefinition } from './definitions.js';
import { unsupported } from './unsupported.js';

type Change = AlterTable['change'];

export const partitionSpec = rule(
  (): Production<PartitionSpec> =>
    sequence(
      'PARTITION',
      parenthesized(list(sequence(identifier, maybe('=', expression)).map(([name, value]) => ({ name, value })))),
    ),
);

const listed = <Item>(item: Production<Item>): Production<Item[]> =>
  choice('a column', parenthesized(list(item)), list(item));

const columnAttributes = rule(
  (): Production<Partial<ColumnDefinition>> =>
    choice(
      'TYPE, COMMENT, SET or DROP',
      sequence('TYPE', dataType).map((type) => ({ type })),
      sequence('COMMENT', text).map((comment) => ({ comment })),
      sequence('SET DEFAULT', expression).map((value) => ({ default: value })),
      sequence('DROP DEFAULT').map(() => ({ default: undefined })),
      oneOf('SET NOT NULL', 'DROP NOT NULL').map((written) => ({ nullable: written === 'DROP NOT NULL' })),
      unsupported('FIRST', 'AFTER'),
    ),
);

const change = rule(
  (): Production<Change> =>
    choice(
      'a change',
      sequence(
        oneOf('ADD COLUMNS', 'ADD COLUMN'),
        listed(sequence(columnDefinition, maybe(unsupported('FIRST', 'AFTER')))),
      ).map(([, added]): Change => ({ kind: 'addColumns', columns: added.map(([column]) => column) })),
      sequence(oneOf('DROP COLUMNS', 'DROP COLUMN'), maybe('IF EXISTS'), listed(identifier)).map(
        ([, ifExists, names]): Change => ({ kind: 'dropColumns', names, ifExists: Boolean(ifExists) }),
      ),
      sequence('RENAME COLUMN', identifier, 'TO', identifier).map(
        ([name, to]): Change => ({ kind: 'changeColumn', name, attributes: { name: to } }),
      ),
      sequence(oneOf('ALTER', 'CHANGE'), maybe('COLUMN'), identifier, columnAttributes).map(
        ([, , name, attributes]): Change => ({ kind: 'changeColumn', name, attributes }),
      ),
      sequence('SET TBLPROPERTIES', optionList).map((properties): Change => ({ kind: 'setProperties', properties })),
      sequence('UNSET TBLPROPERTIES', maybe('IF EXISTS'), parenthesized(list(optionKey))).map(
        ([, keys]): Change => ({ kind: 'unsetProperties', keys }),
      ),
      sequence('DROP', maybe('IF EXISTS'), list(partitionSpec), maybe('PURGE'))
        .when(({ next }) => next.key === 'IF' || next.key === 'PARTITION')
        .map(([ifExists, partitions]): Change => ({ kind: 'dropPartitions', partitions, ifExists: Boolean(ifExists) })),
      sequence('AS', query).map((query): Change => ({ kind: 'replaceQuery', query })),
      word.map((written, span): never => {
        throw notImplemented(`This form of ALTER ... ${written}`, span);
      }),
    ),
);

export const alter = rule(
  (): Production<Statement> =>
    sequence(
      oneOf('ALTER TABLE', 'ALTER VIEW'),
      qualifiedName,
      choice('a change', sequence('RENAME TO', qualifiedName), change),
    ).map(([, name, change]) =>
      Array.isArray(change) ? { kind: 'RenameTable', name, to: change } : { kind: 'AlterTable', name, change },
    ),
);
