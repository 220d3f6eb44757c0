// The report: its one result and its sound are in the page.

/** Browsers seek better in a blob than in a data address. */
function blobAddress(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return URL.createObjectURL(new Blob([bytes], { type: "audio/mpeg" }));
}

/** The sound is stored once, in the players for readers without scripts, which to us are plain text. */
function takeSounds() {
  const players = byId("plain-players").textContent.split("<audio ").slice(1);
  byId("plain-players").remove();
  const between = (text, start) => text.split(start, 2)[1].split('"', 1)[0];
  return Object.fromEntries(
    players.map((text) => [between(text, 'data-version="'), blobAddress(between(text, "base64,"))]),
  );
}

new ResultView().show(JSON.parse(byId("data").textContent), takeSounds());
