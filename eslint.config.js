import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const source = ['{functions,shared,cli,simulator,demo,scripts,bench}/**/*.ts'];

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
    },
  },
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }] } },
  forbid('shared/request/**', ['engine', ...outer], ['@google-cloud/*']),
  forbid('shared/engine/**', outer, ['@google-cloud/*']),
  forbid('simulator/**', ['shared', 'cli', 'functions']),
);
