import { quoteName, RiffleError, type Span } from '../../core/errors.js';

/** For a JavaScript function, or a method that takes one. */
export const remoteRefusal = (name: string, span?: Span): RiffleError =>
  new RiffleError(
    'UNSUPPORTED_FEATURE.JAVASCRIPT_ON_CLUSTER',
    `${quoteName(name)} runs JavaScript, which a Spark cluster cannot. Write it with SQL's functions, apply it to the rows that come back, or use a session without \`remote\`.`,
    { span },
  );
