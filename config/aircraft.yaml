# Settings for a real aircraft: copy this file, and change what the comments ask for.
# The package's defaults describe an ideal vehicle with perfect sensors. These leave room for real ones.
# Check the result on the ground with:  uav-beamforming check aircraft.yaml --connect URL
# Every other key is in config/settings.yaml.

flight:
  altitude_m: 100             # Above the users' ground. Keep it under the legal ceiling and the autopilot's fence.
  service_radius_m: 400       # Round the autopilot's origin, which is where it first had a GNSS fix.
  # The autopilot's own limits are read when the link opens, and the stricter of each pair is flown.
  max_acceleration_m_s2: 2
  max_ground_speed_m_s: 10    # The room needed to stop grows with its square, and so does the exported fence.
  max_airspeed_m_s: 11        # What the frame reaches at full lean, less a reserve. No parameter states it: measure it.
  tracking_lag_s: 0.8         # Time to follow a change of setpoint. Stock ArduCopter takes 0.5 s and stock PX4 0.67 s.

uncertainty:
  position_m: 2.5             # Worst error of the position: ordinary GNSS under an open sky. With RTK, about 0.3.
  attitude_deg: 2             # Worst error of the attitude, with the array's misalignment on the frame.
  # heading_deg: 5            # Add this if the compass is worse than that, as it is near steel or power cables.
  user_radius_m: 20           # For users whose reports do not state their own error.
  wind_m_s: 2                 # Gusts, and the error of the wind estimate.

zones:
  margin_m: 5                 # Kept from every zone, on top of position_m.
  files: []                   # Such as [site.geojson], relative to this file. They are placed on the autopilot's origin.
  # ground_elevation_m: 488   # Of the site, above sea level. Without it, every zone with sea-level limits applies.

power:
  mass_kg: 6                  # With the radio and the battery.

array: {rows: 3, columns: 3, spacing_m: 0.0625}
radio: {carrier_hz: 2.4e+9, element_power_w: 2.5, sinr_target_db: 14}   # Stay within your licence.

node:
  takeoff_height_m: 0         # Height of the take-off point above the users' ground, if that is a roof or a hill.
