// The app: opening files, downloading, retaining a result, and moving between its two pages.

const MOST_LOOP_SECONDS = 600;
const LOOP_MARGIN_SECONDS = 0.1; // for the seam, and for the edges of resampling

const session = new Session({
  onView: showTake,
  onSound: () => resultView.player.load(resultView.view, session.sounds),
});
const controls = new Controls(session, {
  onTempo: (tempo) => beatEditor.setTempo(tempo),
  onRescale: (factor) => beatEditor.rescale(factor),
});
const resultView = new ResultView({
  decode: decodeExcerpt,
  basis: (segment, number) => controls.menu(segment, number),
  onNote: (number) => {
    noteEditor.pick(number);
    byId("note-editor").scrollIntoView({ block: "nearest", behavior: "smooth" });
  },
  onBeat: (...drag) => beatEditor.drag(...drag),
  onLoop: () => drillControls.update(),
  onPlayer: () => beatEditor.follow(),
  onNeed: (version) => session.fetchSound(version, "Rendering").catch(soundFailed),
  onError: (message) => showMessage(message, { failed: true }),
});
const noteEditor = new NoteEditor(session, resultView);
const beatEditor = new BeatEditor(session, resultView);
const drillControls = new DrillControls(session, resultView.player);
let casesChanged = false;
const casesPage = new CasesPage(() => (casesChanged = true));

function showTake(isNewTake) {
  byId("start").hidden = true;
  const shownBefore = resultView.view !== null;
  resultView.show(session.view, session.sounds);
  controls.show();
  if (!isNewTake) {
    noteEditor.show();
    return beatEditor.show();
  }
  beatEditor.reset();
  noteEditor.pick(null);
  if (shownBefore) resultView.reset();
  document.title = `${session.view.name} · TempoExpress`;
  byId("name").focus();
}

async function decodeExcerpt({ address }, _, from, to) {
  if (to - from > MOST_LOOP_SECONDS) return null;
  const start = Math.max(from - LOOP_MARGIN_SECONDS, 0);
  const response = await fetch(`${address}?start=${start}&seconds=${to - start + LOOP_MARGIN_SECONDS}`);
  return { buffer: await audioContext().decodeAudioData(await response.arrayBuffer()), start };
}

/** Go back to the result, which is always there, unless a newer request stopped this one. */
function soundFailed(error) {
  if (session.busy || error.superseded) return;
  drillControls.stop();
  resultView.player.choose("result");
  if (error instanceof UserError) showMessage(error.message, { failed: true });
}

function form(files) {
  const data = new FormData();
  for (const [field, file] of Object.entries(files)) if (file) data.append(field, file);
  return data;
}

const isScore = (file) => SERVER.score_suffixes.some((suffix) => file.name.toLowerCase().endsWith(suffix));

/** A MIDI file is a score beside a recording, and a take on its own. */
function openFiles(files) {
  const [scores, takes] = [files.filter(isScore), files.filter((file) => !isScore(file))];
  const midi = scores.filter((file) => /\.midi?$/i.test(file.name));
  if (!takes.length && midi.length === 1) takes.push(...scores.splice(scores.indexOf(midi[0]), 1));
  if (takes.length !== 1 || scores.length > 1) {
    throw new UserError(
      "Open one recording, with at most one score. You can add a score or a backing track afterwards.",
    );
  }
  return session.open("/takes", form({ take: takes[0], score: scores[0] }));
}

/** A score joins the open take. A recording may be a new take or its backing track, so the user is asked. */
async function dropFiles(files) {
  const [scores, takes] = [files.filter(isScore), files.filter((file) => !isScore(file))];
  if (location.hash === "#cases") return casesPage.drop(scores, takes);
  if (!session.view || files.length > 1) return openFiles(files);
  if (scores.length) return session.reopen(form({ score: scores[0] }));
  byId("drop-title").textContent = files[0].name;
  const role = await ask(byId("drop-dialog"));
  if (role) await (role === "take" ? openFiles(files) : session.reopen(form({ backing: files[0] })));
}

async function download(request) {
  const { address } = await session.post("Writing", "/files", request);
  const { files, steady, target_bpm, speed } = session.view;
  const stem = (request.version === "backing" ? files.backing : files.take).replace(/\.\w{1,5}$/, "");
  const what = request.drill ? "drill" : `at ${steady ? bpm(target_bpm) : percent(speed)}`;
  html("a", { href: address, download: `${stem} ${what}.${request.format}` }).click();
}

async function retain() {
  const fields = byId("retain-form").elements;
  fields.tune.value = session.view.tune;
  fields.performer.value = session.settings.like ?? ""; // or else it would not be recalled
  byId("retain-inferred").hidden = Boolean(session.view.files.score);
  if (!(await ask(byId("retain-dialog")))) return;
  const { takes } = await session.post(
    "Adding",
    "/case",
    Object.fromEntries(new FormData(byId("retain-form"))),
  );
  showMessage(CasesPage.added(takes));
  await session.revise({}); // for the new precedent and performer
}

async function showPage() {
  const page = location.hash === "#cases" ? "cases" : "take";
  for (const each of ["take", "cases"]) {
    byId(`${each}-page`).hidden = each !== page;
    byId(`to-${each}`).setAttribute("aria-current", each === page && "page");
  }
  if (page === "cases") {
    resultView.player.pause();
    await casesPage.show();
  } else if (casesChanged && session.view) {
    casesChanged = false;
    const { like } = session.settings;
    await session.revise({ like: casesPage.hasPerformer(like) ? like : null });
  }
}

for (const [input, open] of [
  ["take-files", openFiles],
  ["score-file", ([score]) => session.reopen(form({ score }))],
  ["backing-file", ([backing]) => session.reopen(form({ backing }))],
]) {
  byId(input).onchange = showingErrors(({ target }) => {
    const files = [...target.files];
    target.value = "";
    return files.length && open(files);
  });
}
byId("choose").onclick = byId("another").onclick = () => byId("take-files").click();
byId("add-score").onclick = () => byId("score-file").click();
byId("add-backing").onclick = () => byId("backing-file").click();
byId("remove-backing").onclick = showingErrors(() => session.reopen(form({ without: "backing" })));
byId("demo").onclick = showingErrors(() => session.open("/demo"));
byId("download-audio").onclick = showingErrors(() => download({ format: byId("format").value }));
byId("download-backing").onclick = showingErrors(() =>
  download({ format: byId("format").value, version: "backing" }),
);
byId("download-drill").onclick = showingErrors(() =>
  download({ format: byId("format").value, drill: session.drill }),
);
byId("download-midi").onclick = showingErrors(() => download({ format: "mid" }));
byId("retain").onclick = showingErrors(retain);

document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.toggle("dragging", event.dataTransfer.types.includes("Files"));
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  document.body.classList.remove("dragging");
  if (event.target.matches("input[type=file]")) return;
  event.preventDefault();
  if (event.dataTransfer.files.length) showingErrors(dropFiles)([...event.dataTransfer.files]);
};

window.onhashchange = showingErrors(showPage);
window.onhashchange();
session.resume().then(() => (byId("start").hidden = Boolean(session.view)));
