// The page's requests. Paths are relative, so that a proxy may serve the page under any prefix.
"use strict";

const TOKEN_KEY = `treengeling token for ${location.pathname}`;
const KEEP_DOWNLOAD_MS = 60000;

class Refusal extends Error {
  constructor(status, text) {
    let cause = `The server answers ${status}.`;
    try { cause = JSON.parse(text).error ?? cause; } catch { /* a proxy's own page */ }
    super(cause);
    this.status = status;
  }
}

const api = {
  get token() { return sessionStorage.getItem(TOKEN_KEY); },
  set token(token) { token ? sessionStorage.setItem(TOKEN_KEY, token) : sessionStorage.removeItem(TOKEN_KEY); },

  async call(path, method = "GET") {
    const response = await fetch(path, { method, headers: { Authorization: `Bearer ${api.token}` } });
    if (!response.ok) throw new Refusal(response.status, await response.text());
    return response;
  },

  async json(path, method) {
    return (await api.call(path, method)).json();
  },

  // Unlike `fetch`, this tells how far an upload is.
  upload(file, query, onProgress) {
    return new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open("POST", `jobs?${query}`);
      request.setRequestHeader("Authorization", `Bearer ${api.token}`);
      request.setRequestHeader("Content-Type", "application/octet-stream");
      request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
      request.onerror = () => reject(new Error("The upload broke off. The file may be past the service's limit."));
      request.onload = () => request.status === 200
        ? resolve(JSON.parse(request.responseText)) : reject(new Refusal(request.status, request.responseText));
      request.send(file);
    });
  },

  // A link can't carry the token. The browser keeps a large blob on its disk, and not in the page's memory.
  async download(path, name) {
    const response = await api.call(path), link = document.createElement("a");
    link.download = name ?? response.headers.get("Content-Disposition").match(/"(.*)"/)[1];
    link.href = URL.createObjectURL(await response.blob());
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), KEEP_DOWNLOAD_MS);
  },
};
