export type Cell = string | number | undefined;

/** Prints Markdown a row at a time, so that a long run shows its figures as they come. */
export function startTable(title: string, columns: string[]): (...cells: Cell[]) => void {
  const row = (...cells: Cell[]): void => console.log(`| ${cells.map((cell) => cell ?? '-').join(' | ')} |`);
  console.log(`\n## ${title}\n`);
  row(...columns);
  row(...columns.map(() => '---'));
  return row;
}

export function perRequest(total: number | undefined, requests: number): string | undefined {
  return total === undefined ? undefined : (total / requests).toFixed(1);
}

export function megabytes(bytes: number): string {
  return `${Math.round(bytes / 1e6)} MB`;
}
