// From a market's coordinates to a plane, with y pointing up.

const EARTH_RADIUS = 6371008.8;
const RADIANS = Math.PI / 180;

/** The values that these shares of all values lie below. */
export function quantiles(values, ...shares) {
  const sorted = Float64Array.from(values).sort();
  return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))]);
}

/** Medians of unit vectors know no date line, and are not dragged away by a stray point. */
function centreOnGlobe(points) {
  const median = (component) => quantiles(points.map(({ x, y }) => component(x * RADIANS, y * RADIANS)), 0.5)[0];
  const x = median((lon, lat) => Math.cos(lat) * Math.cos(lon));
  const y = median((lon, lat) => Math.cos(lat) * Math.sin(lon));
  const z = median((_, lat) => Math.sin(lat));
  return { lon: Math.atan2(y, x), lat: Math.atan2(z, Math.hypot(x, y)) };
}

/** Azimuthal equidistant: metres and bearings from the centre are true anywhere, the poles included. */
function aroundCentre(centre) {
  const [sin, cos] = [Math.sin(centre.lat), Math.cos(centre.lat)];
  const place = ({ x, y }) => {
    const [lon, lat] = [x * RADIANS - centre.lon, y * RADIANS];
    const east = Math.cos(lat) * Math.sin(lon);
    const north = cos * Math.sin(lat) - sin * Math.cos(lat) * Math.cos(lon);
    const up = sin * Math.sin(lat) + cos * Math.cos(lat) * Math.cos(lon);
    const across = Math.hypot(east, north);
    const metres = EARTH_RADIUS * Math.atan2(across, up);
    return across ? [(metres * east) / across, (metres * north) / across] : [metres, 0];
  };
  const point = ([east, north]) => {
    const [angle, bearing] = [Math.hypot(east, north) / EARTH_RADIUS, Math.atan2(east, north)];
    const [up, ahead, aside] = [Math.cos(angle), Math.sin(angle) * Math.cos(bearing), Math.sin(angle) * Math.sin(bearing)];
    const [outward, z] = [cos * up - sin * ahead, sin * up + cos * ahead];
    return { x: (centre.lon + Math.atan2(aside, outward)) / RADIANS, y: Math.atan2(z, Math.hypot(aside, outward)) / RADIANS };
  };
  return { place, point };
}

const FLAT = { place: ({ x, y }) => [x, y], point: ([x, y]) => ({ x, y }) };

/** `place` takes a point to the plane, in a way that suits these points, and `point` takes a place back. */
export const projectionFor = (coordinates, points) => (coordinates === "degrees" ? aroundCentre(centreOnGlobe(points)) : FLAT);
