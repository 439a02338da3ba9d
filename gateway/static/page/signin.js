import { field, form, h, problem } from "./dom.js";

export function signInPage(signIn, refusal) {
  // The input has no name, so no submission could put the key in an address.
  const key = h("input", { type: "password", required: true, autocomplete: "off", spellcheck: "false", "data-focus": true });
  const earlier = refusal && problem(refusal);
  function submit() {
    earlier?.remove();
    if (!/^[ -~]+$/.test(key.value.trim())) throw new Error("That is not a key. Copy it again, whole and alone.");
    return signIn(key.value.trim());
  }
  return form(submit, { class: "card sign-in" },
    h("h1", {}, "Sign in"),
    h("p", { class: "quiet" }, "Use the key that your administrator gave you. It is kept in this tab until you close it."),
    field("API key", key),
    h("button", { class: "primary" }, "Sign in"),
    earlier,
  );
}
