// Runs when the picture of plots.explore has loaded, with `this` as that picture. It lays
// a drawing over it, in which the path from the chosen start is shown.
const root = this.closest(".cplib-explore");
if (!root?.dataset.runs || root.querySelector("svg")) return;
const { size, axes, columns, paths, outcomes } = JSON.parse(root.dataset.runs);
const [left, bottom, width, height] = axes;
const top = size[1] - bottom - height;

root.style.position = "relative";
root.insertAdjacentHTML(
  "beforeend",
  `<style>
    .cplib-explore > svg { position: absolute; top: 0; left: 0; width: 100%; height: auto;
      cursor: crosshair; touch-action: pan-y pinch-zoom }
    .cplib-explore path { fill: none; stroke-linecap: round; stroke-linejoin: round;
      vector-effect: non-scaling-stroke }
    .cplib-explore > * { margin: 0 !important; padding: 0 !important }
    .cplib-explore > div { contain: inline-size }
    .cplib-outcome { min-height: 3em; font-weight: 600 }
    @media print { .cplib-explore > svg, .cplib-outcome { display: none } }
  </style>
  <svg viewBox="0 0 ${size.join(" ")}" tabindex="0" role="application"
      aria-label="Choose a start with the arrow keys" data-lm-suppress-shortcuts>
    <svg x="${left}" y="${top}" width="${width}" height="${height}"
        viewBox="${left} ${-bottom - height} ${width} ${height}">
      <g transform="scale(1 -1)">
        <path stroke="white" stroke-width="5"/><path stroke="black" stroke-width="2"/>
        <path stroke="black" stroke-width="6"/>
        <path stroke="black" stroke-width="13"/><path stroke="#E69F00" stroke-width="9"/>
      </g>
    </svg>
  </svg>
  <div class="cplib-outcome" aria-live="polite">
    Point at a start, or choose one with the arrow keys.
  </div>`,
);
const drawing = root.querySelector("svg");
let chosen = -1;

function choose(k) {
  if (k === chosen) return;
  chosen = k;
  const line = "M" + paths[k].join("L");
  const dots = paths[k].map((point) => `M${point}h0`);
  const shapes = [line, line, dots.join(""), dots[0], dots[0]];
  drawing.querySelectorAll("path").forEach((path, i) => path.setAttribute("d", shapes[i]));
  const words = outcomes[k].replace(/, (?=-?\d)/g, ",\u00a0"); // a point stays on one line
  root.querySelector(".cplib-outcome").textContent = words;
}

drawing.onpointerdown = drawing.onpointermove = (event) => {
  const toPixels = drawing.querySelector("g").getScreenCTM().inverse();
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(toPixels);
  const distances = paths.map(([start]) => Math.hypot(start[0] - x, start[1] - y));
  choose(distances.indexOf(Math.min(...distances)));
};

drawing.onkeydown = (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1, ArrowDown: -columns, ArrowUp: columns };
  if (!(event.key in step) || event.altKey || event.metaKey) return;
  event.preventDefault();
  event.stopPropagation(); // the page may use these keys too
  const next = chosen < 0 ? 0 : chosen + step[event.key];
  if (next in paths) choose(next);
};
