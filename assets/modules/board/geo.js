// Between a deployment's metres and degrees on WGS 84: the azimuthal equidistant projection of
// optimization/formats/geography.py. An origin is [latitude, longitude].

const { sin, cos, tan, atan, atan2, hypot, PI } = Math;
const RADIAN = PI / 180;
const EQUATOR = 6378137;
const FLATTENING = 1 / 298.257223563;
const POLE = EQUATOR * (1 - FLATTENING);

/** Follows the geodesic that leaves the origin towards (x, y), by Vincenty's direct formula. */
export function toLatLon([lat, lon], x, y) {
  const bearing = atan2(x, y);
  const reduced = atan((1 - FLATTENING) * tan(lat * RADIAN));
  const start = atan2(tan(reduced), cos(bearing));
  const eastward = cos(reduced) * sin(bearing);
  const northward2 = 1 - eastward ** 2;
  const u2 = northward2 * ((EQUATOR / POLE) ** 2 - 1);
  const a = 1 + (u2 / 16384) * (4096 + u2 * (-768 + u2 * (320 - 175 * u2)));
  const b = (u2 / 1024) * (256 + u2 * (-128 + u2 * (74 - 47 * u2)));
  const plain = hypot(x, y) / (POLE * a);
  let [arc, middle] = [plain, 0];
  for (let round = 0; round < 5; round++) {
    middle = cos(2 * start + arc);
    const third = (b / 6) * middle * (4 * sin(arc) ** 2 - 3) * (4 * middle ** 2 - 3);
    arc = plain + b * sin(arc) * (middle + (b / 4) * (cos(arc) * (2 * middle ** 2 - 1) - third));
  }
  const across = sin(reduced) * sin(arc) - cos(reduced) * cos(arc) * cos(bearing);
  const north = atan2(sin(reduced) * cos(arc) + cos(reduced) * sin(arc) * cos(bearing), (1 - FLATTENING) * hypot(eastward, across));
  const turn = atan2(sin(arc) * sin(bearing), cos(reduced) * cos(arc) - sin(reduced) * sin(arc) * cos(bearing));
  const c = (FLATTENING / 16) * northward2 * (4 + FLATTENING * (4 - 3 * northward2));
  const east = turn - (1 - c) * FLATTENING * eastward * (arc + c * sin(arc) * (middle + c * cos(arc) * (2 * middle ** 2 - 1)));
  return [north / RADIAN, ((lon + east / RADIAN + 540) % 360) - 180];
}

function onSphere(origin, lat, lon) {
  const [from, to, turn] = [origin[0], lat, lon - origin[1]].map((angle) => angle * RADIAN);
  const [x, y] = [cos(to) * sin(turn), cos(from) * sin(to) - sin(from) * cos(to) * cos(turn)];
  const arc = atan2(hypot(x, y), sin(from) * sin(to) + cos(from) * cos(to) * cos(turn));
  const stretch = (EQUATOR * arc) / (hypot(x, y) || 1);
  return [x * stretch, y * stretch];
}

/** The inverse. A sphere is less than 1% off, so each correction by it gains two digits. */
export function toMetres(origin, lat, lon) {
  const wanted = onSphere(origin, lat, lon);
  let [x, y] = wanted;
  for (let round = 0; round < 5; round++) {
    const reached = onSphere(origin, ...toLatLon(origin, x, y));
    [x, y] = [x + wanted[0] - reached[0], y + wanted[1] - reached[1]];
  }
  return [x, y];
}

/** Web Mercator, with the world as a unit square whose y runs south. */
export function toMercator(lat, lon) {
  return [lon / 360 + 0.5, 0.5 - Math.asinh(tan(Math.max(-85.06, Math.min(85.06, lat)) * RADIAN)) / (2 * PI)];
}

export function fromMercator(x, y) {
  return [atan(Math.sinh(2 * PI * (0.5 - y))) / RADIAN, (x - 0.5) * 360];
}

/** Metres on the ground across the whole Mercator square, at a latitude. */
export const worldWidth = (lat) => 2 * PI * EQUATOR * cos(lat * RADIAN);
