// The limits of Firestore, Pub/Sub and Cloud Tasks, in bytes.

const MIB = 1024 * 1024;
const LIMITS = { document: MIB, commit: 10 * MIB, message: 10_000_000, task: MIB, attribute: 1024 };
/** A document's path is its collection and id, and Firestore adds this much to those and its fields. */
const DOCUMENT_OVERHEAD = 48;

/** As Firestore counts it. */
function sizeOf(value) {
  if (typeof value === 'string') return Buffer.byteLength(value) + 1;
  if (typeof value === 'number' || value instanceof Date) return 8;
  if (typeof value !== 'object' || value === null) return 1;
  let size = 0;
  if (Array.isArray(value)) for (const item of value) size += sizeOf(item);
  else for (const key in value) if (value[key] !== undefined) size += sizeOf(key) + sizeOf(value[key]);
  return size;
}

/** Refuses what the service would refuse, by throwing. */
export class Sizes {
  #checker;

  constructor(checker) {
    this.#checker = checker;
  }

  commit(writes) {
    let total = 0;
    for (const { collection = 'locks', id, data, holder } of writes) {
      const size = DOCUMENT_OVERHEAD + sizeOf(collection) + sizeOf(id) + sizeOf(data ?? holder);
      this.#check('document', size, id);
      total += size;
    }
    this.#check('commit', total, writes[0]?.id);
  }

  message(text, attributes, { isTask }) {
    const start = text.slice(0, 80);
    this.#check(isTask ? 'task' : 'message', sizeOf(text) + sizeOf(attributes), start);
    for (const value of Object.values(attributes)) this.#check('attribute', Buffer.byteLength(value), start);
  }

  #check(kind, size, name) {
    if (size <= LIMITS[kind]) return;
    const detail = `the ${kind} of ${name} has ${size} bytes, and the limit is ${LIMITS[kind]}`;
    this.#checker.fail('size', detail);
    throw new Error(detail);
  }
}
