# Three quadrotors with a round plate of 1.4 m.
format: 1
vehicles:
  - {name: uav1, url: "udpin:127.0.0.1:14551", params: quadrotor, cable: 1.0, place: [0.7, 0.0, 0.0]}
  - {name: uav2, url: "udpin:127.0.0.1:14552", params: quadrotor, cable: 1.0, place: [-0.35, 0.606, 0.0]}
  - {name: uav3, url: "udpin:127.0.0.1:14553", params: quadrotor, cable: 1.0, place: [-0.35, -0.606, 0.0]}
