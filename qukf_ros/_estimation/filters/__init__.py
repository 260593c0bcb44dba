"""Mathematics only: the state, its equations, and the filters. Nothing here knows of time order."""
