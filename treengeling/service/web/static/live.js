// The live page. Whatever comes from the service is set as `textContent`, and never as markup.
"use strict";

const REFRESH_MS = 500;
const PAUSE_FACTOR = 10;  // the page waits that many times as long as a refresh took, to spare a busy service
const PAGE_OF_JOBS = 50, MOST_CELLS = 128, MAX_NAME = 200;
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const ANSWER_NAMES = { SAT: "satisfiable", UNSAT: "unsatisfiable", UNKNOWN: "no answer" };

const $ = (id) => document.getElementById(id);
const rows = new Map(), treeViews = new Map();  // by a job's id, and by a tree's title
let shownJobs = PAGE_OF_JOBS, picture = null, pictureOf = null, round = 0, timer;

const chosen = () => location.hash.match(/^#([0-9a-z]+)$/)?.[1];
const hasEnded = (job) => job.state !== "queued" && job.state !== "running";
const percent = (share) => `${Math.floor(share * 1000) / 10}%`;
const copyOf = (template) => $(template).content.firstElementChild.cloneNode(true);
const timeLeft = (job) => job.seconds_left === null ? null : spoken(Math.max(job.seconds_left, 1), 2);
const timeRun = (job) => spoken(job.seconds, 2);

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function showMessage(text) {
  $("message").hidden = !text;
  $("message").firstElementChild.textContent = text;
}

function showBadge(badge, job) {
  badge.textContent = job.state === "done" ? ANSWER_NAMES[job.status] : job.state;
  badge.className = `badge ${job.state === "done" ? job.status : job.state}`;
}

function showWorkers({ workers, busy_workers: busy }) {
  const cells = Math.min(workers, MOST_CELLS);
  $("busy").textContent = `${busy} of ${workers} busy`;
  $("workers").replaceChildren(
    ...Array.from({ length: cells }, (_, cell) => element("span", "", cell * workers < busy * cells ? "busy" : "")));
}

// Null unless the job has counted or listed. A count is text, since it may be beyond any number of JavaScript.
function modelsOf(job) {
  if (job.short_count === null) return job.listed === null ? null : `${modelCount(BigInt(job.listed))} listed`;
  const [digits, exponent] = job.short_count.split("e");
  if (exponent === undefined) return modelCount(BigInt(digits));
  return `about ${digits} × 10${[...exponent].map((digit) => SUPERSCRIPTS[digit]).join("")} models`;
}

function modelCount(count) {
  return `${count.toLocaleString()} ${count === 1n ? "model" : "models"}`;
}

function summaryOf(job) {
  if (job.state === "queued") return "waits for its turn";
  if (job.status !== "UNKNOWN") return `${modelsOf(job) ?? (job.certified ? "solved and certified" : "solved")} in ${timeRun(job)}`;
  const left = job.state !== "running" ? "" : timeLeft(job) ? `, about ${timeLeft(job)} left` : ", no estimate yet";
  return `${percent(job.progress)} closed in ${timeRun(job)}${left}`;
}

// Rows stay in place from one refresh to the next, or a click or the keyboard's focus would be lost.
function showJobs(jobs, counts) {
  const ids = new Set(jobs.map((job) => job.id)), states = Object.entries(counts).filter(([, count]) => count);
  $("counts").textContent = states.map(([state, count]) => `${count} ${state}`).join(", ") || "none yet";
  $("more").hidden = states.reduce((sum, [, count]) => sum + count, 0) <= jobs.length;
  for (const [id, row] of rows) {
    if (!ids.has(id)) {
      row.remove();
      rows.delete(id);
    }
  }
  jobs.reverse().sort((one, other) => (other.state === "running") - (one.state === "running")).forEach((job, place) => {
    if (!rows.has(job.id)) rows.set(job.id, Object.assign(copyOf("job-template"), { onclick: () => choose(job.id) }));
    const row = rows.get(job.id), [name, badge, bar, summary] = row.children;
    name.textContent = job.name || job.id;
    showBadge(badge, job);
    bar.value = job.progress;
    summary.textContent = summaryOf(job);
    row.setAttribute("aria-current", job.id === chosen());
    if ($("jobs").children[place] !== row) $("jobs").insertBefore(row, $("jobs").children[place] ?? null);
  });
}

function showDetail(job, live) {
  $("detail").hidden = !job;
  $("nothing").hidden = Boolean(job);
  if (!job) return;
  $("name").textContent = job.name || job.id;
  showBadge($("state"), job);
  $("certified").hidden = !job.certified;
  $("certified").textContent = job.checker ? `certified, also by ${job.checker}` : "certified";
  $("count").textContent = modelsOf(job);
  $("count").hidden = !modelsOf(job);
  $("about").textContent = [
    job.id, counted(job.variables, "variable"), counted(job.clauses, "clause"), `priority ${job.priority}`,
    new Date(1000 * job.submitted).toLocaleString(),
  ].join(" · ");
  $("error").hidden = !job.error;
  $("error").textContent = job.error;
  const figures = { "closed": percent(job.progress), "running time": timeRun(job) };
  if (live) {
    Object.assign(figures, {
      "time left": timeLeft(job) ?? "unknown", "workers": `${live.busy_workers} of ${live.workers}`,
      "open nodes": live.open_nodes.toLocaleString(), "closed nodes": live.closed_nodes.toLocaleString(),
    });
  }
  $("figures").replaceChildren(...Object.entries(figures).map(([name, value]) => {
    const figure = element("div", "");
    figure.append(element("dt", name), element("dd", value));
    return figure;
  }));
  const offered = {
    "cancel": !hasEnded(job), "resume": hasEnded(job) && job.status === "UNKNOWN", "delete": hasEnded(job),
    "get-models": job.listed !== null,
    "get-proof": job.has_proof, "get-result": job.state === "done", "get-report": picture !== null,
  };
  for (const [id, isOffered] of Object.entries(offered)) $(id).hidden = !isOffered;
}

function drawPicture() {
  $("picture").hidden = !picture;
  for (const [title, view] of treeViews) {
    if (!picture?.trees.some((tree) => tree.title === title)) {
      view.box.remove();
      treeViews.delete(title);
    }
  }
  if (!picture) return;
  for (const tree of picture.trees) {
    if (!treeViews.has(tree.title)) {
      const box = $("trees").appendChild(copyOf("tree-template"));
      box.querySelector("h3").textContent = tree.title;
      treeViews.set(tree.title, { box, show: icicle(box.querySelector("canvas"), box.querySelector(".answers")) });
    }
    const { box, show } = treeViews.get(tree.title), size = tree.sizes.reduce((sum, one) => sum + one, 0);
    box.querySelector(".size").textContent = `${counted(size, "node")}${tree.isCut ? " and more" : ""}.`;
    show(tree);
  }
  drawProgress($("progress"), picture);
  drawTimeline($("timeline"), $("activities"), picture);
}

// Null for a job that is gone, or has no picture yet.
function ifPresent(path) {
  return api.json(path).catch((error) => {
    if (error.status === 404 || error.status === 409) return null;
    throw error;
  });
}

async function fetchAndShow(isLatest) {
  const id = chosen();
  const [service, jobs] = await Promise.all([api.json("service"), api.json(`jobs?last=${shownJobs}`)]);
  const job = id && (jobs.find((one) => one.id === id) ?? await ifPresent(`jobs/${id}`));
  const moment = job && `${id} ${job.state} ${job.seconds}`;
  const next = !job ? null : moment === pictureOf ? picture : await ifPresent(`jobs/${id}/outline`);
  if (!isLatest()) return;
  const hasChanged = next !== picture;
  [picture, pictureOf] = [next, moment];
  showSignedIn(true);
  showWorkers(service);
  showJobs(jobs, service.jobs);
  showDetail(job, job?.state === "running" && service.running[id]);
  if (hasChanged) drawPicture();
}

function showSignedIn(isIn) {
  $("sign-in").hidden = isIn;
  $("sign-out").hidden = document.querySelector("main").hidden = !isIn;
}

async function refresh() {
  const mine = ++round, began = performance.now(), isLatest = () => mine === round;
  clearTimeout(timer);
  if (!api.token) return showSignedIn(false);
  try {
    await fetchAndShow(isLatest);
    $("offline").hidden = true;
  } catch (error) {
    if (error.status === 401) {
      api.token = null;
      showMessage("The service did not accept the token.");
      return refresh();
    }
    $("offline").hidden = false;
  }
  const pause = Math.max(REFRESH_MS, Math.min(PAUSE_FACTOR * (performance.now() - began), 5000));
  if (isLatest() && !document.hidden) timer = setTimeout(refresh, pause);
}

async function choose(id) {
  history.replaceState(null, "", `#${id}`);
  await showChosen();
  if ($("detail").getBoundingClientRect().top < 0) $("detail").scrollIntoView();
}

function showChosen() {
  picture = pictureOf = null;
  drawPicture();
  showDetail(null);  // its buttons would act on the new job
  return refresh();
}

async function perform(button, action) {
  const label = button.textContent;
  button.disabled = true;
  showMessage("");
  try {
    await action();
  } catch (error) {
    showMessage(error.message);
  }
  Object.assign(button, { disabled: false, textContent: label });
  refresh();
}

// One file after the other, so that the jobs keep their order. A file that is refused stops no other.
async function submit() {
  const files = [...$("file").files], query = new URLSearchParams(new FormData($("upload")));
  const name = query.get("name"), messages = [];
  let newest = null;
  for (const option of $("options").value.split(/[\s,]+/)) query.append("set", option);
  for (const [index, file] of files.entries()) {
    const isOneOfMany = files.length > 1, place = isOneOfMany ? `${index + 1} of ${files.length}: ` : "";
    const fullName = name && isOneOfMany ? `${name} ${file.name}` : name || file.name;
    query.set("name", [...fullName].slice(0, MAX_NAME).join(""));
    try {
      newest = await api.upload(file, query, (share) => { $("submit").textContent = `${place}${Math.floor(100 * share)}% sent`; });
      messages.push(...newest.warnings.map((warning) => `Warning about ${file.name}: ${warning}`));
    } catch (error) {
      messages.push(`${file.name} was not submitted: ${error.message}`);
    }
    showMessage(messages.join("\n"));
  }
  if (newest) {
    $("file").value = $("upload").elements.name.value = "";
    await choose(newest.id);
  }
}

const ACTIONS = {
  "cancel": (id) => api.call(`jobs/${id}/cancel`, "POST"),
  "resume": (id) => api.call(`jobs/${id}/resume`, "POST"),
  "delete": (id) => confirm("Delete this job, with its result, proof and checkpoints?") && api.call(`jobs/${id}`, "DELETE"),
  "get-proof": (id) => api.download(`jobs/${id}/proof`),
  "get-models": (id) => api.download(`jobs/${id}/models`),
  "get-result": (id) => api.download(`jobs/${id}/result`, `${id}.json`),
  "get-report": (id) => api.download(`jobs/${id}/report`, `${id}.html`),
};
for (const [id, action] of Object.entries(ACTIONS)) $(id).onclick = () => perform($(id), () => action(chosen()));

$("upload").onsubmit = (event) => {
  event.preventDefault();
  perform($("submit"), submit);
};
$("sign-in").onsubmit = (event) => {
  event.preventDefault();
  const token = $("token").value.trim(), isWord = /^[!-~]+$/.test(token);
  api.token = isWord ? token : null;
  $("token").value = "";
  showMessage(isWord ? "" : "A token is one word of ASCII text.");
  refresh();
};
$("sign-out").onclick = () => {
  api.token = null;
  location.reload();
};
$("more").onclick = () => {
  shownJobs *= 2;
  refresh();
};
$("message").lastElementChild.onclick = () => showMessage("");
addEventListener("resize", drawPicture);
addEventListener("hashchange", showChosen);
document.addEventListener("visibilitychange", refresh);
refresh();
