// A tool that creates a route and leaves without waiting, as `gcloud --async` does.
const reply = await fetch(`${process.env.GOOGLE_COMPUTE_CUSTOM_ENDPOINT}projects/acme/global/routes`, {
  method: 'POST',
  body: JSON.stringify({
    name: 'web',
    network: 'global/networks/core',
    destRange: '192.168.0.0/24',
    nextHopGateway: 'global/gateways/default-internet-gateway',
  }),
});
console.log((await reply.json()).name);
