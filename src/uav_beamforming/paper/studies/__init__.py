"""The studies behind `uav-beamforming reproduce`: what is flown, and how it is tabulated and drawn."""
