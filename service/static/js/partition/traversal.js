/** Breadth-first search, from which both pictures take a graph's rough shape. */

export function neighbourLists(nodes, edges) {
  const lists = Array.from({ length: nodes }, () => []);
  for (const [a, b] of edges) {
    lists[a].push(b);
    lists[b].push(a);
  }
  return lists;
}

/** Each node of `source`'s component with its distance from there, nearest first. */
export function distancesFrom(source, neighbours) {
  const distances = new Map([[source, 0]]);
  for (const [node, distance] of distances) {
    for (const next of neighbours[node]) {
      if (!distances.has(next)) distances.set(next, distance + 1);
    }
  }
  return distances;
}

export function farthest(distances) {
  return [...distances.keys()].at(-1);
}

/** For each component, the distances from a node on its rim. */
export function sweeps(neighbours) {
  const seen = new Set();
  const found = [];
  for (const node of neighbours.keys()) {
    if (seen.has(node)) continue;
    const sweep = distancesFrom(farthest(distancesFrom(node, neighbours)), neighbours);
    for (const member of sweep.keys()) seen.add(member);
    found.push(sweep);
  }
  return found;
}
