"""Physics shared by the controller and the simulation: array, channel, attitude, aerodynamics."""
