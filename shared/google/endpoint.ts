export interface Address {
  host: string;
  port: number;
}

export interface Endpoint extends Address {
  /** Plain `http` is only ever loopback, and is called without credentials. */
  protocol: 'http' | 'https';
}

// URL has already normalised the host, so `127.1` and `0x7f.0.0.1` arrive here as `127.0.0.1`.
const LOOPBACK = /^(localhost|\[::1\]|127(\.\d+){3})$/;

/** Throws the end of a sentence that starts with the setting's name. */
export function parseEndpoint(text: string): Endpoint {
  const url = bareUrl(text);
  if (url?.protocol === 'https:') return { protocol: 'https', ...addressOf(url, 443) };
  if (url?.protocol !== 'http:') {
    throw new Error('must be a scheme, a host and a port only, such as http://127.0.0.1:8080');
  }
  if (!LOOPBACK.test(url.hostname)) throw new Error('must use https://, unless its host is loopback');
  return { protocol: 'http', ...addressOf(url, 80) };
}

/** Throws as `parseEndpoint` does. */
export function parseEmulatorHost(text: string): Address {
  const url = bareUrl(`http://${text.replace(/^http:\/\//, '')}`);
  if (!url) throw new Error('must be a host and a port, such as 127.0.0.1:8085');
  return addressOf(url, 80);
}

function bareUrl(text: string): URL | undefined {
  if (!URL.canParse(text)) return undefined;
  const url = new URL(text);
  return url.href === `${url.origin}/` ? url : undefined;
}

function addressOf(url: URL, defaultPort: number): Address {
  return { host: url.hostname, port: url.port ? Number(url.port) : defaultPort };
}
