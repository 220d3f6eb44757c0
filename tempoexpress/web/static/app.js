// The app: opening files, downloading, keeping a result, and moving between its two pages.

const session = new Session({
  onView: showTake,
  onSound: () => display.player.load(session.view, session.sounds),
});
const tools = new Tools(session);
const display = new ResultView({
  basis: (segment, number) => tools.menu(segment, number),
  onNote: (number) => {
    editor.pick(number);
    byId("note-editor").scrollIntoView({ block: "nearest", behavior: "smooth" });
  },
  onNeed: (version) => session.fetchSound(version, "Rendering").catch(withoutSound),
  onError: (message) => say(message, { failed: true }),
});
const editor = new NoteEditor(session, display);
let casesChanged = false;
const casesPage = new CasesPage(() => (casesChanged = true));

function showTake(fresh) {
  byId("start").hidden = true;
  if (fresh && display.view) display.reset();
  display.show(session.view, session.sounds);
  tools.show();
  if (!fresh) return editor.show();
  editor.pick(null);
  document.title = `${session.view.name} · TempoExpress`;
  byId("name").focus();
}

/** Go back to the version that there is, unless a new result is on its way. */
function withoutSound(error) {
  if (session.busy) return;
  display.player.choose("result");
  if (error instanceof Refusal) say(error.message, { failed: true });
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
    throw new Refusal("Open one recording, with at most one score. You can also add the score afterwards.");
  }
  return session.open("/takes", form({ take: takes[0], score: scores[0] }));
}

function dropFiles(files) {
  if (location.hash === "#cases")
    return casesPage.drop(
      files.filter(isScore),
      files.filter((file) => !isScore(file)),
    );
  if (session.view && files.length === 1 && isScore(files[0]))
    return session.addScore(form({ score: files[0] }));
  return openFiles(files);
}

async function download(format) {
  const { address } = await session.post("Writing", "/files", { format });
  const name = `${session.view.name.replace(/\.\w{1,5}$/, "")} at ${bpm(session.view.target_bpm)}.${format}`;
  html("a", { href: address, download: name }).click();
}

async function retain() {
  const fields = byId("keep-form").elements;
  fields.tune.value = session.view.tune;
  byId("keep-inferred").hidden = Boolean(session.view.score);
  if (!(await ask(byId("keep-dialog")))) return;
  const { takes } = await session.post("Adding", "/case", {
    version: fields.version.value,
    tune: fields.tune.value,
  });
  say(CasesPage.added(takes));
}

async function turnPage() {
  const page = location.hash === "#cases" ? "cases" : "take";
  for (const each of ["take", "cases"]) {
    byId(`${each}-page`).hidden = each !== page;
    byId(`to-${each}`).setAttribute("aria-current", each === page && "page");
  }
  if (page === "cases") {
    display.player.pause();
    await casesPage.show();
  } else if (casesChanged && session.view) {
    casesChanged = false;
    await session.revise({});
  }
}

for (const [input, open] of [
  ["take-files", openFiles],
  ["score-file", ([score]) => session.addScore(form({ score }))],
]) {
  byId(input).onchange = telling(({ target }) => {
    const files = [...target.files];
    target.value = "";
    return files.length && open(files);
  });
}
byId("choose").onclick = byId("another").onclick = () => byId("take-files").click();
byId("add-score").onclick = () => byId("score-file").click();
byId("demo").onclick = telling(() => session.open("/demo"));
byId("download-audio").onclick = telling(() => download(byId("format").value));
byId("download-midi").onclick = telling(() => download("mid"));
byId("retain").onclick = telling(retain);

document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.toggle("dragging", event.dataTransfer.types.includes("Files"));
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  document.body.classList.remove("dragging");
  if (event.target.matches("input[type=file]")) return;
  event.preventDefault();
  if (event.dataTransfer.files.length) telling(dropFiles)([...event.dataTransfer.files]);
};

window.onhashchange = telling(turnPage);
window.onhashchange();
session.resume().then(() => (byId("start").hidden = Boolean(session.view)));
