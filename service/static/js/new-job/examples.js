/** Problems to try. They are made here, from a fixed seed, and uploaded like any other file. */

import { h } from "../dom.js";

const EXAMPLES = [
  {
    name: "Microservices",
    about: "Place 32 services on two racks, with the least traffic between them.",
    write: csv(microservices),
  },
  {
    name: "Sensor network",
    about: "Halve 160 sensors, each linked to its nearest neighbours.",
    write: csv(sensors),
  },
  {
    name: "300 nodes on 9 qubits",
    about: "A complete weighted graph of the paper's largest size.",
    write: csv(complete),
    settings: { "solver.qubits": 9 },
  },
  {
    name: "Frustrated lattice",
    about: "The maximum cut of a triangular lattice, with no budget.",
    write: csv(lattice),
    settings: { "problem.objective": "maxcut", "problem.budget": null },
  },
  {
    name: "Portfolio",
    about: "An LP file: hold 8 of 30 assets, within a price and limits by sector.",
    write: portfolio,
  },
];

/** `onSource` gets the example's file, and the settings that go with it. */
export function exampleButtons(onSource) {
  const buttons = EXAMPLES.map(({ name, about, write, settings = {} }) => {
    const onclick = () => onSource({ file: write(name, generator()), settings });
    return h("button.example", { type: "button", onclick }, h("strong", name), about);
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

function csv(edges) {
  return (stem, random) =>
    new File([["source,target,weight", ...edges(random)].join("\n")], `${stem}.csv`);
}

/** Made-up assets, whose returns are weighed against the risk of holding those that move alike. */
function portfolio(stem, random) {
  const sectors = ["energy", "finance", "health", "retail", "tech"];
  const assets = sectors.flatMap((sector) =>
    range(6).map((place) => {
      const swing = 1 + 2 * random();
      const [gain, price] = [10 * swing + 12 * random(), 20 + 80 * random()].map(Math.round);
      return { name: `${sector}_${place + 1}`, sector, swing, gain, price };
    }),
  );
  const sum = (some, factor = () => 1) =>
    some.map((each) => `${factor(each)} ${each.name}`).join("\n + ");
  const risks = pairs(assets.length).map((pair) => {
    const [a, b] = pair.map((place) => assets[place]);
    const risk = a.swing * b.swing * (a.sector === b.sector ? 1.6 : 0.8);
    return `- ${risk.toFixed(1)} ${a.name} * ${b.name}`;
  });
  const lines = [
    "Maximize",
    `worth: ${sum(assets, ({ gain }) => gain)} + [ ${risks.join("\n")} ] / 2`,
    "Subject To",
    `holdings: ${sum(assets)} = 8`,
    `price: ${sum(assets, ({ price }) => price)} <= 380`,
    ...sectors.map(
      (name) => `${name}: ${sum(assets.filter(({ sector }) => sector === name))} <= 2`,
    ),
    "Binaries",
    ...assets.map(({ name }) => name),
    "End",
  ];
  return new File([lines.join("\n")], `${stem}.lp`);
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
