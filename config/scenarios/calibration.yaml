description: A pilot takes off, weaves along every axis with nothing touching the vehicle, and lands.
duration: 60
pilot:
  - {start: 1, duration: 5, action: takeoff}
  - {start: 6, duration: 47, action: weave}
  - {start: 53, duration: 6, action: land}
