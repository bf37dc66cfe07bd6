// Keeps the ticks of one plan in the browser, and writes them as the table `progress`.
// page/ticks.py describes the data. The state has `ticks`, the time of each tick by the number of
// its step, and `open`, the plan and the worker whose steps are shown one at a time.
function createTicks({ plan, work, rows, start }, onChange) {
  const key = `takeapart-${plan}`;
  let state = { ticks: {} };

  // Where a page may store nothing, as on the web page's server, the state stands in its address.
  function read() {
    const attempts = [() => localStorage.getItem(key), () => new URLSearchParams(location.hash.slice(1)).get(key)];
    for (const attempt of attempts) {
      try {
        const stored = JSON.parse(attempt());
        if (stored?.ticks) return (state = stored);
      } catch {
        continue;
      }
    }
    return state;
  }
  function change(edit) {
    edit(read()); // Another tab may have ticked since.
    try {
      localStorage.setItem(key, JSON.stringify(state));
    } catch {
      location.replace(`${location.href.split("#")[0]}#${new URLSearchParams({ [key]: JSON.stringify(state) })}`);
    }
    onChange();
  }

  // The tasks without workers that these steps waited for, directly or through other such tasks.
  function unattendedBefore(numbers) {
    const direct = new Map(work.filter(Boolean).map(([part, , , before]) => [part, before]));
    const found = new Set(numbers.flatMap((number) => direct.get(work[number][0])));
    for (const part of found) direct.get(part).forEach((earlier) => found.add(earlier));
    return found;
  }

  // A tick is the end of its task only if the plan has dates and has begun.
  function table(numbers) {
    const byPart = new Map(rows.map((row) => [row[0], row]));
    const ticked = [...new Set(numbers)].filter((number) => work[number] && number in state.ticks);
    const startOf = (part) => rows.find((row) => row[0] === part)?.[1] ?? "";
    const finished = unattendedBefore(ticked);
    for (const part of finished) byPart.set(part, [part, startOf(part), "", "0 s", ""]);
    for (const number of ticked.sort((a, b) => parseFloat(work[b][1]) - parseFloat(work[a][1]))) {
      const [part, remaining, workers] = work[number];
      const [begun, time] = [startOf(part), state.ticks[number]];
      if (parseFloat(remaining) && finished.has(part)) continue;
      if (parseFloat(remaining)) byPart.set(part, [part, "", "", remaining, ""]);
      else if (start !== null && time >= start) byPart.set(part, [part, begun, isoDate(time), "", workers]);
      else byPart.set(part, [part, begun, "", remaining, workers]);
    }
    // The space keeps a spreadsheet from taking an id or a name for a formula. takeapart ignores it.
    const asText = (cell) => (/^[=+\-@]/.test(cell) ? ` ${cell}` : cell);
    const quoted = (cell) => (/^ |[",;\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
    const lines = [...byPart.values()].map((row) => row.map((cell, column) => quoted(column % 4 ? cell : asText(cell))).join(","));
    return `\ufeff${["part,start,end,remaining,workers", ...lines].join("\r\n")}\r\n`;
  }

  const localTime = () => Math.floor(Date.now() / 1000) - new Date().getTimezoneOffset() * 60;
  addEventListener("storage", () => (read(), onChange()));
  read();
  return {
    has: (number) => number in state.ticks,
    set: (number, isTicked) => change(({ ticks }) => (isTicked ? (ticks[number] = localTime()) : delete ticks[number])),
    clear: (numbers) => change(({ ticks }) => numbers.forEach((number) => delete ticks[number])),
    opened: () => state.open,
    open: (open) => change((state) => (state.open = open)),
    table,
  };
}
