// Numbers and names, for reading.

const NUMBERS = new Intl.NumberFormat("en-US");

export const figure = (number) => NUMBERS.format(number);

export const counted = (number, noun) => `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;

export function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

/** Frame 0 is the start, and frame r + 1 is round r. */
export const moment = (frame) => (frame ? `round ${figure(frame - 1)}` : "the start");
