// The style of each kind of mark. The network view, the diagram and the legend all use these.

/** Lines are drawn in this order. Widths are in units, and colors are those of colors.css. */
export const LINES = {
  fogged: { color: "fog", width: 0.6 },
  edge: { color: "edge", width: 0.6, legend: "edge" },
  own: { color: "soft", width: 0.7 },
  link: { color: "link", width: 1.2, number: 1, legend: "link, with its iteration" },
  branch: { color: "link", width: 2.6, number: 1, legend: "link of the tree" },
  trail: { color: "rumor-ink", width: 1.5, legend: "possible path of the rumor" },
  cause: { color: "call", width: 1.3, head: true, legend: "last message that can have an effect" },
  pair: { color: "link-ink", width: 3 },
  pointer: { color: "link-ink", width: 1.6, head: true },
  clash: { color: "fault", width: 2.2 },
  cut: { color: "fault", width: 1.3, dash: [2, 2], sign: "bars", legend: "cut" },
  oneWay: { color: "fault", width: 1.3, dash: [2, 2], sign: "stop", legend: "cut one way" },
};

export const ARROWS = {
  idle: { color: "edge", width: 0.8, legend: "other call" },
  call: { color: "call", width: 1.1, legend: "call" },
  message: { color: "call", width: 0.6, legend: "message" },
  repeat: { color: "edge", width: 0.6, legend: "repeated" },
  noEffect: { color: "edge", width: 0.6, legend: "message with no visible effect" },
  carrier: { color: "call", width: 1.6, legend: "call that spreads it" },
  overdue: { color: "delay", width: 0.9, dash: [0.8, 1.6], legend: "arrives late" },
  doubled: { color: "duplicate", width: 0.9, dash: [4, 1.5], sign: "twice", legend: "duplicate" },
  late: { color: "delay", width: 1.4, dash: [0.8, 1.6], sign: "clock", legend: "delayed call" },
  unanswered: { color: "crash", width: 1.3, dash: [3, 2], legend: "no answer" },
  unsent: { color: "crash", width: 0.9, dash: [1.5, 1.5], sign: "bar", legend: "not sent" },
  tampered: { color: "tamper", width: 1.4, sign: "zigzag", legend: "tampered" },
  lost: { color: "fault", width: 1.5, sign: "cross", legend: "lost call" },
};

export const DISCS = {
  fogged: { fill: "fog", size: 0.55, nameless: true, legend: "unknown to this node" },
  outside: { fill: "edge", size: 0.45, nameless: true },
  plain: { fill: "paper", ring: "soft" },
  learning: { fill: "blank", ring: "soft", share: 0.65, legend: "share of rumors heard" },
  finished: { fill: "blank", ring: "ink", weight: 1.6, gap: true, share: 1, legend: "finished" },
  halted: { fill: "blank", ring: "ink", weight: 2, share: 1, square: true, legend: "halted" },
  holder: { fill: "rumor", ring: "soft", legend: "has heard it" },
  fresh: { fill: "rumor", ring: "ink", halo: "rumor", legend: "just heard" },
  waiting: { fill: "paper", ring: "ink", weight: 1.6, dash: [2, 1.6], legend: "must still hear it" },
  heard: { fill: "rumor", ring: "ink", legend: "neighbor heard" },
  unheard: { fill: "paper", ring: "ink", weight: 1.6, dash: [2, 1.6], legend: "neighbor not heard" },
  afar: { fill: "rumor-pale", size: 0.85, legend: "heard, not a neighbor" },
  near: { fill: "rumor", ring: "ink", legend: "its tree before its last link" },
  far: { fill: "other", ring: "ink", legend: "the tree that the last link added" },
  running: { fill: "paper", ring: "soft" },
  done: { fill: "paper", ring: "ink", weight: 1.9, legend: "finished" },
  unrelated: { fill: "fog", size: 0.7, nameless: true, legend: "cannot have had an effect" },
  crashed: { fill: "crash", ring: "crash", weight: 2.4, size: 0.9, crossed: true, legend: "crashed" },
};

/** Drawn around a node of any kind. */
export const RINGS = {
  changed: { color: "call", halo: true, legend: "just changed" },
  witness: { color: "fault", width: 1.6, legend: "named in the failure" },
  byzantine: { color: "tamper", width: 1.1, spiked: true, legend: "Byzantine" },
};
