import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

const JAVA_NEEDED = 21;
const JVM_FOLDERS = ['/usr/lib/jvm', '/Library/Java/JavaVirtualMachines'];

/** The first Java that is new enough. The one on the PATH often is not. */
export function findJava(env = process.env, jvmFolders = JVM_FOLDERS): string {
  const homes = jvmFolders
    .flatMap(entriesOf)
    .flatMap((home) => [home, join(home, 'Contents/Home')])
    .map((home) => join(home, 'bin/java'));
  const candidates = [...(env.JAVA_HOME ? [join(env.JAVA_HOME, 'bin/java')] : []), 'java', ...homes];
  const java = candidates.find((candidate) => javaVersion(candidate, env) >= JAVA_NEEDED);
  if (java) return java;
  throw new Error(
    `Google's emulators need Java ${JAVA_NEEDED} or later. Install it (for example ` +
      `"apt install openjdk-${JAVA_NEEDED}-jre-headless"), or point JAVA_HOME at it.`,
  );
}

export function findEmulatorJars(env = process.env): { firestore: string; pubsub: string } {
  const info = spawnSync('gcloud', ['info', '--format=value(installation.sdk_root)'], {
    env,
    encoding: 'utf8',
  });
  if (info.status !== 0) {
    throw new Error(
      "Google's emulators come with gcloud, which could not be run. Install it from " +
        'https://cloud.google.com/sdk/docs/install, with the components cloud-firestore-emulator and pubsub-emulator.',
    );
  }
  const platform = join(info.stdout.trim(), 'platform');
  const jarIn = (component: string, folder = ''): string => {
    const jar = entriesOf(join(platform, component, folder)).find((file) => file.endsWith('.jar'));
    if (jar) return jar;
    throw new Error(
      `gcloud lacks an emulator. Run "gcloud components install ${component}", ` +
        `or install the package google-cloud-cli-${component.replace(/^cloud-/, '')}.`,
    );
  };
  return { firestore: jarIn('cloud-firestore-emulator'), pubsub: jarIn('pubsub-emulator', 'lib') };
}

function javaVersion(java: string, env: NodeJS.ProcessEnv): number {
  const { status, stderr } = spawnSync(java, ['-version'], { env, encoding: 'utf8' });
  return status === 0 ? Number(/version "(\d+)/.exec(stderr)?.[1]) : 0;
}

function entriesOf(folder: string): string[] {
  return existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
}
