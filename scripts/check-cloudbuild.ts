import { readFileSync } from 'node:fs';
import { Ajv, type SchemaObject } from 'ajv';
import { parse } from 'yaml';

const [schemaPath, configPath = 'cloudbuild.yaml'] = process.argv.slice(2);
if (!schemaPath) {
  console.error('Usage: node scripts/check-cloudbuild.ts SCHEMA.json [cloudbuild.yaml]');
  process.exit(2);
}

const schema = JSON.parse(readFileSync(schemaPath, 'utf8')) as SchemaObject;
const ajv = new Ajv({ strict: false, validateFormats: false, allErrors: true });
// The published schema lets a misspelt top-level key through.
if (ajv.validate({ ...schema, additionalProperties: false }, parse(readFileSync(configPath, 'utf8')))) {
  console.log(`${configPath} fits Cloud Build's schema.`);
} else {
  for (const { instancePath, message, params } of ajv.errors ?? []) {
    console.error(`${configPath}${instancePath}: ${message ?? 'is not valid'} ${JSON.stringify(params)}`);
  }
  process.exitCode = 1;
}
