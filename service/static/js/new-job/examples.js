/** Graphs to try. They are made here, from a fixed seed, and uploaded like any other CSV file. */

import { h } from "../dom.js";

const EXAMPLES = [
  {
    name: "Microservices",
    about: "Place 32 services on two racks, with the least traffic between them.",
    edges: microservices,
  },
  {
    name: "Sensor network",
    about: "Halve 160 sensors, each linked to its nearest neighbours.",
    edges: sensors,
  },
  {
    name: "300 nodes on 9 qubits",
    about: "A complete weighted graph of the paper's largest size.",
    edges: complete,
    solver: { qubits: 9 },
  },
  {
    name: "Frustrated lattice",
    about: "The maximum cut of a triangular lattice, with no budget.",
    edges: lattice,
    problem: { objective: "maxcut", budget: null },
  },
];

/** `onSource` gets the example's file, and the settings that go with it. */
export function exampleButtons(onSource) {
  const buttons = EXAMPLES.map(({ about, edges, ...settings }) => {
    const onclick = () => onSource({ file: csvFile(settings.name, edges(generator())), settings });
    return h("button.example", { type: "button", onclick }, h("strong", settings.name), about);
  });
  return h("div", h("h3", "Or try an example"), h("div.examples", buttons));
}

function microservices(random) {
  const teams = ["shop", "cart", "pay", "ship", "search", "users", "media", "stats"];
  const parts = ["api", "db", "cache", "worker"];
  const traffic = (most) => Math.ceil(most * (0.3 + 0.7 * random()));
  return teams.flatMap((team, place) => {
    const neighbour = (step) => teams[(place + step) % teams.length];
    return [
      ...parts.slice(1).map((part) => [`${team}-api`, `${team}-${part}`, traffic(90)]),
      [`${team}-worker`, `${team}-db`, traffic(60)],
      [`${team}-cache`, `${team}-db`, traffic(40)],
      [`${team}-api`, `${neighbour(1)}-api`, traffic(50)],
      [`${team}-worker`, `${neighbour(2)}-api`, traffic(15)],
    ];
  });
}

function sensors(random) {
  const [columns, rows] = [20, 8];
  const places = range(columns * rows).map((node) => [
    (node % columns) + 1.1 * random(),
    Math.floor(node / columns) + 1.1 * random(),
  ]);
  const distance = (a, b) => Math.hypot(places[a][0] - places[b][0], places[a][1] - places[b][1]);
  return pairs(places.length)
    .filter(([a, b]) => distance(a, b) < 1.75)
    .map(([a, b]) => [`s${a}`, `s${b}`, Math.ceil(6 * (1.8 - distance(a, b)))]);
}

function complete(random) {
  return pairs(300).map(([a, b]) => [a, b, Math.ceil(100 * random())]);
}

function lattice(random) {
  const side = 8;
  return range(side * side).flatMap((node) => {
    const [right, down] = [(node + 1) % side > 0, node + side < side * side];
    const neighbours = [right && node + 1, down && node + side, right && down && node + side + 1];
    return neighbours.filter(Boolean).map((other) => [node, other, Math.ceil(9 * random())]);
  });
}

function csvFile(name, edges) {
  const filename = `${name.toLowerCase().replaceAll(" ", "-")}.csv`;
  return new File([["source,target,weight", ...edges].join("\n")], filename);
}

/** Park and Miller's generator, of numbers between 0 and 1. */
function generator(state = 2024) {
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}

function range(length) {
  return Array.from({ length }, (_, index) => index);
}

function pairs(nodes) {
  return range(nodes).flatMap((b) => range(b).map((a) => [a, b]));
}
