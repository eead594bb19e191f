// Talks to the node. Addresses are relative, so that the page also works behind a proxy.

import { toast } from "./dom.js";

export const changes = new EventTarget();
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export async function get(path, options = {}) {
  const response = await fetch(`api/${path}`, { ...options, signal: AbortSignal.timeout(8000) });
  if (response.status === 401) location.reload();
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}

// Resolves to the answer, or to nothing once the reason has been shown.
export async function post(path, body = {}) {
  try {
    return await get(path, { method: "POST", body: JSON.stringify(body) });
  } catch (error) {
    toast(error.message, true);
  } finally {
    changes.dispatchEvent(new Event("change"));
  }
}

// Calls onFrame(place, bytes) for each strip that changes. Resolves when the socket closes.
export function watchFrames(onOpen, onFrame) {
  const socket = new WebSocket(new URL("api/live", location.href).href.replace(/^http/, "ws"));
  socket.binaryType = "arraybuffer";
  // A hidden tab gets no animation frames, so it asks for nothing.
  const ask = () => requestAnimationFrame(() => socket.readyState === WebSocket.OPEN && socket.send("n"));
  socket.onopen = () => onOpen().then(ask, () => socket.close());
  socket.onmessage = ({ data }) => {
    const view = new DataView(data);
    for (let at = 0; at < data.byteLength; ) {
      const length = view.getUint32(at + 4, true);
      onFrame(view.getUint32(at, true), new Uint8Array(data, at + 8, length));
      at += 8 + length;
    }
    ask();
  };
  const closed = new Promise((resolve) => (socket.onclose = resolve));
  return { closed, close: () => socket.close() };
}
