import { engine } from './engine.ts';
import { target } from './target.ts';

/** Pushed to from the operations topic: an operation to wait for, or a sweep. */
export const poll = target((message) => engine.poll(message));
