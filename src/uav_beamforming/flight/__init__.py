"""Where to fly: the SCA velocity step, the guard and the planner."""
