// Takes a file that is chosen or dropped. It never leaves the browser.
import { byId, fill } from "./dom.js";

/**
 * Calls `take` with each file that is chosen in #PANEL-file or dropped on #PANEL. If the file cannot be
 * read, it hides #PANEL-results, which would seem to be that file's.
 * @param {string} panel
 * @param {(content: Uint8Array, name: string) => void} take
 */
export function onFile(panel, take) {
  const input = byId(`${panel}-file`, HTMLInputElement);
  const zone = byId(panel, HTMLElement);
  let reading = Promise.resolve();

  /** @param {File} file */
  async function read(file) {
    try {
      take(new Uint8Array(await file.arrayBuffer()), file.name);
    } catch (error) {
      byId(`${panel}-results`, HTMLElement).hidden = true;
      fill(`${panel}-error`, `Cannot read “${file.name}”. ${error}`);
    }
  }

  /**
   * Files take turns, or a large one could finish after a small one that was chosen later.
   * @param {File | undefined} file
   */
  function enqueue(file) {
    if (file) reading = reading.then(() => read(file));
  }

  input.addEventListener("change", () => {
    enqueue(input.files?.[0]);
    input.value = ""; // a browser reports no change if the file that the input has is chosen again
  });
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("dragging");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("dragging"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("dragging");
    enqueue(event.dataTransfer?.files[0]);
  });
}
