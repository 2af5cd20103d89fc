// What is being looked at, and the parts of the page that follow it.

import { readAddress, writeAddress } from "./address.js";
import { Chart } from "./chart.js";
import { Details } from "./details.js";
import { byId } from "./dom.js";
import { showLegend } from "./legend.js";
import { Listing } from "./listing.js";
import { Network } from "./network.js";
import { Player } from "./player.js";
import { showProof } from "./proof.js";
import { LENSES } from "./scenes.js";
import { Stage } from "./stage.js";
import { busiestNode } from "./witness.js";
import { counted, figure } from "./words.js";

export class Viewer {
  lens = "all";
  picked = null;

  /** Without `story.network` there is no stage, and only the charts and the listing play. */
  constructor(story) {
    this.story = story;
    this.player = new Player(
      story.frames,
      () => this.#refresh(),
      (share) => this.stage?.grow(share),
    );
    this.chart = new Chart(story, (frame) => this.player.go(frame));
    this.listing = new Listing(story);
    if (!story.network) return;
    this.network = new Network(story);
    this.details = new Details(this.network, (node) => this.pick(node));
    this.stage = new Stage(this.network);
    this.lenses = Object.keys(LENSES).filter((lens) => lens !== "tree" || story.network.witness);
  }

  /** Goes to the moment in the address. A run with a source opens on that rumor. */
  open() {
    const { round, lens, node } = readAddress();
    if (this.network) {
      const found = this.network.find(node);
      this.picked = found >= 0 ? found : lens === "all" ? null : this.network.data.source;
      const usual = found >= 0 ? "node" : this.picked === null ? "all" : "rumor";
      const unknown = node !== null && found < 0;
      this.choose(unknown ? "all" : this.lenses.includes(lens) ? lens : usual);
      if (unknown) Object.assign(byId("find"), { value: node }).setAttribute("aria-invalid", true);
    }
    const frame = this.story.frames.findIndex(({ at }) => at > (round ?? -1));
    this.player.go(frame < 0 ? Infinity : frame);
  }

  choose(lens) {
    if (!this.lenses.includes(lens)) return;
    this.lens = lens;
    if (lens !== "all") this.picked ??= this.network.data.source ?? busiestNode(this.network);
    for (const button of byId("lenses").children)
      button.setAttribute("aria-pressed", button.dataset.lens === lens);
    byId("find").value = this.picked === null ? "" : this.network.name(this.picked);
    byId("find").removeAttribute("aria-invalid");
    this.redrawLegend();
    this.#refresh();
  }

  /** Picks a node, or with null goes back to the whole network. */
  pick(node) {
    this.picked = node;
    this.choose(node === null ? "all" : this.lens === "all" ? "node" : this.lens);
    if (node !== null) this.stage.look((camera) => camera.reveal(node));
  }

  redrawLegend() {
    if (this.network) showLegend(this.lens, this.network, this.stage);
  }

  #refresh() {
    const { story, network, lens, picked, player } = this;
    const { frame } = player;
    const { at } = story.frames[frame];
    byId("scrub").value = frame;
    byId("position").textContent = `${figure(at)} of ${counted(story.frames.at(-1).at, "round")}`;
    byId("play").setAttribute("aria-label", player.playing ? "Pause" : "Play");
    this.chart.show(frame);
    this.listing.show(frame);
    writeAddress({
      round: at ? at - 1 : null,
      lens: network ? lens : null,
      node: picked === null ? null : network.name(picked),
    });
    if (!network) return;

    this.stage.show({ ...LENSES[lens](network, frame, picked), picked });
    this.details.show(lens, frame, picked);
    byId("witness").hidden = !network.data.witness || picked === null || lens === "rumor";
    if (!byId("witness").hidden) showProof(network, frame, picked, story, (node) => this.pick(node));
  }
}
