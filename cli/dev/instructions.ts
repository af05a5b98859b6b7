import { colors } from '../terminal.ts';

function peering(id: string, peerNetwork: string): string {
  return JSON.stringify({ id, action: 'peering.create', network: 'core', peerNetwork, bothSides: true });
}

/** Every indented line can be pasted into a shell as it is. */
export function instructions(url: string, project: string, prefix: string): string {
  const { bold } = colors;
  const topic = `${prefix}-requests`;
  return `vpcq dev is listening on ${bold(url)}, as project ${project}.
Compute is simulated, networks exist once they are named, and nothing is kept.

${bold('With curl')}, by Pub/Sub's publish call
  request='${peering('first', 'shop')}'
  curl -s ${url}/v1/projects/${project}/topics/${topic}:publish \\
    -d '{"messages":[{"data":"'"$(printf %s "$request" | base64 | tr -d '\\n')"'"}]}'
  curl -s ${url}/requests/first

${bold('With vpcq')} or its library
  export GOOGLE_CLOUD_PROJECT=${project}${prefix === 'vpcq' ? '' : ` VPCQ_PREFIX=${prefix}`}
  export VPCQ_DEV_ENDPOINT=${url} VPCQ_COMPUTE_ENDPOINT=${url}
  echo '${peering('second', 'blog')}' | vpcq apply -
  vpcq status

${bold('With gcloud')}
  export CLOUDSDK_CORE_PROJECT=${project} CLOUDSDK_AUTH_DISABLE_CREDENTIALS=true
  export CLOUDSDK_API_ENDPOINT_OVERRIDES_PUBSUB=${url}/
  export CLOUDSDK_API_ENDPOINT_OVERRIDES_COMPUTE=${url}/compute/v1/
  gcloud pubsub topics publish ${topic} \\
    --message='${peering('third', 'wiki')}'
  gcloud pubsub subscriptions pull ${prefix}-results --auto-ack --limit=10 \\
    --format='value(message.data)'
  gcloud compute networks peerings list --network=core

Events follow. Ctrl-C stops it.`;
}
