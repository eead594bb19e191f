// The live view of one universe's channels. It asks only while it is open.

import { get, sleep } from "./api.js";
import { TITLES, byId, element, setText } from "./dom.js";

const choice = byId("universe-choice");
const cells = Array.from({ length: 512 }, (_, slot) => {
  const cell = element("div", "", "0");
  cell.dataset.channel = slot + 1;
  return cell;
});
byId("channels").append(...cells);

export function offerUniverses({ zones }) {
  const chosen = choice.value;
  choice.replaceChildren();
  for (const protocol of Object.keys(TITLES)) {
    const numbers = Object.values(zones).flatMap((zone) =>
      protocol === "ddp" ? zone.ddp_offset ?? [] : zone.universes.flatMap((each) => each[protocol] ?? []));
    for (const number of [...new Set(numbers)].sort((a, b) => a - b)) {
      const value = `${protocol}/${number}`;
      choice.append(new Option(`${TITLES[protocol]} ${number}`, value, false, value === chosen));
    }
  }
}

export async function watchUniverse() {
  for (;;) {
    await sleep(200);
    if (!byId("universe").open || document.hidden || !choice.value) continue;
    const universe = await get(`universes/${choice.value}`).catch(() => null);
    if (!universe) continue;
    const { sources, levels } = universe;
    setText(byId("universe-note"), sources === 1 ? "1 source" : `${sources || "No"} sources`);
    levels.forEach((level, slot) => {
      setText(cells[slot], `${level}`);
      cells[slot].style.setProperty("--level", `${level / 2.55}%`);
    });
  }
}
