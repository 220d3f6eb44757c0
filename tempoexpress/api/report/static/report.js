// The report: its one result and its sound are in the page.

const MOST_DECODED_SECONDS = 600;

/** The MP3 of each version. It is stored once, in the players for readers without scripts. */
function embeddedSounds() {
  const players = byId("plain-players").textContent.split("<audio ").slice(1);
  byId("plain-players").remove();
  const between = (text, start) => text.split(start, 2)[1].split('"', 1)[0];
  return Object.fromEntries(
    players.map((text) => {
      const blob = new Blob([bytesOf(between(text, "base64,"))], { type: "audio/mpeg" });
      // Browsers seek better in a blob than in a data URL.
      return [between(text, 'data-version="'), { blob, address: URL.createObjectURL(blob) }];
    }),
  );
}

const view = JSON.parse(byId("data").textContent);

/** An MP3 can be decoded only whole, which a long one is too large for. */
async function decode({ blob }, version) {
  if (view.time_maps[version].at(-1).times.at(-1) > MOST_DECODED_SECONDS) return null;
  return { buffer: await audioContext().decodeAudioData(await blob.arrayBuffer()), start: 0 };
}

new ResultView({ decode }).show(view, embeddedSounds());
