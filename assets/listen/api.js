// Requests to the server, and the line that says how they went.

export const $ = (id) => document.getElementById(id);

let station = "";
let clearing;

export function useStation(name) {
  station = name;
}

export async function request(path, query = {}, options = {}) {
  let response;
  try {
    response = await fetch(`/api/${path}?${new URLSearchParams({ station, ...query })}`, options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Error("The server does not answer. Start `ambiseis listen` again.");
  }
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Error(body.error ?? `The server failed (${response.status}). See its terminal.`);
}

export const get = async (path, query) => (await request(path, query)).json();

export async function post(path, body) {
  const headers = { "Content-Type": "application/json" };
  return (await request(path, {}, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

export async function save(path, query) {
  say("Preparing the file…");
  const response = await request(path, query);
  const link = document.createElement("a");
  link.download = /filename="?([^";]+)/.exec(response.headers.get("Content-Disposition"))[1];
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  say("");
}

export function say(text, { error = false, brief = false } = {}) {
  clearTimeout(clearing);
  $("status").textContent = text;
  $("status").classList.toggle("error", error);
  if (brief) clearing = setTimeout(say, 2500, "");
}

export function complain(error) {
  if (error.name !== "AbortError") say(error.message, { error: true });
}
