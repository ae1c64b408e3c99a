// An error, shown at the field that caused it.

import { $, $$, element } from "./dom.js";

export function clearError() {
  $("#error")?.remove();
  for (const control of $$("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

export function showError({ message, hint, whereabouts, excerpt, field, index }) {
  clearError();
  const box = element("div", { id: "error", class: "error", role: "alert" });
  box.append(element("p", {}, message));
  if (excerpt) {
    const [before, culprit, after] = excerpt;
    box.append(element("code", {}, before, element("mark", {}, culprit || " "), after));
  }
  if (hint) box.append(element("p", {}, hint));
  if (whereabouts) box.append(element("p", { class: "aside" }, whereabouts));

  const named = $$("[data-field]").find((each) => each.dataset.field.split(" ").includes(field));
  const group = named && !named.closest("[hidden]") ? named : $("#trouble");
  const list = $(`#${field}`, group);
  const item = group.matches("label") ? group : list?.children[index];
  const anchor = item?.closest(".boxes, .row") ?? list;
  if (anchor) anchor.after(box);
  else group.append(box);
  for (const control of item ? $$("input, select", item) : []) {
    control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", "error");
  }
  box.closest("details")?.setAttribute("open", "");
}
