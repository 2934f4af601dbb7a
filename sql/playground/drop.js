// Takes a file that is chosen or dropped. It never leaves the browser.
import { byId, fill } from "./dom.js";

/**
 * Calls `take` with each file that is chosen in #PANEL-file or dropped on #PANEL.
 * @param {string} panel
 * @param {(content: Uint8Array, name: string) => void} take
 */
export function onFile(panel, take) {
  const input = byId(`${panel}-file`, HTMLInputElement);
  const zone = byId(panel, HTMLElement);

  function read() {
    const file = input.files?.[0];
    file?.arrayBuffer().then(
      (content) => take(new Uint8Array(content), file.name),
      (error) => fill(`${panel}-error`, String(error)),
    );
  }

  input.addEventListener("change", read);
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("dragging");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("dragging"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("dragging");
    if (event.dataTransfer?.files.length) input.files = event.dataTransfer.files;
    read();
  });
}
