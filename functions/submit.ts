import { engine } from './engine.ts';
import { target } from './target.ts';

/** Pushed to from the requests topic: a new request, or a nudge for one that is waiting. */
export const submit = target((message) => engine.submit(message));
