"use strict";
// The page's link to its server (server.py).

/** The server's answer that it will not do something. `status` is the HTTP status. */
class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

const BEHIND = 409;
const OTHERS_STEP = 428;

class Link {
  /** `onLost` is told whether the server is gone, after each request. */
  constructor(onLost) {
    this.onLost = onLost;
    this.token = new URLSearchParams(location.search).get("token");
    // A reload is the same tab. A duplicate of it gets a copy of the storage, and is not.
    const isReload = performance.getEntriesByType("navigation")[0]?.type === "reload";
    this.tab = (isReload && sessionStorage.getItem("tab")) || crypto.randomUUID();
    sessionStorage.setItem("tab", this.tab);
  }

  async request(path, options = {}) {
    let response;
    try {
      response = await fetch(`/api/${path}`, { ...options, headers: { "X-Evoplan-Token": this.token } });
    } catch {
      response = null;
    }
    // A server that was started again has another token.
    const isLost = !response || response.status === 403;
    this.onLost(isLost);
    if (isLost) throw new Refusal("That was not done, since the editor is not running.", 0);
    if (!response.ok) throw new Refusal((await response.json()).error, response.status);
    return response;
  }

  async status(revision) {
    return (await this.request(`status?revision=${revision}`, { signal: AbortSignal.timeout(15_000) })).json();
  }

  async ask(path, question = {}) {
    return (await this.request(path, { method: "POST", body: JSON.stringify(question) })).json();
  }

  async file(path) {
    return (await this.request(path, { method: "POST" })).blob();
  }
}
