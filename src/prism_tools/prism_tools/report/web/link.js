// A page's link to its own server, `page_server.py`. One element of the page has `data-token` and `data-server`.

const link = {
  credentials: document.querySelector("[data-token]").dataset,
  isOutdated: false, // Another server has the port now, so the page must be loaded again.

  // `read` and `send` return null if no answer came in time. A command may still have been carried out.
  read(path, milliseconds) {
    return this.ask(path, {}, milliseconds);
  },

  send(path, content, milliseconds) {
    return this.ask(path, { method: "POST", headers: { "X-Prism-Token": this.credentials.token }, body: JSON.stringify(content) }, milliseconds);
  },

  async ask(path, request, milliseconds) {
    try {
      const response = await fetch(path, { ...request, signal: AbortSignal.timeout(milliseconds) });
      if (!response.ok) return null;
      this.isOutdated = response.headers.get("X-Prism-Server") !== this.credentials.server;
      return await response.json();
    } catch {
      return null;
    }
  },
};
