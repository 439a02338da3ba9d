import { h } from "../dom.js";
import { number } from "../format.js";

/** Shows the fields [name, label, unit, digits] of a section. One that is null shows its reason. */
export function values(section, fields) {
  return h("dl", { class: "values" }, fields.map(([name, label, unit, digits]) => {
    const value = section[name] == null
      ? h("dd", { class: "absent" }, `Not measured: ${section.not_measurable?.[name] ?? "no reason is known"}`)
      : h("dd", {}, number(section[name], digits), h("small", {}, unit));
    return h("div", {}, h("dt", {}, label), value);
  }));
}
