# Two networks that reach each other. Each side is a request of its own, as if from two teams.
# Sent straight to Compute at the same moment, one of them would be refused.
project: acme
peerings:
  - network: infra
    peerNetwork: dev
  - network: dev
    peerNetwork: infra
