/** The session's tables, for commands and for completion. */
import { existsSync } from 'node:fs';
import type { DataFrame, Session } from '../../api/index.js';
import { quoteString } from '../tokens.js';

export async function tableNames(session: Session): Promise<string[]> {
  const rows = await session.sql('SHOW TABLES').collect();
  return rows.map(({ tableName }) => String(tableName));
}

/** A table as FROM would name it, or the bare path of a file. */
export function frameNamed(session: Session, name: string): DataFrame {
  const isBarePath = /[./\\]/.test(name) && existsSync(name);
  return session.sql(`SELECT * FROM ${isBarePath ? quoteString(name) : name}`);
}
