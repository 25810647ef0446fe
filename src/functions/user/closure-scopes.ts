/**
 * A function's text cannot tell the global `URL` from a variable of that name around it. V8 can: the in-process
 * inspector, which opens no port, shows the scopes that a function closes over.
 */
import type { Runtime, Session } from 'node:inspector';

interface Scope {
  readonly description: string;
  readonly object: Record<string, unknown>;
}

const HANDOVER = 'riffle-sql.closure';
const SLOT = `globalThis[Symbol.for('${HANDOVER}')]`;

/** A session of the same thread answers before `post` returns. */
function ask<Answer>(session: Session, method: string, parameters: object): Answer | undefined {
  let answer: Answer | undefined;
  session.post(method, parameters, (_, result) => {
    answer = result as Answer;
  });
  return answer;
}

function scopesOf(target: object): readonly Scope[] {
  const slot = { target, scopes: [] as Scope[] };
  let session: Session | undefined;
  Reflect.set(globalThis, Symbol.for(HANDOVER), slot);
  try {
    session = new (process.getBuiltinModule('node:inspector').Session)();
    session.connect();
    const found = ask<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression: `${SLOT}?.target` });
    const inside = ask<Runtime.GetPropertiesReturnType>(session, 'Runtime.getProperties', {
      objectId: found?.result.objectId,
      ownProperties: true,
    });
    ask(session, 'Runtime.callFunctionOn', {
      objectId: inside?.internalProperties?.find(({ name }) => name === '[[Scopes]]')?.value?.objectId,
      functionDeclaration: `function () { ${SLOT}.scopes = Array.from(this); }`,
    });
  } catch {
    // Node may be built without the inspector, or forbid it. The text alone then decides.
  } finally {
    session?.disconnect();
    Reflect.deleteProperty(globalThis, Symbol.for(HANDOVER));
  }
  return slot.scopes;
}

/** Those of the global names that mean something else to the function. */
export function shadowedNames(target: object, names: readonly string[]): string[] {
  if (names.length === 0) return [];
  const scopes = scopesOf(target).filter(({ description }) => description !== 'Global');
  return names.filter((name) => {
    const nearest = scopes.find(({ object }) => Object.hasOwn(object, name));
    return nearest && nearest.object[name] !== Reflect.get(globalThis, name);
  });
}
