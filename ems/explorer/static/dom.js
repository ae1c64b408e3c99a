// Making and updating elements. Whatever a user typed goes in as text, and never as markup.

export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];

const CONTROLS = "input, select";

/** `value` and `checked` are set as properties, which `patch` does not compare. */
export function element(tag, { value, checked, ...attributes } = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, text] of Object.entries(attributes)) made.setAttribute(name, text);
  made.append(...children);
  if (value !== undefined) made.value = value;
  if (checked !== undefined) made.checked = checked;
  return made;
}

export const option = ({ value, label }) => element("option", { value }, label);

/** Give a container new children, disturbing neither the focus nor what is being typed. */
export function patch(container, children) {
  const fresh = container.cloneNode();
  fresh.append(...children);
  const focused = container.contains(document.activeElement) && document.activeElement;
  if (fresh.isEqualNode(container)) {
    const sources = $$(CONTROLS, fresh);
    $$(CONTROLS, container).forEach((control, i) => {
      if (control.value !== sources[i].value) control.value = sources[i].value;
      control.checked = sources[i].checked;
    });
    return;
  }
  const { id, selectionStart, selectionEnd } = focused || {};
  container.replaceChildren(...fresh.childNodes);
  const successor = id ? document.getElementById(id) : null;
  successor?.focus();
  if (selectionStart != null) successor?.setSelectionRange(selectionStart, selectionEnd);
}

const shown = new WeakMap();

/** Show HTML that the server made, unless it is there already. Says whether it was new. */
export function showHtml(container, html) {
  if (shown.get(container) === html) return false;
  shown.set(container, html);
  container.innerHTML = html;
  for (const each of $$("[data-style]", container)) each.style.cssText = each.dataset.style;
  return true;
}

export function say(text) {
  $("#status").textContent = text;
}
