/** Import as `import type * as Syntax from '.../syntax/index.js'`: many names have a resolved namesake. */
export type * from './expression.js';
export type * from './plan.js';
export type * from './statement.js';
