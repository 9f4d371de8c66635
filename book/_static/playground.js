// The playground: a Hebbian network of 10 x 10 units, with ties to +1.
// A classic script, because browsers refuse to import modules from file://.
"use strict";

const hopfield = {
  weights: (patterns, units) =>
    Array.from({ length: units }, (_, i) =>
      Array.from({ length: units }, (_, j) => (i === j ? 0 : patterns.reduce((sum, x) => sum + x[i] * x[j], 0)))),
  input: (weights, state, i) => weights[i].reduce((sum, w, j) => sum + w * state[j], 0),
  wouldFlip: (weights, state, i) => (hopfield.input(weights, state, i) >= 0 ? 1 : -1) !== state[i],
  isStable: (weights, state) => state.every((_, i) => !hopfield.wouldFlip(weights, state, i)),
  profile: (weights, state) => state.map((s, i) => s * hopfield.input(weights, state, i)).sort((a, b) => a - b),
  energy: (weights, state) => 0 - hopfield.profile(weights, state).reduce((a, b) => a + b) / 2,
  ratio(weights, state) {
    const profile = hopfield.profile(weights, state), k = Math.round(state.length / 10);
    const [low, high] = [profile.slice(0, k), profile.slice(-k)].map((end) => end.reduce((a, b) => a + b));
    return high > 0 ? low / high : low < 0 ? -Infinity : 0;
  },
};

