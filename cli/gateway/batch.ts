import { randomUUID } from 'node:crypto';
import { STATUS_CODES, type IncomingHttpHeaders } from 'node:http';
import { bytesOf, type Call, type Reply } from './call.ts';
import { errorReply, own, refuse } from './refusals.ts';

const MAX_PARTS = 1000;

export interface Part {
  contentId?: string;
  call: Call;
}

export function isBatch(method: string, url: string): boolean {
  return method === 'POST' && /^\/batch\/compute\/(?:v1|beta|alpha)(?:\?|$)/.test(url);
}

/** The calls in a `multipart/mixed` body. Each inherits the batch's headers, its credentials among them. */
export function readBatch(batch: Call): Part[] {
  const { 'content-type': type = '', ...inherited } = batch.headers;
  const boundary = /^multipart\/mixed\b.*\bboundary="?([^";]+)/i.exec(type)?.[1];
  const text = `\n${batch.body.toString('latin1')}`;
  const [, ...sections] = boundary === undefined ? [] : text.split(`\n--${boundary}`, MAX_PARTS + 2);
  const isClosed = sections.pop()?.startsWith('--');
  if (!isClosed || sections.length === 0) {
    refuse(own(400, 'badRequest', `A batch is a multipart/mixed body of 1 to ${MAX_PARTS} calls.`));
  }

  return sections.map((section) => {
    const envelope = readMessage(section.replace(/\r$/, ''));
    const { firstLine, headers, body } = readMessage(envelope.body);
    const [method = '', url = ''] = firstLine.split(' ');
    return {
      contentId: envelope.headers['content-id']?.toString(),
      call: {
        method,
        url,
        // The batch's reply cannot hold a compressed part.
        headers: { ...inherited, ...headers, 'accept-encoding': 'identity' },
        body: Buffer.from(body.trim() === '' ? '' : body, 'latin1'),
        over: batch.over,
      },
    };
  });
}

/** Lines may end in a bare LF, as gcloud's do. */
function readMessage(text: string): { firstLine: string; headers: IncomingHttpHeaders; body: string } {
  const [head = ''] = text.split(/\r?\n\r?\n/, 1);
  const [firstLine = '', ...lines] = head.replace(/\r?\n[ \t]+/g, ' ').split(/\r?\n/);
  const fields = lines.flatMap((line): [string, string][] => {
    const [, name, value = ''] = /^([\w-]+):([\t -~]*)$/.exec(line) ?? [];
    return name === undefined ? [] : [[name.toLowerCase(), value.trim()]];
  });
  const body = text.slice(head.length).replace(/^\r?\n\r?\n/, '');
  return { firstLine, headers: Object.fromEntries(fields), body };
}

/** Answers the parts side by side, as Compute does. One that fails does not fail the others. */
export async function answerBatch(parts: Part[], answer: (call: Call) => Promise<Reply>): Promise<Reply> {
  const boundary = `batch_${randomUUID()}`;
  const sections = await Promise.all(
    parts.map(async ({ contentId, call }) => {
      const response = await answer(call)
        .then(httpMessage)
        .catch((error: unknown) => httpMessage(errorReply(error)));
      const id = contentId === undefined ? '' : `Content-ID: ${contentId.replace(/^<?/, '$&response-')}\r\n`;
      return `--${boundary}\r\nContent-Type: application/http\r\n${id}\r\n${response}\r\n`;
    }),
  );
  return {
    status: 200,
    headers: { 'content-type': `multipart/mixed; boundary=${boundary}` },
    body: Buffer.from(`${sections.join('')}--${boundary}--\r\n`, 'latin1'),
  };
}

async function httpMessage(reply: Reply): Promise<string> {
  const headers = Object.entries(reply.headers).map(([name, value]) => `${name}: ${String(value)}`);
  const statusLine = `HTTP/1.1 ${reply.status} ${STATUS_CODES[reply.status] ?? 'Unknown'}`;
  return [statusLine, ...headers, '', (await bytesOf(reply)).toString('latin1')].join('\r\n');
}
