const details = stored("detail-data");
const images = stored("image-data");
const records = byId("records");
const rows = [...records.tBodies[0].rows];
const fields = [...records.tHead.rows[0].cells];
const ZOOMS = [2, 4, 8, 16];
const MOST_ZOOM_UNASKED = 8;
const GAINS = [2, 4, 8, 16, 32];
const TYPICAL_SWING = 48;
const PAIRS = [["before", "after"], ["clean", "after"], ["before", "clean"]];
const view = { row: null, crop: 0, sides: 0, zoom: null, drawing: 0, centre: [0.5, 0.5], move: null };

const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const address = (image) => `data:image/webp;base64,${images[image]}`;
const cellText = (row, name) => row.cells[fields.findIndex((field) => field.dataset.field === name)]?.textContent ?? "";

// Whole pixels, so that enlarged ones stay square and sharp.
function offset(room, size, centre) {
  return Math.round(size <= room ? (room - size) / 2 : clamp(room / 2 - centre * size, room - size, 0));
}

function place(picture, box, zoom) {
  const stage = picture.closest(".stage");
  const [width, height] = [box[2] * zoom, box[3] * zoom];
  const [left, top] = [offset(stage.clientWidth, width, view.centre[0]), offset(stage.clientHeight, height, view.centre[1])];
  picture.style.cssText = `width:${width}px;height:${height}px;left:${left}px;top:${top}px`;
}

function fillWipe(stage, crop, sides, labels, zoom) {
  stage.classList.toggle("single", sides[0] === sides[1]);
  ["left", "right"].forEach((side, at) => {
    const picture = stage.querySelector(`img.${side}`);
    picture.src = address(crop.images[sides[at]]);
    picture.alt = stage.querySelector(`.tag.${side}`).textContent = labels[sides[at]];
    place(picture, crop.box, zoom);
  });
}

async function pixelsOf(image) {
  const picture = element("img", { src: address(image) });
  await picture.decode();
  const context = element("canvas", { width: picture.width, height: picture.height }).getContext("2d");
  context.drawImage(picture, 0, 0);
  return context.getImageData(0, 0, picture.width, picture.height);
}

async function drawDifference(crop, sides, title) {
  const ticket = ++view.drawing;
  const [first, second] = await Promise.all(sides.map((side) => pixelsOf(crop.images[side])));
  if (ticket !== view.drawing) return;
  const steps = Int16Array.from(first.data, (level, at) => level - second.data[at]);
  const size = Math.sqrt(steps.reduce((sum, step) => sum + step * step, 0) / (0.75 * steps.length));
  const gain = GAINS.findLast((factor) => factor * size <= TYPICAL_SWING) ?? GAINS[0];
  steps.forEach((step, at) => { first.data[at] = at % 4 === 3 ? 255 : 128 + gain * step; });
  const canvas = Object.assign(byId("removed"), { width: first.width, height: first.height });
  canvas.getContext("2d").putImageData(first, 0, 0);
  byId("removed-caption").textContent = size ? `${title}, amplified ${gain} times. Grey is no change. Drag to move.` : `${title}: none in this crop.`;
}

function showOverview(preview, box) {
  const [width, height] = preview.size, [page, pages] = preview.page;
  const [picture, frame] = byId("overview").children;
  const share = (part, whole) => `${100 * part / whole}%`;
  picture.src = address(preview.overview);
  Object.assign(frame.style, { left: share(box[0], width), top: share(box[1], height), width: share(box[2], width), height: share(box[3], height) });
  byId("overview-caption").textContent = `${width} × ${height}` + (pages > 1 ? `, page ${page} of ${pages}` : "");
}