document.addEventListener("DOMContentLoaded", () => {
  if (!document.getElementById("sandbox")) return;
  const SIDE = 10, UNITS = SIDE * SIDE, $ = (id) => document.getElementById(id);
  const drawn = (inked) => Array.from({ length: UNITS }, (_, i) => (inked(Math.floor(i / SIDE), i % SIDE) ? 1 : -1));
  const shapes = {
    T: (r, c) => r < 3 || (c > 2 && c < 7),
    X: (r, c) => Math.abs(r - c) < 2 || Math.abs(r + c - 9) < 2,
    H: (r, c) => c < 2 || c > 7 || r === 4 || r === 5,
    L: (r, c) => c < 3 || r > 6,
    O: (r, c) => Math.abs(Math.hypot(r - 4.5, c - 4.5) - 4) < 1.1,
    Random: () => Math.random() < 0.5,
    Blank: () => false,
  };
  let stored, weights, criterion, state, trace, sweep, timer = null, ink = null;

  function shuffled() {
    const order = [...Array(UNITS).keys()];
    for (let i = UNITS - 1; i > 0; i--) {
      const j = Math.floor(Math.random() * (i + 1));
      [order[i], order[j]] = [order[j], order[i]];
    }
    return order;
  }

  function button(parent, label, action, content = label) {
    const made = parent.appendChild(document.createElement("button"));
    made.setAttribute("aria-label", label);
    Object.assign(made, { type: "button", innerHTML: content, onclick: action });
    return made;
  }

  function learn(patterns) {
    stored = patterns;
    weights = hopfield.weights(stored, UNITS);
    criterion = Math.min(...stored.filter((x) => hopfield.isStable(weights, x)).map((x) => hopfield.ratio(weights, x)));
    $("stored").replaceChildren();
    stored.forEach((x, n) => {
      const dots = x.map((s, i) => (s > 0 ? `M${i % SIDE} ${Math.floor(i / SIDE)}h1v1h-1z` : "")).join("");
      button($("stored"), `Stored pattern ${n + 1}`, () => show(x), `<svg viewBox="0 0 10 10"><path d="${dots}"/></svg>`);
    });
  }

  function show(next) {
    play(false);
    [state, sweep, trace] = [[...next], [], [hopfield.energy(weights, next)]];
    render();
  }

  function step() { // go on through the sweep, up to the next unit that flips
    if (!stored.length || hopfield.isStable(weights, state)) return play(false);
    let unit;
    do {
      if (!sweep.length) sweep = shuffled();
      unit = sweep.pop();
    } while (!hopfield.wouldFlip(weights, state, unit));
    state[unit] *= -1;
    trace.push(hopfield.energy(weights, state));
    render();
  }

  function play(on) {
    clearInterval(timer);
    timer = on ? setInterval(step, 70) : null;
    $("play").textContent = on ? "Pause" : "Play";
    $("verdict").setAttribute("aria-busy", on);
  }

  function chart(id, title, across, values, span) {
    const low = Math.min(0, ...values), high = Math.max(0, ...values);
    const y = (value) => 112 - (88 * (value - low)) / (high - low || 1), x = (n) => 46 + (264 * n) / span;
    const label = (value) => `<text x="40" y="${y(value) + 4}" text-anchor="end">${value}</text>`;
    const ends = [low, high].filter((value) => Math.abs(y(value) - y(0)) > 11);
    $(id).innerHTML = `<text x="46" y="12" font-weight="600">${title}</text>${[0, ...ends].map(label).join("")}
      <path d="M46 24V112M46 ${y(0)}H310" stroke="#8a8a8a" fill="none"/>
      <polyline points="${values.map((v, n) => `${x(n)},${y(v)}`).join(" ")}" fill="none" stroke="currentcolor" stroke-width="2"/>
      <circle cx="${x(values.length - 1)}" cy="${y(values.at(-1))}" r="3"/>
      <text x="178" y="130" text-anchor="middle">${across}</text>`;
  }

  function verdict() {
    if (!stored.length) return ["", "Nothing is stored. Draw or pick a pattern, then store it."];
    const ratio = hopfield.ratio(weights, state), opening = `Energy ratio ${ratio.toFixed(2)}.`;
    if (!hopfield.isStable(weights, state)) return ["", `${opening} Not stable yet: step or play.`];
    const overlaps = stored.map((x) => x.reduce((sum, s, i) => sum + s * state[i], 0));
    const n = overlaps.findIndex((dot) => Math.abs(dot) === UNITS);
    const truth = n < 0 ? "It is none of the stored patterns." : `It is ${overlaps[n] < 0 ? "the inverse of " : ""}stored pattern ${n + 1}.`;
    if (criterion === Infinity) return ["spurious", `${opening} No stored pattern is stable, so there is no criterion. ${truth}`];
    const kind = ratio >= criterion ? "learned" : "spurious";
    return [kind, `${opening} The criterion is ${criterion.toFixed(2)}, so the ratio says: ${kind}. ${truth}`];
  }

  function render() {
    cells.forEach((cell, i) => cell.setAttribute("aria-pressed", state[i] > 0));
    chart("trace", `Energy: ${trace.at(-1)}`, `flips: ${trace.length - 1}`, trace, Math.max(30, trace.length - 1));
    chart("profile", "Energy profile", "units, ranked by energy", hopfield.profile(weights, state), UNITS - 1);
    [$("verdict").className, $("verdict").textContent] = verdict();
  }

  const paint = (unit, value) => state[unit] !== value && show(state.map((s, i) => (i === unit ? value : s)));
  const cells = [...Array(UNITS).keys()].map((i) => {
    const name = `Row ${Math.floor(i / SIDE) + 1}, column ${(i % SIDE) + 1}`;
    // A click with no detail comes from the keyboard; pointers are handled on the board.
    const cell = button($("board"), name, (event) => event.detail || event.pointerType || paint(i, -state[i]), "");
    cell.tabIndex = i ? -1 : 0;
    return cell;
  });
  $("board").onpointerdown = $("board").onpointermove = (event) => {
    const unit = cells.indexOf(document.elementFromPoint(event.clientX, event.clientY));
    if (event.type === "pointerdown") ink = unit < 0 ? null : -state[unit];
    if (unit >= 0 && ink && event.buttons) paint(unit, ink);
  };
  document.addEventListener("pointerup", () => (ink = null));
  $("board").onkeydown = (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -SIDE, ArrowDown: SIDE }[event.key];
    if (!move) return;
    event.preventDefault();
    event.stopPropagation(); // the theme turns the page on arrow keys
    const next = cells[cells.indexOf(event.target) + move] ?? event.target;
    cells.forEach((cell) => (cell.tabIndex = cell === next ? 0 : -1));
    next.focus();
  };
  for (const [name, inked] of Object.entries(shapes)) button($("shapes"), name, () => show(drawn(inked)));
  $("store").onclick = () => (learn([...stored, [...state]]), show(state));
  $("forget").onclick = () => (learn([]), show(state));
  $("amount").oninput = () => ($("corrupt").textContent = `Flip ${$("amount").value} units`);
  $("corrupt").onclick = () => {
    const chosen = shuffled().slice(0, $("amount").valueAsNumber);
    show(state.map((s, i) => (chosen.includes(i) ? -s : s)));
  };
  $("step").onclick = () => (play(false), step());
  $("play").onclick = () => play(!timer);
  $("amount").oninput();
  learn([shapes.T, shapes.X, shapes.H].map(drawn));
  show(stored[0]);
});
