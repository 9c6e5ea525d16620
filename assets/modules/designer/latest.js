// Questions to the server of which only the newest matters.

/** Sends one request at a time, and none twice running. `wanted()` gives the next body, or null, and `take` gets its answer. */
export function latest(editor, path, wanted, take) {
  let [busy, asked] = [false, null];
  return async function refresh() {
    const { sync } = editor;
    const body = busy || sync.closed || sync.trouble || sync.unsaved ? null : wanted();
    const text = body && JSON.stringify({ ...body, version: sync.version });
    if (!text || text === asked) return;
    [busy, asked] = [true, text];
    const { version } = sync;
    const answer = await sync.request(path, text);
    busy = false;
    // An answer about another version would not fit the draft. The next save or poll asks again.
    if (answer.blocked || sync.unsaved || (answer.version ?? version) !== sync.version) return void (asked = null);
    if (!sync.closed) take(answer, body);
    refresh();
  };
}
