id: uav_beamformer
label: UAV Beamformer
category: '[UAV Beamforming]'
flags: [python, throttle]

parameters:
- {id: users, label: User numbers, dtype: int_vector, default: 'list(range(6))'}
- {id: elements, label: Elements, dtype: int, default: '9'}
- {id: sample_rate, label: Sample rate, dtype: real, default: samp_rate}
- {id: address, label: Address, dtype: string, default: 'tcp://127.0.0.1:5590'}
- {id: full_scale_w, label: Full scale (W), dtype: real, default: '1.0'}
- {id: advance_s, label: Advance (s), dtype: real, default: '0.003'}
- {id: hold_s, label: Hold (s), dtype: real, default: '0.0', hide: part}
- {id: max_lag_s, label: Most lag (s), dtype: real, default: '0.05', hide: part}

inputs:
- {label: user, domain: stream, dtype: complex, multiplicity: '${len(users)}'}

outputs:
- {label: element, domain: stream, dtype: complex, multiplicity: '${elements}'}

asserts:
- ${len(users) > 0}
- ${elements > 0}

templates:
  imports: import uav_beamformer
  make: >-
    uav_beamformer.Beamformer(${users}, ${elements}, ${sample_rate}, address=${address}, full_scale_w=${full_scale_w},
    advance_s=${advance_s}, hold_s=${hold_s}, max_lag_s=${max_lag_s})

documentation: |-
  Turns one stream for each user into one stream for each antenna element, with the weights that uav_beamforming's
  controller sends over ZeroMQ. Weights change at the first sample of their slot. Without any, the outputs are zero.

  User numbers: whose stream each input is. Each should have a mean power of 1.
  Full scale: the power that an element radiates for a sample of magnitude 1.
  Advance: how long before it is due on the air a sample is made. The block keeps time, and needs no Throttle.
  Hold: how long past its slot's end weights may be kept, if the next slot starts late.
  Most lag: once this far behind the clock, the block skips ahead.

file_format: 1
