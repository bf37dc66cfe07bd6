// Writes times as charts/clock.py does: as dates, or in one unit from the start of the plan.

const DAY = 86400;

// Dates have no time zone, so they are written as if they were in UTC.
const isoDate = (since1970) => new Date(Math.round(since1970) * 1000).toISOString().slice(0, 19).replace("T", " ");

function createClock({ symbol, seconds, words, start }) {
  const number = (time) => String(+(time >= seconds ? (time / seconds).toFixed(2) : (time / seconds).toPrecision(3)));
  const length = (time) => `${number(time)} ${symbol}`;
  const weekday = (time) => new Date(Math.round(start + time) * 1000).toUTCString().slice(0, 3);
  const day = (time) => `${weekday(time)} ${isoDate(start + time).slice(0, 10)}`;
  const timeOfDay = (time) => isoDate(start + time).slice(11).replace(/:00$/, "");
  function interval(from, to) {
    if (start === null) return `${number(from)} to ${length(to)}`;
    return `${day(from)} ${timeOfDay(from)} to ${day(to) === day(from) ? "" : `${day(to)} `}${timeOfDay(to)}`;
  }
  return { seconds, words, start, length, day, timeOfDay, interval };
}
