import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { Call } from './call.ts';
import { own, refuse } from './refusals.ts';

const GOOGLE = 'https://www.googleapis.com';
/** Google's Node client puts its port after whatever it is given as the host, so `:443` may follow. */
const TOKEN_AND_REST = /^\/([^/:?]*)(?::\d+)?(\/.*)$/s;

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Who may use the gateway: only a process that was handed its address, which has a secret in the path. */
export class Access {
  readonly #token = randomBytes(24).toString('hex');
  readonly #hosts: string[];
  readonly #ownLink: RegExp;

  constructor(port: number) {
    this.#hosts = [`127.0.0.1:${port}`, `localhost:${port}`];
    const [colon, slash] = ['(?::|%3A)', String.raw`(?:\\?/|%2F)`];
    const host = String.raw`(?:127\.0\.0\.1|localhost)${colon}${port}`;
    this.#ownLink = new RegExp(`http${colon}${slash}{2}${host}${slash}${this.#token}`, 'gi');
  }

  /** A secret. `/compute/v1/` goes after it. */
  get url(): string {
    return `http://${this.#hosts[0] ?? ''}/${this.#token}`;
  }

  /** A page that rebinds its own name to loopback still sends that name, and browsers name the page. */
  checkCaller({ host = '', origin, 'sec-fetch-site': site }: IncomingHttpHeaders): void {
    if (!this.#hosts.includes(host.toLowerCase()) || origin !== undefined || site !== undefined) {
      refuse(own(403, 'forbidden', 'The gateway answers only its own command, at its own address.'));
    }
  }

  /** The rest of a URL that starts with the token. An absolute URL does not. */
  admit(url: string): string {
    const [, token = '', rest = ''] = TOKEN_AND_REST.exec(url) ?? [];
    // Digests, because the comparison needs equal lengths.
    if (timingSafeEqual(digest(token), digest(this.#token))) return rest;
    return refuse(own(403, 'forbidden', 'Use the whole endpoint that the command has in its environment.'));
  }

  /** The call with Google's address wherever the tool built a link from the gateway's, and no token left. */
  withoutToken(call: Call): Call {
    const url = call.url.replace(this.#ownLink, encodeURIComponent(GOOGLE));
    // As latin1, every other byte comes back as it was.
    const body = call.body.toString('latin1').replace(this.#ownLink, GOOGLE);
    if (url.includes(this.#token) || body.includes(this.#token)) {
      refuse(own(400, 'invalid', "The call holds the gateway's secret outside a link, so it was not sent."));
    }
    const headers = Object.entries(call.headers).filter(([, value]) => !String(value).includes(this.#token));
    return { ...call, url, headers: Object.fromEntries(headers), body: Buffer.from(body, 'latin1') };
  }
}
