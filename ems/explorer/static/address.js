// The design and what is being looked at, which live in the address after its #.

export let state = new URLSearchParams();

export function load(query) {
  state = new URLSearchParams(query);
}

/** Give a key these values, or none. */
export function put(key, ...values) {
  state.delete(key);
  for (const value of values) state.append(key, value);
}

export function remove(key, values) {
  put(key, ...state.getAll(key).filter((value) => !values.includes(value)));
}

/** A `step` is one that the browser's Back button undoes. */
export function record({ step = false } = {}) {
  const readable = String(state).replace(/%2F|%3D|%40|%2C/g, decodeURIComponent);
  if (location.hash === `#${readable}`) return;
  history[step ? "pushState" : "replaceState"](null, "", `#${readable}`);
}
