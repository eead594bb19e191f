// A zone's heading and controls.

import { post } from "./api.js";
import { TITLES, element, fromTemplate, ranges, setText } from "./dom.js";

const OWNERS = { console: ["Console", "good"], held: ["Held", "warn"], home: ["Home", ""] };
const HANDS_OFF_MS = 1200; // a status from before the last touch must not move a control back

export class ZoneControls {
  constructor(name, zone, choices) {
    this.name = name;
    this.path = `zones/${zone.id}`;
    this.badge = element("span", "badge");
    this.heading = [element("h3", "", name), this.badge, element("span", "muted", about(zone))];
    this.node = fromTemplate("controls");
    this.node.setAttribute("aria-label", name);
    for (const part of ["power", "color", "brightness", "white", "effect", "control"]) {
      this[part] = this.node.querySelector(`.${part}`);
    }
    this.whiteLevel = this.white.querySelector("input");
    this.effect.append(...choices.effects.map((each) => new Option(each)));
    this.control.append(...choices.controls.map((each) => new Option(each)));
    this.power.onclick = () => this.send({ state: this.power.ariaChecked === "true" ? "OFF" : "ON" });
    this.color.oninput = this.whiteLevel.oninput = () => this.send({ state: "ON", color: this.chosenColor() });
    this.brightness.oninput = () => this.send({ state: "ON", brightness: this.brightness.valueAsNumber });
    this.effect.onchange = () => this.send({ state: "ON", effect: this.effect.value });
    this.control.onchange = () => this.send({ control: this.control.value });
  }

  chosenColor() {
    const [r, g, b] = this.color.value.match(/\w\w/g).map((hex) => parseInt(hex, 16));
    return { r, g, b, w: this.white.hidden ? 0 : this.whiteLevel.valueAsNumber };
  }

  // One request at a time: what changes meanwhile goes with the next.
  async send(command) {
    this.waiting = { ...this.waiting, ...command };
    if (this.sending) return;
    this.sending = true;
    let answer;
    while (this.waiting) {
      const next = this.waiting;
      this.waiting = null;
      answer = await post(this.path, next);
    }
    this.sending = false;
    if (answer) this.apply(answer);
    this.touchedAt = performance.now();
  }

  show(state) {
    const [text, tone] = OWNERS[state.owner];
    setText(this.badge, text);
    this.badge.className = `badge ${tone}`;
    if (!this.sending && !(performance.now() - this.touchedAt < HANDS_OFF_MS)) this.apply(state);
  }

  apply(state) {
    const { r, g, b, w } = state.color;
    this.power.ariaChecked = state.state === "ON";
    setText(this.power, state.state === "ON" ? "On" : "Off");
    this.white.hidden = w === undefined;
    const values = {
      color: `#${[r, g, b].map((level) => level.toString(16).padStart(2, "0")).join("")}`,
      whiteLevel: w ?? 0,
      brightness: state.brightness,
      effect: state.effect,
      control: state.control,
    };
    for (const [part, value] of Object.entries(values)) {
      if (this[part].value !== `${value}`) this[part].value = value;
    }
  }
}

function about(zone) {
  const parts = [`pixels ${zone.first}–${zone.first + zone.pixels - 1}`];
  for (const protocol of ["sacn", "artnet"]) {
    const numbers = zone.universes.flatMap((each) => each[protocol] ?? []);
    if (numbers.length) parts.push(`${TITLES[protocol]} ${ranges(numbers)}`);
  }
  if (zone.ddp_offset !== null) parts.push(`DDP from ${zone.ddp_offset}`);
  return parts.join(" · ");
}