function showPictures(preview) {
  const chosen = Math.min(view.crop, preview.crops.length - 1), crop = preview.crops[chosen];
  const filtered = "after" in crop.images;
  const labels = { before: filtered ? "Before" : "clean" in crop.images ? "Under test" : "Picture", after: "After", clean: "Original" };
  const pairs = PAIRS.filter((pair) => pair.every((side) => side in crop.images)).slice(0, 2);
  const pair = Math.min(view.sides, pairs.length - 1), sides = pairs[pair] ?? ["before", "before"];
  byId("removed-figure").hidden = !pairs.length;
  const stage = byId("enlarged");
  const filling = Math.max(stage.clientWidth / crop.box[2], stage.clientHeight / crop.box[3]);
  const zoom = view.zoom ?? ZOOMS.find((factor) => factor >= Math.min(filling, MOST_ZOOM_UNASKED));
  const setting = (name, values) => (index) => { view[name] = values ? values[index] : index; showPictures(preview); };
  offer(byId("crop"), preview.crops.map((_, at) => `Crop ${at + 1}`), chosen, setting("crop"));
  offer(byId("sides"), pairs.map((two) => two.map((side) => labels[side]).join(" | ")), pair, setting("sides"));
  offer(byId("zoom"), ZOOMS.map((factor) => `${factor}×`), ZOOMS.indexOf(zoom), setting("zoom", ZOOMS));

  Object.assign(byId("actual").style, { width: `${crop.box[2]}px`, height: `${crop.box[3]}px` });
  fillWipe(byId("actual"), crop, sides, labels, 1);
  fillWipe(stage, crop, sides, labels, zoom);
  byId("enlarged-caption").textContent = `Enlarged ${zoom} times, without smoothing.${pairs.length ? " Drag to compare." : ""}`;
  showOverview(preview, crop.box);
  if (pairs.length) {
    place(byId("removed"), crop.box, zoom);
    const title = !filtered ? "Difference" : sides[0] === "before" ? "Removed noise" : "Remaining error";
    drawDifference(crop, sides, title);
  }
  view.move = (steps) => {
    view.centre = [stage.clientWidth, stage.clientHeight].map((room, axis) => {
      const size = crop.box[2 + axis] * zoom, edge = Math.min(room / size, 1) / 2;
      return clamp(view.centre[axis] - steps[axis] / size, edge, 1 - edge);
    });
    for (const picture of document.querySelectorAll(".large .layer > *")) place(picture, crop.box, zoom);
  };
}

function showFacts(row, detail) {
  const facts = [];
  for (const field of fields) {
    const name = field.dataset.field, text = cellText(row, name), before = cellText(row, `${name}_before`);
    if (!text || ["input", "status", "notes"].includes(name) || name.endsWith("_before")) continue;
    facts.push([field.textContent, before ? `${before} → ${text}` : text]);
  }
  facts.push(["Output", detail.output], ["Original", detail.reference], ["Parameters", detail.parameters]);
  byId("facts").replaceChildren(...facts.filter((fact) => fact[1]).flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)]));
}

function neighbour(direction) {
  let row = view.row?.[direction];
  while (row?.hidden) row = row[direction];
  return row;
}

function updateSteps() {
  byId("previous").disabled = !neighbour("previousElementSibling");
  byId("next").disabled = !neighbour("nextElementSibling");
}

function show(row) {
  view.row?.removeAttribute("aria-current");
  view.row = row;
  row.setAttribute("aria-current", "true");
  const detail = details[rows.indexOf(row)], status = cellText(row, "status");
  const parts = plotData.means.length ? ["input", "noise", "method"] : ["input"];
  byId("viewer").hidden = false;
  byId("name").textContent = parts.map((name) => cellText(row, name)).filter(Boolean).join(" · ");
  byId("message").className = status === "failed" ? "bad" : "muted";
  byId("message").textContent = cellText(row, "notes") || (detail.preview || detail.frames ? "" : "The report holds no pictures for this row.");
  for (const id of ["pictures", "actual-figure", "overview-figure"]) byId(id).hidden = !detail.preview;
  if (detail.preview) showPictures(detail.preview);
  showFacts(row, detail);
  showFrames(detail.frames);
  updateSteps();
}

const sliders = document.querySelectorAll(".wipe input");
for (const slider of sliders) {
  slider.oninput = () => {
    byId("viewer").style.setProperty("--split", `${slider.value}%`);
    for (const other of sliders) other.value = slider.value;
  };
}
byId("removed-figure").onpointermove = (event) => event.buttons && view.move([event.movementX, event.movementY]);
byId("previous").onclick = () => show(neighbour("previousElementSibling"));
byId("next").onclick = () => show(neighbour("nextElementSibling"));
records.tBodies[0].onclick = records.tBodies[0].onkeydown = (event) => {
  const row = event.target.closest("tr");
  if (!row || (event.type === "keydown" && event.key !== "Enter")) return;
  show(row);
  byId("viewer").scrollIntoView({ block: "nearest" });
};
if (rows.length) {
  const first = (test) => rows[details.findIndex(test)];
  show(first((detail) => detail.preview && "after" in detail.preview.crops[0].images) ?? first((detail) => detail.preview) ?? rows[0]);
  onWidthChange(() => show(view.row));
}
