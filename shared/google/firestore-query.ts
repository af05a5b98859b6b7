import type { Query, Stored } from '../engine/ports/store.ts';
import { encodeValue, type Value } from './firestore-values.ts';

/** The most values that `array-contains-any` takes. */
const MAX_ANY_VALUES = 30;

type Operator = 'ARRAY_CONTAINS_ANY' | 'GREATER_THAN' | 'LESS_THAN';

interface Filter {
  fieldFilter: { field: { fieldPath: string }; op: Operator; value: Value };
}

export interface StructuredQuery {
  from: { collectionId: string }[];
  where?: { compositeFilter: { op: 'AND'; filters: Filter[] } };
  orderBy?: { field: { fieldPath: string }; direction: 'ASCENDING' | 'DESCENDING' }[];
  limit?: { value: number };
}

/** The Firestore queries that together answer `query`. `mergeAnswers` puts their answers together. */
export function structuredQueries(query: Query): StructuredQuery[] {
  const { any, orderBy, above, below } = query;
  const bounds = [
    ...(above === undefined ? [] : [filter(orderBy, 'GREATER_THAN', above)]),
    ...(below === undefined ? [] : [filter(orderBy, 'LESS_THAN', below)]),
  ];
  const filterSets = any
    ? inGroups([...new Set(any.values)], MAX_ANY_VALUES).map((values) => [
        filter(any.field, 'ARRAY_CONTAINS_ANY', values),
        ...bounds,
      ])
    : [bounds];
  return filterSets.map((filters) => ({
    from: [{ collectionId: 'requests' }],
    where: filters.length > 0 ? { compositeFilter: { op: 'AND', filters } } : undefined,
    orderBy: [{ field: { fieldPath: orderBy }, direction: query.descending ? 'DESCENDING' : 'ASCENDING' }],
    limit: { value: query.limit },
  }));
}

export function mergeAnswers(query: Query, answers: Stored[][]): Stored[] {
  if (answers.length === 1) return answers.flat();
  const keyOf = ({ data }: Stored): unknown => (data as Record<string, unknown>)[query.orderBy];
  const direction = query.descending ? -1 : 1;
  return [...new Map(answers.flat().map((stored) => [stored.id, stored])).values()]
    .sort((a, b) => direction * (compare(keyOf(a), keyOf(b)) || compare(a.id, b.id)))
    .slice(0, query.limit);
}

export function inGroups<T>(items: T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

function filter(fieldPath: string, op: Operator, value: unknown): Filter {
  return { fieldFilter: { field: { fieldPath }, op, value: encodeValue(value) } };
}

/** Firestore orders text by its UTF-8 bytes. */
function compare(a: unknown, b: unknown): number {
  if (typeof a === 'string' && typeof b === 'string') return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return Number(a) - Number(b);
}
