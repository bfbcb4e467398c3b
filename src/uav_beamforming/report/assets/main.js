// Ties the slider, the map, the charts and the table of users to one instant.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const flightFrames = readFrames(data);
const lastFrame = flightFrames.length - 1;
const clock = { bins: unpack(data.binTime), start: data.startTime, duration: flightFrames[lastFrame].time || 1 };
const slider = Object.assign(byId("slider"), { max: lastFrame, value: lastFrame });
const userRows = [...byId("users").tBodies[0].rows];
const flightMap = new FlightMap(byId("map"), data);
const sinrChart = new Chart(byId("sinr"), "SINR against target (dB)", clock, seek);
const charts = data.charts.map(({ title, unit }, index) => {
  const parent = index < 3 ? byId("served") : add(byId("charts"), "section");
  return new Chart(parent, unit ? `${title} (${unit})` : title, clock, seek);
});
let chosen = null;
let player = null;

function sinrContent() {
  const users = data.users
    .map((user, column) => ({ ...user, values: unpack(data.sinr[column]) }))
    .filter((_, column) => chosen === null || column === chosen);
  const whose = chosen === null ? "Each user" : `User ${users[0].name}`;
  return {
    unit: "dB",
    floating: true,
    caption: `${whose}, while it has a beam that is no probe; each point is the lowest of the slots that it stands for`,
    lines: users,
    levels: [...new Set(users.map((user) => user.target))].map((value) => ({ name: "target", value })),
  };
}

function plot() {
  sinrChart.plot(sinrContent());
  data.charts.forEach((content, index) => {
    charts[index].plot({ ...content, lines: content.lines.map((line) => ({ ...line, values: unpack(line.values) })) });
  });
  show();
}

function show() {
  const frame = flightFrames[slider.valueAsNumber];
  const states = userStates(data, frame);
  const [east, north, up] = Array.from(frame.position, (metres) => metres.toFixed(1));
  const [windEast, windNorth] = Array.from(frame.wind, (speed) => short(speed, 2));
  byId("clock").value = `${(clock.start + frame.time).toFixed(2)} s`;
  byId("state").value = frame.state.replace("_", " ");
  byId("place").value = `Vehicle ${east} m east, ${north} m north, ${up} m up. Wind ${windEast} east, ${windNorth} north (m/s).`;
  states.forEach(({ state, sinrDb }, column) => {
    const textContent = sinrDb === undefined ? state : `${state === "probed" ? "probe, " : ""}${sinrDb.toFixed(1)} dB`;
    Object.assign(userRows[column].cells[1], { textContent, className: `now ${state}` });
  });
  flightMap.show(frame, states, chosen);
  for (const chart of [sinrChart, ...charts]) chart.show(frame.time);
}

function seek(time) {
  slider.value = Math.max(flightFrames.filter((frame) => frame.time <= time).length - 1, 0);
  show();
}

function choose(column) {
  chosen = chosen === column ? null : column;
  userRows.forEach((row, index) => row.querySelector("button").setAttribute("aria-pressed", index === chosen));
  plot();
}

function togglePlay() {
  if (player === null && slider.valueAsNumber === lastFrame) slider.value = 0;
  clearInterval(player);
  player = player === null ? setInterval(advance, 60) : null;
  byId("play").textContent = player === null ? "Play" : "Pause";
}

function advance() {
  slider.stepUp();
  show();
  if (slider.valueAsNumber === lastFrame) togglePlay();
}

slider.addEventListener("input", show);
byId("play").addEventListener("click", togglePlay);
byId("fit").addEventListener("click", () => {
  flightMap.fit();
  show();
});
userRows.forEach((row, column) => row.addEventListener("click", () => choose(column)));
addEventListener("resize", plot);
plot();
