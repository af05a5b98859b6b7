// JSON between `vpcq dev` and its clients. No key that a user can write starts with `$`.

export function toWire(value: unknown): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key, plain: unknown) {
    return this[key] instanceof Date ? { $date: plain } : plain;
  });
}

export function fromWire(text: string): unknown {
  return JSON.parse(text, (_key, value: unknown) => {
    const date = (value as { $date?: unknown } | null)?.$date;
    return typeof date === 'string' ? new Date(date) : value;
  });
}
