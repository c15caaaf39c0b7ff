// Choosing a place on a map: by a click, by the arrow keys and Enter, or by typing it.

import { el } from "../../outputs/static/map/dom.js";
import { buttons, lineForm, linkButton, quiet } from "./controls.js";

// The arrow keys take small steps, so that the cross can be put on a street.
export const MAP_OPTIONS = { preferCanvas: true, zoomControl: false, zoomSnap: 0.1, keyboardPanDelta: 20 };

let cancelPick = () => {};
export const stopPicking = () => cancelPick();

/** Resolves to [lat, lon], or to null if the user cancels. `locate` turns typed text into a place. */
export function pickPlace(map, prompt, locate) {
  stopPicking();
  const container = map.getContainer();
  const opener = document.activeElement;
  return new Promise((resolve) => {
    const finish = (place) => {
      cancelPick = () => {};
      bar.remove();
      container.classList.remove("picking");
      map.off("click", onClick);
      document.removeEventListener("keydown", onKey, true);
      opener?.focus({ preventScroll: true });
      resolve(place);
    };
    const onClick = ({ latlng }) => finish([latlng.lat, latlng.lng]);
    const onKey = (event) => {
      if (event.key === "Escape") finish(null);
      else if (event.key === "Enter" && event.target === container) onClick({ latlng: map.getCenter() });
      else return;
      event.preventDefault();
      event.stopPropagation();
    };
    const bar = el(
      "div.picker",
      {},
      buttons(
        el("b.grow", {}, prompt),
        linkButton("Cancel", () => finish(null)),
      ),
      quiet("Click the map. Or move it with the arrow keys, and press Enter."),
      locate &&
        lineForm("Or type an address, or two streets", "Go", async (text) => finish(await locate(text))),
    );
    cancelPick = () => finish(null);
    container.after(bar);
    container.classList.add("picking");
    map.on("click", onClick);
    document.addEventListener("keydown", onKey, true);
    container.focus();
  });
}
