// The flight's frames, and the channel of channel/antenna_array.py for working out footprints.

const TOLERANCE_DB = 0.01;

function unpack(base64) {
  return new Float32Array(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)).buffer);
}

/** One object per slider position. `beams` lists the users who have a beam; `weights` has a row for each. */
function readFrames(data) {
  const { beams, probes, states, ...packed } = data.frames;
  const all = Object.fromEntries(Object.entries(packed).map(([name, text]) => [name, unpack(text)]));
  const rowLength = 2 * data.array.rows * data.array.columns;
  let used = 0;
  return beams.map((served, index) => {
    const part = (name, size) => all[name].subarray(index * size, (index + 1) * size);
    const weights = all.weights.subarray(used, used + served.length * rowLength);
    used += weights.length;
    return {
      time: all.time[index],
      position: part("position", 3),
      wind: part("wind", 2),
      arrayToMap: part("arrayToMap", 9),
      users: part("users", 3 * data.users.length),
      sinrDb: part("sinr", data.users.length),
      beams: served,
      probes: probes[index],
      state: states[index],
      weights,
    };
  });
}

/** A function from a place to each beam's SINR there, as a ratio. Its result is overwritten by the next call. */
function receiver(array, frame) {
  const { rows, columns, wavelength, patchExponent } = array;
  const { position, arrayToMap: turn, weights } = frame;
  const elements = rows * columns;
  const phaseStep = (2 * Math.PI * array.spacing) / wavelength;
  const [real, imaginary] = [new Float64Array(elements), new Float64Array(elements)];
  const sinr = new Float64Array(frame.beams.length);

  // Each element's response is its neighbour's times one phasor. The phase common to all does not affect power.
  function steer(alongRows, alongColumns) {
    const [stepReal, stepImaginary] = [Math.cos(alongColumns), Math.sin(alongColumns)];
    for (let row = 0, m = 0; row < rows; row++) {
      real[m] = Math.cos(row * alongRows);
      imaginary[m++] = Math.sin(row * alongRows);
      for (let column = 1; column < columns; column++, m++) {
        real[m] = real[m - 1] * stepReal - imaginary[m - 1] * stepImaginary;
        imaginary[m] = real[m - 1] * stepImaginary + imaginary[m - 1] * stepReal;
      }
    }
  }

  function arrayGain(beam) {
    let sumReal = 0;
    let sumImaginary = 0;
    for (let m = 0, at = 2 * elements * beam; m < elements; m++, at += 2) {
      sumReal += weights[at] * real[m] - weights[at + 1] * imaginary[m];
      sumImaginary += weights[at] * imaginary[m] + weights[at + 1] * real[m];
    }
    return sumReal ** 2 + sumImaginary ** 2;
  }

  return (east, north, up) => {
    const [x, y, z] = [east - position[0], north - position[1], up - position[2]];
    const distance = Math.sqrt(x * x + y * y + z * z);
    const cosine = (axis) => (x * turn[axis] + y * turn[3 + axis] + z * turn[6 + axis]) / distance;
    const pattern = patchExponent ? 2 * (patchExponent + 1) * Math.max(-cosine(2), 0) ** patchExponent : 1;
    const pathGain = pattern * (wavelength / (4 * Math.PI * distance)) ** 2;
    steer(phaseStep * cosine(0), phaseStep * cosine(1));
    let total = 0;
    for (let beam = 0; beam < sinr.length; beam++) total += sinr[beam] = pathGain * arrayGain(beam);
    for (let beam = 0; beam < sinr.length; beam++) sinr[beam] /= total - sinr[beam] + array.noise;
    return sinr;
  };
}

/** Each user in a frame: its place, and a state of "absent", "waiting", "probed", "served" or "missed". */
function userStates(data, frame) {
  return data.users.map((user, column) => {
    const place = frame.users.subarray(3 * column, 3 * column + 3);
    const sinrDb = frame.sinrDb[column];
    if (Number.isNaN(place[0])) return { place, state: "absent" };
    if (Number.isNaN(sinrDb)) return { place, state: "waiting" };
    if (frame.probes.includes(column)) return { place, sinrDb, state: "probed" };
    return { place, sinrDb, state: sinrDb >= user.target - TOLERANCE_DB ? "served" : "missed" };
  });
}
