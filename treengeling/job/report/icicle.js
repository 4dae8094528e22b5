// A tree as an icicle chart. Only nodes of half a pixel or more are visited, so its size hardly matters.

const ANSWERS = { 0: ["open", "#c4622d"], 20: ["refuted", CLOSED_COLOUR], 10: ["model", "#2f8f46"] };
const ROW = 16, MAX_ROWS = 24, SHOWN_LITERALS = 200;
const tip = document.getElementById("tip");

// Returns the function that shows a tree. A later state of that tree keeps the zoom.
function icicle(canvas, keys) {
  let tree, totals, sizes, children, rows, focus = 0, boxes = [];

  function take(next) {
    const zoomed = cubeOf(focus), heights = new Int32Array(next.parents.length).fill(1);
    tree = next;
    totals = Float64Array.from(tree.microseconds);
    sizes = Int32Array.from(tree.sizes ?? heights);
    children = tree.parents.map(() => []);
    for (let node = totals.length - 1; node > 0; node--) {
      const parent = tree.parents[node];
      totals[parent] += totals[node];
      sizes[parent] += sizes[node];
      heights[parent] = Math.max(heights[parent], heights[node] + 1);
      children[parent].unshift(node);
    }
    rows = Math.min(heights[0], MAX_ROWS);
    focus = 0;
    for (const literal of zoomed) {
      const child = children[focus].find((one) => tree.literals[one] === literal);
      if (child === undefined) break;
      focus = child;
    }
    showKeys(keys, [...new Set(tree.answers)].sort().map((answer) => ANSWERS[answer]));
  }

  function paint(pen, node, row, left, width) {
    if (row === rows || !(width >= 0.5)) return;
    boxes[row].push({ node, left, width });
    pen.fillStyle = ANSWERS[tree.answers[node]][1];
    pen.fillRect(left, row * ROW, width > 3 ? width - 1 : width, ROW - 1);
    const label = row ? String(tree.literals[node]) : cubeOf(node).slice(-20).join(" ") || "the whole formula";
    if (width > 7 * label.length + 6) {
      pen.fillStyle = "#fff";
      pen.fillText(label, left + 4, (row + 0.5) * ROW);
    }
    for (const child of children[node]) {
      const part = width * totals[child] / (totals[node] || 1);
      paint(pen, child, row + 1, left, part);
      left += part;
    }
  }

  function draw() {
    boxes = Array.from({ length: rows }, () => []);
    paint(blank(canvas, rows * ROW), focus, 0, 0, canvas.clientWidth);
  }

  function cubeOf(node) {
    const literals = [];
    for (; node > 0; node = tree.parents[node]) literals.push(tree.literals[node]);
    return literals.reverse();
  }

  function nodeAt(event) {
    const frame = canvas.getBoundingClientRect(), x = event.clientX - frame.left;
    const row = boxes[Math.floor((event.clientY - frame.top) / ROW)];
    return row?.find((box) => box.left <= x && x < box.left + box.width)?.node;
  }

  function describe(node) {
    const cube = cubeOf(node), share = (100 * totals[node] / (totals[0] || 1)).toPrecision(3);
    const literals = (cube.length > SHOWN_LITERALS ? "... " : "") + cube.slice(-SHOWN_LITERALS).join(" ");
    return `cube: ${literals || "empty"}\n${ANSWERS[tree.answers[node]][0]}, ${counted(sizes[node], "node")}, `
      + `${spoken(totals[node] / 1e6)}, ${share}% of the tree`;
  }

  canvas.onmousemove = (event) => {
    const node = nodeAt(event);
    tip.hidden = node === undefined;
    canvas.style.cursor = tip.hidden ? "" : "pointer";
    if (tip.hidden) return;
    tip.textContent = describe(node);
    tip.style.left = "0";
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 24))}px`;
    tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight)}px`;
  };
  canvas.onmouseleave = () => { tip.hidden = true; };
  canvas.onclick = (event) => {
    const node = nodeAt(event) ?? focus;
    focus = node === nodeAt(event) && node === focus ? Math.max(tree.parents[focus], 0) : node;
    draw();
    canvas.onmousemove(event);
  };
  return (next) => {
    if (next !== tree) take(next);
    draw();
  };
}
