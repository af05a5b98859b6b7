import type { RequestDocument } from '../../shared/engine/stored/documents.ts';
import { describeRequest } from '../describe.ts';
import { duration } from '../terminal.ts';
import { html, type Markup } from './html.ts';
import { retriesOf, spansOf, timeIn, type Period } from './spans.ts';
import { clipped, figure } from './wording.ts';

const MAX_ROWS = 500;
const MAX_REMARKS = 4;
const MAX_REMARK_LENGTH = 700;

function concern({ state, warnings }: RequestDocument): number {
  if (state === 'failed') return 3;
  return state === 'succeeded' ? Math.min(warnings.length, 1) : 2;
}

/** What needs attention comes first, and so is never among what is left out. */
export function results(documents: RequestDocument[], period: Period, home?: string): Markup {
  const shown = documents.toSorted((a, b) => concern(b) - concern(a)).slice(0, MAX_ROWS);
  return html`
    <div class="scroll">
      <table>
        <thead>
          <tr>
            <th>Result</th>
            <th>Request</th>
            ${['Waited', 'Operations', 'Retries', 'Ended at'].map((title) => html`<th class="number">${title}</th>`)}
          </tr>
        </thead>
        <tbody>
          ${shown.map((document) => row(document, period, home))}
        </tbody>
      </table>
    </div>
    ${
      shown.length < documents.length &&
      html`<p class="note">
        ${figure(shown.length)} of ${figure(documents.length)} requests are shown, failures first.
        <code>--json</code> prints every result.
      </p>`
    }
  `;
}

function row(document: RequestDocument, period: Period, home?: string): Markup {
  const { id, team, action, state, changed, operations, finishedAt } = document;
  const figures = [
    duration(timeIn(spansOf(document, period), 'waiting')),
    operations.length,
    retriesOf(document),
    finishedAt && duration(finishedAt.getTime() - period.start),
  ];
  const subject = document.request
    ? describeRequest(document.request, home)
    : `${action}, refused on arrival`;
  const outcome = state === 'succeeded' && !changed ? 'unchanged' : state;
  return html`<tr>
    <td><span class="state ${outcome}">${outcome}</span></td>
    <td class="subject">
      <b>${subject}</b> <small>${id}${team !== undefined && `, team ${team}`}</small>${remarks(document)}
    </td>
    ${figures.map((value) => html`<td class="number">${value}</td>`)}
  </tr>`;
}

function remarks({ error, warnings, waiting, labels }: RequestDocument): Markup[] {
  const pairs = Object.entries(labels).map(([key, value]) => `${key}=${value}`);
  const all = [
    ...(error ? [{ ...error, kind: 'error' }] : []),
    ...(waiting ? [{ code: 'waiting', message: waiting.message, kind: 'plain' }] : []),
    ...warnings.map((warning) => ({ ...warning, kind: 'warning' })),
    ...(pairs.length > 0 ? [{ code: 'labels', message: pairs.join(', '), kind: 'plain' }] : []),
  ];
  return all
    .slice(0, MAX_REMARKS)
    .map(
      ({ kind, code, message }) =>
        html`<p class="${kind}"><code>${code}</code> ${clipped(message, MAX_REMARK_LENGTH)}</p>`,
    );
}
