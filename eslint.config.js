import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const source = ['{functions,shared,cli,simulator,demo,scripts,bench,harness}/**/*.ts'];

/** Keeps imports pointing one way: `files` may not import from any of `folders`. */
const forbid = (files, folders, packages = []) => ({
  files: [files],
  rules: {
    'no-restricted-imports': [
      'error',
      { patterns: [...folders.map((folder) => `**/${folder}/**`), ...packages] },
    ],
  },
});
const outer = ['client', 'google', 'memory', 'cli', 'functions', 'simulator'];

export default defineConfig(
  { ignores: ['dist', 'build'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: source,
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      'no-restricted-syntax': [
        'error',
        {
          selector:
            'SwitchStatement:matches([discriminant.name="action"], [discriminant.property.name="action"]) > SwitchCase[test=null]',
          message: 'Name every action, so that a new one fails to compile until it is handled here.',
        },
      ],
    },
  },
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }] } },
  forbid('shared/model/**', ['request', 'engine', 'inspect', 'plan', ...outer], ['@google-cloud/*']),
  forbid('shared/request/**', ['engine', 'inspect', 'plan', ...outer], ['@google-cloud/*']),
  forbid('shared/engine/**', ['inspect', 'plan', ...outer], ['@google-cloud/*']),
  forbid('shared/inspect/**', ['plan', ...outer], ['@google-cloud/*']),
  forbid('shared/plan/**', outer, ['@google-cloud/*']),
  forbid('shared/client/**', ['cli', 'functions', 'simulator']),
  // Whatever the functions import goes into their archive, and is loaded at each cold start.
  forbid('{functions,shared/google}/**', ['inspect', 'plan', 'client', 'cli', 'simulator']),
  forbid('bench/**', ['test']),
  forbid('harness/**', ['test', 'bench']),
  forbid('test/**', ['bench']),
  forbid('shared/http/**', [], ['../*', '@google-cloud/*']),
  // The simulator judges the queue, so it may share none of the queue's ideas about Compute.
  forbid('simulator/**', ['cli', 'functions'], ['**/shared/*', '!**/shared/http']),
);
