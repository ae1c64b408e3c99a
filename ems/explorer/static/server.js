// Requests to the server. What it refuses is thrown as a Refusal, to be shown at a field.

export class Refusal extends Error {
  constructor(details) {
    super(details.message);
    this.details = details;
  }
}

export async function ask(route, body, signal) {
  let response;
  try {
    response = await fetch(`/page/${route}`, body ? { method: "POST", body, signal } : {});
  } catch (error) {
    if (signal?.aborted) throw error;
    const hint = "start ems explore again, and reload this page: its address holds the design";
    throw new Refusal({ message: "the explorer does not answer", hint });
  }
  if (response.ok) return response;
  const reply = await response.json().catch(() => ({ error: { message: response.statusText } }));
  throw new Refusal(reply.error);
}

export const askJson = async (...request) => (await ask(...request)).json();
