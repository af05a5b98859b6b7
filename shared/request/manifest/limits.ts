export const MAX_MANIFEST_BYTES = 16 * 1024 * 1024;
export const MAX_REQUESTS = 50_000;
/** Scalars, lists and maps. It keeps a file of tiny values from filling the memory. */
export const MAX_VALUES = 1_000_000;
/** How long the text may be once its YAML aliases are written out. */
export const MAX_EXPANDED_LENGTH = 4 * MAX_MANIFEST_BYTES;
/** An id of this length is sure to fit behind a run's id and a dot. */
export const MAX_LOCAL_ID_LENGTH = 160;
export const MAX_PROBLEMS = 1000;
