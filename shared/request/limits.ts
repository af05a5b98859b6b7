export const MAX_MESSAGE_BYTES = 64 * 1024;
export const MAX_DEPTH = 8;
export const MAX_ID_LENGTH = 200;
export const MAX_AFTER = 200;
export const MAX_LABELS = 32;
export const MAX_LABEL_LENGTH = 256;
export const MAX_TAGS = 256;
/** It becomes the name of a field, whose path may have 1,500 bytes in Firestore. */
export const MAX_TAG_KEY_LENGTH = 350;
export const MAX_TIMEOUT_SECONDS = 24 * 60 * 60;
/** A result must fit in a document and a message, however many faults the request has. */
export const MAX_PROBLEMS = 50;
export const MAX_UNLESS = 200;
export const MAX_HELD = 100;
