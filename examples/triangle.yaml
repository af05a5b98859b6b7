# Three networks, each peered with the other two. Every pair shares a network with every other pair.
project: acme
meshes:
  - networks: [web, api, data]
