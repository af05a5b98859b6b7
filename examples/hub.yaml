# A hub with four spokes, and a route from the hub to the internet.
project: acme
hubs:
  - network: core
    spokes: [shop, blog, search, billing]
    # As the hub sees it: the hub exports its custom routes, so every spoke imports them.
    exportCustomRoutes: true
routes:
  - name: internet
    network: core
    destRange: 0.0.0.0/0
    nextHopGateway: default-internet-gateway
    priority: 900
