# A fully actuated hexarotor: each rotor is tilted about its arm by 0.45 rad, in turn to the left and the right.
/**:
  ros__parameters:
    vehicle:
      mass: 2.5
      inertia: [0.06, 0.06, 0.11]
      mounts: {x: [0.0], y: [0.0]}
      rotors:
        x: [0.3377, 0.0, -0.3377, -0.3377, 0.0, 0.3377]
        y: [0.195, 0.39, 0.195, -0.195, -0.39, -0.195]
        z: [0.03, 0.03, 0.03, 0.03, 0.03, 0.03]
        spin: [1, -1, 1, -1, 1, -1]
        axis:
          x: [-0.2175, 0.435, -0.2175, -0.2175, 0.435, -0.2175]
          y: [0.3767, 0.0, -0.3767, 0.3767, 0.0, -0.3767]
          z: [0.9004, 0.9004, 0.9004, 0.9004, 0.9004, 0.9004]
      thrust_coefficient: 1.5e-5
      torque_coefficient: 2.7e-7
      max_thrust: 72.0
      drag: [0.3, 0.3, 0.1]
    sensors: {position_std: 0.001, attitude_std: 0.003}  # motion capture
