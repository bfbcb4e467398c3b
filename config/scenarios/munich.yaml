# The radio of `field` over the old town of Munich, ray-traced. It needs the `city` extra.
# The six users stand in streets and squares, drawn at random. The vehicle flies above the highest towers.
array: {rows: 4, columns: 4}
radio: {noise_dbm: -94}
hardware: {phase_error_deg: 5, gain_error_db: 0.5, evm_db: -30}
channel: {rician_k_db: 15, shadowing_db: 2.65}
uncertainty: {user_radius_m: 5}
flight: {altitude_m: 120}
world:
  duration_s: 120
  seed: 1
  scene: munich
  feedback: true
  users_m: [[-226, 74], [92, 88], [204, 170], [-146, -224], [60, -126], [190, -196]]
