# Two quadrotors with a 2 m bar. Places are from the load's centre of mass, in its axes.
format: 1
vehicles:
  - {name: uav1, url: "udpin:127.0.0.1:14551", params: quadrotor, cable: 1.0, place: [0.0, 1.0, 0.0]}
  - {name: uav2, url: "udpin:127.0.0.1:14552", params: quadrotor, cable: 1.0, place: [0.0, -1.0, 0.0]}
