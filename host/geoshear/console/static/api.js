// Requests to the console. The token stays in the page's address, so a reload keeps it.
const token = new URLSearchParams(location.search).get("token");
const headers = { Authorization: `Bearer ${token}` };

export const UNREACHABLE = "The console does not answer.";

async function send(path, options) {
  const response = await fetch(path, { headers, ...options }).catch(() => {
    throw new Error(UNREACHABLE);
  });
  const json = response.headers.get("content-type")?.includes("json");
  const body = await (json ? response.json() : response.text());
  if (!response.ok) throw new Error(json ? body.error : body);
  return body;
}

export const get = (name, query = {}, signal) => send(`/api/${name}?${new URLSearchParams(query)}`, { signal });
export const post = (name, body = {}) => send(`/api/${name}`, { method: "POST", body: JSON.stringify(body) });

export function upload(name, file, query = {}) {
  // The console closes the connection on a larger one, and the browser would then hide its reason.
  if (file.size > 40e6) throw new Error(`${file.name} is too large. Keep it under 40 MB.`);
  return send(`/upload/${name}?${new URLSearchParams({ ...query, name: file.name })}`, { method: "POST", body: file });
}

// For a link or a picture, which cannot carry a header.
export const address = (name, query) => `/api/${name}?${new URLSearchParams({ ...query, token })}`;
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
