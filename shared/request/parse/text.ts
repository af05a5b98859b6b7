export interface LineProblem {
  line?: number;
  message: string;
}

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

function markedEncoding([first, second]: Uint8Array): Encoding {
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  return first === 0xfe && second === 0xff ? 'utf-16be' : 'utf-8';
}

/** A function from an offset in the text to its line. It reads on from the last offset, so they must not fall. */
export function lineCounter(text: string): (offset: number) => number {
  let line = 1;
  let lineEnd = text.indexOf('\n');
  return (offset) => {
    for (; lineEnd !== -1 && lineEnd < offset; lineEnd = text.indexOf('\n', lineEnd + 1)) line++;
    return line;
  };
}

/** The text in UTF-8, or in UTF-16 with a byte-order mark. Nothing else is guessed at. */
export function decodeText(data: Uint8Array): string | LineProblem {
  const encoding = markedEncoding(data);
  if (data[0] === 0x1f && data[1] === 0x8b) return { message: 'is compressed with gzip. Unpack it first.' };
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(data);
  } catch {
    const lossy = new TextDecoder(encoding).decode(data);
    const line = lineCounter(lossy)(lossy.indexOf('\ufffd'));
    return { line, message: `is not valid ${encoding.toUpperCase()}. Save it as UTF-8.` };
  }
  if (!text.includes('\0')) return text;
  return {
    line: lineCounter(text)(text.indexOf('\0')),
    message: 'holds NUL bytes, as UTF-32 does, or UTF-16 without a byte-order mark. Save it as UTF-8.',
  };
}
