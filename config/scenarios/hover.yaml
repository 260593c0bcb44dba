description: Nobody touches the vehicle, unless through human/wrench.
duration: 60
