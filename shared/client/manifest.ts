import { errorText } from '../error-text.ts';
import { quote } from '../quote.ts';
import { parseManifest, type Manifest } from '../request/manifest/index.ts';
import { ManifestError } from './errors.ts';

/** JSON would write these as `null` or `{}`, or drop them, and a guard or a whole section would go unnoticed. */
function onlyData(key: string, value: unknown): unknown {
  const place = key === '' ? 'it' : quote(key);
  if (typeof value === 'number' && !Number.isFinite(value)) throw new Error(`${place} is ${value}`);
  if (['function', 'symbol', 'bigint'].includes(typeof value))
    throw new Error(`${place} is a ${typeof value}`);
  const kind = Object.prototype.toString.call(value).slice('[object '.length, -1);
  if (typeof value === 'object' && !['Object', 'Array', 'Null'].includes(kind)) {
    throw new Error(`${place} is of the class ${kind}`);
  }
  return value;
}

/** An object goes the way of a file, so that both are held to the same rules and limits. */
function bytesOf(source: unknown): Uint8Array {
  if (source instanceof Uint8Array) return source;
  if (typeof source === 'string') return Buffer.from(source);
  try {
    return Buffer.from(JSON.stringify(source ?? null, onlyData, 2));
  } catch (error) {
    const [reason = ''] = errorText(error).split('\n');
    throw new ManifestError([{ message: `The manifest must be text or plain data: ${reason}.` }]);
  }
}

/** Reads and checks a file's text or bytes, or the parsed object. `project` is that of short names. */
export function readManifest(source: unknown, project: string | undefined): Manifest {
  const parsed = parseManifest(bytesOf(source), { project });
  if (!parsed.ok) throw new ManifestError(parsed.problems);
  return parsed;
}
