import { hasEnded, type RequestDocument } from './documents.ts';

// A late request may yield a part of its work to later ones, and do the rest. The first release does not see
// `overruled`, so if it took over such a request during an upgrade, it would undo the later success. The request
// is therefore stored with an `ending`, at which that release stops. A newer `version` would stop it too, but
// its clients could then not read their own request.

export function withStop(document: RequestDocument): RequestDocument {
  if (!document.overruled || document.ending || hasEnded(document)) return document;
  return { ...document, ending: { state: 'superseded' } };
}

export function withoutStop(document: RequestDocument): RequestDocument {
  const isStop = document.overruled !== undefined && document.ending?.state === 'superseded';
  return isStop ? { ...document, ending: undefined } : document;
}
