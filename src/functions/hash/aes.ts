/** AES in Spark's layout: the initialization vector, the ciphertext, and for GCM the tag. */
import type { CipherGCM, DecipherGCM } from 'node:crypto';
import { RiffleError } from '../../core/errors.js';
import { BINARY, STRING } from '../../core/types.js';
import { showingDefaults } from '../arguments.js';
import { orNullOnError } from '../cast/from-string.js';
import { defineScalar } from '../define.js';
import type { ScalarFunction } from '../definition.js';
import { joinBytes } from '../string/bytes.js';

const NONE: Uint8Array = new Uint8Array();
const TAG_LENGTH = 16;
const VECTOR_LENGTHS: Readonly<Record<string, number>> = { ECB: 0, CBC: 16, GCM: 12 };

interface Scheme {
  readonly algorithm: string;
  readonly vectorLength: number;
  readonly authenticated: boolean;
}

function schemeOf(key: Uint8Array, mode: string, padding: string, associated: Uint8Array): Scheme {
  if (![16, 24, 32].includes(key.length)) {
    const reason = `An AES key has 16, 24 or 32 bytes, not ${key.length}.`;
    throw new RiffleError('INVALID_PARAMETER_VALUE.AES_KEY_LENGTH', reason);
  }
  if (!/^((ECB|CBC) (PKCS|DEFAULT)|GCM (NONE|DEFAULT))$/i.test(`${mode} ${padding}`)) {
    const reason = `AES takes ECB or CBC with the padding PKCS, or GCM with NONE; not ${mode} with ${padding}.`;
    throw new RiffleError('UNSUPPORTED_FEATURE.AES_MODE', reason);
  }
  const authenticated = mode.toUpperCase() === 'GCM';
  if (associated.length > 0 && !authenticated) {
    throw new RiffleError('UNSUPPORTED_FEATURE.AES_MODE_AAD', 'Only GCM takes associated data.');
  }
  return {
    algorithm: `aes-${key.length * 8}-${mode}`,
    vectorLength: VECTOR_LENGTHS[mode.toUpperCase()],
    authenticated,
  };
}

function encrypt(
  input: Uint8Array,
  key: Uint8Array,
  mode = 'GCM',
  padding = 'DEFAULT',
  given = NONE,
  associated = NONE,
): Uint8Array {
  const { algorithm, vectorLength, authenticated } = schemeOf(key, mode, padding, associated);
  if (given.length > 0 && given.length !== vectorLength) {
    const code = vectorLength === 0 ? 'UNSUPPORTED_FEATURE.AES_MODE_IV' : 'INVALID_PARAMETER_VALUE.AES_IV_LENGTH';
    throw new RiffleError(
      code,
      `${mode} takes an initialization vector of ${vectorLength} bytes, not ${given.length}.`,
    );
  }
  const { createCipheriv, randomBytes } = process.getBuiltinModule('node:crypto');
  const vector = given.length > 0 ? given : randomBytes(vectorLength);
  const cipher = createCipheriv(algorithm, key, vector) as CipherGCM;
  if (authenticated) cipher.setAAD(associated);
  return joinBytes([vector, cipher.update(input), cipher.final(), authenticated ? cipher.getAuthTag() : NONE]);
}

function decrypt(input: Uint8Array, key: Uint8Array, mode = 'GCM', padding = 'DEFAULT', associated = NONE): Uint8Array {
  const { algorithm, vectorLength, authenticated } = schemeOf(key, mode, padding, associated);
  const { createDecipheriv } = process.getBuiltinModule('node:crypto');
  const end = input.length - (authenticated ? TAG_LENGTH : 0);
  if (!authenticated && end === vectorLength) return NONE;
  try {
    const decipher = createDecipheriv(algorithm, key, input.subarray(0, vectorLength)) as DecipherGCM;
    if (authenticated) decipher.setAAD(associated).setAuthTag(input.subarray(Math.max(end, vectorLength)));
    if (end >= vectorLength) return joinBytes([decipher.update(input.subarray(vectorLength, end)), decipher.final()]);
  } catch {
    // A wrong key, a wrong tag and bad padding all get the one error below.
  }
  throw new RiffleError(
    'INVALID_PARAMETER_VALUE.AES_CRYPTO_ERROR',
    'The bytes cannot be decrypted with this key and mode.',
  );
}

const KEY = "'0123456789abcdef'";

const decrypting = (name: string, summary: string, examples: Record<string, string>): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['bytes', 'key', 'mode?', 'padding?', 'associatedData?'],
    summary,
    signatures: [{ args: [BINARY, BINARY, STRING, STRING, BINARY], returns: BINARY }],
    nullable: true,
    display: showingDefaults(5, 'GCM', 'DEFAULT', ''),
    evaluate: name === 'aes_decrypt' ? decrypt : orNullOnError(decrypt),
    examples,
  });

export const aesFunctions = [
  defineScalar({
    names: ['aes_encrypt'],
    parameters: ['bytes', 'key', 'mode?', 'padding?', 'iv?', 'associatedData?'],
    summary: 'Encrypts with a key of 16, 24 or 32 bytes in the mode GCM, CBC or ECB; by default GCM, with a random IV.',
    signatures: [{ args: [BINARY, BINARY, STRING, STRING, BINARY], returns: BINARY }],
    display: showingDefaults(6, 'GCM', 'DEFAULT', '', ''),
    evaluate: encrypt,
    examples: { [`length(aes_encrypt('Spark', ${KEY}))`]: '33' },
  }),
  decrypting('aes_decrypt', 'The opposite of `aes_encrypt`.', {
    [`aes_decrypt(aes_encrypt('Spark', ${KEY}), ${KEY})`]: 'Spark',
  }),
  decrypting('try_aes_decrypt', 'As `aes_decrypt`, but NULL in place of an error.', {
    [`try_aes_decrypt('Spark', ${KEY})`]: 'NULL',
  }),
];
