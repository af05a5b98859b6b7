import type { Fields } from './fields.ts';
import type { PeeringOptions } from './resources.ts';

export const DEFAULT_OPTIONS: PeeringOptions = {
  exportCustomRoutes: false,
  importCustomRoutes: false,
  exportSubnetRoutesWithPublicIp: true,
  importSubnetRoutesWithPublicIp: false,
  stackType: 'IPV4_ONLY',
  updateStrategy: 'INDEPENDENT',
};
const KEYS = Object.keys(DEFAULT_OPTIONS) as (keyof PeeringOptions)[];

/** Lays the options in a body over `base`: one that is left out keeps its value. */
export function readOptions(fields: Fields, base: PeeringOptions): PeeringOptions {
  const flag = (key: Exclude<keyof PeeringOptions, 'stackType' | 'updateStrategy'>): boolean =>
    fields.flag(key) ?? base[key];
  const strategy = fields.choice('updateStrategy', ['INDEPENDENT', 'CONSENSUS', 'UNSPECIFIED']);
  return {
    exportCustomRoutes: flag('exportCustomRoutes'),
    importCustomRoutes: flag('importCustomRoutes'),
    exportSubnetRoutesWithPublicIp: flag('exportSubnetRoutesWithPublicIp'),
    importSubnetRoutesWithPublicIp: flag('importSubnetRoutesWithPublicIp'),
    stackType: fields.choice('stackType', ['IPV4_ONLY', 'IPV4_IPV6']) ?? base.stackType,
    updateStrategy: strategy === 'UNSPECIFIED' ? 'INDEPENDENT' : (strategy ?? base.updateStrategy),
  };
}

export function sameOptions(a: PeeringOptions, b: PeeringOptions): boolean {
  return KEYS.every((key) => a[key] === b[key]);
}

/** Each side imports exactly what the other exports, and the rest is equal. */
export function mirrors(a: PeeringOptions, b: PeeringOptions): boolean {
  return sameOptions(a, {
    ...b,
    exportCustomRoutes: b.importCustomRoutes,
    importCustomRoutes: b.exportCustomRoutes,
    exportSubnetRoutesWithPublicIp: b.importSubnetRoutesWithPublicIp,
    importSubnetRoutesWithPublicIp: b.exportSubnetRoutesWithPublicIp,
  });
}

export function withoutDefaults(options: PeeringOptions): Partial<PeeringOptions> {
  const changed = KEYS.filter((key) => options[key] !== DEFAULT_OPTIONS[key]);
  return Object.fromEntries(changed.map((key) => [key, options[key]]));
}
