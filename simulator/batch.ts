import { STATUS_CODES } from 'node:http';
import type { Reply } from './calls.ts';
import { badRequest, refuse } from './errors.ts';

export interface BatchPart {
  contentId?: string;
  method: string;
  url: string;
  headers: Record<string, string>;
  body: string;
}

const BOUNDARY = 'batch_simulated_compute';
export const BATCH_CONTENT_TYPE = `multipart/mixed; boundary=${BOUNDARY}`;

/** Splits a `multipart/mixed` body of HTTP requests. gcloud ends its lines with a bare LF. */
export function parseBatch(contentType: string, text: string): BatchPart[] {
  const boundary = /^multipart\/mixed;.*boundary="?([^";]+)/i.exec(contentType)?.[1];
  const sections = boundary === undefined ? [] : text.split(`--${boundary}`).slice(1, -1);
  if (sections.length === 0)
    refuse(badRequest('A batch must be a multipart/mixed body with at least one part.'));
  return sections.map((section) => {
    const [envelope, request] = splitHead(section);
    const [[requestLine = '', ...headerLines], body] = splitHead(request);
    const [method = '', url = ''] = requestLine.split(' ');
    return {
      contentId: parseHeaders(envelope)['content-id'],
      method,
      url: url.replace(/^https?:\/\/[^/]+/, ''),
      headers: parseHeaders(headerLines),
      body,
    };
  });
}

export function formatBatch(answers: { contentId?: string; reply: Reply }[]): string {
  const lines = answers.flatMap(({ contentId, reply }) => [
    `--${BOUNDARY}`,
    'Content-Type: application/http',
    ...(contentId ? [`Content-ID: ${contentId.replace('<', '<response-')}`] : []),
    '',
    `HTTP/1.1 ${reply.status} ${STATUS_CODES[reply.status] ?? ''}`,
    'Content-Type: application/json; charset=UTF-8',
    '',
    JSON.stringify(reply.body),
  ]);
  return [...lines, `--${BOUNDARY}--`, ''].join('\r\n');
}

function splitHead(text: string): [lines: string[], rest: string] {
  const blank = /\r?\n\r?\n/.exec(text);
  const head = text.slice(0, blank?.index).replace(/\r?\n[ \t]+/g, ' ');
  return [head.trim().split(/\r?\n/), blank ? text.slice(blank.index + blank[0].length) : ''];
}

function parseHeaders(lines: string[]): Record<string, string> {
  return Object.fromEntries(
    lines.map((line) => {
      const [name = '', ...value] = line.split(':');
      return [name.toLowerCase(), value.join(':').trim()];
    }),
  );
}
