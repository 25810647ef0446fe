/** S3 and the stores that speak its protocol, as folders and files. Settings come from the environment alone. */
import { posix } from 'node:path';
import { RiffleError } from '../../core/errors.js';
import { describedBy, FIRST_BYTE, versionOf } from './http-file.js';
import { get, type ResponseBody, refusal, requestFailure, type S3Access, textOf } from './http-request.js';
import { childPath, type Entry, type Tree } from './tree.js';

const MOST_PAGE_BYTES = 64 << 20;

/** What AWS said of each bucket that was not in the region first tried. */
const bucketRegions = new Map<string, string>();

const regionOf = (bucket: string): string =>
  bucketRegions.get(bucket) || process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION || 'us-east-1';

/** With no keys, requests go unsigned, which a public bucket allows. */
function accessTo(bucket: string): S3Access | undefined {
  const {
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: secretAccessKey,
    AWS_SESSION_TOKEN: token,
  } = process.env;
  if (!accessKeyId && !secretAccessKey) return undefined;
  if (!accessKeyId || !secretAccessKey)
    throw new RiffleError('INVALID_OPTIONS', 'Set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or neither.');
  return { region: regionOf(bucket), accessKeyId, secretAccessKey, sessionToken: token || undefined };
}

const encode = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

export function objectUrl(bucket: string, key: string): string {
  const path = key.split('/').map(encode).join('/');
  const endpoint = process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL;
  if (endpoint) return `${endpoint.includes('://') ? '' : 'https://'}${endpoint.replace(/\/+$/, '')}/${bucket}/${path}`;
  const region = regionOf(bucket);
  const host = `s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`;
  // The certificate of a bucket's own host does not cover a name with a dot.
  return /^[a-z\d-]+$/.test(bucket) ? `https://${bucket}.${host}/${path}` : `https://${host}/${bucket}/${path}`;
}

function parsePath(path: string): { bucket: string; key: string } {
  const [, bucket, key = ''] = /^\w+:\/\/(\w[\w.-]*)(?:\/(.*))?$/s.exec(path) ?? [];
  if (!bucket || key.split('/').some((segment) => segment === '.' || segment === '..'))
    throw new RiffleError('INVALID_PATH', `${path} is not of the form s3://bucket/key.`);
  return { bucket, key };
}

const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

const elementsOf = (xml: string, tag: string): string[] =>
  Array.from(xml.matchAll(new RegExp(`<${tag}>(.*?)</${tag}>`, 'gs')), (match) => match[1]);

const textIn = (xml: string, tag: string): string | undefined =>
  elementsOf(xml, tag)[0]?.replace(/&(?:#(x[\da-f]{1,5}|\d{1,6})|(amp|lt|gt|quot|apos));/gi, (_, code, name) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : ENTITIES[name.toLowerCase()],
  );

export function s3Tree(signal?: AbortSignal): Tree {
  /** Asks once more if the bucket turns out to be in another region. */
  async function ask<Result>(
    name: string,
    target: { key: string; query?: string; headers?: Record<string, string> },
    use: (response: Response, body: ResponseBody) => Promise<Result>,
    mayMove = true,
  ): Promise<Result> {
    const { bucket } = parsePath(name);
    const url = objectUrl(bucket, target.key) + (target.query ?? '');
    const tried = regionOf(bucket);
    return get({ url, name, headers: target.headers, access: accessTo(bucket), signal }, (response, body) => {
      const region = response.headers.get('x-amz-bucket-region') ?? tried;
      if (response.ok || region === tried || !mayMove || !/^[a-z\d-]+$/.test(region)) return use(response, body);
      bucketRegions.set(bucket, region);
      return ask(name, target, use, false);
    });
  }

  function listPage(folder: string, prefix: string, more: string): Promise<string> {
    const query = `?list-type=2&delimiter=%2F&prefix=${encode(prefix)}${more}`;
    return ask(folder, { key: '', query }, async (response, body) => {
      if (!response.ok) throw await refusal(folder, response, body);
      const xml = await textOf(body, MOST_PAGE_BYTES);
      if (!xml.includes('</ListBucketResult>')) throw requestFailure(folder, 'the answer is not a listing of a bucket');
      return xml;
    });
  }

  function fileEntry(path: string, size: number, version: string, modified: string | null | undefined): Entry {
    const { bucket, key } = parsePath(path);
    const file = { name: path, address: objectUrl(bucket, key), size, version, access: accessTo(bucket) };
    return { kind: 'file', name: posix.basename(key), file, modified: Date.parse(modified ?? '') || undefined };
  }

  const prefixOf = (path: string): string => childPath(parsePath(path).key, '');

  const objectAt = (path: string): Promise<Entry | undefined> =>
    ask(path, { key: parsePath(path).key, headers: FIRST_BYTE }, async (response, body) => {
      const found = describedBy(response);
      if (found) return fileEntry(path, found.size, found.version, response.headers.get('last-modified'));
      if (response.status === 404) return undefined;
      throw await refusal(path, response, body);
    });

  return {
    async entryAt(path) {
      const { key } = parsePath(path);
      const object = prefixOf(path) === key ? undefined : await objectAt(path);
      if (object) return object;
      const exists =
        key === '' || /<Contents>|<CommonPrefixes>/.test(await listPage(path, prefixOf(path), '&max-keys=1'));
      return exists ? { kind: 'folder', name: posix.basename(key), path } : undefined;
    },
    async children(folder, wanted) {
      const prefix = prefixOf(folder);
      const entries: Entry[] = [];
      const tokens = new Set<string>();
      for (let more = ''; ; ) {
        const xml = await listPage(folder, prefix, more);
        for (const item of elementsOf(xml, 'CommonPrefixes')) {
          const name = textIn(item, 'Prefix')?.slice(prefix.length, -1);
          if (name && wanted(name)) entries.push({ kind: 'folder', name, path: childPath(folder, name) });
        }
        for (const item of elementsOf(xml, 'Contents')) {
          const name = textIn(item, 'Key')?.slice(prefix.length);
          if (!name || !wanted(name)) continue;
          const size = Number(textIn(item, 'Size'));
          entries.push(
            fileEntry(
              childPath(folder, name),
              size,
              versionOf(size, textIn(item, 'ETag')),
              textIn(item, 'LastModified'),
            ),
          );
        }
        if (textIn(xml, 'IsTruncated') !== 'true') return entries;
        const token = textIn(xml, 'NextContinuationToken');
        if (!token || tokens.has(token)) throw requestFailure(folder, 'the listing does not say how it goes on');
        tokens.add(token);
        more = `&continuation-token=${encode(token)}`;
      }
    },
  };
}
