/**
 * Several HTTP requests in one `multipart/mixed` body, and their responses in another. Bytes are handled as
 * latin1 text, in which each one comes back as it was.
 */
import { STATUS_CODES, type IncomingHttpHeaders } from 'node:http';
import { Readable } from 'node:stream';

export interface RequestPart {
  contentId?: string;
  method: string;
  url: string;
  /** The names are in lower case. */
  headers: Record<string, string>;
  body: Buffer;
}

export interface ResponsePart {
  /** That of the request which it answers. */
  contentId?: string;
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

/** Gives `undefined` unless the body is multipart, is closed, and has from one to `maxParts` parts. */
export function parseMultipart(
  contentType: string,
  body: Buffer,
  maxParts?: number,
): RequestPart[] | undefined {
  const boundary = /^multipart\/mixed\b.*\bboundary="?([^";]+)/i.exec(contentType)?.[1];
  if (boundary === undefined) return undefined;
  // Besides the parts, there is what comes before the first boundary and what follows the last.
  const maxPieces = maxParts === undefined ? undefined : maxParts + 2;
  const [, ...sections] = `\n${body.toString('latin1')}`.split(`\n--${boundary}`, maxPieces);
  const isClosed = sections.pop()?.startsWith('--');
  return isClosed && sections.length > 0 ? sections.map(parsePart) : undefined;
}

function parsePart(section: string): RequestPart {
  const envelope = parseMessage(section.replace(/\r$/, ''));
  const { firstLine, headers, body } = parseMessage(envelope.body);
  const [method = '', url = ''] = firstLine.split(' ');
  return {
    contentId: envelope.headers['content-id'],
    method,
    url,
    headers,
    body: Buffer.from(body.trim() === '' ? '' : body, 'latin1'),
  };
}

/** Lines may end in a bare LF, as gcloud's do. */
function parseMessage(text: string): { firstLine: string; headers: Record<string, string>; body: string } {
  const [head = ''] = text.split(/\r?\n\r?\n/, 1);
  const [firstLine = '', ...lines] = head.replace(/\r?\n[ \t]+/g, ' ').split(/\r?\n/);
  const fields = lines.flatMap((line): [string, string][] => {
    const [, name, value = ''] = /^([\w-]+):([\t -~]*)$/.exec(line) ?? [];
    return name === undefined ? [] : [[name.toLowerCase(), value.trim()]];
  });
  const body = text.slice(head.length).replace(/^\r?\n\r?\n/, '');
  return { firstLine, headers: Object.fromEntries(fields), body };
}

/** The body takes each part only when the one before it has been read. */
export function formatMultipart(
  parts: Iterable<ResponsePart> | AsyncIterable<ResponsePart>,
  boundary: string,
): { contentType: string; body: Readable } {
  async function* chunks(): AsyncGenerator<Buffer> {
    for await (const { contentId, status, headers, body } of parts) {
      const lines = [
        `--${boundary}`,
        'Content-Type: application/http',
        ...(contentId === undefined ? [] : [`Content-ID: ${contentId.replace(/^<?/, '$&response-')}`]),
        '',
        `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? 'Unknown'}`,
        ...Object.entries(headers).map(([name, value]) => `${name}: ${String(value)}`),
      ];
      yield Buffer.concat([
        Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1'),
        body,
        Buffer.from('\r\n'),
      ]);
    }
    yield Buffer.from(`--${boundary}--\r\n`, 'latin1');
  }
  return {
    contentType: `multipart/mixed; boundary=${boundary}`,
    body: Readable.from(chunks(), { objectMode: false }),
  };
}
