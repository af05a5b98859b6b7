type Ranges = Record<string, string>;

interface LockedPackage {
  dependencies?: Ranges;
  optionalDependencies?: Ranges;
  peerDependencies?: Ranges;
  dev?: boolean;
}

export interface Lockfile {
  packages: Record<string, LockedPackage>;
}

/** The lockfile cut down to `root` and what it depends on, at the versions that were tested. */
export function lockfileFor(root: LockedPackage, whole: Lockfile): Lockfile {
  const kept = new Map([['', root]]);
  // A Map's loop also visits what is added during it.
  for (const [path, { dependencies, optionalDependencies, peerDependencies }] of kept) {
    for (const name of Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies })) {
      const found = placesFor(name, path).find((place) => place in whole.packages) ?? '';
      const locked = found ? whole.packages[found] : undefined;
      if (locked && !locked.dev) kept.set(found, locked);
      else if (dependencies?.[name]) throw new Error(`package-lock.json lacks ${name}. Run npm install.`);
    }
  }
  return { ...whole, packages: Object.fromEntries([...kept].sort(([a], [b]) => (a < b ? -1 : 1))) };
}

/** Where Node looks for `name` from the package at `path`, nearest first. */
function placesFor(name: string, path: string): string[] {
  if (path === '') return [`node_modules/${name}`];
  const parent = path.slice(0, Math.max(0, path.lastIndexOf('/node_modules/')));
  return [`${path}/node_modules/${name}`, ...placesFor(name, parent)];
}
