/** Where a file is chosen. Drops are taken by the whole page, in shell/drops.js. */

import { h, icon } from "../dom.js";

export function filePicker(onSource) {
  function onchange({ target }) {
    if (target.files.length) onSource({ file: target.files[0] });
    target.value = ""; // So that the same file can be chosen again, once it is mended.
  }

  return h(
    "label.file-picker",
    h("input", { type: "file", onchange }),
    h("span.emblem", icon("upload")),
    h("strong", "Drop a graph file or a program here, or ", h("span.link", "choose one")),
    h("span.hint", "Graphs: CSV, Excel, edge list, GraphML, GML, METIS, JSON and more"),
    h("span.hint", "Programs: LP, MPS, OPB, CNF, WCNF, QUBO and dimod's JSON"),
  );
}
