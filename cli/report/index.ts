import type { RequestDocument } from '../../shared/engine/stored/documents.ts';
import { END_STATES } from '../../shared/model/result.ts';
import { duration } from '../terminal.ts';
import { connectionsOf } from './connections.ts';
import { graph } from './graph.ts';
import { html, type Markup } from './html.ts';
import { lanesOf } from './lanes.ts';
import { results } from './results.ts';
import { periodOf, retriesOf, type Period } from './spans.ts';
import { STYLE } from './style.ts';
import { timeline } from './timeline.ts';
import { figure, homeOf, namerFor } from './wording.ts';

/** So few results fit beside the graph, unless they have messages, which need the width. */
const SHORT_TABLE = 10;

export interface Run {
  title: string;
  simulated: boolean;
  requests: RequestDocument[];
}

/** One page that draws a run. It has no script and loads nothing, and its size is bounded. */
export function renderReport({ title, simulated, requests }: Run): string {
  const period = periodOf(requests);
  const home = homeOf(requests);
  const name = namerFor(home);
  const connections = connectionsOf(requests);
  const isBrief =
    requests.length <= SHORT_TABLE &&
    requests.every(({ error, warnings }) => !error && warnings.length === 0);
  const started = `started ${new Date(period.start).toISOString().slice(0, 19).replace('T', ' ')} UTC`;

  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · vpcq</title>
        ${STYLE}
      </head>
      <body>
        <header>
          <div>
            <h1>${title}</h1>
            <p>
              ${
                simulated
                  ? html`<span class="badge">Simulated</span> A vpcq run on a model of Compute, not on Google
                      Cloud`
                  : html`A vpcq run${requests.length > 0 && `, ${started}`}`
              }
            </p>
          </div>
          ${totals(requests, period)}
        </header>
        ${section('Networks over time', timeline(lanesOf(requests, period), period, name))}
        <div class="${connections.length > 0 && isBrief && 'beside'}">
          ${connections.length > 0 && section('Peerings', graph(connections, name))}
          ${requests.length > 0 && section('Results', results(requests, period, home))}
        </div>
      </body>
    </html>`.source;
}

function section(title: string, content: Markup): Markup {
  return html`<section>
    <h2>${title}</h2>
    ${content}
  </section>`;
}

function totals(documents: RequestDocument[], { start, end }: Period): Markup {
  const sum = (count: (document: RequestDocument) => number): number =>
    documents.reduce((total, document) => total + count(document), 0);
  const total = (label: string, value: string, style = ''): Markup =>
    html`<div>
      <dt>${label}</dt>
      <dd class="${style}">${value}</dd>
    </div>`;
  const states = [...END_STATES, 'running', 'queued'].map((state) => {
    const count = sum((document) => +(document.state === state));
    return count > 0 && total(state, figure(count), state);
  });
  return html`<dl>
    ${states} ${total('operations', figure(sum(({ operations }) => operations.length)))}
    ${total('retries', figure(sum(retriesOf)))} ${total('start to end', duration(end - start))}
  </dl>`;
}
