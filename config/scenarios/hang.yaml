format: 1
description: Two quadrotors lift a bar on cables, and nobody touches it.
duration: 40
position: [0, 0, 0]
team: pair
load: {mass: 0.6}
