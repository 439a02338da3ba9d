// The P, QRS and T loops in three planes, all at one scale.

import { card, h, svg } from "../dom.js";
import { values } from "../ecg/values.js";
import { words } from "../format.js";
import { pathOf } from "./chart.js";

// The lead drawn to the right, the one drawn vertically and its sign downwards, and what lies right and at the top.
const PLANES = [
  ["frontal", "Frontal", "X", "Y", 1, "left", "head"],
  ["horizontal", "Horizontal", "X", "Z", -1, "left", "back"],
  ["sagittal", "Left sagittal", "Z", "Y", 1, "back", "head"],
];
const FIELDS = [
  ["qrs_t_angle_deg", "QRS-T angle", "°"],
  ["qrs_area_mv_ms", "QRS area", " mV·ms"],
  ["ventricular_gradient_mv_ms", "Ventricular gradient", " mV·ms"],
];
const REACH = 100;

export function loopsCard({ vcg }) {
  if (!vcg) return null;
  const waves = ["p", "t", "qrs"].filter((wave) => vcg[wave]);
  const cut = (wave, lead) => vcg.leads_mv[lead].slice(vcg[wave].onset, vcg[wave].offset + 1);
  const largestMv = Math.max(0.1, ...waves.flatMap((wave) => ["X", "Y", "Z"].flatMap((lead) => cut(wave, lead).map(Math.abs))));
  const perMv = (0.92 * REACH) / largestMv;
  const barMv = [5, 2, 1, 0.5, 0.2, 0.1].find((mv) => mv <= largestMv);

  function figure([plane, title, across, down, sign, right, top]) {
    const loop = (wave) => {
      const ys = cut(wave, down);
      const points = cut(wave, across).map((x, index) => x != null && ys[index] != null && [x * perMv, sign * ys[index] * perMv]);
      return svg("path", { class: `loop ${wave}`, d: pathOf(points) });
    };
    return h("figure", {},
      h("figcaption", {}, title, h("small", {}, ` QRS ${vcg.qrs[plane].rotation}`)),
      svg("svg", { viewBox: "-115 -115 230 230", class: "plane", role: "img", "aria-label": `${title} vector loops` },
        svg("path", { class: "rule", d: `M-${REACH} 0H${REACH}M0 -${REACH}V${REACH}` }),
        svg("text", { x: 112, y: -4, "text-anchor": "end" }, right),
        svg("text", { y: -104, "text-anchor": "middle" }, top),
        svg("path", { class: "bar", d: `M-108 108h${barMv * perMv}` }),
        svg("text", { x: -108, y: 102 }, `${barMv} mV`),
        waves.map(loop),
      ),
    );
  }

  const source = vcg.source === "recorded" ? "From recorded X, Y and Z." : `X, Y and Z are estimated (${words(vcg.source)}).`;
  return card("Vector loops",
    values(vcg, FIELDS),
    h("div", { class: "plots planes" }, PLANES.map(figure)),
    h("p", { class: "quiet legend" }, ["p", "qrs", "t"].filter((wave) => vcg[wave]).map((wave) => h("span", { class: wave }, wave.toUpperCase())), source),
  );
}
