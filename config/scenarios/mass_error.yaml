description: Guidance of a vehicle that is 5 % heavier than the filters believe; no filter can tell that from a push.
duration: 18
plant: {mass_scale: 1.05}
pushes:
  - {start: 5, duration: 3, force: [3, 0, 0]}
  - {start: 11, duration: 3, force: [0, 3, 1]}
