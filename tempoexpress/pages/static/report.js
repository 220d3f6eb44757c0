// The report: its one result and its sound are in the page.

/** Browsers seek better in a blob than in a data address. */
function blobAddress(dataAddress) {
  const text = atob(dataAddress.slice(dataAddress.indexOf(",") + 1));
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return URL.createObjectURL(new Blob([bytes], { type: "audio/mpeg" }));
}

const plainPlayers = [...document.querySelectorAll("#plain-players audio")];
const sounds = Object.fromEntries(plainPlayers.map((audio) => [audio.dataset.version, blobAddress(audio.getAttribute("src"))]));
byId("plain-players").remove();
new ResultView().show(JSON.parse(byId("data").textContent), sounds);
