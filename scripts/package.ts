import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { archiveFiles } from './archive/files.ts';
import { repeatableZip } from './archive/zip.ts';

const ARCHIVE = 'build/functions.zip';

const files = archiveFiles('.');
const zip = repeatableZip(files);
mkdirSync('build', { recursive: true });
writeFileSync(ARCHIVE, zip);

const hash = createHash('sha256').update(zip).digest('hex');
console.log(`${ARCHIVE}: ${files.size} files, ${zip.length} bytes, sha256 ${hash}`);
