// Draws the report from the data that it holds.

const data = JSON.parse(document.getElementById("data").textContent);
const trees = [...document.querySelectorAll(".icicle")].map(
  (canvas, index) => icicle(canvas, document.querySelectorAll(".answers")[index]));

function drawReport() {
  trees.forEach((show, index) => show(data.trees[index]));
  drawProgress(document.getElementById("progress"), data);
  drawTimeline(document.getElementById("timeline"), document.getElementById("activities"), data);
}

drawReport();
addEventListener("resize", drawReport);
